"""The `genetic` heuristic."""
