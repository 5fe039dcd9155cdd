"""Records on disk: the files that steps pass on, `results.nc`, and the results folder."""
