"""The tables of the world's services, each described as data. The first that fits is used."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from rlargest.readers.tables import generic
from rlargest.readers.tables.layout import Flag, Layout, Meaning, Place
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.input import Columns

Rule = tuple[str, str, Meaning]  # A column of flags, a pattern, and what a value with such a flag is.


@dataclass(frozen=True)
class Service:
    """Columns are named by their headers, in any case and with any punctuation. Dates are found as in any table."""

    format: str
    value: tuple[str, ...]  # The first that the table has.
    marks: tuple[str, ...] = ()  # Columns that it must have.
    above: str = ""  # A pattern that the lines above the header must hold.
    confirm: Callable[[Sheet], bool] | None = None  # Where two services share their headers.
    unit: str | None = None  # None where it varies.
    unit_above: str = ""  # A pattern whose group is the unit.
    site: tuple[str, ...] = ()
    name: tuple[str, ...] = ()
    hour: tuple[str, ...] = ()
    places: str = ""  # A pattern for the lines above, with any of the groups id, name, lat and lon.
    numbered: bool = False  # The ids only count a file's places, so coordinates name the sites.
    missing: tuple[float, ...] = ()
    dry: tuple[float, ...] = ()
    flags: tuple[Rule, ...] = ()
    total: str = ""  # The column of totals over several days, if they have their own.
    length: str = ""  # The column of the days in a total.
    stamp: str = ""  # start or end
    whole_hours: bool = False


def _cells(sheet: Sheet, name: str) -> list[str]:
    column = sheet.position(name)
    return [] if column is None else list(sheet.load([0, column], ragged=True).columns[column].labels)


def _is_gsod(sheet: Sheet) -> bool:
    """By its other elements, or else by attributes that are one letter, where GHCN's have commas."""
    if any(sheet.position(name) is not None for name in ("FRSHTT", "MXSPD", "SNDP", "VISIB")):
        return True
    flags = set(_cells(sheet, "PRCP_ATTRIBUTES")) - {""}
    return bool(flags) and flags <= set("ABCDEFGHI")


def _is_ghcn_access(sheet: Sheet) -> bool:
    """NOAA's exports put the date after the station's details, and write mm and inches with decimals."""
    details = [sheet.position(name) for name in ("STATION", "DATE", "LATITUDE", "LONGITUDE", "ELEVATION", "NAME")]
    found = [j for j in details if j is not None]
    in_order = len(found) == len(details) and found == sorted(found)
    return in_order and not any(re.search(r"[.,]\d*[1-9]", cell) for cell in _cells(sheet, "PRCP"))


def _attributes(column: str) -> tuple[Rule, ...]:
    """GHCN's measurement, quality and source flags in one cell."""
    return (column, r"[^,]*, *[^, ]", "rejected"), (column, "P", "presumed")


def _canadian(value: str, flag: str) -> Service:
    """C and L mark days with no amount, whose rain may be in the next accumulated one, A or F. ^ is incomplete."""
    return Service(
        "Environment Canada",
        (value,),
        (flag,),
        unit="mm",
        site=("Climate ID", "CLIMATE_IDENTIFIER", "ID climatologique"),
        name=("Station Name", "Nom de la Station"),
        places=r'(?s)Station Name\W+(?P<name>[^"\n]+).*Latitude[",; ]+(?P<lat>[-.\d]+).*'
        r'Longitude[",; ]+(?P<lon>[-.\d]+).*Climate Identifier\W+(?P<id>\w+)',
        flags=((flag, "[MCL]", "rejected"), (flag, "[AF]", "total"), (flag, "T", "trace"), (flag, r"\^", "part")),
    )


