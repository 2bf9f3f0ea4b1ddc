"""A makespan bound from the sets of activities that can be in progress together."""
