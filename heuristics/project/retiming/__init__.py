"""Better times for a given schedule: the best for its order, by closures, and the earliest."""
