"""The HTML report of a project: one page with its data, its script and its style inside."""
