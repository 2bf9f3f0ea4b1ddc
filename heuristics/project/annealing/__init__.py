"""The `annealing` heuristic."""
