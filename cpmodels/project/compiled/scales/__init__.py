"""Changes of time scale, so that a project is no harder for its time unit, its origin or its days off."""
