"""The table of station names and coordinates, and that of places for `rlargest at`."""

import re
import unicodedata
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.discovery import single
from rlargest.readers.sources import Source
from rlargest.readers.tables import headers
from rlargest.readers.tables.containers import first_sheet
from rlargest.readers.tables.coordinates import (
    Axis,
    coordinate_columns,
    elevation_column,
    find_axis,
    parse_coordinates,
    parse_elevations,
)
from rlargest.readers.tables.dates import parse_dates
from rlargest.readers.tables.sheet import Sheet, site_id
from rlargest.text.english import english

REGION = ("region", "권역")
PROJECTED = re.compile(
    r"(utm|tm|coord)?_?([xy]|east(ing)?|north(ing)?)_?(coord\w*|utm|좌표)?|utm[en]|(rechts|hoch)wert"
)
FOOTER = r"(?i)(total|sum|mean|average|합계|평균|\W+)$"
HEADER = "Give it the header site,name,lat,lon, with the coordinates in degrees."


class Station(NamedTuple):
    """An entry of the list. Numbers may be NaN."""

    name: str
    lat: float
    lon: float
    region: str = ""
    elevation: float = np.nan  # m


@dataclass(frozen=True)
class StationList:
    """Stations by id, the file that they came from, and notes on it for the user."""

    entries: dict[str, Station] = field(default_factory=dict)
    label: str = ""
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Points:
    """Places that are asked about. Numbers may be NaN."""

    ids: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    elevation: np.ndarray  # m

    def __getitem__(self, rows: np.ndarray) -> "Points":
        return Points(self.ids[rows], self.lat[rows], self.lon[rows], self.elevation[rows])


def _is_header(row: list[str], following: list[str]) -> bool:
    roles = {headers.role(cell) for cell in row}
    has_place = all(find_axis(row, role) for role in ("lat", "lon")) or len(_projected(row)) == 2
    return has_place or {"site", "name"} <= roles


def _projected(header: list[str]) -> list[int]:
    return [j for j, name in enumerate(header) if PROJECTED.fullmatch(headers.split_unit(name)[0])]


def is_station_list(source: Source, encoding: str | None) -> bool:
    """Whether a file is a list of stations with coordinates."""
    try:
        sheet = first_sheet(source, encoding, _is_header)
    except InputError:
        return False
    return sheet is not None and find_axis(sheet.header, "lat") is not None


def _axes(sheet: Sheet) -> tuple[Axis, ...]:
    """The latitude's columns and the longitude's; or none, in a list of names alone."""
    lat, lon = find_axis(sheet.header, "lat"), find_axis(sheet.header, "lon")
    if lat and lon:
        return lat, lon
    if lat or lon:
        raise InputError(f"{sheet.label}: it has only one of the two coordinates. {HEADER} {sheet.listing}")
    if not (columns := _projected(sheet.header)):
        return ()
    names = {headers.split_unit(sheet.header[j])[0]: j for j in columns}
    cells = [cell for j in columns for cell in sheet.first(j) if cell]
    are_degrees = all(re.fullmatch(r"-?\d{1,3}([.,]\d+)?", cell) for cell in cells) and not any(
        headers.split_unit(sheet.header[j])[1] in ("m", "km") for j in columns
    )
    if names.keys() != {"x", "y"} or not are_degrees:
        raise InputError(
            f"{sheet.label}: {' and '.join(sheet.header[j] for j in columns)} are projected coordinates, not degrees. "
            f"Convert them to WGS 84 latitude and longitude in a GIS. {HEADER}"
        )
    sheet.notes.append(english("notes.x_and_y", file=sheet.label))
    return Axis("lat", names["y"]), Axis("lon", names["x"])


def _loaded(sheet: Sheet, axes: tuple[Axis, ...], others: list[int | None]) -> tuple[Sheet, dict[int, str]]:
    """Without a row of units under the header. Also return those."""
    sheet = sheet.load([*others, *coordinate_columns(sheet.header, axes)])
    under = [sheet.text(axis.degrees, 0) for axis in axes]
    are_units = all(re.fullmatch(r"(?i)[-(\[ ]*(°[NE]?|deg[\w .]*|dd|decimal.*|도)?[)\]]?", text) for text in under)
    is_named = any(re.match(r"\w", sheet.text(j, 0)) for j in others[:1]) and not re.search(r"[^-]", "".join(under))
    if len(sheet) > 1 and axes and are_units and not is_named:
        return sheet.take(np.arange(len(sheet)) > 0), {j: sheet.text(j, 0) for j in sheet.columns}
    return sheet, {}


