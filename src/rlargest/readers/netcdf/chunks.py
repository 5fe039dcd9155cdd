"""Deflated chunks, taken straight from the file and inflated by libdeflate, which is faster than the library."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import deflate
import netCDF4
import numpy as np

from rlargest.readers.sources import Source

LEAST_BYTES = 16_000  # Below this, Python's cost for each chunk outweighs the gain.
DEFLATE, SHUFFLE = 1, 2  # HDF5's numbers for its filters.
FAILURES = (OSError, RuntimeError, ValueError, KeyError, TypeError, MemoryError, deflate.DeflateError)


class Overlap(NamedTuple):
    """What a chunk and a request share along one dimension."""

    origin: int  # Where the chunk starts.
    in_chunk: slice
    in_request: slice


class Chunks:
    """One variable's stored numbers. Whatever is unusual or damaged is left to the library, which can explain it."""

    def __init__(self, rain: netCDF4.Variable, source: Source, time: str) -> None:
        self.rain, self.time = rain, rain.dimensions.index(time)
        self.held: dict[tuple[int, ...], np.ndarray] = {}  # Chunks whose later steps are still to be read.
        self.stored = _open_plain(rain, source)
        self.shuffled = self.stored is not None and self.stored.shuffle
        self.sizes = () if self.stored is None else self.stored.chunks

    def close(self) -> None:
        """End the direct reading."""
        if self.stored is not None:
            self.stored.file.close()
        self.stored, self.held = None, {}

    def read(self, where: Sequence[slice | int]) -> np.ndarray:
        """As `rain[where]`, for positions and plain slices that lie within the variable."""
        if self.stored is not None:
            try:
                box = self._gather([index if isinstance(index, slice) else slice(index, index + 1) for index in where])
                return box[tuple(slice(None) if isinstance(index, slice) else 0 for index in where)]
            except FAILURES:
                self.close()
        return self.rain[tuple(where)]

    def _gather(self, spans: list[slice]) -> np.ndarray:
        box = np.empty([span.stop - span.start for span in spans], self.rain.dtype)
        # The shuffle filter stores the first byte of every number, then the second, and so on.
        planes = list(np.moveaxis(box[..., None].view(np.uint8), -1, 0)) if self.shuffled else [box]
        overlaps = [_overlaps(span, size) for span, size in zip(spans, self.sizes, strict=True)]
        times = {overlap.origin for overlap in overlaps[self.time]}
        self.held = {origin: chunk for origin, chunk in self.held.items() if origin[self.time] in times}
        for parts in product(*overlaps):
            origin, in_chunk, in_request = zip(*parts, strict=True)
            if (chunk := self.held.pop(origin, None)) is None:
                chunk = self._inflate(origin).view(planes[0].dtype).reshape(len(planes), *self.sizes)
            for k, plane in enumerate(planes):
                plane[in_request] = chunk[k][in_chunk]
            if in_chunk[self.time].stop < self.sizes[self.time]:
                self.held[origin] = chunk
        return box

    def _inflate(self, origin: tuple[int, ...]) -> np.ndarray:
        skipped_filters, data = self.stored.id.read_direct_chunk(origin)
        if skipped_filters:
            raise ValueError("the chunk is stored in its own way")
        size = math.prod(self.sizes) * self.rain.dtype.itemsize
        return np.frombuffer(deflate.zlib_decompress(data, size), np.uint8)


def _overlaps(span: slice, size: int) -> list[Overlap]:
    found = []
    for origin in range(span.start // size * size, span.stop, size):
        start, stop = max(origin, span.start), min(origin + size, span.stop)
        found.append(
            Overlap(origin, slice(start - origin, stop - origin), slice(start - span.start, stop - span.start))
        )
    return found


def _open_plain(rain: netCDF4.Variable, source: Source) -> Any:
    """The variable in h5py, if it is in large chunks of native numbers that are deflated, and at most shuffled."""
    sizes = rain.chunking()
    if source.is_packed or not isinstance(sizes, list) or not rain.filters()["zlib"]:
        return None
    if math.prod(sizes) * rain.dtype.itemsize < LEAST_BYTES or not rain.dtype.isnative:
        return None
    import h5py  # Slow to import, and most inputs do without it.

    try:
        file = h5py.File(source.path, "r")
    except FAILURES:
        return None
    try:
        stored = file[rain.name]
        pipeline = stored.id.get_create_plist()
        filters = [pipeline.get_filter(i) for i in range(pipeline.get_nfilters())]
        if (
            [used[0] for used in filters] in ([DEFLATE], [SHUFFLE, DEFLATE])
            and all(used[2] == (rain.dtype.itemsize,) for used in filters[:-1])
            and (stored.shape, list(stored.chunks)) == (rain.shape, sizes)
            and stored.id.get_type() == h5py.h5t.py_create(rain.dtype)
        ):
            return stored
    except FAILURES:
        pass
    file.close()
    return None
