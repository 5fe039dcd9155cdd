"""The design levels of all durations together."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.records.arrays import slices
from rlargest.records.fields import Record
from rlargest.records.results import Design
from rlargest.stats.regional.idf import join_durations
from rlargest.stats.regional.scratch import CHUNK
from rlargest.store.shards import Shard, write_shard


def main(output: Path, pooled: list[str], is_sliding: bool) -> None:
    """Write the `Curves` and `SlidingFormulas` of all sites. `pooled` has a file for each duration, rising."""
    with ExitStack() as files:
        shards = [files.enter_context(Shard(path)) for path in pooled]
        first = shards[0]

        def batches() -> Iterator[Sequence[Record]]:
            for rows in slices(first.size, CHUNK):
                yield join_durations([shard.read(Design, rows) for shard in shards], first.origin.timing, is_sliding)

        write_shard(output, first.size, batches(), first.axes, first.origin, first.ids)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
