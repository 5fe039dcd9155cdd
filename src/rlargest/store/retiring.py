"""A grid's steps write what `results.nc` then holds too. Once that is published, their copies are dropped.

A retired file keeps its time stamp, so Snakemake sees no change, and `Shard` reads what it lacks from the published
results. Those stay in place until the next run publishes, by when every step's file agrees with the new ones.
"""

import os
import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

import netCDF4

from rlargest.records.analysis import Analysis
from rlargest.records.fields import WHOLE
from rlargest.store.files import atomic
from rlargest.store.manifest import Manifest

STEPS, PARTS, MARKER = "work/steps", "work/steps/parts", "work/steps/retired"
# The selected r is left alone, because collecting may change it.
BULKY = {
    name
    for record in fields(Analysis)
    for name, about in record.type.declared().items()  # type: ignore[union-attr]
    if about.dims and about.kind is not WHOLE
}


def retire(paths: Sequence[str]) -> None:
    """The files of each step and duration come in the order of their shards."""
    Path(MARKER).touch()
    sites_before = Counter[str]()
    for path in (Path(name) for name in paths if not Path(name).is_relative_to(PARTS)):
        series = str(path.parent) if path.stem.isdigit() else str(path)
        with netCDF4.Dataset(path) as whole:
            if "retired" not in whole.ncattrs():
                _rewrite(whole, path, sites_before[series])
            sites_before[series] += len(whole.dimensions["site"])


def _rewrite(whole: netCDF4.Dataset, path: Path, first_site: int) -> None:
    stat = path.stat()
    whole.set_auto_maskandscale(False)
    with atomic(path) as temporary:
        with netCDF4.Dataset(temporary, "w") as slim:
            slim.setncatts(vars(whole) | {"retired": " ".join(BULKY & set(whole.variables)), "first_site": first_site})
            for name, dim in whole.dimensions.items():
                slim.createDimension(name, len(dim))
            for name, variable in whole.variables.items():
                if name not in BULKY:
                    slim.createVariable(name, variable.dtype, variable.dimensions, fill_value=False)[:] = variable[:]
        os.utime(temporary, ns=(stat.st_atime_ns, stat.st_mtime_ns))


def void_orphans(root: Path) -> None:
    """Make Snakemake redo the retired steps if the results that stand in for them were deleted, moved or edited."""
    if not (root / MARKER).exists():
        return
    seals = {name: seal for name, seal in Manifest.load(root).files.items() if name.endswith("results.nc")}
    if not seals or not all(seal.holds(root / name) for name, seal in seals.items()):
        for folder in (root / STEPS).iterdir():
            if folder.is_dir() and folder != root / PARTS:
                shutil.rmtree(folder)
        (root / MARKER).unlink()
