"""A project as the solvers see it: read-only arrays, a horizon, and changes of time scale."""
