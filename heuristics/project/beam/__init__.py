"""The `beam` heuristic."""
