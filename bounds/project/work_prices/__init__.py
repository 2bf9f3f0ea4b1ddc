"""Bounds on mode costs, skip costs, peaks and maximum tardiness, from prices on the work of resources."""
