"""Tabu search on the disjunctive graph of a job shop."""
