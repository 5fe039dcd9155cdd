"""The rules that turn `results.nc` into tables, pages and maps. Each returns the names of the files that it wrote.

A rule imports only what it draws with, since a job's start-up is a fair share of its time.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from rlargest.arrays import slices
from rlargest.errors import InputError
from rlargest.pipeline.folder import Folder
from rlargest.reports.filenames import file_stems
from rlargest.results.opening import Results


def write_tables(path: str) -> list[str]:
    """The CSV tables."""
    from rlargest.results.tables import table_names, write_table

    with Results(path) as results:
        for name in (names := table_names(results)):
            with Folder().publish(f"{name}.csv") as temporary:
                write_table(name, results, temporary)
    return [f"{name}.csv" for name in names]


def _paged(results: Results, wanted: str | list[str]) -> dict[str, str]:
    """The file stem of each site that gets a page."""
    if isinstance(wanted, str):
        return file_stems(results.ids if wanted == "stations" and not results.input["grid"] else [])
    try:
        return file_stems(sorted(set(wanted), key=results.position))
    except InputError as error:
        raise InputError(f"report.sites: {error}") from None


def write_reports(path: str, wanted: str | list[str], shard: int, shards: int) -> list[str]:
    """One shard's pages."""
    from rlargest.reports.pages import site_page
    from rlargest.results.site import Site

    def stored(results: Results) -> Iterator[dict[str, np.ndarray]]:
        if wanted != "stations":
            yield from map(results.site, stems)
            return
        for rows in list(slices(results.size, min(-(-results.size // shards), 50)))[shard::shards]:
            batch = results.load(results.names, rows)
            yield from ({name: array[i] for name, array in batch.items()} for i in range(rows.stop - rows.start))

    with Results(path) as results:
        stems = _paged(results, wanted)
        return [
            Folder().write(f"reports/{stems[str(own['site'])]}.html", site_page(Site(results, own)))
            for own in stored(results)
        ]


def draw_maps(path: str, group: str, copies: str) -> list[str]:
    """One group of maps, with copies of the PNG files for Snakemake's own report."""
    from rlargest.reports import maps
    from rlargest.reports.printing import encoded, print_style

    folder, names = Folder(), []
    Path(copies).mkdir(parents=True, exist_ok=True)
    with Results(path) as results, print_style():
        sites = results.load(maps.NEEDS)
        if not np.isnan(sites["lat"] + sites["lon"]).all():
            atlas = maps.Atlas(sites, results.shape)
            for theme in maps.THEMES[group](sites, results):
                figure = atlas.draw(theme)
                png, pdf = (encoded(figure, kind) for kind in ("png", "pdf"))
                names += [folder.write(f"maps/{theme.name}.png", png), folder.write(f"maps/{theme.name}.pdf", pdf)]
                folder.write_working(f"{copies}/{theme.name}.png", png)
    return names


def write_index(path: str, wanted: str | list[str], receipts: Sequence[str]) -> list[str]:
    """The overview and the files that all pages share. It comes last, so it also clears away what is stale."""
    from rlargest.reports.overview import index_page
    from rlargest.reports.pages import assets

    folder = Folder()
    written = [name for receipt in receipts for name in Path(receipt).read_text().splitlines()]
    shared = [folder.write(name, content) for name, content in assets().items()]
    folder.remove_others([path, "index.html", *written, *shared])
    with Results(path) as results:
        return [*shared, folder.write("index.html", index_page(results, _paged(results, wanted), written))]
