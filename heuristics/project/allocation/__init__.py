"""The `allocation` heuristic."""
