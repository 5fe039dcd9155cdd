"""The fits at every r, of the model that the trend or the settings choose."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.pipeline.batches import for_fitted_sites
from rlargest.pipeline.job import run_script
from rlargest.readers.covariates import CovariateTable
from rlargest.records.analysis import Analysis
from rlargest.records.arrays import present
from rlargest.records.results import Fits, Models
from rlargest.settings.sections import ModelSection
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.store.shards import Shard


def main(output: Path, largest: str, trend: str, settings: ModelSection, table: CovariateTable | None) -> None:
    """Write one shard's `Models` and `Fits`."""

    def compute(batch: Analysis) -> tuple[Models, Fits]:
        x, years = batch.largest.value, shard.axes.labels["year"]
        if table:
            values = table.for_years(years, needed=present(x).sum(axis=0) > 0)
            covariates = np.repeat(values[None], len(x), axis=0)
            model = Model.linear(covariates, table.in_location, table.in_scale, settings.family)
        else:
            varies = batch.trend.trend if settings.kind == "auto" else settings.kind == "rgev11"
            model = Model.in_time(x, years, varies, settings.family)
        kind = np.where(model.slopes > 0, "covariates" if table else "rgev11", "stationary")
        return Models(model=kind, covariates=model.covariates, estimated=model.free), fit_all(x, model)

    with Shard(largest, trend) as shard:
        axes = replace(shard.axes, covariates=tuple(table.names)) if table else shard.axes
        for_fitted_sites(output, shard, axes, [Models, Fits], compute)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
