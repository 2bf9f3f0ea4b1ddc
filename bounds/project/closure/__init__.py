"""Exact timing under lags and convex costs, with no resources."""
