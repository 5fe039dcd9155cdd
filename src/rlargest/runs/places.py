"""`rlargest at`: design levels for places with no gauge, from stored results."""

from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.stations import Station
from rlargest.records import Design, Listing, Sites
from rlargest.stats.regional.ungauged import Gauges, Network
from rlargest.store.opening import Results
from rlargest.store.tables import Columns, design_table


def design_at(results: Path, places: dict[str, Station]) -> tuple[Columns, dict[str, str]]:
    """The design table of the places within the network's reach, and why each of the others is refused."""
    with Results(results) as stored:
        if "design" not in stored.dataset.variables:
            raise InputError(f"{stored.path}: it was made before design levels were offered. Run the pipeline again.")
        sites = stored.read(Sites)
        gauges = Gauges.of(sites.site, sites.lat, sites.lon, stored.read(Listing).region, stored.read(Design))
        try:
            network = Network(gauges, stored.periods)
        except InputError as error:
            raise InputError(f"{stored.path}: {error}") from None
    ids = np.array(list(places), dtype=object)
    lat, lon = np.array([(place.lat, place.lon) for place in places.values()]).T
    given = ~np.isnan(lat + lon)
    refused = dict.fromkeys(ids[~given], "it has no coordinates. Fill them in.")
    ids, lat, lon = ids[given], lat[given], lon[given]
    found = network.at(lat, lon)
    refused |= {name: refusal for i, name in enumerate(ids) if (refusal := found.refusal(i))}
    table = design_table(np.arange(len(ids)), stored.periods, found.level, found.low, found.high, stored.origin.daily)
    row = table["site"]
    where = {"lat": lat[row], "lon": lon[row], "nearest": found.nearest[row], "distance_km": found.distance[row]}
    return table | {"site": ids[row]} | where, refused
