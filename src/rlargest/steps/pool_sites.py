"""The one step that sees all sites: their places, false-discovery control of their trends, and the design levels."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.stations import Station, listed, located
from rlargest.records import Largest, Sites, Trend
from rlargest.settings.sections import DesignSection, TrendSection
from rlargest.stats.discovery import control_false_discovery
from rlargest.stats.regional.design import Request, estimate_design
from rlargest.stats.regional.jackknife import common_ranks, summarise
from rlargest.store.shards import Shard, write_shard


def run(
    output: Path,
    *,
    largest: list[str],
    trend: list[str],
    stations: dict[str, Station],
    settings: TrendSection,
    design: DesignSection,
    periods: list[float],
    units: str | None,
) -> None:
    """Write the `Sites`, `Listing`, `Discovery` and `Design` of the whole run."""
    with ExitStack() as opened:
        shards = [opened.enter_context(Shard(*paths)) for paths in zip(largest, trend, strict=True)]
        sites = Sites.joined([shard.read(Sites) for shard in shards])
        _require_data(sites)
        sites, listing = located(sites, stations), listed(sites, stations)
        trends = Trend.joined([shard.read(Trend) for shard in shards])
        discovery = control_false_discovery(trends, settings.rule, settings.alpha)
        axes, origin = replace(shards[0].axes, periods=tuple(periods)), shards[0].origin
        ranks = common_ranks(np.concatenate([shard.read(Largest).r_max for shard in shards]))
        values = (batch.largest.value for shard in shards for batch in shard.batches())
        summaries = summarise(values, len(sites.site), len(axes.years), ranks, design.min_years)
        request = Request.of(design, periods, origin.is_rainfall(units))
        levels = estimate_design(summaries, sites.lat, sites.lon, listing.region, request)
        write_shard(output, len(sites.site), [(sites, listing, discovery, levels)], axes, origin)


def _require_data(sites: Sites) -> None:
    if np.isin(sites.status, ["no_data", "bad_data"]).all():
        problems = "\n".join(sites.problem[sites.problem != ""][:5])
        raise InputError(problems or "No site has any data in the years and months asked for. Try rlargest inspect.")