POINT = r'"?(?P<lat>-?[.\d]+)"?(?P<gap>[,;\t ])"?(?P<lon>-?[.\d]+)"?(?P=gap)'
NOAA = Service(
    "NOAA CSV",
    ("PRCP",),
    ("DATE", "STATION"),
    flags=(
        *_attributes("PRCP_ATTRIBUTES"),
        ("Quality Flag", r"\S", "rejected"),
        ("Measurement Flag", "P", "presumed"),
    ),
    total="MDPR",
    length="DAPR",
)
KNMI = Service(
    "KNMI",
    ("RH", "RD"),
    ("STN", "YYYYMMDD"),
    unit="0.1 mm",
    hour=("HH", "H"),
    places=r"(?m)^# *(?P<id>\d+):? +(?P<lon>-?\d+\.\d+) +(?P<lat>\d+\.\d+) +[-.\d]+ +(?P<name>.*\S)",
    dry=(-1,),
    stamp="end",
)
OPEN_METEO = Service(
    "Open-Meteo",
    ("precipitation_sum", "precipitation", "rain_sum", "rain"),
    ("time",),
    above="utc_offset_seconds",
    places=f"(?m)^{POINT}",
    stamp="end",
)
SERVICES = (
    Service(
        "ECA&D",
        ("RR",),
        ("DATE", "Q_RR"),
        confirm=lambda sheet: "QRR" not in map(str.upper, sheet.header),  # That is Météo-France's, in mm.
        unit="0.1 mm",
        site=("STAID",),
        places=r"(?i)station (?P<name>[^\n]{0,100}?) ?\(STAID: *(?P<id>\d+)\)",
        flags=(("Q_RR", r"(?!0(\.0*)?$)", "rejected"),),
    ),
    Service(
        "GHCN-Daily CSV",
        ("DATA_VALUE",),
        ("DATE", "Q_FLAG"),
        unit="0.1 mm",
        flags=(("Q_FLAG", r"\S", "rejected"), ("M_FLAG", "P", "presumed")),
    ),
    Service(
        "NOAA LCD",
        ("HourlyPrecipitation",),
        ("DATE", "REPORT_TYPE"),
        flags=(("REPORT_TYPE", "FM-15", "routine"),),
        stamp="end",
        whole_hours=True,
    ),
    Service("NOAA web service", ("value",), ("date", "datatype", "attributes"), flags=_attributes("attributes")),
    Service(
        "NOAA GSOD",
        ("PRCP",),
        ("DATE",),
        confirm=_is_gsod,
        unit="inches",
        missing=(99.99,),
        flags=(("PRCP_ATTRIBUTES", "[ABCEH]", "part"), ("PRCP_ATTRIBUTES", "I", "presumed")),
    ),
    replace(NOAA, format="GHCN-Daily access CSV", confirm=_is_ghcn_access, unit="0.1 mm"),
    NOAA,
    replace(NOAA, marks=("DATE", "PRCP_ATTRIBUTES")),
    Service(
        "Australian BoM",
        ("Rainfall amount",),
        ("Period over which rainfall was measured",),
        unit="mm",
        site=("Bureau of Meteorology station number",),
        length="Period over which rainfall was measured",
    ),
    KNMI,
    Service(
        "DWD",
        ("RSK", "RS", "R1", "RWS_10", "RS_05", "RS_01"),
        ("MESS_DATUM",),
        unit="mm",
        site=("STATIONS_ID",),
        stamp="end",
    ),
    _canadian("Total Precip", "Total Precip Flag"),
    _canadian("TOTAL_PRECIPITATION", "TOTAL_PRECIPITATION_FLAG"),
    _canadian("Précip. tot.", "Précip. tot. Indicateur"),
    _canadian("Precip. Amount", "Precip. Amount Flag"),
    Service(
        "NASA POWER",
        ("PRECTOTCORR", "PRECTOT", "IMERG_PRECTOT"),
        unit_above=r"PRECTOT.*\((mm[^)]*)\)",
        places=r"(?i)Location:\W+Latitude[ ,;\t]+(?P<lat>-?[.\d]+)\W+Longitude[ ,;\t]+(?P<lon>-?[.\d]+)",
        stamp="start",
    ),
    replace(
        OPEN_METEO,
        marks=("location_id",),
        site=("location_id",),
        numbered=True,
        places=rf'(?m)^"?(?P<id>\d+)"?[,;\t ]{POINT}',
    ),
    OPEN_METEO,
    Service("ClimPACT", ("PR",), ("TX", "TN"), above="^ClimPACT$", unit="mm"),
)


def layout(sheet: Sheet) -> Layout | None:
    """That of the service whose table this is, if any."""
    if sheet.find("date") is None and sheet.find("day") is None and sheet.find("doy") is None:
        return None
    for service in SERVICES:
        value = _first(sheet, service.value)
        if value is None or any(sheet.position(name) is None for name in service.marks):
            continue
        if re.search(service.above, sheet.preamble) and (service.confirm is None or service.confirm(sheet)):
            return _layout(sheet, service, value)
    return None


def _first(sheet: Sheet, names: tuple[str, ...], otherwise: int | None = None) -> int | None:
    return next((j for name in names if (j := sheet.position(name)) is not None), otherwise)


def _layout(sheet: Sheet, service: Service, value: int) -> Layout:
    time = generic.time_columns(sheet, Columns())
    hour = _first(sheet, service.hour)
    stated = re.search(service.unit_above, sheet.preamble) if service.unit_above else None
    flags = []
    for name, pattern, meaning in service.flags:
        # Some tables repeat the same headers of flags after each element.
        if (column := sheet.position(name, value) or sheet.position(name)) is not None:
            flags.append(Flag(column, pattern, meaning))
    return Layout(
        service.format,
        time,
        [value],
        _first(sheet, service.site, sheet.find("site")),
        _first(sheet, service.name, sheet.find("name")),
        places=_places(sheet, service),
        unit=stated[1] if stated else service.unit,
        fixed_unit=service.unit is not None,
        blank="missing" if service.unit or service.places or service.whole_hours else None,
        missing=service.missing,
        dry=service.dry,
        whole_hours=service.whole_hours,
        flags=tuple(flags),
        total=sheet.position(service.total) if service.total else None,
        length=sheet.position(service.length) if service.length else None,
        clock=generic.clock_columns(sheet, Columns(), time) if hour is None else (hour,),
        stamp=service.stamp,
    )


def _places(sheet: Sheet, service: Service) -> dict[str, Place]:
    places = {}
    for match in re.finditer(service.places, sheet.preamble) if service.places else ():
        found = match.groupdict()
        try:
            lat, lon = (float(found.get(name, "nan")) for name in ("lat", "lon"))
        except ValueError:
            continue
        key = found.get("id", "")
        place = Place(key, found.get("name", ""), lat, lon)
        places[key] = Place(Place.id_at(lat, lon), f"location {key}", lat, lon) if service.numbered else place
    return places
