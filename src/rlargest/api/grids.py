"""A grid's own dimensions: its cells become a list of sites on the way in, and a grid again on the way out."""

import functools
import inspect
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any, ParamSpec, Self, TypeVar

import numpy as np
import xarray as xr

from rlargest.api.arguments import require_yearly
from rlargest.api.sites import coordinate_of
from rlargest.errors import InputError

P = ParamSpec("P")
Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)
# The arguments that may run over sites.
OVER_SITES = {"x", "before", "after", "t", "years", "lat", "lon", "elevation", "region", "selection"}
OVER_SITES |= {"location", "scale"}
IS_GRID = "cells_of_a_grid"  # An attribute of x, once its cells are listed as sites.


@dataclass(frozen=True)
class Grid:
    """`cells` has the grid's dimensions, and the coordinates along them."""

    cells: xr.DataArray

    @classmethod
    def of(cls, x: xr.DataArray) -> Self:
        """All dimensions but those of the year and the rank, which are the last two unless names tell them."""
        require_yearly(x)
        rank = "rank" if "rank" in x.dims else x.dims[-1]
        others = [dim for dim in x.dims if dim != rank]
        year = next((dim for dim in ("year", "time") if dim in others), others[-1])
        if not x.size:
            raise InputError(f"x has shape {x.shape}. None of its dimensions may be empty.")
        along_others = [name for name, array in x.coords.items() if {year, rank} & set(array.dims)]
        return cls(x.drop_vars(along_others).isel({year: 0, rank: 0}))

    def require_one_cell_a_place(self) -> None:
        """Members or durations would be pooled as if they were neighbours."""
        lat, lon = coordinate_of(self.cells, "lat"), coordinate_of(self.cells, "lon")
        if lat is not None and lon is not None:
            for dim, size in self.cells.sizes.items():
                if size > 1 and dim not in (*lat.dims, *lon.dims):
                    raise InputError(f"x also runs over {dim}, which is no place. Choose one, as in x.isel({dim}=0).")

    def as_sites(self, given: Any, name: str) -> Any:
        """An argument with the dimension `site` in place of the grid's. One that has none of these stays as it is."""
        dims = self.cells.dims
        if isinstance(given, xr.DataArray | xr.Dataset):
            return self._stacked(given, name) if set(dims) & set(given.dims) else given
        if isinstance(given, Mapping):
            return {key: self.as_sites(argument, key) for key, argument in given.items()}
        if isinstance(given, np.ndarray) and given.shape[: len(dims)] == self.cells.shape:
            return given.reshape(self.cells.size, *given.shape[len(dims) :])
        return given

    def _stacked(self, given: xr.DataArray | xr.Dataset, name: str) -> xr.DataArray | xr.Dataset:
        for dim, size in self.cells.sizes.items():
            if dim not in given.dims:
                given = given.expand_dims({dim: size})
            elif dim in given.indexes and dim in self.cells.indexes:
                if not self.cells.indexes[dim].isin(given.indexes[dim]).all():
                    raise InputError(f"{name} lacks some of the {dim} of x. Put it on the same grid.")
                given = given.sel({dim: self.cells.indexes[dim]})
            if given.sizes[dim] != size:
                raise InputError(f"{name} has {given.sizes[dim]} of {dim}, and x has {size}. Put it on the same grid.")
        stacked = given.drop_vars("site", errors="ignore").stack(site=self.cells.dims, create_index=False)
        return stacked.transpose("site", ...).assign_coords(site=self._ids)

    @property
    def _ids(self) -> np.ndarray:
        """A run's own, so that random draws are those of the run."""
        if "site" in self.cells.coords and self.cells["site"].dims == self.cells.dims:
            return self.cells["site"].to_numpy().ravel()
        return np.arange(self.cells.size)

    def restored(self, result: Labelled) -> Labelled:
        """The grid's dimensions in place of `site`."""

        def on_grid(array: xr.DataArray) -> xr.Variable:
            if "site" not in array.dims:
                return array.variable
            values = array.to_numpy().reshape(*self.cells.shape, *array.shape[1:])
            return xr.Variable((*self.cells.dims, *array.dims[1:]), values, array.attrs)

        coords: dict[Hashable, Any] = {name: coordinate.variable for name, coordinate in self.cells.coords.items()}
        coords |= {
            name: coordinate.variable for name, coordinate in result.coords.items() if "site" not in coordinate.dims
        }
        if isinstance(result, xr.DataArray):
            return xr.DataArray(on_grid(result), coords, name=result.name)
        return xr.Dataset({name: on_grid(array) for name, array in result.items()}, coords, result.attrs)


def takes_grids(function: Callable[P, Labelled]) -> Callable[P, Labelled]:
    """Let a function of `(site, year, rank)` take `(..., year, rank)`."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def on_any_sites(*args: P.args, **kwargs: P.kwargs) -> Labelled:
        given = signature.bind(*args, **kwargs).arguments
        first = next(iter(signature.parameters))
        x: Any = given[first]
        if isinstance(x, np.ndarray) and x.ndim > 3:
            x = given[first] = xr.DataArray(x, dims=[*(f"dim_{i}" for i in range(x.ndim - 2)), "year", "rank"])
        if not isinstance(x, xr.DataArray) or x.ndim <= 3:
            return function(*args, **kwargs)
        grid = Grid.of(x)
        if "lat" in signature.parameters:
            grid.require_one_cell_a_place()
        listed: Any = {
            name: grid.as_sites(argument, name) if name in OVER_SITES else argument for name, argument in given.items()
        }
        listed[first] = listed[first].assign_attrs({IS_GRID: True})
        result = function(**listed)  # type: ignore[call-arg]
        has_other_places = "lat" in signature.parameters and given.get("at") is not None
        return result if has_other_places or "site" not in result.dims else grid.restored(result)

    return on_any_sites
