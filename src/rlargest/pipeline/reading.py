"""Read one part of the input: stations into series, or a grid into yearly tallies."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from rlargest.extract.grids import tally_years
from rlargest.extract.years import days_of, from_to
from rlargest.pipeline.parts import GridPart, StationPart
from rlargest.readers.netcdf.points import read_points
from rlargest.readers.netcdf.stream import Stream, tiles
from rlargest.readers.series import Reading
from rlargest.settings.input import Input
from rlargest.settings.sections import Extract
from rlargest.store import grid_parts, station_parts


def read_part(output: Path, part: StationPart | GridPart, options: Input, settings: Extract) -> None:
    """Write the part's file."""
    if isinstance(part, GridPart):
        _read_grid(output, part, options, settings)
    else:
        station_parts.write_part(output, _read_files(part, options))


def read_readings(part: StationPart, options: Input) -> tuple[list[Reading], list[str]]:
    """What each of a part's files holds, and notes for the user."""
    files = list(_read_files(part, options))
    notes = dict.fromkeys(note for _, notes in files for note in notes)
    return [reading for readings, _ in files for reading in readings], list(notes)


def _read_files(part: StationPart, options: Input) -> Iterator[tuple[list[Reading], list[str]]]:
    from rlargest.readers.formats import read_source  # Slow to import, and a grid does not need it.

    for stack in part.stacks:
        yield [read_points(stack, part.step)], []
    for table in part.tables:
        readings, notes = read_source(table, options)
        kept = next((reading.kept_unit for reading in readings if reading.kept_unit), "")
        if kept and part.has_duration:  # The table is then rainfall, and must be converted. Such tables are small.
            readings, notes = read_source(table, options.model_copy(update={"units": kept}))
        yield readings, notes


def _read_grid(output: Path, part: GridPart, options: Input, settings: Extract) -> None:
    stack, years = part.stack, from_to(*part.years)
    space, days = stack.space(), days_of(years, stack.calendar, settings)
    rows, columns = space.window(options.bbox, str(stack))
    rows = rows[slice(*part.rows)]

    def patches() -> Iterator[grid_parts.Patch]:
        for tile in tiles(stack, rows, columns):
            band, strip = _positions(rows, tile[0]), _positions(columns, tile[1])
            with Stream(stack, space.dims, tile, part.timing.step) as stream:
                for duration, year, tallies in tally_years(stream, days, settings, part.timing):
                    yield grid_parts.Patch(duration, year, band, strip, tallies)

    sizes = {"year": len(years), "row": len(rows), "column": len(columns), "rank": settings.r_max}
    sizes["duration"] = len(part.timing.durations)
    grid_parts.write_part(output, patches(), sizes, first_year=part.years[0], first_row=part.rows[0])


def _positions(indices: np.ndarray, side: slice) -> slice:
    """Where a tile's side lies among the file's rows or columns that are kept."""
    return slice(*np.searchsorted(indices, [side.start, side.stop]))
