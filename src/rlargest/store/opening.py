"""Reading `results.nc`. It is read as the HDF5 file that it is, which opens much faster than through NetCDF."""

import difflib
import json
import math
import os
from collections.abc import Iterator
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

import h5py
import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, Duration
from rlargest.records.analysis import Analysis, Axes, Origin
from rlargest.records.arrays import slices
from rlargest.records.fields import Record, Stored, blank
from rlargest.records.results import Largest, Sites
from rlargest.settings.sections import Config
from rlargest.store import netcdf

if TYPE_CHECKING:
    import xarray

# A change that an older reader would misread raises it, and needs a migration. Format 1 has text as coordinate
# variables, where format 2 has `label_of` them.
FORMAT_VERSION = 2
ALL = slice(None)
R = TypeVar("R", bound=Record)


def open_results(path: str | PathLike[str]) -> "xarray.Dataset":
    """Open a `results.nc`, or the folder that holds one, from this release or any earlier one."""
    import xarray  # It takes 0.4 s, and no step needs it.

    with Results(path) as results:
        stored, pooling = xarray.open_dataset(results.path), _how_pooled(results)
    labelled = {label_of(str(dim)): dim for dim in stored.dims if label_of(str(dim)) in stored.variables}
    dataset = stored.drop_vars(labelled).assign_coords({dim: stored[name].variable for name, dim in labelled.items()})
    # So that `design_levels(dataset.value)` pools as the run did.
    dataset["value"].attrs.update(pooling)
    if "region" in dataset and any(dataset["region"].to_numpy().flat):
        dataset = dataset.set_coords("region")
    if "elevation" in dataset and dataset["elevation"].notnull().any():
        dataset = dataset.set_coords("elevation")
    for variable in dataset.variables.values():
        variable.encoding.pop("coordinates", None)  # It would name the labels, if the dataset were saved.
    dataset.set_close(stored.close)
    return dataset


def _how_pooled(results: "Results") -> dict[str, Any]:
    """Where the run's design levels did not have the defaults for daily rain."""
    design, origin = results.config.design, results.origin
    if not origin.is_rainfall(results.config.input.units):
        design = design.model_copy(update={"prior": "none"})
    changed = {f"design_{key}": value for key, value in design.model_dump(exclude_defaults=True).items()}
    return changed | {"duration": origin.own.label} if 0 < origin.own.minutes < DAY else changed


def label_of(dim: str) -> str:
    """CF's coordinate variables are numbers, so the text along a dimension is stored under another name."""
    return f"{dim}_label"


