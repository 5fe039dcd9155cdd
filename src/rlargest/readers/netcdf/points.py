"""NetCDF stations and single points, as series like those of any other station file."""

import numpy as np

from rlargest.quantities.calendars import dates_of
from rlargest.quantities.durations import DAY
from rlargest.readers.netcdf.stream import Stream, tiles
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.series import Reading, Series


def read_points(stack: Stack, step: int) -> Reading:
    """Every station's steps of so many minutes. A lone station with no id takes the file's name."""
    space, source = stack.space(), stack.layers[0].source
    rows, columns = np.arange(len(space.lat)), np.zeros(1, dtype=int)
    days = stack.days
    per_day = DAY // step
    values = np.empty((len(rows), len(days) * per_day), dtype=np.float32)
    for tile in tiles(stack, rows, columns):
        with Stream(stack, space.dims, tile, step) as stream:
            for when, block in stream.blocks(days):
                values[tile[0], when.start * per_day : when.stop * per_day] = block.T
    if space.ids or (len(rows) > 1 and not np.isnan(space.lat).all()):
        ids, folder = space.cell_ids(rows, columns), ""
    else:
        ids = [f"{source.stem}_{row}" for row in rows] if len(rows) > 1 else [source.stem]
        folder = source.folder
    dates, counted = dates_of(days, stack.calendar), (days - days[0] + 1).astype(np.int32)
    dates, counted = dates.repeat(per_day), counted.repeat(per_day)
    slots = np.tile(np.arange(per_day, dtype=np.int16), len(days))
    series = [
        Series.of(
            dates,
            values[row],
            counted,
            slots,
            step=step,
            site=site,
            file=str(stack),
            item="day",
            folder=folder,
            name=space.names[row] if space.names else "",
            lat=float(space.lat[row, 0]),
            lon=float(space.lon[row, 0]),
            calendar=stack.calendar,
        )
        for row, site in enumerate(ids)
    ]
    return Reading(stack.format, stack.unit, series)
