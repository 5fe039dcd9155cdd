"""The real networks that the benchmarks read from the folder $RLARGEST_DATA."""

import os
import sys
from dataclasses import replace
from pathlib import Path

from rlargest.commands.networks import Network, read_networks
from rlargest.records.arrays import present
from rlargest.settings.sections import Config

# The values, the station list, and the shortest record that is taken.
FILES = {
    "KMA": ("kma/network/daily_1976_2024.csv", "kma/ASOS_stations.csv", 0),
    "Trentino": ("networks/trentino_largest.csv", "networks/trentino_stations.csv", 0),
    "Florida": ("networks/florida_largest.csv", "networks/florida_stations.csv", 35),
}


def data_folder() -> Path:
    """Real rainfall files are not part of the project."""
    folder = Path(os.environ.get("RLARGEST_DATA") or Path(__file__).parents[2] / "shared" / "data")
    if not folder.is_dir():
        sys.exit("The real rainfall files are absent. Set RLARGEST_DATA to their folder.")
    return folder


def real_network(name: str) -> tuple[Network, Config]:
    """One of FILES."""
    values, stations, years = FILES[name]
    given = {"paths": [str(data_folder() / values)], "stations": str(data_folder() / stations), "units": "mm"}
    config = Config.model_validate({"input": given})
    (network,) = read_networks(config, 10_000)
    long = present(network.x).sum(axis=1) >= years
    return replace(network, sites=network.sites[long], region=network.region[long], x=network.x[long]), config
