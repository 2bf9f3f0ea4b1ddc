"""The parts of the interface that name the families: `build`, `plot` and the display in notebooks."""
