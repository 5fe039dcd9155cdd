"""A look at the headers: which files belong together, and how they are stored."""

import math
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from rlargest.calendars import dates_of, day_number
from rlargest.config.sections import Input
from rlargest.errors import InputError
from rlargest.readers.netcdf.opening import attribute, explained, find_rainfall, open_dataset
from rlargest.readers.netcdf.space import Space, read_space
from rlargest.readers.netcdf.timeline import DAY, Timeline, read_timeline, step_of
from rlargest.readers.sources import Source
from rlargest.readers.units import parse_unit


@dataclass(frozen=True)
class Layer:
    """One file of a stack."""

    source: Source
    variable: str
    unit: str
    first_day: int
    last_day: int


@dataclass(frozen=True)
class Stack:
    """Files that hold the same sites at different times."""

    layers: list[Layer]
    calendar: str
    step: int  # minutes
    bounded: bool
    absent_days: int
    is_grid: bool
    chunk: tuple[int, int, int]  # The steps, rows and columns that are stored together.

    @classmethod
    def of(cls, stored: dict[str, Any]) -> Self:
        """The inverse of `dataclasses.asdict`."""
        layers = [Layer(**layer | {"source": Source(**layer["source"])}) for layer in stored["layers"]]
        return replace(cls(**stored), layers=layers)

    def __str__(self) -> str:
        more = len(self.layers) - 1
        return f"{self.layers[0].source}" + (f" and {more} more file{'s' * (more > 1)}" if more else "")

    @property
    def dates(self) -> tuple[int, int]:
        """The first and the last date."""
        first, last = dates_of([self.layers[0].first_day, max(layer.last_day for layer in self.layers)], self.calendar)
        return int(first), int(last)

    def during(self, first: int, last: int) -> Self:
        """The files that reach into these calendar years; if there are none, the first, which shows the grid."""
        start, end = (
            day_number(max(first, 1), 1, self.calendar) - 366 * (first < 1),
            day_number(last + 1, 1, self.calendar),
        )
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
        step = "daily" if self.step == DAY else f"steps of {self.step / 60:g} h summed to days"
        dated = "bounds" if self.bounded else "stamps"
        return f"NetCDF, variable {self.layers[0].variable}, {step}, dated by time {dated}, {self.calendar} calendar"

    @property
    def unit(self) -> str:
        """The files' units."""
        return ", ".join(dict.fromkeys(layer.unit for layer in self.layers))


def survey(sources: list[Source], options: Input) -> tuple[list[Stack], list[str]]:
    """Group NetCDF files by their sites. Also return notes for the user."""
    found: dict[str, list[tuple[Layer, Timeline, bool, tuple[int, int, int]]]] = {}
    notes = []
    for source in sources:
        with open_dataset(source) as dataset, explained(source):
            rain = find_rainfall(dataset, source, options.variable)
            timeline = read_timeline(dataset, rain, source)
            space = read_space(dataset, rain, timeline.dimension, source)
            stated = str(attribute(rain, "units") or attribute(rain, "unit")).strip()
            unit = options.units or stated
            if not parse_unit(unit):
                cause = f"the unit {stated!r}, which is no unit of rainfall" if stated else "no unit"
                raise InputError(
                    f"{source}: {rain.name} has {cause}. Set input.units, for example to mm or kg m-2 s-1."
                )
            if stated and parse_unit(stated) != parse_unit(unit):
                notes.append(f"NetCDF that states {stated} was read as {unit}, as input.units says.")
            days = timeline.minutes // DAY
            layer = Layer(source, rain.name, unit, int(days.min()), int(days.max()))
            anonymous = not space.is_grid and not space.ids and np.isnan(space.lat).all()
            key = f"{source.path} {source.member}" if anonymous else space.signature
            found.setdefault(key, []).append((layer, timeline, space.is_grid, _chunk(rain, timeline, space)))
    stacks = []
    for files in found.values():
        layers, timelines, grids, chunks = zip(*sorted(files, key=lambda file: file[0].first_day), strict=True)
        for layer, timeline in zip(layers, timelines, strict=True):
            if timeline.calendar != timelines[0].calendar:
                raise InputError(f"{layer.source}: its calendar is not that of {layers[0].source}. Run them apart.")
        step = step_of(str(layers[0].source), list(timelines))
        slots = np.unique(np.concatenate([timeline.minutes for timeline in timelines]) // step)
        steps_in_day = np.bincount(slots // (DAY // step) - layers[0].first_day)
        bounded, absent = all(t.length for t in timelines), int(np.count_nonzero(steps_in_day < DAY // step))
        stacks.append(
            Stack(list(layers), timelines[0].calendar, step, bounded, absent, grids[0], max(chunks, key=math.prod))
        )
    return stacks, notes


def _chunk(rain: Any, timeline: Timeline, space: Space) -> tuple[int, int, int]:
    """Unchunked storage counts as runs along its last dimension."""
    sizes = rain.chunking()
    if not isinstance(sizes, list):
        sizes = [1] * (rain.ndim - 1) + [rain.shape[-1]]
    along = {dim: min(size, length) for dim, size, length in zip(rain.dimensions, sizes, rain.shape, strict=True)}
    rows, columns = [*(along[dim] for dim in space.dims), 1, 1][:2]
    return along[timeline.dimension], rows, columns
