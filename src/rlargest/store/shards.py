"""The files that steps pass on: records of a shard's sites, written and read in batches.

They are plain HDF5, which opens much faster than NetCDF. A run opens them hundreds of times.
"""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Self, TypeVar

import h5py
import numpy as np
from pydantic import TypeAdapter

from rlargest.records.analysis import Analysis, Axes, Origin
from rlargest.records.arrays import slices
from rlargest.records.fields import TEXT, Record, Stored
from rlargest.records.results import Sites
from rlargest.store import netcdf

BATCH = 1000
FEW_VALUES = 2000  # Packing so few saves nothing.
AXES = TypeAdapter(Axes)
R = TypeVar("R", bound=Record)


def write_shard(
    path: Path,
    count: int,
    batches: Iterable[Sequence[Record]],
    axes: Axes,
    origin: Origin,
    ids: np.ndarray | None = None,
) -> None:
    """Write batches that add up to `count` sites. Their `ids` are needed unless `Sites` is among the records."""
    with h5py.File(path, "w", rdcc_nbytes=0) as file:
        file.attrs.update(axes=json.dumps(asdict(axes)), origin=json.dumps(asdict(origin)), sites=count)
        stored: dict[str, h5py.Dataset] = {}
        written: list[np.ndarray] = []
        sizes = axes.sizes

        def put(name: str, about: Stored, array: np.ndarray, start: int) -> int:
            if name not in stored:
                shape = (count, *(sizes[dim] for dim in about.dims))
                stored[name] = _create(file, name, about, shape, is_packed=not origin.grid)
            if array.size:
                stored[name][start : start + len(array)] = array.astype(about.kind.dtype, copy=False)
            return start + len(array)

        start = 0
        for batch in batches:
            for record in batch:
                for name, about in record.declared().items():
                    end = put(name, about, getattr(record, name), start)
                if isinstance(record, Sites):
                    written.append(record.site)
            start = end
        # By this, the files of later steps are known to be of the same sites.
        joined = "\n".join(chain(*written) if ids is None else ids)
        file.attrs["digest"] = hashlib.sha256(joined.encode()).hexdigest()


def _create(file: h5py.File, name: str, about: Stored, shape: tuple[int, ...], is_packed: bool) -> h5py.Dataset:
    """Stations' arrays are packed, because they are blank in the years and ranks that a station lacks."""
    if about.kind is TEXT:
        return file.create_dataset(name, shape, h5py.string_dtype())
    if is_packed and math.prod(shape) > FEW_VALUES:
        chunks = (min(shape[0], BATCH), *shape[1:])
        return file.create_dataset(name, shape, about.kind.dtype, chunks=chunks, compression="lzf")
    return file.create_dataset(name, shape, about.kind.dtype)


class Shard:
    """The files of one shard, in the order of the steps that wrote them. Fields load while they are open."""

    def __init__(self, *paths: str | Path) -> None:
        with ExitStack() as opened:
            files = [opened.enter_context(h5py.File(path, rdcc_nbytes=0)) for path in paths]
            self._holders = {name: file for file in files for name in file}
            self._variables: dict[str, h5py.Dataset] = {}
            self._first = files[0]
            self.size = int(files[0].attrs["sites"])
            if len({file.attrs["digest"] for file in files}) > 1:
                raise RuntimeError(f"{', '.join(map(str, paths))} hold different sites. Delete the folder work")
            self.axes = AXES.validate_json(files[-1].attrs["axes"])
            self.origin = Origin.from_json(files[0].attrs["origin"])
            self._files = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._files.close()

    @cached_property
    def ids(self) -> np.ndarray:
        """Of the sites. The first file must hold `Sites`."""
        return self._first["site"].asstr()[:] if self.size else np.empty(0, object)

    def has(self, kind: type[Record]) -> bool:
        """Whether one of the files holds this record."""
        return kind.declared().keys() <= self._holders.keys()

    def read(self, kind: type[R], rows: slice = slice(None)) -> R:
        """One record of some sites."""
        if not self.size:
            return kind.blank(0, self.axes.sizes)

        def load(name: str, about: Stored) -> np.ndarray:
            if name == "site":
                return self.ids[rows]
            if name not in self._variables:
                self._variables[name] = self._holders[name][name]
            return netcdf.decode(self._variables[name], about, rows)

        return kind.lazily(load)

    def analysis(self, rows: slice) -> Analysis:
        """The records of some sites. Those of steps that have not been given cannot be used."""
        return Analysis.of(lambda kind: self.read(kind, rows))

    def batches(self, size: int = BATCH) -> Iterator[Analysis]:
        """All sites in order, so many at a time."""
        return map(self.analysis, slices(self.size, size))
