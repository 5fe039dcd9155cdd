"""Mann-Kendall tests, and the decision."""

from pathlib import Path

from rlargest.pipeline.batches import for_fitted_sites
from rlargest.pipeline.job import run_script
from rlargest.records.analysis import Analysis
from rlargest.records.results import Trend
from rlargest.settings.sections import TrendSection
from rlargest.stats.trend import check_trend
from rlargest.store.shards import Shard


def main(output: Path, largest: str, settings: TrendSection) -> None:
    """Write one shard's `Trend`."""

    def compute(batch: Analysis) -> list[Trend]:
        return [check_trend(batch.largest.value, shard.axes.labels["year"], settings.rule, settings.alpha)]

    with Shard(largest) as shard:
        for_fitted_sites(output, shard, shard.axes, [Trend], compute)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
