"""The largest values of an input, read in this process with no results folder."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rlargest.commands.progress import showing
from rlargest.readers.stations import Station, listed, located, read_stations
from rlargest.records.analysis import Origin
from rlargest.records.results import Largest, Sites
from rlargest.runs.safeguards import OwnFiles
from rlargest.settings.sections import Config
from rlargest.steps import extract_largest, read_input
from rlargest.steps.plan import make_plan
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
    stations = read_stations(config.input.stations, config.input.encoding) if config.input.stations else {}
    plan = make_plan(config, OwnFiles())
    with tempfile.TemporaryDirectory(prefix="rlargest-") as folder:
        parts = [f"{folder}/{number}.nc" for number in range(len(plan.parts))]
        largest = [f"{folder}/{duration.label}.nc" for duration in plan.timing.durations]
        with showing("reading", "parts", len(parts)) as meter:
            for number, path in enumerate(parts):
                read_input.run(Path(path), part=plan.parts[number], options=config.input, settings=config.extract)
                meter.done += 1
            extract_largest.run(
                Path(largest[0]),
                others=largest[1:],
                timing=plan.timing,
                parts=parts,
                shard=0,
                shards=1,
                grid=plan.grid,
                options=config.input,
                settings=config.extract,
                notes=plan.notes,
            )
        return [_network(path, stations, most_sites) for path in largest]


def _network(path: str, stations: dict[str, Station], most_sites: int) -> Network:
    with Shard(path) as shard:
        every = max(math.ceil(np.count_nonzero(shard.read(Largest).n_years) / most_sites), 1)
        kept = slice(None, None, every)
        sites = located(shard.read(Sites, kept), stations)
        return Network(sites, listed(sites, stations).region, shard.read(Largest, kept).value, shard.origin, every)
