"""The largest values of an input, read in this process with no results folder."""

import math
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from rlargest.analysis import Origin
from rlargest.readers.stations import listed, located, read_stations
from rlargest.records import Largest, Sites
from rlargest.runs.progress import showing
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


def read_network(config: Config, most_sites: int) -> Network:
    """As a run would read it. Of a larger network, sites are taken at even steps."""
    stations = read_stations(config.input.stations, config.input.encoding) if config.input.stations else {}
    plan = make_plan(config, OwnFiles())
    with tempfile.TemporaryDirectory(prefix="rlargest-") as folder:
        parts, largest = [f"{folder}/{number}.nc" for number in range(len(plan.parts))], Path(folder, "largest.nc")
        with showing("reading", "parts", len(parts)) as meter:
            for number, path in enumerate(parts):
                read_input.run(Path(path), part=plan.parts[number], options=config.input, settings=config.extract)
                meter.done += 1
            extract_largest.run(
                largest,
                parts=parts,
                shard=0,
                shards=1,
                grid=plan.grid,
                options=config.input,
                settings=config.extract,
                notes=plan.notes,
            )
        with Shard(largest) as shard:
            every = max(math.ceil(np.count_nonzero(shard.read(Largest).n_years) / most_sites), 1)
            kept = slice(None, None, every)
            lazy = shard.read(Sites, kept)
            sites = located(Sites(**{name: getattr(lazy, name) for name in Sites.declared()}), stations)
            return Network(sites, listed(sites, stations).region, shard.read(Largest, kept).value, shard.origin, every)
