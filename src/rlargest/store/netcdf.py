"""How fields are typed in `results.nc`."""

from typing import Any

import h5py
import netCDF4
import numpy as np

from rlargest.records.fields import FLAG, TEXT, Stored


def create(dataset: netCDF4.Dataset, name: str, about: Stored, dims: tuple[str, ...], **options: Any) -> Any:
    """A variable for a field. Booleans are stored as xarray stores them."""
    dtype = {TEXT: str, FLAG: np.int8}.get(about.kind, about.kind.dtype)
    variable = dataset.createVariable(name, options.pop("dtype", dtype), dims, **options)
    variable.set_auto_maskandscale(False)
    if about.kind is FLAG:
        variable.setncattr("dtype", "bool")
    return variable


def encode(array: np.ndarray, variable: netCDF4.Variable) -> np.ndarray:
    """An array in the variable's own type."""
    return array.astype(object if variable.dtype is str else variable.dtype, copy=False)


def decode(variable: h5py.Dataset, about: Stored, index: Any) -> np.ndarray:
    """Part of a variable, in the field's own type."""
    if about.kind is not TEXT:
        return np.asarray(variable[index], dtype=about.kind.dtype)
    stored = np.asarray(variable[index], dtype=object)
    texts = {raw: raw.decode() for raw in set(stored.flat)}  # A million copies of "ok" would take 60 MB.
    return np.fromiter(map(texts.get, stored.flat), object, stored.size).reshape(stored.shape)
