"""Reading a stack as blocks of millimetres, so that memory stays flat and each chunk is unpacked once."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Self

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text, dates_of
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers import evidence, plausible
from rlargest.readers.netcdf.chunks import Chunks
from rlargest.readers.netcdf.opening import explained
from rlargest.readers.netcdf.packing import Packing
from rlargest.readers.netcdf.rainfall import open_rainfall
from rlargest.readers.netcdf.survey import Layer, Stack
from rlargest.readers.netcdf.timeline import DAY, read_timeline
from rlargest.readers.plausible import TINY
from rlargest.settings import advice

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


def cells_in(tile: Tile) -> int:
    """How many it has."""
    return math.prod(side.stop - side.start for side in tile)


class OpenLayer:
    """One file, open for one tile."""

    def __init__(self, layer: Layer, stack: Stack, dims: tuple[str, ...], tile: Tile) -> None:
        self.source, self.picks = layer.source, layer.picks
        self.dataset, self.rain = open_rainfall(layer.source, layer.variable)
        rain = self.rain
        with explained(layer.source):
            timeline = read_timeline(self.dataset, rain, layer.source)
        self.slots = (timeline.minutes - stack.stamps_end) // stack.step
        if stack.thinned:
            self.slots[timeline.minutes % stack.step != 0] = np.iinfo(np.int64).min
        self.time, self.tile = timeline.dimension, dict(zip(dims, tile, strict=False))
        kept = [dim for dim in rain.dimensions if dim in (self.time, *dims)]
        self.order = [kept.index(dim) for dim in (self.time, *dims)]
        to_mm = (parse_unit(layer.unit) or Unit(1)).to_mm(stack.step * 60)
        self.packing = Packing(rain, layer.source, to_mm, stack.missing, stack.dry)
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

    def __init__(self, stack: Stack, dims: tuple[str, ...], tile: Tile, step: int = DAY) -> None:
        """The file's steps are summed to those of `step` minutes."""
        self.summed = step // stack.step
        self.stack, self.opener = stack, partial(OpenLayer, stack=stack, dims=dims, tile=tile)
        self.cells, self.per_day = cells_in(tile), DAY // stack.step
        self.open: dict[Layer, OpenLayer] = {}
        self.changes, self.wet, self.absurd = evidence.Changes(1 if stack.accumulated else self.per_day), 0, 0
        self.watched: list[np.ndarray] | None = None if stack.taken_as_steps or stack.accumulated else []
        self.largest: Counter[float] = Counter()  # Impossible days. One value that recurs is a fill value.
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
        if restart := self.stack.restart:
            running = self.stored(first - 1, count + 1)[self.per_day - 1 :]
            slots = np.arange(len(running) - 1)[:, None] % self.per_day
            with np.errstate(invalid="ignore"):
                steps = np.where(
                    running[1:] < 0,
                    running[1:],
                    evidence.step_totals(running[1:], running[:-1], slots, restart, self.noise),
                )
        else:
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
                files = [str(other.source) for other in self.stack.layers if other.first_day <= day <= other.last_day]
                raise InputError(
                    f"{' and '.join(files)}: there are two values for "
                    f"{date_text(dates_of(day, self.stack.calendar)[0])} "
                    f"({old[step, cell]:g} and {new[step, cell]:g} mm). Keep one version of each day."
                )
            np.copyto(old, new, where=np.isnan(old))
        return steps

    def _watch(self, few: np.ndarray, per_day: int) -> None:
        with np.errstate(invalid="ignore"):
            self.changes.add(few)
        days = _summed(few, per_day)
        self.wet += int(np.count_nonzero(days > 0))
        self.absurd += int(np.count_nonzero(days > plausible.MAX_MM))
        self.largest.update(few[few > plausible.MAX_MM][:100].tolist())
        if self.watched is not None:
            self.watched.append(few.copy())
        if self.changes.seen > 700:
            self._judge()

    def _judge(self) -> None:
        stack, label = self.stack, f"{self.stack}, variable {self.stack.layers[0].variable}"
        if restart := self.changes.restart():
            raise InputError(evidence.running_problem(label, restart, stack.step))
        if self.watched and self.wet >= 100:
            cells, self.watched = np.concatenate(self.watched), None
            is_rate = (parse_unit(stack.layers[0].unit) or Unit(1)).seconds is not None
            if count := evidence.overlap(cells.T[(cells > 0).any(axis=0)][:8].ravel(), self.per_day, is_rate):
                raise InputError(evidence.window_problem(label, "the values show", count * stack.step, stack.step))
        elif self.changes.seen > 5000:
            self.watched = None
        if not plausible.are_too_many(self.absurd, self.wet):
            return
        value, count = next(iter(self.largest.most_common(1)), (0, 0))
        if 2 * count > self.largest.total():
            raise InputError(f"{label}: {plausible.impossible(value, missing=stack.missing)}")
        raise InputError(
            f"{label}: read as {stack.unit}, {self.absurd / self.wet:.0%} of wet days are over 2,000 mm, far above any "
            "rainfall on record. The unit must be wrong. "
            + advice.choose_among("input.units", ["mm", "mm/day", "0.1 mm"])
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
