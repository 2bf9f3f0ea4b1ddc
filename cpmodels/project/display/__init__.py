"""The pictures, the report and the notebook tables of a project's schedule."""
