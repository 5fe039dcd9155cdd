"""Records on disk: the files that steps pass on, `results.nc`, the tables, and the results folder."""
