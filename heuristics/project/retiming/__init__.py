"""The best timing of a given order, by closures."""
