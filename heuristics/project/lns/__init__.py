"""Large neighbourhood search with CP-SAT."""
