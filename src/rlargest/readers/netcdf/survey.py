"""A look at the headers: which files belong together, and how they are stored."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from rlargest.calendars import dates_of, day_number
from rlargest.durations import step_text
from rlargest.errors import InputError
from rlargest.readers.netcdf.opening import attribute, explained, find_rainfall, open_dataset
from rlargest.readers.netcdf.space import Space, read_space, rows_and_columns
from rlargest.readers.netcdf.timeline import DAY, Timeline, read_timeline, step_of
from rlargest.readers.series import stamp_text
from rlargest.readers.sources import Source
from rlargest.settings.sections import Input
from rlargest.units import parse_unit


@dataclass(frozen=True)
class Layer:
    """One file of a stack."""

    source: Source
    variable: str
    unit: str
    first_day: int
    last_day: int


class Chunk(NamedTuple):
    """How many values are stored together, along each dimension."""

    steps: int
    rows: int
    columns: int


@dataclass(frozen=True)
class Stack:
    """Files that hold the same sites at different times."""

    layers: list[Layer]
    calendar: str
    step: int  # minutes
    bounded: bool
    stamps_end: bool  # A sub-daily time with no bounds marks the end of its step.
    stamps_reason: str
    absent_days: int
    is_grid: bool
    chunk: Chunk

    def __str__(self) -> str:
        first, more = self.layers[0].source, len(self.layers) - 1
        return f"{first} and {more} more {'file' if more == 1 else 'files'}" if more else str(first)

    @property
    def dates(self) -> tuple[int, int]:
        """The first and the last date."""
        first, last = dates_of([self.layers[0].first_day, max(layer.last_day for layer in self.layers)], self.calendar)
        return int(first), int(last)

    def during(self, first: int, last: int) -> Self:
        """The files that reach into these calendar years; if there are none, the first, which shows the grid."""
        start = day_number(first, 1, self.calendar) if first >= 1 else -np.inf  # Some calendars have no year 0.
        end = day_number(last + 1, 1, self.calendar)
        layers = [layer for layer in self.layers if layer.first_day < end and layer.last_day >= start]
        return replace(self, layers=layers or self.layers[:1], absent_days=0)

    def space(self) -> Space:
        """The sites."""
        source = self.layers[0].source
        with open_dataset(source) as dataset, explained(source):
            rain = dataset[self.layers[0].variable]
            return read_space(dataset, rain, read_timeline(dataset, rain, source).dimension, source)

    @property
    def format(self) -> str:
        """A description for the user."""
        step = "daily" if self.step == DAY else f"steps of {step_text(self.step)}"
        if self.step < DAY and not self.bounded:
            step = stamp_text(self.step, self.stamps_end, self.stamps_reason)
        dated = "bounds" if self.bounded else "stamps"
        return f"NetCDF, variable {self.layers[0].variable}, {step}, dated by time {dated}, {self.calendar} calendar"

    @property
    def unit(self) -> str:
        """The files' units."""
        return ", ".join(dict.fromkeys(layer.unit for layer in self.layers))


@dataclass(frozen=True)
class Header:
    """What one file says of itself."""

    layer: Layer
    stated_unit: str
    timeline: Timeline
    sites: str  # Equal for files that hold the same sites.
    is_grid: bool
    chunk: Chunk


def survey(sources: list[Source], options: Input) -> tuple[list[Stack], list[str]]:
    """Group NetCDF files by their sites. Also return notes for the user."""
    by_sites: dict[str, list[Header]] = {}
    notes = []
    for source in sources:
        header = _read_header(source, options)
        by_sites.setdefault(header.sites, []).append(header)
        stated, unit = header.stated_unit, header.layer.unit
        if stated and parse_unit(stated) != parse_unit(unit):
            notes.append(f"NetCDF that states {stated} was read as {unit}, as input.units says.")
    return [_stacked(headers, options) for headers in by_sites.values()], notes


def _read_header(source: Source, options: Input) -> Header:
    with open_dataset(source) as dataset, explained(source):
        rain = find_rainfall(dataset, source, options.variable)
        timeline = read_timeline(dataset, rain, source)
        space = read_space(dataset, rain, timeline.dimension, source)
        stated = str(attribute(rain, "units") or attribute(rain, "unit")).strip()
        unit = options.units or stated
        if not parse_unit(unit):
            cause = f"the unit {stated!r}, which is no unit of rainfall" if stated else "no unit"
            raise InputError(f"{source}: {rain.name} has {cause}. Set input.units, for example to mm or kg m-2 s-1.")
        days = timeline.minutes // DAY
        layer = Layer(source, rain.name, unit, int(days.min()), int(days.max()))
        anonymous = not space.is_grid and not space.ids and np.isnan(space.lat).all()
        sites = f"{source.path} {source.member}" if anonymous else space.signature
        return Header(layer, stated, timeline, sites, space.is_grid, _chunk(rain, timeline, space))


def _stacked(headers: list[Header], options: Input) -> Stack:
    headers = sorted(headers, key=lambda header: header.layer.first_day)
    first, timelines = headers[0], [header.timeline for header in headers]
    for header in headers:
        if header.timeline.calendar != first.timeline.calendar:
            raise InputError(
                f"{header.layer.source}: its calendar is not that of {first.layer.source}. Run them apart."
            )
    step = step_of(str(first.layer.source), timelines)
    bounded = all(timeline.length for timeline in timelines)
    ends = step < DAY and not bounded and options.stamp == "end"
    moments = [timeline.minutes - ends for timeline in timelines]
    layers = [
        replace(header.layer, first_day=int(own.min() // DAY), last_day=int(own.max() // DAY))
        for header, own in zip(headers, moments, strict=True)
    ]
    steps_in_day = np.bincount(np.unique(np.concatenate(moments) // step) // (DAY // step) - layers[0].first_day)
    return Stack(
        layers=layers,
        calendar=first.timeline.calendar,
        step=step,
        bounded=bounded,
        stamps_end=ends,
        stamps_reason="assumed; input.stamp changes it" if options.stamp == "auto" else "as input.stamp says",
        absent_days=int(np.count_nonzero(steps_in_day < DAY // step)),
        is_grid=first.is_grid,
        chunk=max((header.chunk for header in headers), key=math.prod),
    )


def _chunk(rain: Any, timeline: Timeline, space: Space) -> Chunk:
    """Unchunked storage counts as runs along its last dimension."""
    sizes = rain.chunking()
    if not isinstance(sizes, list):
        sizes = [1] * (rain.ndim - 1) + [rain.shape[-1]]
    along = {dim: min(size, length) for dim, size, length in zip(rain.dimensions, sizes, rain.shape, strict=True)}
    return Chunk(along[timeline.dimension], *rows_and_columns([along[dim] for dim in space.dims]))
