"""Writing `results.nc`, a band of sites at a time."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rlargest.arrays import NO_R, Arrays
from rlargest.extract.completeness import REASONS
from rlargest.results import storage
from rlargest.results.opening import FORMAT_VERSION
from rlargest.results.variables import DATA, describe
from rlargest.results.warnings import CAUTIONS
from rlargest.version import __version__

LIBRARIES = ("numpy", "scipy", "numba", "netCDF4", "snakemake")


@dataclass(frozen=True)
class Frame:
    """How the sites are laid out: a list, or the input's own grid."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    band: int  # The rows that are written, and stored, together.


class ResultsWriter:
    """An open `results.nc`. On a grid the site dimensions come last, as CF recommends; in a list they come first."""

    def __init__(self, path: Path, frame: Frame, coordinates: Mapping[str, Any], about: Mapping[str, Any]) -> None:
        self.frame, self.unit, self.row = frame, about["unit"], 0
        self.dataset = dataset = netCDF4.Dataset(path, "w", encoding="utf-8")
        versions = {"rlargest": __version__} | {name: version(name) for name in LIBRARIES}
        dataset.setncatts(
            {
                "Conventions": "CF-1.10",
                "title": "Return levels from the r largest values of each year",
                "source": f"rlargest {__version__}",
                "format_version": np.int32(FORMAT_VERSION),
                "site_dimensions": " ".join(frame.dims),
                "versions": json.dumps(versions),
            }
            | {name: value if isinstance(value, str) else json.dumps(value) for name, value in about.items()}
        )
        for dim, size in zip(frame.dims, frame.shape, strict=True):
            dataset.createDimension(dim, size)
        for name, values in coordinates.items():
            array = storage.encode(np.asarray(values))
            dataset.createDimension(name, len(array))
            dataset.createVariable(name, str if array.dtype == object else array.dtype, (name,))[:] = array
        dataset["period"].long_name = "return period in years"
        self.variables: dict[str, netCDF4.Variable] = {}
        self.grid_mapping = ""

    def copy_grid(self, source: netCDF4.Dataset, rain: str, window: Mapping[str, np.ndarray]) -> None:
        """Copy the input's axes, their bounds and its grid mapping."""
        names = [dim for dim in window if dim in source.variables]
        names += [str(getattr(source[name], "bounds", "")) for name in names]
        if (mapping := str(getattr(source[rain], "grid_mapping", ""))) in source.variables:
            self.grid_mapping = mapping
        for name in (name for name in [*names, self.grid_mapping] if name in source.variables):
            theirs = source[name]
            for dim in set(theirs.dimensions) - set(self.dataset.dimensions):
                self.dataset.createDimension(dim, len(source.dimensions[dim]))
            ours = self.dataset.createVariable(name, np.int32 if name == mapping else theirs.dtype, theirs.dimensions)
            ours.set_auto_maskandscale(False)
            ours.setncatts({key: theirs.getncattr(key) for key in theirs.ncattrs() if not key.startswith("_")})
            if name != mapping:
                ours[:] = theirs[:][window.get(theirs.dimensions[0], slice(None))]

    def add(self, sites: Arrays) -> None:
        """Write the next rows."""
        shape = (-1, *self.frame.shape[1:])
        rows = slice(self.row, self.row + len(sites["site"].reshape(shape)))
        for name, array in sites.items():
            if name not in self.variables:
                self.variables[name] = self._create(name, array)
            variable = self.variables[name]
            if len(self.frame.dims) == 1:
                variable[rows] = storage.encode(array)
            else:
                stored = storage.encode(array).astype(object if variable.dtype is str else variable.dtype, copy=False)
                variable[..., rows, :] = np.moveaxis(stored, 0, -1).reshape(*array.shape[1:], *shape)
        self.row = rows.stop

    def _create(self, name: str, like: np.ndarray) -> netCDF4.Variable:
        about, frame, options = describe(name), self.frame, dict[str, Any]()
        dims = (*frame.dims, *about.dims)
        if len(frame.dims) == 2:
            dims = (*about.dims, *frame.dims)
            if like.dtype.kind not in "OU":
                options["chunksizes"] = (*like.shape[1:], min(frame.band, frame.shape[0]), frame.shape[1])
            if like.dtype == float and len(about.dims) > 1 and name != "covariance_selected":
                options["dtype"] = np.float32  # These arrays are nearly all of a grid's file.
        if like.dtype == float or name in storage.CAN_BE_ABSENT:
            options["fill_value"] = np.nan if like.dtype == float else NO_R
        variable = storage.create(self.dataset, name, like, dims, stored_as=self._stored_as(name), **options)
        if "chunksizes" in options:
            variable.set_var_chunk_cache(1, 1, 1.0)  # Bands are whole chunks, and a cache for each variable adds up.
        variable.long_name = about.title
        if about.unit and (unit := self.unit if about.unit == DATA else about.unit):
            variable.units = unit
        if name in ("lat", "lon"):
            variable.standard_name = about.title
        elif name != "site":
            variable.coordinates = " ".join(
                self._stored_as(own) for own in ("site", "lat", "lon") if own not in dims or own != "site"
            )
            if self.grid_mapping:
                variable.grid_mapping = self.grid_mapping
        if name == "warnings":
            masks = 1 << np.arange(len(CAUTIONS), dtype=np.int32)
            variable.setncatts({"flag_masks": masks, "flag_meanings": " ".join(caution.name for caution in CAUTIONS)})
        if name == "excluded":
            variable.setncatts(
                {"flag_values": np.arange(len(REASONS), dtype=np.int8), "flag_meanings": " ".join(REASONS)}
            )
        return variable

    def _stored_as(self, name: str) -> str:
        """The input's own axes may be called lat and lon."""
        return f"cell_{name}" if len(self.frame.dims) == 2 and name in self.frame.dims else name
