"""The `priority` heuristic."""
