"""The sites' pages. They open from disk: scripts and styles lie beside them, once per results folder."""

import math
from collections.abc import Iterator, Mapping, Sequence
from importlib.metadata import distribution
from pathlib import Path

from markupsafe import Markup

from rlargest.records.analysis import Analysis
from rlargest.records.arrays import slices
from rlargest.reports.charts import ACROSS_RANKS, charts_of
from rlargest.reports.figures import plain
from rlargest.reports.rendering import render
from rlargest.reports.site import Site
from rlargest.store.opening import Results

SITES_AT_ONCE = 100


def site_pages(
    results: Results, stems: Mapping[str, str], shard: int, shards: int, by_duration: Sequence[Results] = ()
) -> Iterator[tuple[str, str]]:
    """One shard's pages, each with its place in the results folder.

    `stems` has the sites that get one, and `by_duration` the results of every duration of a run with several.
    """
    shares = [_share(own, list(stems), shard, shards) for own in (results, *by_duration)]
    for stored, *every in zip(*shares, strict=True):
        site = Site(results, stored, every)
        yield f"reports/{stems[site.id]}.html", _page(site)


def _share(results: Results, ids: list[str], shard: int, shards: int) -> Iterator[Analysis]:
    """The sites of one shard. Where a whole list of sites is wanted, each field is read for many at once."""
    if results.shape != (len(ids),):
        yield from map(results.site, ids[shard::shards])
        return
    size = min(math.ceil(len(ids) / shards), SITES_AT_ONCE)
    for rows in list(slices(len(ids), size))[shard::shards]:
        batch = results.analysis(rows)
        for position in range(rows.stop - rows.start):
            yield batch[position]


def _page(site: Site) -> str:
    charts = charts_of(site, without=() if site.r_max > 1 else ACROSS_RANKS)
    data = {"charts": {name: plain(chart) for name, chart in charts.items()}}
    return render("site.html", site.results, site=site, charts=charts, data=data, root="../", simulated=site.simulated)


def style_sheet() -> Markup:
    """For a page that has to stand alone."""
    return Markup((Path(__file__).parent / "assets/style.css").read_text(encoding="utf-8"))


def assets() -> dict[str, str]:
    """The files that all pages share, by their place in the results folder."""
    ours = sorted((Path(__file__).parent / "assets").iterdir())
    plotly = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))
    return {f"assets/{path.name}": path.read_bytes().decode() for path in [*ours, plotly]}
