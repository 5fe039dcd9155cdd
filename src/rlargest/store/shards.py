"""The NetCDF files that steps pass on: records of a shard's sites, written and read in batches."""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Self, TypeVar

import netCDF4
import numpy as np
from pydantic import TypeAdapter

from rlargest.records.analysis import Analysis, Axes, Origin
from rlargest.records.arrays import slices
from rlargest.records.fields import Record, Stored
from rlargest.records.results import Sites
from rlargest.store import netcdf

BATCH = 1000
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
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.setncatts({"axes": json.dumps(asdict(axes)), "origin": json.dumps(asdict(origin))})
        for dim, size in {"site": count, **axes.sizes}.items():
            dataset.createDimension(dim, size)
        if ids is not None:
            _put(dataset, "site", Sites.declared()["site"], ids, 0)
        start = 0
        for batch in batches:
            for record in batch:
                for name, about in record.declared().items():
                    end = _put(dataset, name, about, getattr(record, name), start)
            start = end


def _put(dataset: netCDF4.Dataset, name: str, about: Stored, array: np.ndarray, start: int) -> int:
    if name not in dataset.variables:
        netcdf.create(dataset, name, about, ("site", *about.dims))
    if len(array):
        dataset[name][start : start + len(array)] = netcdf.encode(array, dataset[name])
    return start + len(array)


class Shard:
    """The files of one shard, in the order of the steps that wrote them. Fields load while they are open."""

    def __init__(self, *paths: str | Path) -> None:
        with ExitStack() as opened:
            datasets = [opened.enter_context(netCDF4.Dataset(path)) for path in paths]
            self._variables: dict[str, netCDF4.Variable] = {}
            for dataset in datasets:
                dataset.set_auto_maskandscale(False)
                self._variables |= dataset.variables
            self._first = datasets[0]
            self.size = len(datasets[0].dimensions["site"])
            if not all(np.array_equal(own["site"][:], self.ids) for own in datasets[1:] if self.size):
                raise RuntimeError(f"{', '.join(map(str, paths))} hold different sites. Delete the folder work")
            self.axes = AXES.validate_json(datasets[-1].axes)
            self.origin = Origin.from_json(datasets[0].origin)
            self._files = opened.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._files.close()

    @cached_property
    def ids(self) -> np.ndarray:
        """Of the sites."""
        return self._first["site"][:] if self.size else np.empty(0, object)

    def has(self, kind: type[Record]) -> bool:
        """Whether one of the files holds this record."""
        return kind.declared().keys() <= self._variables.keys()

    def read(self, kind: type[R], rows: slice = slice(None)) -> R:
        """One record of some sites."""
        if not self.size:
            return kind.blank(0, self.axes.sizes)

        def load(name: str, about: Stored) -> np.ndarray:
            return self.ids[rows] if name == "site" else netcdf.decode(self._variables[name], about, rows)

        return kind.lazily(load)

    def analysis(self, rows: slice) -> Analysis:
        """The records of some sites. Those of steps that have not been given cannot be used."""
        return Analysis.of(lambda kind: self.read(kind, rows))

    def batches(self, size: int = BATCH) -> Iterator[Analysis]:
        """All sites in order, so many at a time."""
        return map(self.analysis, slices(self.size, size))
