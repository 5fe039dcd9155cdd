"""Dividing the work, from a cheap look at the inputs: parts to read, and shards of sites for every later step."""

import math
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.example import daily_file, station_list
from rlargest.extract.years import span, year_of
from rlargest.pipeline.parts import GridPart, GridPlan, Plan, Stamp, StationPart
from rlargest.pipeline.timing import decide_timing, timing_of
from rlargest.quantities.durations import DAY, UNSTATED, Duration, Timing
from rlargest.readers.discovery import Ours, discover, nothing_is_ours
from rlargest.readers.formats import read_source
from rlargest.readers.glance import Glance
from rlargest.readers.netcdf.meaning import read_stacks
from rlargest.readers.netcdf.opening import is_netcdf
from rlargest.readers.netcdf.stream import cells_in, tiles
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.sources import Source
from rlargest.settings.sections import Config, Extract

PART_BYTES = 100e6  # Of station files.
PART_VALUES = 400e6  # Of a grid.
PART_HELD = 27_000_000  # The values that a job holds at once: those of a million cells, with the default settings.
SHARD_CELLS = 20_000
SHARD_BYTES, FEW_SHARDS = 250_000, 8  # Beyond a few shards, each has at least about one station's daily record.
FEW_BYTES, FEW_VALUES, FEW_CELLS = 1e6, 30e6, 4000  # Below these, a second job costs more to start than it saves.
EXAMPLE_BYTES = 750_000  # Of each of its files.
STATION_BYTES = 50_000  # A guess, for counting stations before they are read.


def make_plan(config: Config, ours: Ours = nothing_is_ours) -> Plan:
    """Look at the names, sizes and NetCDF headers of the inputs."""
    covariates = config.model.covariates
    side_tables = [config.input.stations, covariates.path if covariates else None, *config.extract.tables]
    sources, notes = discover(config.input.paths, side_tables, ours)
    netcdf = {source: is_netcdf(source) for source in sources}
    tables = [source for source in sources if not netcdf[source]]
    stacks, more = read_stacks([source for source in sources if netcdf[source]], config.input)
    notes = list(dict.fromkeys(notes + more))
    if not (grid := next((stack for stack in stacks if stack.is_grid), None)):
        timing, on_timing = decide_timing(tables, stacks, config)
        return _for_stations(tables, stacks, config, notes + on_timing, timing)
    if other := next((stack for stack in stacks if stack is not grid), None):
        raise InputError(
            f"{other}: its cells are not those of {grid}. A run takes one grid: run them apart, or join them."
        )
    for table in tables:
        readings, skipped = read_source(table, config.input)
        if readings:
            raise InputError(f"{table}: station files cannot be run together with the grid {grid}. Run them apart.")
        notes += skipped
    return _for_grid(grid, config, notes, decide_timing([], [grid], config)[0])


def example_plan(folder: Path, config: Config) -> Plan:
    """Of the simulated example, whose files a rule has yet to write."""
    paths = [folder / daily_file(site) for site in station_list()]
    tables = [Source(str(path), path.name, size=EXAMPLE_BYTES) for path in paths]
    part = StationPart(tables, stacks=[], files=[], size=_unpacked_size(tables), step=DAY, has_duration=True)
    timing, notes = timing_of({str(tables[0]): Glance()}, [], config)
    return Plan([part], _shards(config, 2, most=len(tables)), None, len(tables), notes, timing)


def stamps(paths: Iterable[str]) -> list[Stamp]:
    """Each file's stamp, once."""
    return [_stamp(Path(path)) for path in dict.fromkeys(paths)]


def _stamp(path: Path) -> Stamp:
    """A Zarr folder's is that of all its files."""
    stats = [file.stat() for file in (path.rglob("*") if path.is_dir() else [path]) if not file.is_dir()]
    return Stamp(str(path), sum(stat.st_size for stat in stats), max(stat.st_mtime_ns for stat in stats))


def _jobs(work: float, most: float, few: float) -> int:
    """Enough jobs that none has over `most` of the work, and at least two where there is more than a `few`."""
    return max(math.ceil(work / most), 2 if work > few else 1)


def _shards(config: Config, automatic: int, most: int) -> int:
    """Results do not depend on their number, so there are never more than the input has work for."""
    return min(automatic if config.run.shards == "auto" else config.run.shards, most)


