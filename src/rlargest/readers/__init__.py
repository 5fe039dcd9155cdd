"""Reading users' files. `formats` lists what can be read; `netcdf` streams grids."""
