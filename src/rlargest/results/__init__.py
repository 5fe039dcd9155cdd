"""The stored results: `results.nc`, the tables, and the warnings."""
