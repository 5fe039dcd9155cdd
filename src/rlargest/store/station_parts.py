"""Station input: files are read into parts, and each shard then gathers its own stations from every part."""

import json
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from rlargest.readers.series import Heading, Reading, Series, site_order

COLUMNS = {"dates": "i4", "values": "f8", "lines": "i4", "slots": "i2", "spans": "i1"}
WRITTEN_AT_ONCE = 1 << 19  # Values.
CHUNK = 1 << 15  # Values.
NO_CACHE = 1  # Byte. No chunk fits, so values go straight to and from the file.


@dataclass(frozen=True, kw_only=True)
class Entry(Heading):
    """A series' heading, and where its days are stored."""

    part: str
    start: int
    stop: int


@dataclass(frozen=True)
class Contents:
    """What some parts hold."""

    index: list[Entry]
    formats: dict[str, int]
    notes: list[str]


def write_part(path: Path, files: Iterable[tuple[list[Reading], list[str]]]) -> None:
    """Store each file's readings and notes. The series go end to end as they come, so that few are in memory."""
    formats, notes, listed = Counter[str](), list[str](), list[dict[str, Any]]()

    def all_series() -> Iterator[Series]:
        for readings, more_notes in files:
            notes.extend(more_notes)
            for reading in readings:
                formats[reading.summary] += 1
                yield from reading.series

    with netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.createDimension("day", None)
        for name, dtype in COLUMNS.items():
            dataset.createVariable(name, dtype, ("day",), chunksizes=(CHUNK,), chunk_cache=NO_CACHE)
        dataset.set_auto_maskandscale(False)
        stop = 0
        for batch in _batches(all_series()):
            first = stop
            for one in batch:
                start, stop = stop, stop + len(one.dates)
                listed.append(one.heading() | {"start": start, "stop": stop})
            for name in COLUMNS:
                dataset[name][first:stop] = np.concatenate([getattr(one, name) for one in batch])
        listed.sort(key=lambda heading: site_order(heading["site"]))
        dataset.contents = json.dumps([listed, formats, list(dict.fromkeys(notes))])


def _batches(series: Iterable[Series]) -> Iterator[list[Series]]:
    batch, size = [], 0
    for one in series:
        batch.append(one)
        size += len(one.dates)
        if size >= WRITTEN_AT_ONCE:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def read_contents(paths: Sequence[str]) -> Contents:
    """What all parts hold, in their order."""
    index, formats, notes = list[Entry](), Counter[str](), []
    for path in paths:
        with netCDF4.Dataset(path) as dataset:
            listed, more_formats, more_notes = json.loads(dataset.contents)
        index += [Entry(**heading, part=str(path)) for heading in listed]
        formats.update(more_formats)
        notes += more_notes
    return Contents(index, dict(formats), notes)


def _read_series(entries: Iterable[Entry]) -> Iterator[Series]:
    """The series of some entries, given in the index's order."""
    for path, group in groupby(entries, key=lambda entry: entry.part):
        wanted, found = list(group), {}
        with netCDF4.Dataset(path) as dataset:
            dataset.set_auto_maskandscale(False)
            for name in COLUMNS:
                dataset[name].set_var_chunk_cache(NO_CACHE)
            for stretch in _stretches(wanted):
                base = stretch[0].start
                columns = {name: dataset[name][base : stretch[-1].stop] for name in COLUMNS}
                for entry in stretch:
                    rows = slice(entry.start - base, entry.stop - base)
                    found[entry.start] = Series(**entry.heading(), **{name: columns[name][rows] for name in COLUMNS})
        yield from (found[entry.start] for entry in wanted)


def _stretches(entries: list[Entry]) -> list[list[Entry]]:
    """Entries that lie end to end in their part, and so are read at once."""
    stretches: list[list[Entry]] = []
    for entry in sorted(entries, key=lambda entry: entry.start):
        if not stretches or stretches[-1][-1].stop != entry.start:
            stretches.append([])
        stretches[-1].append(entry)
    return stretches


def loader(index: Sequence[Entry]) -> Callable[[Collection[str]], Iterator[Series]]:
    """A function that reads the series of the sites with some ids, in the index's order."""
    positions = defaultdict(list)
    for i, entry in enumerate(index):
        positions[entry.site].append(i)
    return lambda ids: _read_series(index[i] for i in sorted(i for site in ids for i in positions[site]))
