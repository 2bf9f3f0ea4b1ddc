"""Bounds for shops with one order or blocking, and for total setup time and maximum tardiness."""
