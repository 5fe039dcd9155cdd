"""The overview, and the files that all pages share."""

from contextlib import ExitStack

from rlargest.reports.filenames import page_stems
from rlargest.reports.language import speaking
from rlargest.reports.overview import index_page
from rlargest.reports.pages import assets
from rlargest.store.staging import Stage, collected


def run(
    stage: Stage, *, results: str, by_duration: list[str], linked: list[str], sites: str | list[str], language: str
) -> None:
    """`linked` are the receipts of the tables and maps, and `by_duration` those of every duration's results."""
    for name, content in assets().items():
        stage.write(name, content)
    files = [name for receipt in linked for name in Stage(receipt).files]
    with speaking(language), collected(results) as stored, ExitStack() as held:
        every = [held.enter_context(collected(receipt)) for receipt in by_duration if stored.axes.durations]
        stage.write("index.html", index_page(stored, page_stems(stored, sites), files, every))
