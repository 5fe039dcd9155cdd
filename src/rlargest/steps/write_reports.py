"""The sites' pages."""

from rlargest.reports.filenames import page_stems
from rlargest.reports.pages import site_pages
from rlargest.store.staging import Stage, collected


def run(stage: Stage, *, results: str, sites: str | list[str], shard: int, shards: int) -> None:
    """Write one shard's pages."""
    with collected(results) as stored:
        for name, page in site_pages(stored, page_stems(stored, sites), shard, shards):
            stage.write(name, page)
