"""Filling a grid's variables in a NetCDF file that already defines them.

ISA-L writes the same zlib format as HDF5's own filter, and about eight times as fast.
"""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import h5py
import numpy as np
from isal import isal_zlib

MOST_WAITING = 100  # Chunks.


class _Variable(NamedTuple):
    """h5py would look these up in the file each time."""

    stored: h5py.Dataset
    dtype: np.dtype
    chunk: tuple[int, ...] | None
    shape: tuple[int, ...]


class ChunkWriter:
    """The variables have rows and columns last, and a chunk is a band of whole rows, shuffled and deflated.

    No other job can run while this one does, so a second thread packs the chunks.
    """

    def __init__(self, path: Path) -> None:
        self.file, self.packer = h5py.File(path, "r+", rdcc_nbytes=0), ThreadPoolExecutor(1)
        self.variables: dict[str, _Variable] = {}
        self.waiting: deque[tuple[_Variable, int, Future[bytes]]] = deque()

    def close(self) -> None:
        """Finish the file."""
        with self.file, self.packer:
            self._store(leaving=0)

    def write(self, name: str, row: int, values: np.ndarray) -> None:
        """`values` has the cells of whole rows first."""
        if name not in self.variables:
            stored = self.file[name]
            self.variables[name] = _Variable(stored, stored.dtype, stored.chunks, stored.shape)
        variable = self.variables[name]
        columns = variable.shape[-1]
        rows = len(values) // columns
        if variable.chunk is None or rows != variable.chunk[-2] or row % rows:  # Text, or a band that a shard cuts.
            block = _cells_last(values, variable.dtype)
            variable.stored[..., row : row + rows, :] = block.reshape(*values.shape[1:], rows, columns)
        else:
            self.waiting.append((variable, row, self.packer.submit(_packed, values, variable.dtype)))
            self._store(leaving=MOST_WAITING)

    def _store(self, leaving: int) -> None:
        while len(self.waiting) > leaving:
            variable, row, packed = self.waiting.popleft()
            variable.stored.id.write_direct_chunk((*[0] * (len(variable.shape) - 2), row, 0), packed.result())


def _cells_last(values: np.ndarray, dtype: np.dtype) -> np.ndarray:
    return np.ascontiguousarray(np.moveaxis(values.astype(dtype, copy=False), 0, -1))


def _packed(values: np.ndarray, dtype: np.dtype) -> bytes:
    bits = _cells_last(values, dtype).reshape(-1).view(f"<u{dtype.itemsize}")
    planes = np.empty((dtype.itemsize, values.size), np.uint8)
    for byte, plane in enumerate(planes):
        np.right_shift(bits, 8 * byte, out=plane, casting="unsafe")
    return isal_zlib.compress(planes.data, 1)
