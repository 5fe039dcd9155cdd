"""The overview, and the files that all pages share."""

from contextlib import ExitStack
from pathlib import Path
from zipfile import ZipFile

from rlargest.pipeline.job import run_script
from rlargest.reports.filenames import page_stems
from rlargest.reports.language import speaking
from rlargest.reports.overview import index_page
from rlargest.reports.pages import assets
from rlargest.reports.surfaces import load_surfaces
from rlargest.settings.sections import Report
from rlargest.store.files import write_archive
from rlargest.store.opening import Results


def main(
    archive: Path,
    index: Path,
    results: str,
    by_duration: list[str],
    maps: list[str],
    rasters: list[str],
    tables: list[str],
    report: Report,
) -> None:
    """`tables` are the names under which the tables and the workbook will be published."""
    write_archive(archive, assets().items())
    with speaking(report.language), Results(results) as stored, ExitStack() as files:
        linked = tables + [name for path in maps for name in sorted(files.enter_context(ZipFile(path)).namelist())]
        every = [files.enter_context(Results(path)) for path in by_duration if stored.axes.durations]
        page = index_page(stored, page_stems(stored, report.sites), linked, load_surfaces(rasters), every)
        index.write_bytes(page.encode())


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
