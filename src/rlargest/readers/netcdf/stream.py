"""Reading a stack as blocks of millimetres, so that memory stays flat and each chunk is unpacked once."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text, dates_of
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers import plausible
from rlargest.readers.netcdf.chunks import Chunks
from rlargest.readers.netcdf.opening import explained
from rlargest.readers.netcdf.packing import TINY, Packing
from rlargest.readers.netcdf.ragged import open_rainfall
from rlargest.readers.netcdf.survey import Layer, Stack
from rlargest.readers.netcdf.timeline import DAY, read_timeline

Tile = tuple[slice, slice]
BLOCK_VALUES = 2_000_000  # Read at a time.
TILE_VALUES = 16_000_000  # In the chunks that a tile holds unpacked.


def runs(indices: np.ndarray) -> list[slice]:
    """The stretches of `indices`, by position, over which it counts up by one."""
    edges = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1).tolist(), len(indices)]
    return [slice(a, b) for a, b in pairwise(edges) if b > a]


def tiles(stack: Stack, rows: np.ndarray, columns: np.ndarray) -> list[Tile]:
    """Rectangles of whole chunks that cover these rows and columns of the file."""
    steps, height, width = stack.chunk
    cells = min(TILE_VALUES // steps, BLOCK_VALUES // 8)
    across = max(cells // (height * width), 1) * width
    down = max(cells // (height * min(across, columns[-1] + 1)), 1) * height

    def cut(indices: np.ndarray, size: int) -> list[slice]:
        pieces = runs(indices + indices // size)  # A step of two at each multiple of the size ends a run.
        return [slice(int(indices[piece.start]), int(indices[piece.stop - 1]) + 1) for piece in pieces]

    return [(band, strip) for band in cut(rows, down) for strip in cut(columns, across)]


class OpenLayer:
    """One file, open for one tile."""

    def __init__(self, layer: Layer, stack: Stack, dims: tuple[str, ...], tile: Tile, missing: Sequence[float]) -> None:
        self.source, self.picks = layer.source, layer.picks
        self.dataset, self.rain = open_rainfall(layer.source, layer.variable)
        rain = self.rain
        with explained(layer.source):
            timeline = read_timeline(self.dataset, rain, layer.source)
        self.slots = (timeline.minutes - stack.stamps_end) // stack.step
        self.time, self.tile = timeline.dimension, dict(zip(dims, tile, strict=False))
        kept = [dim for dim in rain.dimensions if dim in (self.time, *dims)]
        self.order = [kept.index(dim) for dim in (self.time, *dims)]
        to_mm = (parse_unit(layer.unit) or Unit(1)).to_mm(stack.step * 60)
        self.packing = Packing(rain, layer.source, to_mm, missing)
        if isinstance(sizes := rain.chunking(), list):
            spans = [self.tile.get(dim, slice(0, 1)) for dim in rain.dimensions]
            count = math.prod((s.stop - 1) // size - s.start // size + 1 for s, size in zip(spans, sizes, strict=True))
            rain.set_var_chunk_cache(count * math.prod(sizes) * rain.dtype.itemsize + 1024, 10 * count + 11, 1.0)
        self.chunks = Chunks(rain, layer.source, self.time)

    def close(self) -> None:
        """Close the file."""
        self.chunks.close()
        self.dataset.close()

    def read(self, steps: slice) -> np.ndarray:
        """Millimetres as `(step, cell)`."""
        first, *others = (self._read(self.tile | dict(pick) | {self.time: steps}) for pick in self.picks)
        for other in others:
            np.copyto(first, other, where=np.isnan(first))
        return first

    def _read(self, where: dict[str, slice | int]) -> np.ndarray:
        with explained(self.source):
            raw = self.chunks.read([where.get(dim, 0) for dim in self.rain.dimensions]).transpose(self.order)
        with np.errstate(over="ignore", invalid="ignore"):
            return self.packing.unpack(np.ascontiguousarray(raw).reshape(len(raw), -1))


class Stream:
    """Days of one tile, read in the order of time. It refuses values that cannot be rainfall as it goes."""

    def __init__(
        self, stack: Stack, dims: tuple[str, ...], tile: Tile, missing: Sequence[float], step: int = DAY
    ) -> None:
        """The file's steps are summed to those of `step` minutes."""
        self.summed = step // stack.step
        self.stack, self.opener = stack, partial(OpenLayer, stack=stack, dims=dims, tile=tile, missing=missing)
        self.cells, self.per_day = math.prod(side.stop - side.start for side in tile), DAY // stack.step
        self.open: dict[Layer, OpenLayer] = {}
        self.steps, self.wet, self.absurd = plausible.Steps(1 if stack.accumulated else self.per_day), 0, 0
        self.noise = 0.0  # The coarsest packing so far, in mm.
        # Each read visits every chunk of the tile, so long chunks call for long reads.
        steps = max(BLOCK_VALUES // self.cells, min(stack.chunk.steps, TILE_VALUES // self.cells) // 4)
        self.window = max(steps // self.per_day, 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        self.close()
        if kind is None:
            self._judge()

    def close(self) -> None:
        """Close the files."""
        for layer in self.open.values():
            layer.close()

    def blocks(self, days: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Millimetres as `(step, cell)` for rising day numbers, each block with its positions in `days`."""
        for run in runs(days):
            for start in range(run.start, run.stop, self.window):
                stop = min(start + self.window, run.stop)
                yield slice(start, stop), self._days(int(days[start]), stop - start)

    def _days(self, first: int, count: int) -> np.ndarray:
        steps = self.stored(first, count)
        few = steps[:, :: self.cells // 64 + 1]
        if self.stack.accumulated:
            self._watch(few[self.per_day - 1 :: self.per_day], 1)
            return _differenced(steps.reshape(count, self.per_day, -1), self.summed, TINY + 2 * self.noise)
        self._watch(few, self.per_day)
        return _summed(steps, self.summed)

    def stored(self, first: int, count: int) -> np.ndarray:
        """The files' own steps for so many days, as `(step, cell)` in mm."""
        for layer in [layer for layer in self.open if layer.last_day < first]:
            self.open.pop(layer).close()
        steps, start, size = None, first * self.per_day, count * self.per_day
        for layer in self.stack.layers:
            if layer.first_day < first + count and layer.last_day >= first:
                opened = self.open[layer] = self.open.get(layer) or self.opener(layer)
                self.noise = max(self.noise, opened.packing.noise)
                wanted = np.flatnonzero((opened.slots >= start) & (opened.slots < start + size))
                for stored in (wanted[run] for run in runs(wanted)):
                    values = opened.read(slice(stored[0], stored[-1] + 1))
                    steps = self._merge(steps, size, opened.slots[stored] - start, values, opened, first)
                if layer.last_day < first + count:
                    self.open.pop(layer).close()
        return np.full((size, self.cells), np.nan, dtype=np.float32) if steps is None else steps

    def _merge(
        self, steps: np.ndarray | None, size: int, slots: np.ndarray, values: np.ndarray, layer: OpenLayer, first: int
    ) -> np.ndarray:
        pieces = runs(slots)
        if steps is None and len(pieces) == 1 and len(slots) == size:
            return values
        steps = np.full((size, self.cells), np.nan, dtype=np.float32) if steps is None else steps
        for piece in pieces:
            old, new = steps[slots[piece.start] : slots[piece.stop - 1] + 1], values[piece]
            with np.errstate(invalid="ignore"):
                clash = np.abs(old - new) > 1e-3 + 2 * layer.packing.noise
            if clash.any():
                step, cell = np.argwhere(clash)[0]
                day = first + slots[piece.start + step] // self.per_day
                files = [str(own.source) for own in self.stack.layers if own.first_day <= day <= own.last_day]
                raise InputError(
                    f"{' and '.join(files)}: there are two values for "
                    f"{date_text(dates_of(day, self.stack.calendar)[0])} "
                    f"({old[step, cell]:g} and {new[step, cell]:g} mm). Keep one version of each day."
                )
            np.copyto(old, new, where=np.isnan(old))
        return steps

    def _watch(self, few: np.ndarray, per_day: int) -> None:
        with np.errstate(invalid="ignore"):
            self.steps.add(few)
        days = _summed(few, per_day)
        self.wet += int(np.count_nonzero(days > 0))
        self.absurd += int(np.count_nonzero(days > plausible.MAX_MM))
        if self.steps.seen > 700:
            self._judge()

    def _judge(self) -> None:
        label = f"{self.stack}, variable {self.stack.layers[0].variable}"
        if problem := self.steps.problem(label):
            daily = self.per_day > 1 and not self.stack.accumulated
            raise InputError(
                problem + (" Or, if they restart each day at 00:00, set input.accumulated to true." * daily)
            )
        if self.absurd > max(10, 0.02 * self.wet):
            raise InputError(
                f"{label}: read as {self.stack.unit}, {self.absurd / self.wet:.0%} "
                f"of wet days are over 2,000 mm, far above "
                "any rainfall on record. The unit must be wrong: set input.units, "
                "or list a fill value in input.missing."
            )


def _differenced(running: np.ndarray, count: int, noise: float) -> np.ndarray:
    """The totals of so many steps each, from totals since the day began as `(day, step, cell)`."""
    highest = np.fmax.accumulate(running, axis=1)  # Rounding lets a total sag, and its recovery is no rain.
    with np.errstate(invalid="ignore"):
        ends = np.where(np.isnan(running), np.nan, highest)[:, count - 1 :: count]
        totals = np.diff(ends, axis=1, prepend=np.float32(0)).reshape(-1, running.shape[2])
        fall = np.fmin.reduce((running - highest).reshape(len(totals), count, -1), axis=1)
    return np.where(fall < -noise, fall, totals)  # A real fall stays negative, and so marks its site as bad.


def _summed(steps: np.ndarray, count: int) -> np.ndarray:
    """The totals of so many steps each."""
    if count == 1:
        return steps
    grouped = steps.reshape(-1, count, steps.shape[1])
    lowest = grouped.min(axis=1)  # A negative step must not hide in a sum.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(lowest < 0, lowest, grouped.sum(axis=1, dtype=float)).astype(np.float32)
