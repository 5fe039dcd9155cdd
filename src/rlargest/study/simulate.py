"""The rule that runs one shard of the study's blocks."""

import csv

from rlargest.config.sections import Study
from rlargest.pipeline.folder import Folder
from rlargest.seeds import stream
from rlargest.study.accuracy import accuracy
from rlargest.study.design import blocks
from rlargest.study.selection import calibration, paper_experiment

EXPERIMENTS = dict.fromkeys("ABC", paper_experiment) | {"calibration": calibration, "accuracy": accuracy}


def simulate(output: str, study: Study, seed: int, shard: int, shards: int) -> None:
    """Write each block's sums."""
    # Costly blocks come first in each setting, so they are dealt out on their own.
    dealt = sorted(enumerate(blocks(study)), key=lambda numbered: -numbered[1].costly)[shard::shards]
    with Folder().working(output) as path, path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["block", "experiment", "population", "n", "method", "measure", "r", "total", "samples"])
        for number, block in dealt:
            seeds = block.seeds(seed)
            rows = EXPERIMENTS[block.experiment](block, study, seeds, stream(seeds[0], "sample"))
            writer.writerows([number, block.experiment, block.population, block.n, *row] for row in rows)
