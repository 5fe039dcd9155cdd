"""Station input: files are read into parts, and each shard then gathers its own stations from every part."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import netCDF4
import numpy as np

from rlargest.config.sections import Input
from rlargest.pipeline.folder import Folder
from rlargest.readers.netcdf.points import read_points
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.records import Reading, Series, site_order
from rlargest.readers.sources import Source

COLUMNS = {"dates": "i4", "values": "f8", "lines": "i4"}
LABELS = ("site", "place", "name", "lat", "lon", "calendar", "problem")


def read_part(part: dict[str, Any], options: Input) -> tuple[list[Reading], list[str]]:
    """Every reading in a part of the plan, and notes for the user."""
    from rlargest.readers.formats import read_source  # Slow to import, and only this step needs it.

    readings, notes = [read_points(Stack.of(stack), options.missing) for stack in part["stacks"]], []
    for source in part["sources"]:
        own, more = read_source(Source(**source), options)
        readings += own
        notes += more
    return readings, list(dict.fromkeys(notes))


def write_part(name: str, readings: list[Reading], notes: list[str]) -> None:
    """Store series end to end in the order of their ids, so that a shard's are one stretch."""
    series = sorted((own for reading in readings for own in reading.series), key=lambda own: site_order(own.site))
    index = [index_entry(own) for own in series]
    about = {"index": index, "formats": Counter(reading.summary for reading in readings), "notes": notes}
    with Folder().working(name) as path, netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.createDimension("day", sum(entry["size"] for entry in index))
        for key, dtype in COLUMNS.items():
            variable = dataset.createVariable(key, dtype, ("day",))
            if series:
                variable[:] = np.concatenate([getattr(own, key) for own in series])
        dataset.about = json.dumps(about)


def index_entry(series: Series) -> dict[str, Any]:
    """A series' labels, its length, and its first and last date."""
    span = [int(series.dates.min()), int(series.dates.max())]
    return {key: getattr(series, key) for key in LABELS} | {"size": len(series.dates), "span": span}


def read_about(paths: Sequence[str]) -> list[dict[str, Any]]:
    """What each part holds."""
    abouts = []
    for path in paths:
        with netCDF4.Dataset(path) as dataset:
            abouts.append(json.loads(dataset.about))
    return abouts


def gather(paths: Sequence[str], abouts: list[dict[str, Any]], sites: Iterable[str]) -> Iterator[Series]:
    """The series of some sites, which are neighbours in the order of ids."""
    wanted = set(sites)
    for path, about in zip(paths, abouts, strict=True):
        ends = np.cumsum([entry["size"] for entry in about["index"]])
        held = [
            (entry, end - entry["size"], end)
            for entry, end in zip(about["index"], ends, strict=True)
            if entry["site"] in wanted
        ]
        if held:
            base = held[0][1]
            with netCDF4.Dataset(path) as dataset:
                dataset.set_auto_maskandscale(False)
                columns = {key: dataset[key][base : held[-1][2]] for key in COLUMNS}
            for entry, start, end in held:
                own = {key: column[start - base : end - base] for key, column in columns.items()}
                yield Series(**{key: entry[key] for key in LABELS}, **own)
