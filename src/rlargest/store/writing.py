"""Writing `results.nc`, a band of sites at a time."""

import json
import math
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from importlib.metadata import version
from itertools import pairwise
from pathlib import Path
from typing import Any, Self

import netCDF4
import numpy as np

from rlargest.records.analysis import AXIS_TITLES, Analysis, Axes, Origin
from rlargest.records.fields import DATA, REAL, TEXT, WHOLE, Record, Stored
from rlargest.records.results import SlidingFormulas
from rlargest.settings.sections import NOT_OF_THE_RESULTS, Config
from rlargest.store import netcdf
from rlargest.store.chunks import ChunkWriter
from rlargest.store.opening import FORMAT_VERSION, label_of
from rlargest.store.shards import FEW_VALUES
from rlargest.store.variables import Variable, variables
from rlargest.version import MADE_BY, __version__

LIBRARIES = ("numpy", "scipy", "numba", "netCDF4", "snakemake")
EXACT = ("covariance_selected", "covariates")  # Later work starts from these.
PACKED = {"compression": "zlib", "complevel": 1, "shuffle": True}
STATIONS_IN_CHUNK = 100
WITH_FILL_VALUE = (REAL, WHOLE)


@dataclass(frozen=True)
class Frame:
    """How the sites are laid out: a list, or the input's own grid."""

    dims: tuple[str, ...]
    shape: tuple[int, ...]
    band: int  # The rows that are written, and stored, together.

    @property
    def is_grid(self) -> bool:
        """Whether the sites have rows and columns."""
        return len(self.dims) == 2

    def bands(self, first: int, count: int) -> list[slice]:
        """So many sites from the `first` on, cut where the bands end, and counted from that first."""
        size = self.band * math.prod(self.shape[1:])
        cuts = [0, *range(-first % size or size, count, size), count]
        return [slice(start, stop) for start, stop in pairwise(cuts) if stop > start]


