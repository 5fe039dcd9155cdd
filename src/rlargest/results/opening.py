"""Reading `results.nc`."""

import difflib
import json
import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import netCDF4
import numpy as np

from rlargest.arrays import Arrays, slices
from rlargest.errors import InputError
from rlargest.results import storage

if TYPE_CHECKING:
    import xarray

FORMAT_VERSION = 1  # A change that an older reader would misread raises it, and adds a migration here.


def open_results(path: str | PathLike[str]) -> "xarray.Dataset":
    """Open a `results.nc`, or the folder that holds one, from this release or any earlier one."""
    import xarray

    with Results(path) as results:
        return xarray.open_dataset(results.path)


def design_period(periods: np.ndarray) -> int:
    """The position of the period that headlines: the nearest to 100 years."""
    return int(np.abs(np.log(periods / 100)).argmin())


class Results:
    """Stored results as arrays whose first axis runs over sites, whether those form a list or a grid."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path, "results.nc") if Path(path).is_dir() else Path(path)
        try:
            self.dataset = dataset = netCDF4.Dataset(self.path, encoding="utf-8")
        except OSError as error:
            raise InputError(
                f"{self.path}: it cannot be opened ({error.strerror}). Name a finished run's folder."
            ) from None
        stored = getattr(dataset, "format_version", None)
        if stored is None or stored > FORMAT_VERSION:
            dataset.close()
            cause = (
                "it was not written by rlargest"
                if stored is None
                else f"its format, {stored}, is newer. Upgrade rlargest"
            )
            raise InputError(f"{self.path}: {cause}.")
        dataset.set_auto_maskandscale(False)
        self.dims = tuple(dataset.site_dimensions.split())
        self.shape = tuple(len(dataset.dimensions[dim]) for dim in self.dims)
        self.size, self.unit = math.prod(self.shape), str(dataset.unit)
        self.config, self.input, self.versions = (
            json.loads(dataset.getncattr(n)) for n in ("config", "input", "versions")
        )
        self.settings = self.config | {"daily": self.input["daily"]}
        self.years, self.periods, self.tests, self.covariates, self.parameters = (
            dataset[name][:] for name in ("year", "period", "test", "covariate", "parameter")
        )
        self.design = design_period(self.periods)
        self.names = [
            name.removeprefix("cell_")
            for name, variable in dataset.variables.items()
            if set(self.dims) <= set(variable.dimensions)
        ]
        for variable in dataset.variables.values():
            if isinstance(variable.chunking(), list):
                variable.set_var_chunk_cache(1, 1, 1.0)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.dataset.close()

    def load(self, names: Iterable[str], rows: slice = slice(None), columns: slice = slice(None)) -> Arrays:
        """Those of `names` that are stored, for some rows of the grid or some sites of the list."""
        arrays = {}
        for name in (name for name in names if name in self.names):
            variable = self.dataset.variables.get(f"cell_{name}", self.dataset[name])
            if len(self.dims) == 1:
                arrays[name] = storage.decode(variable, rows)
            else:
                array = storage.decode(variable, (..., rows, columns))
                arrays[name] = np.moveaxis(array.reshape(*array.shape[:-2], -1), -1, 0)
        return arrays

    def batches(self, names: Iterable[str], sites: int) -> Iterator[Arrays]:
        """All sites in order, about so many at a time."""
        for rows in slices(self.shape[0], max(sites * self.shape[0] // self.size, 1)):
            yield self.load(names, rows)

    @cached_property
    def ids(self) -> dict[str, int]:
        """Each site's position."""
        return {site: position for position, site in enumerate(self.load(["site"])["site"])}

    def position(self, site: str) -> int:
        """Where a site is, or a message that suggests others."""
        if site not in self.ids:
            near = sorted(self.ids, key=lambda other: not other.startswith(site[:4]))[:2000]
            close = difflib.get_close_matches(site, near, 3, cutoff=0)
            raise InputError(f"There is no site {site!r}. Use an id from summary.csv, such as {', '.join(close)}.")
        return self.ids[site]

    def site(self, site: str) -> dict[str, Any]:
        """Everything that is stored for one site."""
        where = np.unravel_index(self.position(site), self.shape)
        return {name: array[0] for name, array in self.load(self.names, *(slice(i, i + 1) for i in where)).items()}
