"""Arrays over sites in NetCDF: how they are typed and filled, in the steps' files and in `results.nc` alike."""

from typing import Any

import netCDF4
import numpy as np

from rlargest.arrays import NO_R
from rlargest.results.variables import describe

CAN_BE_ABSENT = {"selected", "r_selected", "r_familywise", "stability_low", "stability_high", "first_year", "last_year"}


def blank(name: str, like: np.ndarray, sites: int) -> np.ndarray:
    """An array for sites that have no result."""
    kind = like.dtype.kind
    fill = np.nan if kind == "f" else "" if kind in "OU" else NO_R if name in CAN_BE_ABSENT else 0
    return np.full((sites, *like.shape[1:]), fill, dtype=object if kind == "U" else like.dtype)


def create(
    dataset: netCDF4.Dataset, name: str, like: np.ndarray, dims: tuple[str, ...], **options: Any
) -> netCDF4.Variable:
    """A variable for arrays like `like`. Booleans are stored as xarray stores them."""
    for dim, size in zip(describe(name).dims, like.shape[1:], strict=True):
        if dim not in dataset.dimensions:
            dataset.createDimension(dim, size)
    dtype = options.pop("dtype", str if like.dtype.kind in "OU" else np.int8 if like.dtype == bool else like.dtype)
    variable = dataset.createVariable(options.pop("stored_as", name), dtype, dims, **options)
    variable.set_auto_maskandscale(False)
    if like.dtype == bool:
        variable.setncattr("dtype", "bool")
    return variable


def encode(array: np.ndarray) -> np.ndarray:
    """An array as NetCDF takes it."""
    return array.astype(object) if array.dtype.kind == "U" else array.view(np.int8) if array.dtype == bool else array


def decode(variable: netCDF4.Variable, index: Any) -> np.ndarray:
    """Part of a variable, as it was before `encode`."""
    array = np.asarray(variable[index], dtype=object if variable.dtype is str else None)
    return array.astype(bool) if "dtype" in variable.ncattrs() else array
