"""Station input: files are read into parts, and each shard then gathers its own stations from every part."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import netCDF4
import numpy as np

from rlargest.readers.series import Heading, Series, site_order

COLUMNS = {"dates": "i4", "values": "f8", "lines": "i4", "slots": "i2", "spans": "i1"}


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


def write_part(path: Path, series: list[Series], formats: Counter[str], notes: list[str]) -> None:
    """Store series end to end in the order of their ids, so that a shard's are one stretch."""
    series = sorted(series, key=lambda one: site_order(one.site))
    headings, lengths = [one.heading() for one in series], [len(one.dates) for one in series]
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.createDimension("day", sum(lengths))
        for name, dtype in COLUMNS.items():
            variable = dataset.createVariable(name, dtype, ("day",))
            if series:
                variable[:] = np.concatenate([getattr(one, name) for one in series])
        dataset.contents = json.dumps([headings, lengths, formats, notes])


def read_contents(paths: Sequence[str]) -> Contents:
    """What all parts hold, in their order."""
    index, formats, notes = [], Counter[str](), []
    for path in paths:
        with netCDF4.Dataset(path) as dataset:
            headings, lengths, own_formats, own_notes = json.loads(dataset.contents)
        start = 0
        for heading, length in zip(headings, lengths, strict=True):
            index.append(Entry(**heading, part=str(path), start=start, stop=start + length))
            start += length
        formats.update(own_formats)
        notes += own_notes
    return Contents(index, dict(formats), notes)


def read_series(entries: Iterable[Entry]) -> Iterator[Series]:
    """The series of some entries, given in the index's order. Each part is read in one stretch."""
    for path, group in groupby(entries, key=lambda entry: entry.part):
        held = list(group)
        base = held[0].start
        with netCDF4.Dataset(path) as dataset:
            dataset.set_auto_maskandscale(False)
            columns = {name: dataset[name][base : held[-1].stop] for name in COLUMNS}
        for entry in held:
            own = slice(entry.start - base, entry.stop - base)
            yield Series(**entry.heading(), **{name: column[own] for name, column in columns.items()})
