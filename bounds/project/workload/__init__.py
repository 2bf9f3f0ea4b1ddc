"""Bounds from the work that each resource must supply."""
