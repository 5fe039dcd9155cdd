"""`rlargest at`: design levels for places with no gauge, from stored results."""

from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.stations import Station
from rlargest.reports.surfaces import gauges_of
from rlargest.reports.tables import Columns, design_table
from rlargest.stats.regional.idf import rising
from rlargest.stats.regional.ungauged import Network
from rlargest.store.opening import Results


def design_at(results: Path, places: dict[str, Station]) -> tuple[Columns, dict[str, str]]:
    """The design table of the places within the network's reach, and why each of the others is refused."""
    with Results(results) as stored:
        if "design" not in stored.dataset.variables:
            raise InputError(f"{stored.path}: it was made before design levels were offered. Run the pipeline again.")
        try:
            networks = [Network(gauges, stored.periods) for gauges in gauges_of(stored)]
        except InputError as error:
            raise InputError(f"{stored.path}: {error}") from None
    ids = np.array(list(places), dtype=object)
    lat, lon = np.array([(place.lat, place.lon) for place in places.values()]).T
    given = ~np.isnan(lat + lon)
    refused = dict.fromkeys(ids[~given], "it has no coordinates. Fill them in.")
    ids, lat, lon = ids[given], lat[given], lon[given]
    timing, by_duration = stored.origin.timing, [network.at(lat, lon) for network in networks]
    found = by_duration[timing.durations.index(timing.headline)]
    for own in [*by_duration, found]:
        refused |= {name: refusal for i, name in enumerate(ids) if (refusal := own.refusal(i))}
    level, low, high = map(rising, np.stack([[own.level, own.low, own.high] for own in by_duration], axis=2))
    level[[name in refused for name in ids]] = np.nan
    table = design_table(np.arange(len(ids)), timing, stored.periods, level, low, high)
    row = table["site"]
    where = {"lat": lat[row], "lon": lon[row], "nearest": found.nearest[row], "distance_km": found.distance[row]}
    return table | {"site": ids[row]} | where, refused
