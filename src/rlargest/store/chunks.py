"""Filling a grid's variables in a NetCDF file that already defines them.

ISA-L writes the same zlib format as HDF5's own filter, and about eight times as fast.
"""

from pathlib import Path

import h5py
import numpy as np
from isal import isal_zlib


class ChunkWriter:
    """The variables have rows and columns last, and a chunk is a band of whole rows, shuffled and deflated."""

    def __init__(self, path: Path) -> None:
        self.file = h5py.File(path, "r+", rdcc_nbytes=0)
        self.variables: dict[str, h5py.Dataset] = {}

    def close(self) -> None:
        """Finish the file."""
        self.file.close()

    def write(self, name: str, row: int, values: np.ndarray) -> None:
        """`values` has the cells of whole rows first."""
        if name not in self.variables:
            self.variables[name] = self.file[name]
        variable = self.variables[name]
        dtype, chunk = variable.dtype, variable.chunks
        block = np.ascontiguousarray(np.moveaxis(values.astype(dtype, copy=False), 0, -1))
        block = block.reshape(*values.shape[1:], -1, variable.shape[-1])
        if block.shape != chunk or row % chunk[-2]:  # Text, or a band that a shard's end cuts.
            variable[..., row : row + block.shape[-2], :] = block
            return
        planes = np.empty((dtype.itemsize, block.size), np.uint8)
        for byte, plane in enumerate(planes):
            plane[:] = block.reshape(-1).view(np.uint8)[byte :: dtype.itemsize]
        variable.id.write_direct_chunk((*[0] * (block.ndim - 2), row, 0), isal_zlib.compress(planes.data, 1))
