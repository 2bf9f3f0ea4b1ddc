"""The searches for the least peaks, and for a weighted maximum tardiness."""
