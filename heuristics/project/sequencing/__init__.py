"""The search over machine sequences, for shops with setups, due dates and shifts."""
