"""Gridded input: a part holds the yearly tallies of a run of years and a band of rows."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import netCDF4
import numpy as np

from rlargest.extract.tally import Tallies
from rlargest.store.netcdf import create

SELDOM = ("odd", "odd_date")  # They are nearly always 0, so compressing them costs nothing.


@dataclass(frozen=True)
class Patch:
    """One duration's and year's tallies of a rectangle of cells, and where they lie within the part."""

    duration: int
    year: int
    rows: slice
    columns: slice
    tallies: Tallies


def write_part(path: Path, patches: Iterable[Patch], sizes: Mapping[str, int], first_year: int, first_row: int) -> None:
    """Write patches that cover the `sizes` of duration, year, row, column and rank."""
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.setncatts({"first_year": first_year, "first_row": first_row})
        for dim, size in sizes.items():
            dataset.createDimension(dim, size)
        band = (1, 1, min(math.ceil(10_000 / sizes["column"]), sizes["row"]), sizes["column"])
        for name, about in Tallies.declared().items():
            dims = ("duration", "year", "row", "column", *about.dims[1:])
            if name in SELDOM:
                create(dataset, name, about, dims, compression="zlib", complevel=1, chunksizes=band)
            else:
                create(dataset, name, about, dims)
        for patch in patches:
            height = patch.rows.stop - patch.rows.start
            for name in Tallies.declared():
                array = getattr(patch.tallies, name)
                where = (patch.duration, patch.year, patch.rows, patch.columns)
                dataset[name][where] = array.reshape(height, -1, *array.shape[1:])


@contextmanager
def opened(paths: Sequence[str]) -> Iterator[list[netCDF4.Dataset]]:
    """The parts, open for `read_rows`."""
    with ExitStack() as files:
        parts = [files.enter_context(netCDF4.Dataset(path)) for path in paths]
        for part in parts:
            part.set_auto_maskandscale(False)
        yield parts


def read_rows(parts: Sequence[netCDF4.Dataset], duration: int, years: np.ndarray, rows: slice) -> Tallies:
    """The tallies of some rows for all years."""
    return Tallies(**{name: _read_field(parts, name, duration, years, rows) for name in Tallies.declared()})


def _read_field(
    parts: Sequence[netCDF4.Dataset], name: str, duration: int, years: np.ndarray, rows: slice
) -> np.ndarray:
    _, _, _, columns, *ranks = parts[0][name].shape
    whole = np.empty((rows.stop - rows.start, columns, len(years), *ranks), parts[0][name].dtype)
    for part in parts:
        count, height = part[name].shape[1:3]
        top, first = part.first_row, part.first_year - years[0]
        start, stop = max(rows.start, top), min(rows.stop, top + height)
        if start < stop:
            stored = np.moveaxis(part[name][duration, :, start - top : stop - top], 0, 2)
            whole[start - rows.start : stop - rows.start, :, first : first + count] = stored
    return whole.reshape(-1, *whole.shape[2:])
