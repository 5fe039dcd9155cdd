"""Putting files through the first two steps, in this process."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rlargest.records import Largest, Sites
from rlargest.settings.checking import checked
from rlargest.settings.sections import Config
from rlargest.steps import extract_largest, read_input
from rlargest.steps.plan import make_plan
from rlargest.store.shards import Shard


@dataclass(frozen=True)
class Extracted:
    """Every site's records. Their fields can be asked for directly: `found.value` is `found.largest.value`."""

    sites: Sites
    largest: Largest
    years: np.ndarray
    formats: dict[str, int]
    notes: str

    def __getattr__(self, name):
        return getattr(self.sites if name in Sites.declared() else self.largest, name)


def configured(*paths, extract=None, **options):
    return checked(
        Config, input={"paths": list(map(str, paths)), **options}, extract={"min_years": 1} | (extract or {})
    )


def extracted(*paths, shards=1, **options):
    config = configured(*paths, **options)
    plan, sections = make_plan(config), {"options": config.input, "settings": config.extract}
    sites, largest = [], []
    with tempfile.TemporaryDirectory() as folder:
        parts, output = [f"{folder}/{i}.nc" for i in range(len(plan.parts))], Path(folder, "largest.nc")
        for path, part in zip(parts, plan.parts, strict=True):
            read_input.run(Path(path), part=part, **sections)
        for i in range(shards):
            extract_largest.run(
                output, parts=parts, shard=i, shards=shards, grid=plan.grid, notes=plan.notes, **sections
            )
            with Shard(output) as shard:
                sites.append(_whole(shard, Sites))
                largest.append(_whole(shard, Largest))
                years, origin = np.array(shard.axes.years), shard.origin
    return Extracted(Sites.joined(sites), Largest.joined(largest), years, origin.formats, " ".join(origin.notes))


def _whole(shard, kind):
    record = shard.read(kind, slice(0, shard.size))
    return kind(**{name: getattr(record, name) for name in kind.declared()})
