"""The statistical rules. Each reads a shard in batches, calls the library, and writes what comes back.

A step imports its own part of the library, since a job's start-up is a fair share of its time.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from rlargest.arrays import NO_R, Arrays
from rlargest.config.sections import Covariates, Levels, ModelSection
from rlargest.models.model import Fits, Model
from rlargest.pipeline.shards import Shard, write_shard
from rlargest.results.storage import blank
from rlargest.seeds import site_seeds

MODEL = ["site", "value", "covariates", "estimated", "theta"]


def _run(output: str, shard: Shard, needs: Sequence[str], compute: Callable[[Arrays], Arrays], **about: Any) -> None:
    def batches() -> Iterator[Arrays]:
        for extracted, later, ok in shard.batches(needs):
            sites = (extracted if ok.all() else {key: array[ok] for key, array in extracted.items()}) | later
            if ok.any():
                yield compute(sites)
            elif not shard.ok.any():  # One blank site shows what the arrays look like.
                blanks = {key: blank(key, array, 1) for key, array in sites.items()}
                yield {key: array[:0] for key, array in compute(blanks).items()}
                return

    with closing(shard):
        write_shard(output, int(shard.ok.sum()), batches(), about)


def _model(sites: Arrays, shard: Shard) -> Model:
    return Model(shard.about["family"], sites["covariates"], sites["estimated"])


def check_trend(output: str, largest: str, rule: str, alpha: float) -> None:
    """Mann-Kendall tests, and the decision."""
    from rlargest import trend

    shard = Shard(largest)
    _run(output, shard, ["value"], lambda sites: trend.check_trend(sites["value"], shard.years, rule, alpha))


def fit_models(output: str, largest: str, trend: str, settings: ModelSection, encoding: str | None) -> None:
    """The fits at every r, of the model that the trend or the settings choose."""
    from rlargest.models.fitting import fit_all

    shard = Shard(largest, [trend])
    table = settings.covariates and _covariate_table(settings.covariates, encoding)

    def compute(sites: Arrays) -> Arrays:
        x = sites["value"]
        if table:
            values = table.for_years(shard.years, needed=~np.isnan(x[:, :, 0]).all(axis=0))
            model = Model.linear(
                np.repeat(values[None], len(x), axis=0), table.in_location, table.in_scale, settings.family
            )
        else:
            varies = sites["trend"] if settings.kind == "auto" else settings.kind == "rgev11"
            model = Model.in_time(x, shard.years, varies, settings.family)
        kind = np.where(model.slopes > 0, "covariates" if table else "rgev11", "stationary")
        return vars(fit_all(x, model)) | {"model": kind, "covariates": model.covariates, "estimated": model.free}

    _run(output, shard, ["value", "trend"], compute, family=settings.family, covariates=table.names if table else ["t"])


def _covariate_table(settings: Covariates, encoding: str | None) -> Any:
    from rlargest.readers.covariates import read_covariates

    return read_covariates(settings, encoding)


def select_r(output: str, largest: str, fits: str, method: Mapping[str, Any], stability: bool, seed: int) -> None:
    """The tests at every r, each one's choice, and how stable the headline choice is."""
    from rlargest.selection import choice, ties

    shard, how = Shard(largest, [fits]), choice.Method(**method)

    def compute(sites: Arrays) -> Arrays:
        x, model, seeds = sites["value"], _model(sites, shard), site_seeds(seed, sites["site"])
        chosen = choice.select(x, model, sites["theta"], how, seeds)
        rerun = chosen["r_selected"] if stability else np.full(len(x), NO_R)
        step = np.full(x.shape[:2], np.nan)
        if (rounded := chosen["ties_matter"] | (not shard.about["grid"])).any():
            step[rounded] = ties.resolution(x[rounded])
        return chosen | choice.stability(x, model, rerun, how, seeds) | {"resolution": step}

    _run(output, shard, MODEL, compute)


def estimate_levels(
    output: str, largest: str, fits: str, selection: str, settings: Levels, in_time: bool, seed: int
) -> None:
    """Return levels and their intervals. `settings` has no `auto` left in it."""
    from rlargest.levels import estimate

    shard = Shard(largest, [fits, selection])
    at = settings.point(shard.about["covariates"])
    request = estimate.Request(
        np.array(settings.periods), settings.interval, settings.weights, int(settings.resamples), at, in_time
    )

    def compute(sites: Arrays) -> Arrays:
        seeds = site_seeds(seed, sites["site"])
        return estimate.estimate_levels(sites["value"], _model(sites, shard), Fits.of(sites), sites, request, seeds)

    _run(output, shard, [*MODEL, *Fits.__annotations__, "r_selected", "r_familywise"], compute)
