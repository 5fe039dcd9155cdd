"""What all sites together say of r: the regional r, and how well each test's map repeats."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.pipeline.job import run_script
from rlargest.records.analysis import Analysis
from rlargest.records.arrays import slices
from rlargest.records.results import Design, Largest, Repeatability, Sites
from rlargest.settings.sections import Select
from rlargest.stats.models.model import Model
from rlargest.stats.regional import best_r
from rlargest.stats.regional.scratch import chunks, filled, release
from rlargest.stats.selection.choice import Method
from rlargest.stats.selection.repeatability import even_sample, repeatability
from rlargest.store.shards import BATCH, Shard, write_shard

Paths = Sequence[Sequence[str]]  # For each shard, the files of its largest values and its fits.


def main(
    regional: list[Path],
    repeated: list[Path],
    largest: list[str],
    fits: list[str],
    pooled: list[str],
    settings: Select,
    family: str,
    seed: int,
) -> None:
    """Write two files for each duration. The shards' files come duration by duration."""
    by_duration = np.array([largest, fits]).T.reshape(len(pooled), -1, 2).tolist()
    for j, paths in enumerate(by_duration):
        with Shard(pooled[j]) as everyone:
            axes, origin = replace(everyone.axes, tests=tuple(settings.tests)), everyone.origin
            sites = everyone.read(Sites)
            r_max = np.concatenate([_ranks_fitted(files) for files in paths])
            sample = even_sample(r_max > 1)
            reference = best_r.reference_levels(everyone.read(Design), axes.headline)
            loss, sampled = filled((everyone.size, axes.r_max), np.nan), []
            for rows, batch in _batches(paths, r_max > 1):
                level = _stationary_levels(batch, family, axes.periods[axes.headline])
                loss[rows] = best_r.losses(level, reference[rows], r_max[rows])
                taken = batch[np.isin(rows, sample)]
                sampled.append((taken.largest.value, taken.models.covariates, taken.models.estimated, taken.sites.site))
            found = best_r.regional_r(loss, r_max, sites.lat, sites.lon)
            write_shard(regional[j], len(loss), ([found[rows]] for rows in chunks(len(loss))), axes, origin, sites.site)
        overall = Repeatability.blank(1, axes.sizes)
        if sampled:
            x, covariates, estimated, ids = map(np.concatenate, zip(*sampled, strict=True))
            overall = repeatability(x, Model(family, covariates, estimated), Method.of(settings), ids, seed)
        write_shard(repeated[j], 1, [[overall]], axes, origin, np.array(["all"], dtype=object))


def _ranks_fitted(files: Sequence[str]) -> np.ndarray:
    with Shard(files[0]) as shard:
        return np.where(shard.read(Sites).status == "ok", shard.read(Largest).r_max, 0)


def _batches(paths: Paths, wanted: np.ndarray) -> Iterator[tuple[np.ndarray, Analysis]]:
    """The sites that are wanted, a batch at a time, after their positions among all sites."""
    if not wanted.any():
        return
    done = 0
    for files in paths:
        with Shard(*files) as shard:
            for rows in slices(shard.size, BATCH):
                if (is_wanted := wanted[done:][rows]).any():
                    batch = shard.analysis(rows)
                    yield done + rows.start + np.flatnonzero(is_wanted), batch if is_wanted.all() else batch[is_wanted]
            done += shard.size
        release()


def _stationary_levels(batch: Analysis, family: str, period: float) -> np.ndarray:
    level, varies = best_r.levels_of(batch.fits.theta, period), batch.models.model != "stationary"
    if varies.any():
        level[varies] = best_r.stationary_levels(batch.largest.value[varies], family, period)
    return level


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