def read_stations(path: str | None, encoding: str | None = None) -> StationList:
    """KMA's list has a row per period at a location, of which the latest is used. With no path, the list is empty."""
    if path is None:
        return StationList()
    source = single(path, "input.stations")
    sheet = first_sheet(source, encoding, _is_header)
    site = None if sheet is None else next(iter(sheet.all_of("site") + sheet.all_of("name")), None)
    if sheet is None or site is None:
        raise InputError(f"{source}: no list of stations was found. {HEADER}")
    axes, height = _axes(sheet), elevation_column(sheet)
    region = next((j for j, name in enumerate(sheet.header) if headers.split_unit(name)[0] in REGION), None)
    sheet, units = _loaded(
        sheet, axes, [site, region, height, *(sheet.find(role) for role in ("name", "start", "end"))]
    )
    sheet = sheet.without_footer(sheet.filled(sheet.find("name"), *(axis.degrees for axis in axes[:1])))
    lat, lon = _coordinates(sheet, axes)
    ids, names = list(map(site_id, sheet.texts(site))), sheet.texts(sheet.find("name"))
    regions, heights = _regions(sheet, region), parse_elevations(sheet, height, units.get(height or 0, ""))
    recency, stations, ranks = _recency(sheet), dict[str, Station](), dict[str, int]()
    for row, key in enumerate(ids):
        station = Station(names[row], float(lat[row]), float(lon[row]), regions[row], float(heights[row]))
        if not key:
            raise sheet.error(row, "the station's id is blank. Fill it in.")
        if recency[row] == ranks.get(key) and str(station[:4]) != str(stations[key][:4]):  # As text, NaN equals NaN.
            raise sheet.error(row, f"station {key} is listed twice, with different entries. Remove one.")
        if recency[row] >= ranks.get(key, 0):
            stations[key], ranks[key] = station, recency[row]
    return StationList(stations, str(source), tuple(sheet.notes[:10]))


def _coordinates(sheet: Sheet, axes: tuple[Axis, ...]) -> tuple[np.ndarray, np.ndarray]:
    if not axes:
        unknown = [j for j, name in enumerate(sheet.header) if not headers.role(name)]
        decimals = [sheet.header[j] for j in unknown if any(re.search(r"\d[.,°]\d", cell) for cell in sheet.first(j))]
        if len(decimals) > 1:
            raise InputError(
                f"{sheet.label}: it is not clear whether {' and '.join(decimals[:2])} are coordinates. {HEADER}"
            )
        return np.full(len(sheet), np.nan), np.full(len(sheet), np.nan)
    lat, lon = (parse_coordinates(sheet, axis.role, axis) for axis in axes)
    if (is_null := (lat == 0) & (lon == 0)).any():
        row = is_null.argmax()
        site = sheet.text(sheet.find("site"), row)
        key = "notes.null_island" if site else "notes.null_island_unnamed"
        sheet.notes.append(english(key, place=sheet.place(row), site=site))
    if (unknown_place := is_null | np.isnan(lat + lon)).all():
        raise InputError(f"{sheet.label}: no station has coordinates. Fill them in, or remove those columns.")
    return np.where(unknown_place, np.nan, lat), np.where(unknown_place, np.nan, lon)


def loosely(name: str) -> str:
    """What is left of an id or a name when people retype it, or a spreadsheet drops its leading zeros."""
    name = unicodedata.normalize("NFKC", name).casefold().removesuffix(".")
    return (name.lstrip("0") or "0") if name.isdigit() else name


def _regions(sheet: Sheet, column: int | None) -> list[str]:
    """Names that differ only in case or width are one region, under the first spelling."""
    given, first = list(map(site_id, sheet.texts(column))), dict[str, str]()
    for name in dict.fromkeys(given):
        if first.setdefault(loosely(name), name) != name:
            sheet.notes.append(english("notes.same_region", file=sheet.label, one=first[loosely(name)], other=name))
    return [first[loosely(name)] for name in given]


def read_places(path: str) -> Points:
    """The places that `rlargest at` is asked about, by id or name; or by line, where they have neither."""
    source = single(path, "--points")
    sheet = first_sheet(source, None, _is_header)
    if sheet is None or not (axes := _axes(sheet)):
        raise InputError(f"{source}: no list of places was found. Give it the header site,lat,lon.")
    label = next(iter(sheet.all_of("site") + sheet.all_of("name")), None)
    height = elevation_column(sheet)
    sheet, units = _loaded(sheet, axes, [label, height])
    if label is not None:
        sheet = sheet.without_footer(~sheet.matches(label, FOOTER))
    lat, lon = (parse_coordinates(sheet, axis.role, axis) for axis in axes)
    if np.isnan(lat + lon).all():
        raise InputError(f"{source}: no place has coordinates. Fill in lat and lon.")
    ids, seen = np.empty(len(sheet), object), set[str]()
    for row, text in enumerate(sheet.texts(label)):
        ids[row] = site_id(text).replace("\u00a0", " ") or f"{sheet.item} {sheet.lines[row]}"
        if ids[row] in seen:
            raise sheet.error(row, f"{ids[row]} is listed twice. Give each place its own name.")
        seen.add(ids[row])
    return Points(ids, lat, lon, parse_elevations(sheet, height, units.get(height or 0, "")))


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
