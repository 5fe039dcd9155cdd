"""The tests at every r, each one's choice, and how stable the headline choice is."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.pipeline.batches import for_fitted_sites
from rlargest.pipeline.job import run_script
from rlargest.records.analysis import Analysis
from rlargest.records.arrays import NO_R
from rlargest.records.results import Rounding, Selection, Stability
from rlargest.settings.sections import Select
from rlargest.stats.models.model import Model
from rlargest.stats.seeds import site_seeds
from rlargest.stats.selection import choice, ties
from rlargest.store.shards import Shard


def main(output: Path, largest: str, fits: str, settings: Select, reruns_maxima: bool, family: str, seed: int) -> None:
    """Write one shard's `Selection`, `Stability` and `Rounding`.

    A site with annual maxima alone has no r to choose, and is rerun only with `reruns_maxima`.
    """
    method = choice.Method.of(settings)

    def compute(batch: Analysis) -> tuple[Selection, Stability, Rounding]:
        x, seeds = batch.largest.value, site_seeds(seed, batch.sites.site)
        model = Model(family, batch.models.covariates, batch.models.estimated)
        selection = choice.select(x, model, batch.fits.theta, method, seeds)
        if settings.stability:
            r = np.where(reruns_maxima | (batch.largest.r_max > 1), selection.r_selected, NO_R)
            stability = choice.stability(x, model, r, method, seeds)
        else:
            stability = Stability.blank(len(x), axes.sizes)
        # Grids are seldom rounded, so their step is looked for only where ties matter.
        rounded = selection.ties_matter if shard.origin.grid else np.ones(len(x), dtype=bool)
        step = np.full(x.shape[:2], np.nan)
        if rounded.any():
            step[rounded] = ties.resolution(x[rounded])
        return selection, stability, Rounding(resolution=step)

    with Shard(largest, fits) as shard:
        axes = replace(shard.axes, tests=tuple(settings.tests))
        for_fitted_sites(output, shard, axes, [Selection, Stability, Rounding], compute)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
