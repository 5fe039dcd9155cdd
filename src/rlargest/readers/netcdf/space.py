"""Where a file's sites are: the grid or the list of stations, and the part of it inside a bounding box."""

import hashlib
import math
import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.readers.netcdf.opening import attribute
from rlargest.readers.sources import Source

Box = tuple[float, float, float, float]  # west, south, east, north
MAX_STATIONS = 2000  # A longer list of points is streamed like a grid.
NAMES = {"latitude": ("lat", "nav_lat", "xlat"), "longitude": ("lon", "long", "nav_lon", "xlong")}
ENSEMBLES = r"(ens(emble)?_?)?(members?(_id)?|number)|ens(emble)?|reali[sz]ations?|expver"
UNITS = {"latitude": r"degrees?_*n", "longitude": r"degrees?_*e"}


@dataclass(frozen=True)
class Space:
    """The sites as rows and columns. A list of stations is one column, and a single point is one cell."""

    dims: tuple[str, ...]
    lat: np.ndarray  # (row, column), NaN where unknown
    lon: np.ndarray
    ids: list[str] | None
    names: list[str] | None
    extra: tuple[str, ...]  # Dimensions that are neither time nor space, such as an ensemble's.

    @property
    def is_grid(self) -> bool:
        """Whether it is streamed, and given the defaults for many sites."""
        return len(self.dims) == 2 or self.lat.size > MAX_STATIONS

    @property
    def signature(self) -> str:
        """Equal for files that hold the same sites."""
        places = np.nan_to_num(np.round([self.lat.astype(np.float32), self.lon.astype(np.float32)], 3))
        places[places == 0] = 0  # -0.0 has other bytes.
        return hashlib.sha256(f"{places.shape} {self.ids}".encode() + places.tobytes()).hexdigest()

    def cell_ids(self, rows: np.ndarray, columns: np.ndarray) -> list[str]:
        """The file's own ids; or names such as 52.65N_121.45W; or, with no coordinates, the row and column."""
        if self.ids:
            return [self.ids[row] for row in rows]
        lats, lons = (a[np.ix_(rows, columns)].ravel().tolist() for a in (self.lat, self.lon))
        cells = ((row, column) for row in rows for column in columns)
        return [
            f"{_degrees(lat, 'N', 'S')}_{_degrees(lon, 'E', 'W')}" if math.isfinite(lat + lon) else f"y{row}_x{column}"
            for lat, lon, (row, column) in zip(lats, lons, cells, strict=True)
        ]

    def window(self, box: Box | None, label: str) -> tuple[np.ndarray, np.ndarray]:
        """The rows and the columns that reach into a bounding box."""
        inside = np.ones(self.lat.shape, dtype=bool) if box is None else within(box, self.lat, self.lon)
        if not inside.any():
            raise InputError(f"{label}: no cell lies within input.bbox. Give it as [west, south, east, north].")
        return np.flatnonzero(inside.any(axis=1)), np.flatnonzero(inside.any(axis=0))


def within(box: Box, lat: Any, lon: Any) -> np.ndarray:
    """Which points lie in a box, which runs eastwards from its west side and so may cross 0° or 180°."""
    west, south, east, north = box
    slack = 1e-5  # Coordinates in float32 miss a side that they are meant to lie on.
    width = (east - west) % 360 or 360
    return (lat >= south - slack) & (lat <= north + slack) & ((lon - west + slack) % 360 <= width + 2 * slack)


def rows_and_columns(sizes: list[int]) -> tuple[int, int]:
    """The sizes along no, one or two dimensions, as those of rows and columns."""
    rows, columns, *_ = *sizes, 1, 1
    return rows, columns


@lru_cache(10_000)  # A regular grid repeats each one in every row or column.
def _degrees(value: float, positive: str, negative: str) -> str:
    side = negative if value <= -5e-5 else positive  # What rounds to 0 has no sign.
    return f"{abs(value):.4f}".rstrip("0").rstrip(".") + side