def _for_stations(tables: list[Source], stacks: list[Stack], config: Config, notes: list[str], timing: Timing) -> Plan:
    groups: list[list[Source | Stack]] = []
    room = 0.0
    items: list[Source | Stack] = [*tables, *stacks]
    for item in items:
        size = _unpacked_size(_sources(item))
        if not groups or size > room:
            groups.append([])
            room = PART_BYTES
        groups[-1].append(item)
        room -= size
    parts = [_station_part(group, timing) for group in groups]
    size = sum(part.size for part in parts)
    automatic = math.ceil(size / PART_BYTES) + 1 if size > FEW_BYTES else 1
    shards = _shards(config, automatic, most=max(size // SHARD_BYTES, FEW_SHARDS))
    return Plan(parts, shards, None, math.ceil(size / STATION_BYTES), notes, timing)


def _station_part(items: list[Source | Stack], timing: Timing) -> StationPart:
    sources = [source for item in items for source in _sources(item)]
    return StationPart(
        tables=[item for item in items if isinstance(item, Source)],
        stacks=[item for item in items if isinstance(item, Stack)],
        files=stamps(source.path for source in sources),
        size=_unpacked_size(sources),
        # Other durations then reread no table.
        step=timing.step if any(isinstance(item, Stack) for item in items) else DAY,
        has_duration=timing.headline != UNSTATED,
    )


def _sources(item: Source | Stack) -> list[Source]:
    return [item] if isinstance(item, Source) else [layer.source for layer in item.layers]


def _unpacked_size(sources: list[Source]) -> int:
    return sum(10 * file.size if file.name.lower().endswith((".gz", ".xlsx")) else file.size for file in sources)


def _held(duration: Duration, settings: Extract, timing: Timing) -> int:
    """For each cell: its ranks in rows of eight, its counts, and three values for each step of a window's reach."""
    reach = duration.minutes // timing.step - 1 + settings.separation_days * timing.per_day
    return 8 * math.ceil(settings.r_max / 8) + 3 + 3 * reach


def _for_grid(stack: Stack, config: Config, notes: list[str], timing: Timing) -> Plan:
    """Split by runs of years where a chunk spans a short time, and by bands of rows where it does not."""
    settings = config.extract
    if settings.exclude or settings.keep:
        raise InputError(f"{stack}: extract.exclude and extract.keep apply to stations, not to a grid. Unset them.")
    rows, columns = stack.space().window(config.input.bbox, str(stack))
    first, last = (year_of(date, settings.year_starts) for date in stack.dates)
    if not len(years := span(first, last, settings)):
        raise InputError(f"{stack}: it covers {first} to {last}, so no site has any data in extract.years. Widen them.")
    cells, per_year = len(rows) * len(columns), 365 * DAY // stack.step
    wanted = _jobs(cells * len(years) * per_year, PART_VALUES, FEW_VALUES)
    # A chunk that straddles two runs is unpacked twice. Windows and storms take one pass through time.
    in_one_pass = settings.separation_days or timing.durations[-1].minutes > timing.step
    most = 1 if in_one_pass else len(years) * per_year // (8 * stack.chunk.steps)
    runs = np.array_split(years, max(min(wanted, most, len(years)), 1))
    chunk_of_row = rows // stack.chunk.rows
    chunks = np.unique(chunk_of_row)
    groups = np.array_split(chunks, min(math.ceil(wanted / len(runs)), len(chunks)))
    bands = [np.flatnonzero(np.isin(chunk_of_row, group)) for group in groups]
    # A job holds the largest values of a whole tile. Where they would not fit, several jobs each unpack its chunks.
    per_cell = sum(_held(duration, settings, timing) for duration in timing.durations)
    if max(map(cells_in, tiles(stack, rows, columns))) * per_cell > PART_HELD:
        most_rows = max(PART_HELD // (per_cell * len(columns)), 1)
        bands = [piece for band in bands for piece in np.array_split(band, math.ceil(len(band) / most_rows))]
    parts = []
    for run in runs:
        start, end = int(run[0]), int(run[-1])
        of_run = stack.during(start if settings.year_starts == 1 else start - 1, end)
        files = stamps(layer.source.path for layer in of_run.layers)
        for held in bands:
            size = len(held) * len(columns) * len(run) * per_year
            parts.append(GridPart(of_run, (start, end), (int(held[0]), int(held[-1]) + 1), files, size, timing))
    # With only two, one core would idle through most of the pooling.
    automatic = max(_jobs(cells, SHARD_CELLS, FEW_CELLS), min(cells // FEW_CELLS, 4))
    grid = GridPlan(stack, (int(years[0]), int(years[-1])), (len(rows), len(columns)))
    return Plan(parts, _shards(config, automatic, most=len(rows)), grid, cells, notes, timing)
