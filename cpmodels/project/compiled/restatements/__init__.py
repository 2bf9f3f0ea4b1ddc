"""Exact restatements of a feature in terms of others, for which there are faster searches and bounds."""
