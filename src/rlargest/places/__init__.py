"""From stored results to a project: design depths for places and basins, design storms, and their reports."""
