"""Gridded input: a part holds the yearly tallies of a run of years and a band of rows."""

from collections.abc import Sequence
from typing import Any

import netCDF4
import numpy as np

from rlargest.arrays import Arrays
from rlargest.config.sections import Extract, Input
from rlargest.extract.grids import tally_years
from rlargest.extract.years import days_of
from rlargest.pipeline.folder import Folder
from rlargest.readers.netcdf.stream import Stream, tiles
from rlargest.readers.netcdf.survey import Stack

TALLIES = {"top": "f4", "when": "i2", "seen": "i2", "dry_run": "i2", "odd": "f4", "odd_date": "i4"}
BY_RANK = ("top", "when")


def write_part(name: str, part: dict[str, Any], options: Input, settings: Extract) -> None:
    """Stream the part's days through the tallies, tile by tile."""
    stack = Stack.of(part["stack"])
    space = stack.space()
    rows, columns = space.window(options.bbox, str(stack))
    rows, years = rows[slice(*part["rows"])], np.arange(part["years"][0], part["years"][1] + 1)
    days = days_of(years, stack.calendar, settings)
    with Folder().working(name) as path, netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.setncatts({"first_year": years[0], "first_row": part["rows"][0]})
        for dim, size in {"year": len(years), "row": len(rows), "column": len(columns), "rank": settings.r_max}.items():
            dataset.createDimension(dim, size)
        for key, dtype in TALLIES.items():
            dataset.createVariable(key, dtype, ("year", "row", "column", "rank")[: 3 + (key in BY_RANK)])
        dataset.set_auto_maskandscale(False)
        for tile in tiles(stack, rows, columns):
            band, strip = (
                slice(*np.searchsorted(held, [s.start, s.stop])) for held, s in zip((rows, columns), tile, strict=True)
            )
            with Stream(stack, space.dims, tile, options.missing) as stream:
                for year, tally in enumerate(tally_years(stream, days, settings)):
                    for key, array in tally.items():
                        dataset[key][year, band, strip] = array.reshape(band.stop - band.start, -1, *array.shape[1:])


def gather(parts: Sequence[netCDF4.Dataset], years: np.ndarray, rows: slice) -> Arrays:
    """The tallies of some rows for all years, as `(cell, year, ...)`."""
    tallies = {}
    for key, dtype in TALLIES.items():
        _, _, columns, *ranks = parts[0][key].shape
        whole = np.empty((rows.stop - rows.start, columns, len(years), *ranks), dtype)
        for part in parts:
            (count, height, *_), top, first = part[key].shape, part.first_row, part.first_year - years[0]
            start, stop = max(rows.start, top), min(rows.stop, top + height)
            if start < stop:
                stored = np.moveaxis(part[key][:, start - top : stop - top], 0, 2)
                whole[start - rows.start : stop - rows.start, :, first : first + count] = stored
        tallies[key] = whole.reshape(-1, *whole.shape[2:])
    return tallies
