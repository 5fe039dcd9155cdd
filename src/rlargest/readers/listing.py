"""Matching a run's sites with the station list."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.naming import some
from rlargest.readers.stations import Station, StationList, loosely
from rlargest.records.results import Listing, Sites
from rlargest.settings import advice
from rlargest.text.english import english


def _entries(ids: np.ndarray, stations: StationList) -> Iterator[tuple[int, Station]]:
    """The position and entry of each listed id. It need not be spelt the same, if only one entry is like it."""
    alike = defaultdict(list)
    for key, station in stations.entries.items():
        alike[loosely(key)].append(station)
    for i, site in enumerate(ids if stations.entries else ()):
        if site in stations.entries:
            yield i, stations.entries[site]
        elif len(found := alike.get(loosely(site), [])) == 1:
            yield i, found[0]


def located(sites: Sites, stations: StationList) -> Sites:
    """`sites` with the list's names and coordinates."""
    name, lat, lon = sites.name.copy(), sites.lat.copy(), sites.lon.copy()
    for i, station in _entries(sites.site, stations):
        name[i] = station.name or name[i]
        if not np.isnan(station.lat + station.lon):
            lat[i], lon[i] = station.lat, station.lon
    return replace(sites, name=name, lat=lat, lon=lon)


def listed(sites: Sites, stations: StationList) -> Listing:
    """The sites' regions and elevations."""
    listing = Listing.blank(len(sites.site), {})
    for i, station in _entries(sites.site, stations):
        listing.region[i], listing.elevation[i] = station.region, station.elevation
    return listing


def check_list(ids: np.ndarray, stations: StationList) -> list[str]:
    """Notes on how the ids and the list fit together. A list that gives none of them its place is refused."""
    notes = [*stations.notes, *_on_case(ids)]
    if not stations.entries:
        return notes
    matched = dict(_entries(ids, stations))
    without = advice.choose({"To run without it": {"input.stations": None}})
    if not matched:
        raise InputError(
            f"{stations.label}: none of its ids ({some(list(stations.entries), 3)}) is that of a site in the input "
            f"({some(ids.tolist(), 3)}), so no site would have its place. Make the ids agree. {without}"
        )
    has_places = any(not np.isnan(station.lat) for station in stations.entries.values())
    if has_places and all(np.isnan(station.lat) for station in matched.values()):
        raise InputError(f"{stations.label}: it has no coordinates for any site in the input. Fill them in. {without}")
    if lacking := [site for i, site in enumerate(ids) if i not in matched]:
        notes.append(english("notes.unlisted", file=stations.label, names=some(lacking, 20)))
    if recased := [ids[i] for i in matched if ids[i] not in stations.entries and not ids[i].isdigit()]:
        notes.append(english("notes.listed_in_other_case", file=stations.label, names=some(recased)))
    return notes


def _on_case(ids: np.ndarray) -> list[str]:
    spellings = defaultdict(list)
    for site in ids:
        spellings[site.casefold()].append(site)
    if not (pairs := [" and ".join(group) for group in spellings.values() if len(group) > 1]):
        return []
    return [english("notes.ids_by_case", names=some(pairs))]
