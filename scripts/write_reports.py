"""The sites' pages."""

from contextlib import ExitStack
from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.filenames import page_stems
from rlargest.reports.language import speaking
from rlargest.reports.pages import site_pages
from rlargest.settings.sections import Report
from rlargest.store.files import write_archive
from rlargest.store.opening import Results


def main(archive: Path, results: str, by_duration: list[str], report: Report, shard: str, shards: int) -> None:
    """Write one shard's pages. `by_duration` are the results of every duration, rising."""
    with speaking(report.language), Results(results) as stored, ExitStack() as files:
        every = [files.enter_context(Results(path)) for path in by_duration if stored.axes.durations]
        write_archive(archive, site_pages(stored, page_stems(stored, report.sites), int(shard), shards, every))


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
