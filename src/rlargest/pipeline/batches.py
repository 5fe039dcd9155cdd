"""What the statistical steps share: they work in batches, on the sites that have enough years."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from rlargest.records.analysis import Analysis, Axes
from rlargest.records.fields import Record
from rlargest.store.shards import Shard, write_shard


def for_fitted_sites(
    output: Path,
    shard: Shard,
    axes: Axes,
    kinds: Sequence[type[Record]],
    compute: Callable[[Analysis], Sequence[Record]],
) -> None:
    """Write the records of `kinds` that `compute` gives, with blanks for the other sites."""

    def batches() -> Iterator[Sequence[Record]]:
        for batch in shard.batches():
            ok = batch.sites.status == "ok"
            if ok.any():
                yield [record.spread(ok) for record in compute(batch if ok.all() else batch[ok])]
            else:
                yield [kind.blank(len(ok), axes.sizes) for kind in kinds]

    write_shard(output, shard.size, batches(), axes, shard.origin, shard.ids)