class ResultsWriter:
    """An open `results.nc`. On a grid the site dimensions come last, as CF recommends; in a list they come first."""

    def __init__(self, path: Path, frame: Frame, axes: Axes, origin: Origin, config: Config) -> None:
        self.frame, self.axes = frame, axes
        self.unit = "mm" if origin.is_rainfall(config.input.units) else ""
        self.is_headline = origin.own == origin.timing.headline  # Its file alone has the formulas, which serve all.
        self.path, self.row = path, 0
        self.chunks: ChunkWriter | None = None
        self.grid_mapping = ""
        self.dataset = dataset = netCDF4.Dataset(path, "w", encoding="utf-8")
        dataset.setncatts(
            {
                **MADE_BY,
                "title": "Return levels from the r largest values of each year",
                "format_version": np.int32(FORMAT_VERSION),
                "site_dimensions": " ".join(frame.dims),
                "versions": json.dumps({"rlargest": __version__} | {name: version(name) for name in LIBRARIES}),
                "unit": self.unit,
                "config": json.dumps(config.model_dump(mode="json", exclude=NOT_OF_THE_RESULTS)),
                "input": json.dumps(asdict(origin)),
            }
        )
        for dim, size in zip(frame.dims, frame.shape, strict=True):
            dataset.createDimension(dim, size)
        for dim, labels in axes.labels.items():
            if len(labels):
                dataset.createDimension(dim, len(labels))
                is_text = labels.dtype == object
                axis = dataset.createVariable(
                    label_of(dim) if is_text else dim, str if is_text else labels.dtype, (dim,)
                )
                axis[:] = labels
                axis.long_name = AXIS_TITLES[dim]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        (self.chunks or self.dataset).close()

    def copy_grid(self, source: netCDF4.Dataset, rain: str, window: Mapping[str, np.ndarray]) -> None:
        """Copy the input's axes, their bounds and its grid mapping."""
        names = [dim for dim in window if dim in source.variables]
        names += [str(getattr(source[name], "bounds", "")) for name in names]
        # The long form lists mappings with their coordinates, as in "osgb: x y wgs84: lat lon".
        stated = str(getattr(source[rain], "grid_mapping", "")).strip()
        listed = re.findall(r"([^\s:]+)\s*:((?:\s*[^\s:]+(?![^\s:]|\s*:))*)", stated) or [(stated, "")]
        mapping, _ = max(listed, key=lambda entry: len(set(entry[1].split()) & set(window)))
        if mapping in source.variables:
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

    def add_overall(self, record: Record) -> None:
        """Write a record whose one row is of all sites together. It comes before the first `add`."""
        for field in variables(record, self.axes):
            variable = netcdf.create(self.dataset, field.name, field.about, field.about.dims)
            variable.long_name = field.about.title
            if field.about.dims:
                variable.coordinates = " ".join(map(label_of, field.about.dims))
            variable[...] = netcdf.encode(field.values, variable)[0]

    def add(self, batch: Analysis) -> None:
        """Write the next rows."""
        records = [record for record in batch if self.is_headline or not isinstance(record, SlidingFormulas)]
        published = [field for record in records for field in variables(record, self.axes)]
        if not self.row:
            for field in published:
                self._create(field.name, field.about, field.values.shape[1:])
            if self.frame.is_grid:
                self._name_grid_axes()
                self.dataset.close()
                self.chunks = ChunkWriter(self.path)
        rows = slice(self.row, self.row + len(batch.sites.site) // math.prod(self.frame.shape[1:]))
        for field in published:
            if self.chunks:
                self.chunks.write(self._stored_as(field.name), self.row, field.values)
            else:
                self._write_stations(field, rows)
        self.row = rows.stop

    def _write_stations(self, published: Variable, rows: slice) -> None:
        """Annual maxima come with one rank. The others are left unwritten, if they then read as blank."""
        variable, values = self.dataset[self._stored_as(published.name)], published.values
        if published.about.kind not in WITH_FILL_VALUE and values.shape[1:] != variable.shape[1:]:
            lacking = np.subtract((len(values), *variable.shape[1:]), values.shape)
            values = np.pad(values, [(0, count) for count in lacking], constant_values=published.about.kind.fill)
        variable[rows, *map(slice, values.shape[1:])] = netcdf.encode(values, variable)

    def _name_grid_axes(self) -> None:
        """Supply what CF asks of the input's own axes, where the input lacked it."""
        for axis in (self.dataset[dim] for dim in self.frame.dims if dim in self.dataset.variables):
            names = {"long_name": axis.name}
            if found := re.fullmatch("degrees?_?(?:(N|north)|E|east)", str(getattr(axis, "units", ""))):
                names["standard_name"] = "latitude" if found[1] else "longitude"
            axis.setncatts({key: name for key, name in names.items() if key not in axis.ncattrs()})

    def _create(self, name: str, about: Stored, sizes: tuple[int, ...]) -> None:
        """`sizes` are those of a site's values."""
        frame = self.frame
        options: dict[str, Any] = {}
        dims = (*about.dims, *frame.dims) if frame.is_grid else (*frame.dims, *about.dims)
        whole = [self.axes.sizes[dim] for dim in about.dims]
        if frame.is_grid and about.kind is not TEXT:
            options = PACKED | {"chunksizes": (*sizes, min(frame.band, frame.shape[0]), frame.shape[1])}
        elif about.kind is not TEXT and frame.shape[0] * math.prod(whole) > FEW_VALUES:
            chunk = sizes if about.kind in WITH_FILL_VALUE else whole
            options = PACKED | {"chunksizes": (min(frame.shape[0], STATIONS_IN_CHUNK), *chunk)}
            options["shuffle"] = not {"year", "r"} & set(about.dims)  # It would break up the runs of blanks.
        if frame.is_grid and about.kind is REAL and len(about.dims) > 1 and name not in EXACT:
            options["dtype"] = np.float32  # These arrays are nearly all of a grid's file.
        if about.kind in WITH_FILL_VALUE:
            options["fill_value"] = about.kind.fill
        variable = netcdf.create(self.dataset, self._stored_as(name), about, dims, **options)
        variable.setncatts(self._attributes(name, about))

    def _attributes(self, name: str, about: Stored) -> dict[str, Any]:
        attributes: dict[str, Any] = {"long_name": about.title}
        if unit := self.unit if about.unit == DATA else about.unit:
            attributes["units"] = unit
        if name in ("lat", "lon"):
            attributes["standard_name"] = about.title
        elif name != "site":
            texts = [label_of(dim) for dim in about.dims if self.axes.labels[dim].dtype == object]
            attributes["coordinates"] = " ".join([*map(self._stored_as, ("site", "lat", "lon")), *texts])
            if self.grid_mapping:
                attributes["grid_mapping"] = self.grid_mapping
        if about.bits:
            attributes["flag_masks"] = 1 << np.arange(len(about.bits), dtype=about.kind.dtype)
        if about.meanings:
            attributes["flag_values"] = np.arange(len(about.meanings), dtype=about.kind.dtype)
        if about.bits or about.meanings:
            attributes["flag_meanings"] = " ".join(about.bits or about.meanings)
        return attributes

    def _stored_as(self, name: str) -> str:
        """The input's own axes may be called lat and lon."""
        if name == "site" and name in self.frame.dims:
            return label_of(name)
        return f"cell_{name}" if self.frame.is_grid and name in self.frame.dims else name
