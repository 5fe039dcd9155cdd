"""Return levels and their intervals."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.pipeline.batches import for_fitted_sites
from rlargest.pipeline.job import run_script
from rlargest.records.analysis import Analysis
from rlargest.records.results import Levels
from rlargest.settings.sections import LevelsSection, ModelSection
from rlargest.stats.levels.estimate import Request, estimate_levels
from rlargest.stats.models.model import Model
from rlargest.stats.seeds import site_seeds
from rlargest.store.shards import Shard


def main(
    output: Path,
    largest: str,
    fits: str,
    selection: str,
    by_duration: dict[str, LevelsSection],
    resamples_maxima: bool,
    duration: str,
    model: ModelSection,
    seed: int,
) -> None:
    """Write one shard's `Levels`. The settings have no `auto` left in them."""
    settings = by_duration[duration]

    def compute(batch: Analysis) -> list[Levels]:
        fitted = Model(model.family, batch.models.covariates, batch.models.estimated)
        seeds = site_seeds(seed, batch.sites.site)
        return [estimate_levels(batch.largest.value, fitted, batch.fits, batch.selection, request, seeds)]

    with Shard(largest, fits, selection) as shard:
        request = Request(
            periods=np.array(settings.periods),
            interval=settings.interval,
            weights=settings.weights,
            resamples=int(settings.resamples),
            at=settings.point(shard.axes.covariates),
            in_time=model.covariates is None,
            resamples_maxima=resamples_maxima,
        )
        for_fitted_sites(output, shard, replace(shard.axes, periods=tuple(settings.periods)), [Levels], compute)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
