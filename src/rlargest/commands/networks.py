"""The largest values of an input, read in this process with no results folder."""

import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rlargest.commands.progress import showing
from rlargest.pipeline.extracting import extract_shard
from rlargest.pipeline.plan import make_plan
from rlargest.pipeline.reading import read_part
from rlargest.pipeline.safeguards import OwnFiles
from rlargest.readers.listing import check_list, listed, located
from rlargest.readers.stations import StationList, read_stations
from rlargest.records.analysis import Origin
from rlargest.records.results import Largest, Sites
from rlargest.settings.sections import Config
from rlargest.store.shards import Shard


@dataclass(frozen=True)
class Network:
    """Sites and their `(site, year, rank)` values."""

    sites: Sites
    region: np.ndarray
    x: np.ndarray
    origin: Origin
    every: int  # One site in so many was kept.


def read_networks(config: Config, most_sites: int) -> list[Network]:
    """One for each duration, as a run would read it. Of a larger network, sites are taken at even steps."""
    stations = read_stations(config.input.stations, config.input.encoding)
    plan = make_plan(config, OwnFiles())
    with tempfile.TemporaryDirectory(prefix="rlargest-") as folder:
        parts = [f"{folder}/{number}.nc" for number in range(len(plan.parts))]
        largest = [Path(folder, f"{duration.label}.h5") for duration in plan.timing.durations]
        with showing("reading", "parts", len(parts)) as meter:
            for number, path in enumerate(parts):
                read_part(Path(path), plan.parts[number], config.input, config.extract)
                meter.done += 1
            extract_shard(largest, parts, 0, replace(plan.for_extraction, count=1), config.input, config.extract)
        return [_network(path, stations, most_sites) for path in largest]


def _network(path: Path, stations: StationList, most_sites: int) -> Network:
    with Shard(path) as shard:
        check_list(shard.ids, stations)
        every = max(math.ceil(np.count_nonzero(shard.read(Largest).n_years) / most_sites), 1)
        kept = slice(None, None, every)
        sites = located(shard.read(Sites, kept), stations)
        return Network(sites, listed(sites, stations).region, shard.read(Largest, kept).value, shard.origin, every)
