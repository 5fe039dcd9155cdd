"""Dividing the work, from a cheap look at the inputs: parts to read, and shards of sites for every later step."""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rlargest.config.sections import Config
from rlargest.errors import InputError
from rlargest.extract.years import span, year_of
from rlargest.readers.netcdf.opening import is_netcdf
from rlargest.readers.netcdf.survey import Stack, survey
from rlargest.readers.netcdf.timeline import DAY
from rlargest.readers.sources import Source, discover

PART_BYTES = 100e6  # Of station files.
PART_VALUES = 400e6  # Of a grid.
SHARD_CELLS = 20_000
FEW_VALUES = 30e6  # Below this, a second job costs more to start than it saves.


@dataclass(frozen=True)
class Plan:
    """What each job takes, as plain data that Snakemake can compare between runs.

    A part has `files` (path, size and time stamp), a `size` in values or bytes, and either `sources` and `stacks`
    of stations, or a `stack` with the `years` and `rows` of a grid to read.
    """

    parts: list[dict[str, Any]]
    shards: int
    grid: dict[str, Any] | None  # The whole `stack`, its `years`, and the `shape` that is inside the bounding box.
    sites: int  # A rough count where the input is station files.
    notes: list[str]


def make_plan(config: Config) -> Plan:
    """Look at the names, sizes and NetCDF headers of the inputs."""
    covariates = config.model.covariates
    sources, notes = discover(config.input.paths, [config.input.stations, covariates.path if covariates else None])
    netcdf = {source: is_netcdf(source) for source in sources}
    tables = [source for source in sources if not netcdf[source]]
    stacks, more = survey([source for source in sources if netcdf[source]], config.input)
    notes = list(dict.fromkeys(notes + more))
    if not (grid := next((stack for stack in stacks if stack.is_grid), None)):
        return _for_stations(tables, stacks, config, notes)
    if other := next((stack for stack in stacks if stack is not grid), None):
        raise InputError(
            f"{other}: its cells are not those of {grid}. A run takes one grid: run them apart, or join them."
        )
    if tables:
        from rlargest.readers.formats import read_source  # Slow to import, and seldom needed beside a grid.

        for table in tables:
            readings, skipped = read_source(table, config.input)
            if readings:
                raise InputError(f"{table}: station files cannot be run together with the grid {grid}. Run them apart.")
            notes += skipped
    return _for_grid(grid, config, notes)


def stamps(paths: list[str]) -> list[list[Any]]:
    """Each file's path, size and time stamp. Snakemake alone would miss a file replaced by an older one."""
    return [[path, (stat := Path(path).stat()).st_size, stat.st_mtime_ns] for path in dict.fromkeys(paths)]


def _for_stations(tables: list[Source], stacks: list[Stack], config: Config, notes: list[str]) -> Plan:
    parts: list[dict[str, Any]] = []
    for source, stack in [(table, None) for table in tables] + [(stack.layers[0].source, stack) for stack in stacks]:
        files = [layer.source for layer in stack.layers] if stack else [source]
        size = sum(file.size * (10 if file.name.lower().endswith((".gz", ".xlsx")) else 1) for file in files)
        if not parts or parts[-1]["size"] + size > PART_BYTES:
            parts.append({"sources": [], "stacks": [], "files": [], "size": 0})
        parts[-1]["stacks" if stack else "sources"].append(asdict(stack or source))
        parts[-1]["files"] += stamps([file.path for file in files])
        parts[-1]["size"] += size
    size = sum(part["size"] for part in parts)
    shards = math.ceil(size / PART_BYTES) + (size > 1e6) if config.run.shards == "auto" else config.run.shards
    return Plan(parts, max(shards, 1), None, math.ceil(size / 50_000), notes)


def _for_grid(stack: Stack, config: Config, notes: list[str]) -> Plan:
    """Split by runs of years where a chunk spans a short time, and by bands of rows where it does not."""
    rows, columns = stack.space().window(config.input.bbox, str(stack))
    first, last = (year_of(date, config.extract.year_starts) for date in stack.dates)
    if not len(years := span(first, last, config.extract)):
        raise InputError(f"{stack}: it covers {first} to {last}, so no site has any data in extract.years. Widen them.")
    cells, per_year = len(rows) * len(columns), 365 * DAY // stack.step
    wanted = math.ceil(cells * len(years) * per_year / PART_VALUES)
    wanted = max(wanted, 1 + (cells * len(years) * per_year > FEW_VALUES))
    # A chunk that straddles two runs is unpacked twice. Storms are separated in one pass through time.
    most = 1 if config.extract.separation_days else len(years) * per_year // (8 * stack.chunk[0])
    runs = np.array_split(years, max(min(wanted, most, len(years)), 1))
    chunk_rows = np.unique(rows // stack.chunk[1])
    bands = np.array_split(chunk_rows, min(math.ceil(wanted / len(runs)), len(chunk_rows)))
    parts = []
    for run in runs:
        own = stack.during(int(run[0]) - (config.extract.year_starts > 1), int(run[-1]))
        for band in bands:
            held = np.flatnonzero(np.isin(rows // stack.chunk[1], band))
            parts.append(
                {
                    "stack": asdict(own),
                    "years": [int(run[0]), int(run[-1])],
                    "rows": [int(held[0]), int(held[-1]) + 1],
                    "files": stamps([layer.source.path for layer in own.layers]),
                    "size": len(held) * len(columns) * len(run) * per_year,
                }
            )
    shards = (
        max(math.ceil(cells / SHARD_CELLS), 1 + (cells > 4000)) if config.run.shards == "auto" else config.run.shards
    )
    grid = {"stack": asdict(stack), "years": [int(years[0]), int(years[-1])], "shape": [len(rows), len(columns)]}
    return Plan(parts, min(shards, len(rows)), grid, cells, notes)


def share(length: int, shard: int, shards: int) -> slice:
    """One shard's part of so many sites or rows."""
    return slice(length * shard // shards, length * (shard + 1) // shards)
