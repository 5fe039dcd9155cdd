"""The one step that sees all sites: their names and places, and false-discovery control of their trends."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.stations import Station, located
from rlargest.records import Sites, Trend
from rlargest.settings.sections import TrendSection
from rlargest.stats.discovery import control_false_discovery
from rlargest.store.shards import Shard, write_shard


def run(
    output: Path, *, largest: list[str], trend: list[str], stations: dict[str, Station], settings: TrendSection
) -> None:
    """Write the `Sites` and the `Discovery` of the whole run."""
    with ExitStack() as opened:
        shards = [opened.enter_context(Shard(*paths)) for paths in zip(largest, trend, strict=True)]
        sites = Sites.joined([shard.read(Sites) for shard in shards])
        _require_data(sites)
        if stations:
            sites = located(sites, stations)
        trends = Trend.joined([shard.read(Trend) for shard in shards])
        discovery = control_false_discovery(trends, settings.rule, settings.alpha)
        write_shard(output, len(sites.site), [(sites, discovery)], shards[0].axes, shards[0].origin)


def _require_data(sites: Sites) -> None:
    if np.isin(sites.status, ["no_data", "bad_data"]).all():
        problems = "\n".join(sites.problem[sites.problem != ""][:5])
        raise InputError(problems or "No site has any data in the years and months asked for. Try rlargest inspect.")
