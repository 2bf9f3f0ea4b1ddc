"""The compiled rules of `propagation`. Each removes starts that no schedule within the deadlines has."""
