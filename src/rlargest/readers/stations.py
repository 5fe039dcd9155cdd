"""The table of station names and coordinates."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.discovery import single
from rlargest.readers.sources import Source
from rlargest.readers.tables import headers
from rlargest.readers.tables.containers import first_sheet
from rlargest.readers.tables.dates import parse_dates
from rlargest.readers.tables.numbers import PLAIN, parse_coordinates
from rlargest.readers.tables.sheet import Sheet, site_id
from rlargest.records.results import Listing, Sites

REGION = ("region", "권역")
ELEVATION = ("elevation", "elev", "altitude", "alt", "height", "노장해발고도", "해발고도")


class Station(NamedTuple):
    """An entry of the list. Numbers may be NaN."""

    name: str
    lat: float
    lon: float
    region: str = ""
    elevation: float = np.nan


def _is_header(row: list[str], following: list[str]) -> bool:
    roles = {headers.role(cell) for cell in row}
    return {"lat", "lon"} <= roles or {"site", "name"} <= roles


def is_station_list(source: Source, encoding: str | None) -> bool:
    """Whether a file is a list of stations with coordinates."""
    try:
        sheet = first_sheet(source, encoding, _is_header)
    except InputError:
        return False
    return sheet is not None and sheet.find("lat") is not None


def read_stations(path: str, encoding: str | None = None) -> dict[str, Station]:
    """Stations by id. KMA's list has a row per period at a location, of which the latest is used."""
    source = single(path, "input.stations")
    sheet = first_sheet(source, encoding, _is_header)
    site = None if sheet is None else next(iter(sheet.all_of("site") + sheet.all_of("name")), None)
    if sheet is None or site is None:
        raise InputError(f"{source}: no list of stations was found. Give it the header site,name,lat,lon.")
    region, height = _titled(sheet, REGION), _titled(sheet, ELEVATION)
    sheet = sheet.load([site, region, height, *(sheet.find(role) for role in ("name", "lat", "lon", "start", "end"))])
    sheet = sheet.without_footer(sheet.filled(sheet.find("lat"), sheet.find("name")))
    ids, names = list(map(site_id, sheet.texts(site))), sheet.texts(sheet.find("name"))
    lat, lon = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    regions, heights = sheet.texts(region), sheet.texts(height)
    recency, stations, ranks = _recency(sheet), dict[str, Station](), dict[str, int]()
    for row, key in enumerate(ids):
        elevation = float(heights[row]) if PLAIN.fullmatch(heights[row]) else np.nan  # No result depends on it.
        station = Station(names[row], float(lat[row]), float(lon[row]), site_id(regions[row]), elevation)
        if not key:
            raise sheet.error(row, "the station's id is blank. Fill it in.")
        if recency[row] == ranks.get(key) and str(station[:3]) != str(stations[key][:3]):  # As text, NaN equals NaN.
            raise sheet.error(row, f"station {key} is listed twice, with different entries. Remove one.")
        if recency[row] >= ranks.get(key, 0):
            stations[key], ranks[key] = station, recency[row]
    return stations


def read_places(path: str) -> dict[str, Station]:
    """The places that `rlargest at` is asked about, by id or name; or by line, where they have neither."""
    source = single(path, "--points")
    sheet = first_sheet(source, None, _is_header)
    if sheet is None or sheet.find("lat") is None or sheet.find("lon") is None:
        raise InputError(f"{source}: no list of places was found. Give it the header site,lat,lon.")
    label = next(iter(sheet.all_of("site") + sheet.all_of("name")), None)
    sheet = sheet.load([label, sheet.find("lat"), sheet.find("lon")])
    lat, lon = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    if np.isnan(lat + lon).all():
        raise InputError(f"{source}: no place has coordinates. Fill in lat and lon.")
    places: dict[str, Station] = {}
    for row, text in enumerate(sheet.texts(label)):
        if (key := site_id(text) or f"{sheet.item} {sheet.lines[row]}") in places:
            raise sheet.error(row, f"{key} is listed twice. Give each place its own name.")
        places[key] = Station("", float(lat[row]), float(lon[row]))
    return places


def _titled(sheet: Sheet, titles: tuple[str, ...]) -> int | None:
    names = [headers.split_unit(header)[0] for header in sheet.header]
    return next((names.index(title) for title in titles if title in names), None)


def _recency(sheet: Sheet) -> np.ndarray:
    """Each row's end date, where a blank one is the latest, and then its start date."""
    recency = np.zeros(len(sheet), dtype=np.int64)
    if len(set(sheet.texts(sheet.find("site")))) < len(sheet):
        for role, blank in (("end", 99999999), ("start", 0)):
            dates = np.full(len(sheet), blank)
            if (column := sheet.find(role)) is not None:
                given = sheet.filled(column)
                dates[given] = parse_dates(sheet.take(given), column, "auto")[0]
            recency = recency * 10**8 + dates
    return recency


def _entries(ids: np.ndarray, stations: dict[str, Station]) -> Iterator[tuple[int, Station]]:
    """The position and entry of each listed id. Spreadsheets drop leading zeros, so 007 also finds a lone 7."""
    bare = Counter(key.lstrip("0") for key in stations)
    aliases = {
        key.lstrip("0"): station for key, station in stations.items() if key.isdigit() and bare[key.lstrip("0")] == 1
    }
    for i, site in enumerate(ids if stations else ()):
        if station := stations.get(site) or aliases.get(site.lstrip("0")):
            yield i, station


def located(sites: Sites, stations: dict[str, Station]) -> Sites:
    """`sites` with the list's names and coordinates."""
    name, lat, lon = sites.name.copy(), sites.lat.copy(), sites.lon.copy()
    for i, station in _entries(sites.site, stations):
        name[i] = station.name or name[i]
        if not np.isnan(station.lat + station.lon):
            lat[i], lon[i] = station.lat, station.lon
    return replace(sites, name=name, lat=lat, lon=lon)


def listed(sites: Sites, stations: dict[str, Station]) -> Listing:
    """The sites' regions and elevations."""
    listing = Listing.blank(len(sites.site), {})
    for i, station in _entries(sites.site, stations):
        listing.region[i], listing.elevation[i] = station.region, station.elevation
    return listing
