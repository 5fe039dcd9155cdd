"""The sites' pages."""

from contextlib import ExitStack

from rlargest.reports.filenames import page_stems
from rlargest.reports.language import speaking
from rlargest.reports.pages import site_pages
from rlargest.store.staging import Stage, collected


def run(
    stage: Stage,
    *,
    results: str,
    by_duration: list[str],
    sites: str | list[str],
    shard: int,
    shards: int,
    language: str,
) -> None:
    """Write one shard's pages. `by_duration` are the receipts of every duration's results, rising."""
    with speaking(language), collected(results) as stored, ExitStack() as held:
        every = [held.enter_context(collected(receipt)) for receipt in by_duration if stored.axes.durations]
        for name, page in site_pages(stored, page_stems(stored, sites), shard, shards, every):
            stage.write(name, page)
