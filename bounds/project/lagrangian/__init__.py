"""The time-indexed relaxation behind the Lagrangian and split bounds."""