class Results:
    """Stored results as records, whether the sites form a list or a grid. Fields load while the file is open."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path, "results.nc") if Path(path).is_dir() else Path(path)
        self._file = file = _open(self.path)
        self._names = set(file)
        self._variables: dict[str, Any] = {}
        self.dims: tuple[str, ...] = tuple(_text(file, "site_dimensions").split())
        self.shape = tuple(len(file[dim]) for dim in self.dims)
        self.size = math.prod(self.shape)
        self.unit = _text(file, "unit")
        self.stored_config = json.loads(_text(file, "config"))  # Only the keys that the run's release knew.
        self.config = Config.model_validate(self.stored_config)
        self.origin = Origin.from_json(_text(file, "input"))
        self.versions: dict[str, str] = json.loads(_text(file, "versions"))
        self.years, self.periods = file["year"][:], file["period"][:]
        self.axes = Axes(
            years=tuple(self.years.tolist()),
            r_max=len(file["r"]),
            tests=tuple(self._variable("test").asstr()[:]),
            periods=tuple(self.periods.tolist()),
            covariates=tuple(self._variable("covariate").asstr()[:]),
            durations=tuple(file["duration"][:].tolist()) if self.has("duration") else (),
            families=tuple(self._variable("family").asstr()[:]) if self.has("family") else (),
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Fields that have not been used can then no longer be."""
        self._file.close()

    def has(self, name: str) -> bool:
        """Whether the file has this variable or dimension."""
        return name in self._names

    def require_design(self) -> None:
        """Refuse a file that is older than the design levels."""
        if not self.has("design"):
            raise InputError(f"{self.path}: it was made before design levels were offered. Run the pipeline again.")

    @property
    def run_folder(self) -> Path:
        """Where the run's other results would be."""
        folder = self.path.resolve().parent
        return folder.parents[1] if folder.parent.name == "durations" else folder

    def file_of(self, duration: Duration) -> Path:
        """Where the run's results for a duration would be."""
        return self.path if duration == self.origin.own else self.run_folder / f"durations/{duration.label}/results.nc"

    def is_of_one_run_with(self, other: Self) -> bool:
        """For the files of two durations. Each holds the depths of all durations; of a grid, one row is compared."""
        rows = slice(self.shape[0] // 2, self.shape[0] // 2 + 1) if self.origin.grid else ALL
        return np.array_equal(self.analysis(rows).curves.depth, other.analysis(rows).curves.depth, equal_nan=True)

    def read(self, kind: type[R], rows: slice = ALL, columns: slice = ALL) -> R:
        """One record, for some rows of the grid or some sites of the list."""

        def load(name: str, about: Stored) -> np.ndarray:
            if not about.each:
                return self._array(name, about, rows, columns)
            names = map(about.each.format, self.axes.labels[about.dims[-1]])
            return np.stack([self._array(entry, about, rows, columns) for entry in names], axis=-1)

        return kind.lazily(load)

    def overall(self, kind: type[R]) -> R:
        """A record of all sites together, with no site axis. It is blank if the file is older than it."""

        def load(name: str, about: Stored) -> np.ndarray:
            variable = self._variable(name)
            return blank(about, 1, self.axes.sizes)[0] if variable is None else netcdf.decode(variable, about, ...)

        return kind.lazily(load)

    def analysis(self, rows: slice = ALL, columns: slice = ALL) -> Analysis:
        """Every record, for some rows of the grid or some sites of the list."""
        return Analysis.of(lambda kind: self.read(kind, rows, columns))

    def batches(self, sites: int) -> Iterator[Analysis]:
        """All sites in order, about so many at a time."""
        for rows in slices(self.shape[0], max(sites * self.shape[0] // self.size, 1)):
            yield self.analysis(rows)

    @cached_property
    def ids(self) -> dict[str, int]:
        """Each site's position."""
        return {site: position for position, site in enumerate(self.read(Sites).site)}

    def site(self, site: str) -> Analysis:
        """One site's records, without the site axis."""
        return self.batch_of(site)[0]

    def batch_of(self, site: str) -> Analysis:
        """One site's records, with a site axis of length one."""
        if site not in self.ids:
            raise unknown_site(site, list(self.ids))
        where = np.unravel_index(self.ids[site], self.shape)
        return self.analysis(*(slice(i, i + 1) for i in where))

    def _variable(self, name: str) -> Any:
        """By the name that users know, or None."""
        if name not in self._variables:
            stored = next(filter(self.has, (f"cell_{name}", label_of(name), name)), None)
            self._variables[name] = stored and self._file[stored]
        return self._variables[name]

    def _array(self, name: str, about: Stored, rows: slice, columns: slice) -> np.ndarray:
        """A field that is newer than the file is blank, unless it follows from an older one."""
        variable = self._variable(name)
        if variable is None and name == "xi_selected":
            return 0 - self._array("k_selected", about, rows, columns)
        if variable is None and name == "record":
            return np.fmax.reduce(self.read(Largest, rows, columns).value[:, :, 0], axis=1)
        if variable is None:
            count = math.prod(len(range(size)[part]) for size, part in zip(self.shape, (rows, columns), strict=False))
            return blank(about, count, self.axes.sizes)
        if len(self.dims) == 1:
            return netcdf.decode(variable, about, rows)
        array = netcdf.decode(variable, about, (..., rows, columns))
        return np.moveaxis(array.reshape(*array.shape[:-2], -1), -1, 0)


def unknown_site(site: str, ids: list[str]) -> InputError:
    """The refusal of an id, which suggests others."""
    near = sorted(ids, key=lambda other: not other.startswith(site[:4]))[:2000]
    close = difflib.get_close_matches(site, near, 3, cutoff=0)
    return InputError(f"There is no site {site!r}. Use one of the input's ids, such as {', '.join(close)}.")


def _open(path: Path) -> h5py.File:
    try:
        file = h5py.File(path, rdcc_nbytes=0)  # A cache for each of a hundred variables adds up.
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else "it is not NetCDF-4, or is cut short"
        raise InputError(f"{path}: it cannot be opened ({cause}). Name a finished run's folder.") from None
    if "format_version" not in file.attrs:
        file.close()
        raise InputError(f"{path}: it was not written by rlargest. Name a finished run's folder.")
    if (stored := file.attrs["format_version"].item()) > FORMAT_VERSION:
        file.close()
        raise InputError(f"{path}: its format, {stored}, is newer. Upgrade rlargest.")
    return file


def _text(file: h5py.File, attribute: str) -> str:
    """NetCDF stores ASCII as bytes, and other text as an array of one string."""
    value = file.attrs[attribute]
    if isinstance(value, h5py.Empty):
        return ""
    return value.decode() if isinstance(value, bytes) else str(np.ravel(value)[0])
