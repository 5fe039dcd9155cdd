"""A look at the headers: which files belong together, and how they are stored."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import dates_of, day_number
from rlargest.quantities.durations import labelled, step_text
from rlargest.quantities.units import parse_unit
from rlargest.readers.evidence import Restart
from rlargest.readers.netcdf.marks import Marks, read_marks
from rlargest.readers.netcdf.members import Pick, is_same, lone_member, picks_of
from rlargest.readers.netcdf.opening import attribute, explained
from rlargest.readers.netcdf.rainfall import open_rainfall
from rlargest.readers.netcdf.space import Space, read_space, rows_and_columns
from rlargest.readers.netcdf.timeline import DAY, Timeline, read_timeline, step_of
from rlargest.readers.series import stamp_text
from rlargest.readers.sources import Source
from rlargest.settings import advice
from rlargest.settings.input import Input
from rlargest.text.english import english


@dataclass(frozen=True)
class Layer:
    """One file of a stack."""

    source: Source
    variable: str
    unit: str
    first_day: int
    last_day: int
    picks: tuple[Pick, ...]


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
    stamps_end: bool  # A time with no bounds marks the end of its step.
    stamps_reason: str
    accumulated: bool  # Each value is the total since the day began.
    restart: Restart | None  # Of any other running totals.
    thinned: bool  # The values are rolling sums over `step`, of which only those that follow each other are read.
    taken_as_steps: bool  # The user says that the values are not rolling sums.
    missing: tuple[float, ...]  # The user's codes.
    dry: tuple[float, ...]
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

    @property
    def days(self) -> np.ndarray:
        """The numbers of the days that the files span."""
        return np.unique(np.concatenate([np.arange(layer.first_day, layer.last_day + 1) for layer in self.layers]))

    def during(self, first: int, last: int) -> Self:
        """The files that reach into these calendar years; if there are none, the first, which shows the grid."""
        start = day_number(first, 1, self.calendar) if first >= 1 else -np.inf  # Some calendars have no year 0.
        start -= self.restart is not None  # The first difference needs the step before.
        end = day_number(last + 1, 1, self.calendar)
        layers = [layer for layer in self.layers if layer.first_day < end and layer.last_day >= start]
        return replace(self, layers=layers or self.layers[:1], absent_days=0)

    def space(self) -> Space:
        """The sites."""
        source = self.layers[0].source
        dataset, rain = open_rainfall(source, self.layers[0].variable)
        with dataset, explained(source):
            return read_space(dataset, rain, read_timeline(dataset, rain, source).dimension, source)

    @property
    def format(self) -> str:
        """A description for the user."""
        steps = english("reading.daily" if self.step == DAY else "reading.steps", step=step_text(self.step))
        if self.step < DAY and not self.bounded:
            steps = stamp_text(self.step, self.stamps_end, self.stamps_reason)
        if self.accumulated:
            steps = english("reading.accumulated", reading=steps)
        if self.restart and self.restart.steps:
            steps = english("reading.restarting", reading=steps, length=step_text(self.restart.steps * self.step))
        elif self.restart:
            steps = english("reading.running", reading=steps)
        if self.thinned:
            steps = english("reading.rolling", reading=steps)
        key = "reading.netcdf_bounds" if self.bounded else "reading.netcdf_stamps"
        return english(key, variable=self.layers[0].variable, reading=steps, calendar=self.calendar)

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
    marks: Marks
    member: str  # Its label, if the file holds one member of an ensemble.


def survey(sources: list[Source], options: Input) -> tuple[list[list[Header]], list[str]]:
    """Group NetCDF files by their sites. Also return notes for the user."""
    by_sites: dict[str, list[Header]] = {}
    headers, notes = _of_one_member([_read_header(source, options) for source in sources], options.member)
    for header in headers:
        by_sites.setdefault(header.sites, []).append(header)
        stated, unit = header.stated_unit, header.layer.unit
        if stated and parse_unit(stated) != parse_unit(unit):
            notes.append(english("notes.netcdf_unit", stated=stated, unit=unit))
    return list(by_sites.values()), notes


def _of_one_member(headers: list[Header], wanted: str | None) -> tuple[list[Header], list[str]]:
    """Where each member has its own files, those of the one that is wanted, and a note."""
    if wanted is None:
        return headers, []
    kept = [header for header in headers if not header.member or is_same(header.member, wanted)]
    if headers and not kept:
        labels = ", ".join(dict.fromkeys(header.member for header in headers))
        raise InputError(
            f"{headers[0].layer.source}: no file has member {wanted}. Set input.member to one of: {labels}. "
            + advice.choose_among("input.member", labels.split(", "))
        )
    return kept, [english("notes.other_members", member=wanted)] if len(kept) < len(headers) else []


def _read_header(source: Source, options: Input) -> Header:
    dataset, rain = open_rainfall(source, options.variable)
    with dataset, explained(source):
        timeline = read_timeline(dataset, rain, source)
        space = read_space(dataset, rain, timeline.dimension, source)
        stated = str(attribute(rain, "units") or attribute(rain, "unit")).strip()
        unit = options.units or stated
        if not parse_unit(unit):
            cause = f"the unit {stated!r}, which is no unit of rainfall" if stated else "no unit"
            remedy = advice.choose_among("input.units", ["mm", "kg m-2 s-1", "mm/h", "m", "inches"])
            raise InputError(f"{source}: {rain.name} has {cause}. Set input.units. {remedy}")
        days = timeline.minutes // DAY
        picks = picks_of(dataset, rain, space.extra, source, options.member)
        layer = Layer(source, rain.name, unit, int(days.min()), int(days.max()), picks)
        anonymous = not space.is_grid and not space.ids and np.isnan(space.lat).all()
        sites = f"{source.path} {source.member}" if anonymous else space.signature
        marks, member = (
            read_marks(dataset, rain, timeline.dimension, space),
            "" if space.extra else lone_member(dataset),
        )
        return Header(layer, stated, timeline, sites, space.is_grid, _chunk(rain, timeline, space), marks, member)


def stacked(headers: list[Header], options: Input, accumulated: bool = False, restart: Restart | None = None) -> Stack:
    """Files of the same sites, on one time axis."""
    headers = sorted(headers, key=lambda header: header.layer.first_day)
    first, timelines = headers[0], [header.timeline for header in headers]
    for header in headers:
        if header.timeline.calendar != first.timeline.calendar:
            raise InputError(
                f"{header.layer.source}: its calendar is not that of {first.layer.source}. Run them apart."
            )
        if header.timeline.zone != first.timeline.zone:
            raise InputError(
                f"{header.layer.source}: its time zone is not that of {first.layer.source}. Save them in one zone."
            )
    step = step_of(str(first.layer.source), timelines)
    bounded = all(timeline.length for timeline in timelines)
    window = labelled(options.rolling).minutes if options.rolling else step
    if thinned := window != step:
        if (
            window % step
            or bounded
            or any(not (line.minutes % window == 0).any() for line in timelines if len(line.minutes) > window // step)
        ):
            raise InputError(
                f"{first.layer.source}: its time steps do not end whole periods of {options.rolling}. "
                "Check input.rolling."
            )
        step, ends, reason = window, True, english("why.rolling")
    elif options.stamp != "auto":
        ends, reason = options.stamp == "end", english("why.setting")
    elif accumulated or restart:
        ends, reason = True, english("why.accumulated")
    elif any(header.marks.era5 or header.marks.wrf for header in headers):
        ends, reason = True, english("why.model", model="WRF" if first.marks.wrf else "ERA5")
    else:
        ends, reason = False, english("why.assumed_start")
    ends = ends and not bounded and (step < DAY or accumulated or thinned or restart is not None or first.marks.wrf)
    moments = [timeline.minutes - ends for timeline in timelines]
    layers = [
        replace(header.layer, first_day=int(minutes.min() // DAY), last_day=int(minutes.max() // DAY))
        for header, minutes in zip(headers, moments, strict=True)
    ]
    if thinned:
        moments = [minutes[(minutes + 1) % step == 0] for minutes in moments]
    steps_in_day = np.bincount(np.unique(np.concatenate(moments) // step) // (DAY // step) - layers[0].first_day)
    return Stack(
        layers=layers,
        calendar=first.timeline.calendar,
        step=step,
        bounded=bounded,
        stamps_end=ends,
        stamps_reason=reason,
        accumulated=accumulated,
        restart=restart,
        thinned=thinned,
        taken_as_steps=options.rolling is not None,
        missing=tuple(code for code in options.missing if not isinstance(code, str)),
        dry=tuple(code for code in options.dry if not isinstance(code, str)),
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
