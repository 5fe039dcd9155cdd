"""The NetCDF files that steps pass on: arrays over a shard's sites, written and read in batches."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

import netCDF4
import numpy as np

from rlargest.arrays import Arrays, slices
from rlargest.pipeline.folder import Folder
from rlargest.results import storage
from rlargest.results.variables import describe

BATCH = 1000


def write_shard(name: str, sites: int, batches: Iterable[Arrays], about: Mapping[str, Any]) -> None:
    """Write batches that add up to so many sites."""
    with Folder().working(name) as path, netCDF4.Dataset(path, "w") as dataset:
        dataset.set_fill_off()
        dataset.createDimension("site", sites)
        start = 0
        for batch in batches:
            for key, array in batch.items():
                if key not in dataset.variables:
                    storage.create(dataset, key, array, ("site", *describe(key).dims))
                if len(array):
                    dataset[key][start : start + len(array)] = storage.encode(array)
            start += len(array)
        dataset.about = json.dumps(about)


class Shard:
    """A shard's extraction, which has every site, and its later steps, which have only those with enough years."""

    def __init__(self, largest: str, later: Sequence[str] = ()) -> None:
        with ExitStack() as stack:
            self.largest, *self.later = (stack.enter_context(netCDF4.Dataset(path)) for path in (largest, *later))
            self.close = stack.pop_all().close
        self.about: dict[str, Any] = {}
        for dataset in (self.largest, *self.later):
            dataset.set_auto_maskandscale(False)
            self.about |= json.loads(dataset.about)
        self.years = np.array(self.about["years"])
        self.ok = storage.decode(self.largest["status"], slice(None)) == "ok"

    def batches(
        self, names: Sequence[str] | None = None, size: int = BATCH
    ) -> Iterator[tuple[Arrays, Arrays, np.ndarray]]:
        """The extraction's arrays, the later steps' arrays, and which of the former's sites the latter have."""
        before = np.concatenate([[0], np.cumsum(self.ok)])
        for rows in list(slices(len(self.ok), size)) or [slice(0, 0)]:
            fitted = slice(before[rows.start], before[rows.stop])
            later = {key: array for dataset in self.later for key, array in _read(dataset, names, fitted).items()}
            yield _read(self.largest, names, rows), later, self.ok[rows]


def _read(dataset: netCDF4.Dataset, names: Sequence[str] | None, rows: slice) -> Arrays:
    return {key: storage.decode(v, rows) for key, v in dataset.variables.items() if names is None or key in names}
