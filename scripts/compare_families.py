"""The family that fits best at each site."""

from dataclasses import replace
from pathlib import Path

from rlargest.pipeline.batches import for_fitted_sites
from rlargest.pipeline.job import run_script
from rlargest.records.analysis import Analysis
from rlargest.records.results import Families
from rlargest.settings.sections import Select
from rlargest.stats.models.model import Model
from rlargest.stats.seeds import site_seeds
from rlargest.stats.selection.choice import Method
from rlargest.stats.selection.family_choice import compare_families
from rlargest.store.shards import Shard


def main(output: Path, largest: str, fits: str, families: tuple[str, ...], settings: Select, seed: int) -> None:
    """Write one shard's `Families`."""

    def compute(batch: Analysis) -> list[Families]:
        model = Model(families[0], batch.models.covariates, batch.models.estimated)
        seeds = site_seeds(seed, batch.sites.site)
        return [compare_families(batch.largest.value, model, families, Method.of(settings), seeds)]

    with Shard(largest, fits) as shard:
        for_fitted_sites(output, shard, replace(shard.axes, families=families), [Families], compute)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