def read_space(dataset: netCDF4.Dataset, rain: netCDF4.Variable, time: str, source: Source) -> Space:
    """The dimensions of `rain` beside time, with their coordinates. Others of length 1 are ignored."""
    lat, lon = (_coordinate(dataset, rain, time, role) for role in ("latitude", "longitude"))
    others = [dim for dim in rain.dimensions if dim != time]
    members = [dim for dim in others if is_ensemble(dataset, dim) and (lat is None or dim not in lat.dimensions)]
    others = [dim for dim in others if dim not in members]
    dims = tuple(dim for dim in others if len(dataset.dimensions[dim]) != 1 or len(others) == 1)
    if lat is not None and lon is not None:
        placed = tuple(dict.fromkeys(lat.dimensions + lon.dimensions))
        extra = [dim for dim in dims if dim not in placed and len(dataset.dimensions[dim]) != 1]
        dims = placed or tuple(dim for dim in dims[:1] if dim not in extra)
    else:
        extra, dims = list(dims[:-2]), dims[-2:]
    extra += [dim for dim in members if len(dataset.dimensions[dim]) != 1]
    if len(dims) > 2 or not rain.size:
        cause = f"has coordinates along {', '.join(dims)}" if rain.size else "is empty"
        raise InputError(f"{source}: {rain.name} {cause}. Save one series per site.")
    shape = rows_and_columns([len(dataset.dimensions[dim]) for dim in dims])
    lats = lons = np.broadcast_to(np.nan, shape)
    if lat is not None and lon is not None:
        lats, lons = np.broadcast_to(_spread(lat, dims), shape), np.broadcast_to(_spread(lon, dims), shape)
    lons = np.where(np.abs(lons) > 180, np.round((lons + 180) % 360 - 180, 10), lons)
    ids, names = _labels(dataset, dims) if len(dims) < 2 else (None, None)
    if ids and len(set(ids)) < len(ids):
        raise InputError(f"{source}: two stations have the same id. Give each its own.")
    return Space(dims, lats, lons, ids, names, tuple(extra))


def is_ensemble(dataset: netCDF4.Dataset, name: str) -> bool:
    """Whether a dimension or a variable runs over the members of an ensemble."""
    marked = name in dataset.variables and attribute(dataset[name], "standard_name") == "realization"
    return marked or bool(re.fullmatch(ENSEMBLES, name.lower()))


def _coordinate(dataset: netCDF4.Dataset, rain: netCDF4.Variable, time: str, role: str) -> netCDF4.Variable | None:
    fitting = []
    for variable in dataset.variables.values():
        standard, units = str(attribute(variable, "standard_name")), str(attribute(variable, "units")).lower()
        marked = standard == role or re.match(UNITS[role], units)
        rotated = standard.startswith(("grid_", "projection_")) or variable.name in ("rlat", "rlon")
        on_grid = set(variable.dimensions) <= set(rain.dimensions) - {time} and variable.dtype is not str
        if on_grid and not rotated and (marked or variable.name.lower() in (role, *NAMES[role])):
            fitting.append(variable)
    return max(fitting, key=lambda variable: variable.ndim, default=None)


def _spread(variable: Any, dims: tuple[str, ...]) -> np.ndarray:
    """A coordinate's values, shaped to broadcast over rows and columns."""
    variable.set_auto_maskandscale(True)
    raw = np.ma.asarray(variable[...])
    values = np.ma.filled(raw.astype(float), np.nan)
    values = np.where(np.abs(values) <= 720, np.round(values, 5) if raw.dtype == np.float32 else values, np.nan)
    values = values.transpose([variable.dimensions.index(dim) for dim in dims if dim in variable.dimensions])
    sizes = iter(values.shape)
    return values.reshape(rows_and_columns([next(sizes) if dim in variable.dimensions else 1 for dim in dims]))


def _labels(dataset: netCDF4.Dataset, dims: tuple[str, ...]) -> tuple[list[str] | None, list[str] | None]:
    """Station ids and names. A dimension's coordinate serves as ids unless it merely counts from 0."""
    found: dict[str, list[str]] = {}
    for name, variable in dataset.variables.items():
        variable.set_auto_chartostring(False)
        is_chars = variable.dtype == "S1"
        along = variable.dimensions[:-1] if is_chars else variable.dimensions
        role = name.lower().removeprefix("station").strip("_")
        if attribute(variable, "cf_role") == "timeseries_id":
            role = "id"
        if along == dims and (role in ("id", "name", "") or name in dims):
            texts = texts_of(np.asarray(variable[...]), is_chars)
            counts_from_zero = texts == [str(i) for i in range(len(texts))]
            if not counts_from_zero and all(texts):
                found[role if role in ("id", "name") else "coordinate"] = texts
    return found.get("id") or found.get("coordinate") or found.get("name"), found.get("name")


def texts_of(values: np.ndarray, is_chars: bool) -> list[str]:
    """Labels, whether stored as numbers, strings or rows of characters."""
    if is_chars and values.ndim:
        rows = values.reshape(-1, values.shape[-1])
        return [row.tobytes().rstrip(b"\0").decode("utf-8", "replace").strip() for row in rows]
    return [str(value).removesuffix(".0").strip() for value in values.ravel()]
