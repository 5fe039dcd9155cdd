"""The sites' pages. They open from disk: scripts and styles lie beside them, once per results folder."""

import math
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import distribution
from pathlib import Path

from markupsafe import Markup

from rlargest.records.analysis import Analysis
from rlargest.records.arrays import slices
from rlargest.reports.charts import ACROSS_RANKS, charts_of
from rlargest.reports.curves import duration_rows
from rlargest.reports.figures import plain
from rlargest.reports.rendering import method_section, render
from rlargest.reports.site import Site
from rlargest.reports.warnings import page_sentences
from rlargest.store.opening import Results

SITES_AT_ONCE = 100


def site_pages(
    results: Results, stems: Mapping[str, str], shard: int, shards: int, by_duration: Sequence[Results] = ()
) -> Iterator[tuple[str, str]]:
    """One shard's pages, each with its place in the results folder.

    `stems` has the sites that get one, and `by_duration` the results of every duration of a run with several.
    """
    shares = [_share(stored, list(stems), shard, shards) for stored in (results, *by_duration)]
    method = method_section(results)
    for batch, *batches in zip(*shares, strict=True):
        rows = [duration_rows(one_duration, results.config) for one_duration in batches]
        for position, sentences in enumerate(page_sentences(batch, results.config)):
            site = Site(results, batch[position], sentences, [by_site[position] for by_site in rows])
            yield f"reports/{stems[site.id]}.html", _page(site, method)


def _share(results: Results, ids: list[str], shard: int, shards: int) -> Iterator[Analysis]:
    """The sites of one shard, in batches: large ones where a whole list is wanted, and otherwise single sites."""
    if results.shape != (len(ids),):
        return map(results.batch_of, ids[shard::shards])
    size = min(math.ceil(len(ids) / shards), SITES_AT_ONCE)
    return map(results.analysis, list(slices(len(ids), size))[shard::shards])


def _page(site: Site, method: Markup) -> str:
    charts = charts_of(site, without=() if site.r_max > 1 else ACROSS_RANKS)
    data = {"charts": {name: plain(chart) for name, chart in charts.items()}}
    return render(
        "site.html",
        site.results,
        site=site,
        charts=charts,
        data=data,
        method=method,
        root="../",
        simulated=site.simulated,
    )


def style_sheet() -> Markup:
    """For a page that has to stand alone."""
    return Markup((Path(__file__).parent / "assets/style.css").read_text(encoding="utf-8"))


def assets() -> dict[str, str]:
    """The files that all pages share, by their place in the results folder."""
    ours = sorted((Path(__file__).parent / "assets").iterdir())
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    return {f"assets/{path.name}": path.read_bytes().decode() for path in [*ours, plotly]}
