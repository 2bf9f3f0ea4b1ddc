"""Prices on the capacity of each period, with the cheapest starts found by dynamic programming."""
