"""Searches on the disjunctive graph of a job shop, flexible or not."""
