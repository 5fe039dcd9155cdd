"""Reading a stack as blocks of millimetres, so that memory stays flat and each chunk is unpacked once."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Self

import netCDF4
import numpy as np

from rlargest.calendars import date_text, dates_of
from rlargest.errors import InputError
from rlargest.readers import plausible
from rlargest.readers.netcdf.opening import attribute, explained, open_dataset
from rlargest.readers.netcdf.survey import Layer, Stack
from rlargest.readers.netcdf.timeline import DAY, read_timeline
from rlargest.units import Unit, parse_unit

Tile = tuple[slice, slice]
BLOCK_VALUES = 2_000_000  # Read at a time.
TILE_VALUES = 16_000_000  # In the chunks that a tile holds unpacked.
TINY = 0.1  # mm. Models write negative values smaller than this by rounding.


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
        self.source, self.missing = layer.source, missing
        self.dataset = open_dataset(layer.source)
        with explained(layer.source):
            self.rain = rain = self.dataset[layer.variable]
            timeline = read_timeline(self.dataset, rain, layer.source)
        self.slots = (timeline.minutes - stack.stamps_end) // stack.step
        self.time, self.tile = timeline.dimension, dict(zip(dims, tile, strict=False))
        kept = [dim for dim in rain.dimensions if dim in (self.time, *dims)]
        self.order = [kept.index(dim) for dim in (self.time, *dims)]
        self.to_mm = (parse_unit(layer.unit) or Unit(1)).to_mm(stack.step * 60)
        try:
            self.scale, self.offset = float(attribute(rain, "scale_factor", 1)), float(attribute(rain, "add_offset", 0))
            default = netCDF4.default_fillvals[rain.dtype.str[1:]] if rain.dtype.itemsize > 1 else np.nan
            fills = np.append(
                attribute(rain, "_FillValue", default), np.array(attribute(rain, "missing_value", []), float)
            )
            limits = [attribute(rain, "valid_min", -np.inf), attribute(rain, "valid_max", np.inf)]
            self.lowest, self.highest = np.array(attribute(rain, "valid_range", limits), float)
        except (TypeError, ValueError):
            raise InputError(
                f"{layer.source}: the packing or fill attributes of {rain.name} are not numbers. Correct them."
            ) from None
        with np.errstate(over="ignore"):
            self.fills = np.unique(fills[~np.isnan(fills)].astype(rain.dtype if rain.dtype.kind == "f" else float))
        # Packed values are exact to half a step, so a dry day may unpack to a little more or less than 0.
        self.noise = abs(self.scale) * self.to_mm * 0.51 if rain.dtype.kind != "f" and self.offset else 0.0
        if isinstance(sizes := rain.chunking(), list):
            spans = [self.tile.get(dim, slice(0, 1)) for dim in rain.dimensions]
            count = math.prod((s.stop - 1) // size - s.start // size + 1 for s, size in zip(spans, sizes, strict=True))
            rain.set_var_chunk_cache(count * math.prod(sizes) * rain.dtype.itemsize + 1024, 10 * count + 11, 1.0)

    def read(self, steps: slice) -> np.ndarray:
        """Millimetres as `(step, cell)`."""
        index = tuple(steps if dim == self.time else self.tile.get(dim, 0) for dim in self.rain.dimensions)
        with explained(self.source):
            raw = self.rain[index].transpose(self.order)
        raw = np.ascontiguousarray(raw).reshape(len(raw), -1)
        with np.errstate(over="ignore", invalid="ignore"):
            return self._unpack(raw)

    def _unpack(self, raw: np.ndarray) -> np.ndarray:
        lowest, highest = np.fmin.reduce(raw, axis=None), np.fmax.reduce(raw, axis=None)
        absent = [raw == fill for fill in self.fills if lowest <= fill <= highest]
        if str(attribute(self.rain, "_Unsigned")).lower() == "true" and raw.dtype.kind == "i":
            raw = raw.view(raw.dtype.str.replace("i", "u"))
        values = raw if (self.scale, self.offset) == (1, 0) else raw * np.float64(self.scale) + self.offset
        if lowest < self.lowest or highest > self.highest:
            unpacked = raw.dtype.kind != "f" and np.asarray(attribute(self.rain, "valid_range", 0)).dtype.kind == "f"
            judged = values if unpacked else raw  # Some producers give the range of the unpacked values.
            floor = -TINY / self.to_mm if self.lowest == 0 else self.lowest
            absent.append((judged < floor) | (judged > self.highest))
        negative = lowest < 0 or self.offset != 0
        if negative or self.missing:
            absent.append(plausible.is_missing_code(values if self.offset else raw, self.missing))
        mm = (values if self.to_mm == 1 else values * np.float64(self.to_mm)).astype(np.float32, copy=False)
        for mask in absent:
            mm[mask] = np.nan
        if negative:
            mm[(mm > -TINY - self.noise) & (mm <= self.noise)] = 0
        return mm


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
        self.steps, self.wet, self.absurd = plausible.Steps(self.per_day), 0, 0
        # Each read visits every chunk of the tile, so long chunks call for long reads.
        steps = max(BLOCK_VALUES // self.cells, min(stack.chunk.steps, TILE_VALUES // self.cells) // 4)
        self.window = max(steps // self.per_day, 1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *rest: object) -> None:
        for layer in self.open.values():
            layer.dataset.close()
        if kind is None:
            self._judge()

    def blocks(self, days: np.ndarray) -> Iterator[tuple[slice, np.ndarray]]:
        """Millimetres as `(step, cell)` for rising day numbers, each block with its positions in `days`."""
        for run in runs(days):
            for start in range(run.start, run.stop, self.window):
                stop = min(start + self.window, run.stop)
                yield slice(start, stop), self._days(int(days[start]), stop - start)

    def _days(self, first: int, count: int) -> np.ndarray:
        for layer in [layer for layer in self.open if layer.last_day < first]:
            self.open.pop(layer).dataset.close()
        steps, start, size = None, first * self.per_day, count * self.per_day
        for layer in self.stack.layers:
            if layer.first_day < first + count and layer.last_day >= first:
                opened = self.open[layer] = self.open.get(layer) or self.opener(layer)
                wanted = np.flatnonzero((opened.slots >= start) & (opened.slots < start + size))
                for stored in (wanted[run] for run in runs(wanted)):
                    values = opened.read(slice(stored[0], stored[-1] + 1))
                    steps = self._merge(steps, size, opened.slots[stored] - start, values, opened, first)
                if layer.last_day < first + count:
                    self.open.pop(layer).dataset.close()
        if steps is None:
            return np.full((size // self.summed, self.cells), np.nan, dtype=np.float32)
        self._watch(steps[:, :: self.cells // 64 + 1])
        return _summed(steps, self.summed)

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
                clash = np.abs(old - new) > 1e-3 + 2 * layer.noise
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

    def _watch(self, few: np.ndarray) -> None:
        with np.errstate(invalid="ignore"):
            self.steps.add(few)
        days = _summed(few, self.per_day)
        self.wet += int(np.count_nonzero(days > 0))
        self.absurd += int(np.count_nonzero(days > plausible.MAX_MM))
        if self.steps.seen > 700:
            self._judge()

    def _judge(self) -> None:
        label = f"{self.stack}, variable {self.stack.layers[0].variable}"
        if problem := self.steps.problem(label):
            raise InputError(problem)
        if self.absurd > max(10, 0.02 * self.wet):
            raise InputError(
                f"{label}: read as {self.stack.unit}, {self.absurd / self.wet:.0%} "
                f"of wet days are over 2,000 mm, far above "
                "any rainfall on record. The unit must be wrong: set input.units, "
                "or list a fill value in input.missing."
            )


def _summed(steps: np.ndarray, count: int) -> np.ndarray:
    """The totals of so many steps each."""
    if count == 1:
        return steps
    grouped = steps.reshape(-1, count, steps.shape[1])
    lowest = grouped.min(axis=1)  # A negative step must not hide in a sum.
    with np.errstate(over="ignore", invalid="ignore"):
        return np.where(lowest < 0, lowest, grouped.sum(axis=1, dtype=float)).astype(np.float32)
