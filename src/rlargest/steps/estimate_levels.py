"""Return levels and their intervals."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.records.analysis import Analysis
from rlargest.records.results import Levels
from rlargest.settings.sections import LevelsSection, ModelSection
from rlargest.stats.levels.estimate import Request, estimate_levels
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.seeds import site_seeds
from rlargest.steps.fitted import for_fitted_sites
from rlargest.store.shards import Shard


def run(
    output: Path, *, largest: str, fits: str, selection: str, settings: LevelsSection, model: ModelSection, seed: int
) -> None:
    """Write one shard's `Levels`. `settings` has no `auto` left in it."""

    def compute(batch: Analysis) -> list[Levels]:
        fitted = Model(model.family, batch.models.covariates, batch.models.estimated)
        seeds = site_seeds(seed, batch.sites.site)
        fits = fit_all(batch.largest.value, fitted) if shard.is_retired("covariance") else batch.fits
        return [estimate_levels(batch.largest.value, fitted, fits, batch.selection, request, seeds)]

    with Shard(largest, fits, selection) as shard:
        request = Request(
            periods=np.array(settings.periods),
            interval=settings.interval,
            weights=settings.weights,
            resamples=int(settings.resamples),
            at=settings.point(shard.axes.covariates),
            in_time=model.covariates is None,
        )
        for_fitted_sites(output, shard, replace(shard.axes, periods=tuple(settings.periods)), [Levels], compute)
