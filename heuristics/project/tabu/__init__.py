"""The `tabu` heuristic on activity lists."""
