"""Searches over the order of the jobs in a flow shop, with waiting or without."""
