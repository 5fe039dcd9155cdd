"""CF NetCDF: grids, station files and single points, in one file or many."""
