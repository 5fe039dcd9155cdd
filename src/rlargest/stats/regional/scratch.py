"""Arrays over all sites that would not fit in a job's memory. They lie in temporary files, and are used in chunks."""

import math
import mmap
import tempfile
import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np

from rlargest.records.arrays import slices

CHUNK = 10_000  # Sites
MANY_SITES = 150_000
_mapped: weakref.WeakSet[mmap.mmap] = weakref.WeakSet()


def filled(shape: tuple[int, ...], fill: Any, dtype: Any = float) -> np.ndarray:
    """`np.full`, with the sites first."""
    if shape[0] <= MANY_SITES:
        return np.full(shape, fill, dtype)
    with tempfile.TemporaryFile(buffering=0) as file:
        # Written, not just sized, so that a full disk is an error here and not a crash later.
        for rows in slices(shape[0], CHUNK):
            np.full((rows.stop - rows.start, *shape[1:]), fill, dtype).tofile(file)
        memory = mmap.mmap(file.fileno(), math.prod(shape) * np.dtype(dtype).itemsize)
    _mapped.add(memory)
    return np.frombuffer(memory, dtype).reshape(shape)


def chunks(sites: int) -> Iterator[slice]:
    """Slices of the sites, with a `release` after each."""
    for rows in slices(sites, CHUNK):
        yield rows
        release()


def release() -> None:
    """Leave what has been used of the files to the system's cache."""
    if hasattr(mmap, "MADV_DONTNEED"):  # Windows has no such call.
        for memory in list(_mapped):
            memory.madvise(mmap.MADV_DONTNEED)
