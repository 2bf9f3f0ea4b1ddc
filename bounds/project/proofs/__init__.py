"""Methods that prove optimality or infeasibility by search."""
