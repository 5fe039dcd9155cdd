"""One shard of the study's blocks."""

import csv
from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.settings.sections import Study
from rlargest.stats.seeds import stream
from rlargest.study.accuracy import accuracy
from rlargest.study.design import blocks
from rlargest.study.selection import calibration, paper_experiment

EXPERIMENTS = dict.fromkeys("ABC", paper_experiment) | {"calibration": calibration, "accuracy": accuracy}


def main(output: Path, study: Study, seed: int, shard: str, shards: int) -> None:
    """Write each block's sums."""
    # Costly blocks come first in each setting, so they are dealt out on their own.
    dealt = sorted(enumerate(blocks(study)), key=lambda numbered: -numbered[1].costly)[int(shard) :: shards]
    with output.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["block", "experiment", "population", "n", "method", "measure", "r", "total", "samples"])
        for number, block in dealt:
            seeds = block.seeds(seed)
            rows = EXPERIMENTS[block.experiment](block, study, seeds, stream(seeds[0], "sample"))
            writer.writerows([number, block.experiment, block.population, block.n, *row] for row in rows)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
