"""Opening a NetCDF file safely, and finding its rainfall."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.readers import words
from rlargest.readers.netcdf.views import open_zarr
from rlargest.readers.sources import Source
from rlargest.settings import advice

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
STANDARD_NAMES = r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(amount|flux|rate)"
LONG_NAMES = r"(daily )?(total )?(precipitation|rainfall)( amount)?"
# From the convection scheme, from the grid, and from shallow convection: since the start, or since the last output.
WRF_PARTS = (("RAINC", "RAINNC", "RAINSH"), ("PREC_ACC_C", "PREC_ACC_NC"))
USUAL_NAMES = (
    r"pr|tp|rr|rn|ppt|prate|prcp|pcp|pre|prec|precip|precipitation(cal|_amount)?|rain(fall)?|rainf|precip?t|tot_prec"
)


def is_netcdf(source: Source) -> bool:
    """By its first bytes, or by its name if those are damaged."""
    return source.is_zarr or source.suffix in (".nc", ".nc4") or source.head(4) in SIGNATURES


def attribute(holder: Any, name: str, default: Any = "") -> Any:
    """A NetCDF attribute."""
    return holder.getncattr(name) if name in holder.ncattrs() else default


@contextmanager
def explained(source: Source) -> Iterator[None]:
    """Turn the library's failures into a message."""
    try:
        yield
    except InputError:
        raise
    except (OSError, RuntimeError, UnicodeError, AttributeError, MemoryError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{source}: this NetCDF file is truncated or corrupt ({cause}). Download it again.") from None


def open_dataset(source: Source) -> netCDF4.Dataset:
    """Open a file with its values left raw. One inside an archive is held in memory."""
    if source.is_zarr:
        return open_zarr(source)
    data = source.read() if source.is_packed else None
    with explained(source):
        if data is None:
            dataset = netCDF4.Dataset(source.path, encoding="utf-8")
        else:
            dataset = netCDF4.Dataset("packed.nc", memory=data + bytes(4096))  # The library reads ahead of the header.
        dataset.set_auto_maskandscale(False)
        # The library reads zeros, which are dry days, from the lost end of a classic file.
        if dataset.data_model.startswith("NETCDF3") and (len(data) if data else source.size) < _classic_size(dataset):
            dataset.close()
            raise OSError("it is shorter than its header says")
    return dataset


def _classic_size(dataset: netCDF4.Dataset) -> int:
    """The least size that the classic format allows for this header and data."""

    def padded(value: Any) -> int:
        if isinstance(value, str):  # A byte that was no UTF-8 has been read as U+FFFD, which takes three.
            size = len(value.replace("\ufffd", "?").encode(errors="replace"))
        else:
            size = np.asarray(value).nbytes
        return 4 + 4 * math.ceil(size / 4)

    def attributes(holder: Any) -> int:
        return 8 + sum(padded(name) + 4 + padded(holder.getncattr(name)) for name in holder.ncattrs())

    size = 24 + attributes(dataset) + sum(padded(name) + 4 for name in dataset.dimensions)
    for name, variable in dataset.variables.items():
        size += padded(name) + 4 * variable.ndim + 16 + attributes(variable)
        size += math.prod(variable.shape) * variable.dtype.itemsize
    return size


def find_rainfall(dataset: netCDF4.Dataset, source: Source, wanted: str | None) -> list[netCDF4.Variable]:
    """The variables whose sum is the rain: those that `input.variable` names, or that metadata or names mark."""
    data = {name: v for name, v in dataset.variables.items() if v.ndim and name not in dataset.dimensions}
    data = {name: v for name, v in data.items() if isinstance(v.datatype, np.dtype) and v.dtype.kind in "fiu"}
    if wanted:
        names = [wanted] if wanted in data else [name.strip() for name in wanted.split("+")]
        if all(name in data for name in names):
            return [data[name] for name in names]
        found, cause = [], f"it has no variable {next(name for name in names if name not in data)}"
    else:
        for parts in WRF_PARTS:
            if parts[0] in data and parts[1] in data:
                return [data[name] for name in parts if name in data]
        found = [name for name, v in data.items() if _is_rain(v)]
        found = found or [name for name in data if words.says_rain(name) and words.period_of(name)]
        if len(found) == 1:
            return [data[found[0]]]
        cause = f"{'several variables' if found else 'none'} could be the rainfall"
    most = max((v.ndim for v in data.values()), default=0)
    likely = found or sorted(
        (name for name, v in data.items() if v.ndim == most), key=lambda name: not words.says_rain(name)
    )
    remedy = advice.choose_among("input.variable", likely) if likely else ""
    raise InputError(
        f"{source}: {cause}. Set input.variable to one of {', '.join(found or data)}, or to a sum such as A+B. {remedy}"
    )


def _is_rain(variable: netCDF4.Variable) -> bool:
    return bool(
        re.fullmatch(STANDARD_NAMES, str(attribute(variable, "standard_name")))
        or re.fullmatch(USUAL_NAMES, variable.name.lower())
        or re.fullmatch(LONG_NAMES, str(attribute(variable, "long_name")).lower())
    )
