"""Latitudes, longitudes and elevations, as people write them."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.units import parse_unit
from rlargest.readers.tables import headers
from rlargest.readers.tables.numbers import ERROR_CELL, MISSING, parse_numbers
from rlargest.readers.tables.sheet import Sheet
from rlargest.text.english import english

NAMES = {
    "lat": r"lat(itude?|itudine)?|(geo)?breite(ngrad)?|위도|북위|緯度|纬度|широта",
    "lon": r"lon(g|gitude?|gitudine)?|lng|(geo)?l(ä|ae)nge(ngrad)?|경도|동경|経度|经度|долгота",
}
PARTS = {
    "minutes": r"min(ute)?s?|m|분|分",
    "seconds": r"sec(ond)?s?|초|秒",
    "side": r"n ?s|e ?w|hem(isphere)?|dir(ection)?",
}
DECORATION = (
    r"station|site|stn|gauge|geo|gps|dec(imal)?|deg(rees?)?|grad|dd|dms|d|wgs ?84|va|[nsew]|north|south|east|west|도|度"
)
SIDES = {"lat": ("n|north|북위?", "s|south|남위?"), "lon": ("e|east|동경?", "w|west|서경?")}  # Positive, and negative.
NUMBER = r"\d{1,3}(?:[.,]\d+)?"
ANGLE = re.compile(
    rf"(?P<sign>[-+]?) ?(?:(?P<decimal>\d*[.,]?\d+(?:e[-+]?\d\d?)?|\d+\.) ?[°도度]?"
    rf"|(?P<degrees>\d{{1,3}})(?: ?[-°:d도度 ] ?)(?P<minutes>{NUMBER})"
    rf"(?:(?: ?[-':m분分 ] ?)(?P<seconds>{NUMBER}) ?(?:\"|''|초|秒)?| ?['분分]?))"
)
MARKS = str.maketrans({"º": "°", "˚": "°", "’": "'", "′": "'", "´": "'", "”": '"', "″": '"', "−": "-"})
ELEVATION = (
    r"(station|stn)?(elev(ation)?|alt(itude?|i)?|height|(stations)?h(ö|oe)he|(노장)?해발고도|고도|표고|標高)"
    r"(m|ft|feet|masl)?"
)
FOOT = 0.3048
ELEVATIONS = (-450, 8900)  # m. Beyond these lie only codes such as −999.
PLAIN = re.compile(r"-?[0-9]{1,3}\.[0-9]+")


@dataclass(frozen=True)
class Axis:
    """The columns of one coordinate. `side` holds N or S, or E or W."""

    role: str
    degrees: int
    minutes: int | None = None
    seconds: int | None = None
    side: int | None = None


def parse_angle(text: str, role: str) -> float:
    """Degrees from a spelling such as -33.9, 33.9 S or 33°54'00"S. Raises ValueError for anything else."""
    if PLAIN.fullmatch(text):
        return float(text)
    text = unicodedata.normalize("NFKC", text[:60].translate(MARKS)).lower().strip(" ,;")
    sign = 0
    for side, letters in zip((1, -1), SIDES[role], strict=True):
        if found := re.fullmatch(rf"(?:{letters}) ?([-+\d].*)|(.*[^a-z]) ?(?:{letters})", text):
            text, sign = (found[1] or found[2]).strip(), side
    if not (angle := ANGLE.fullmatch(re.sub(r" +", " ", text))) or (angle["sign"] == "-" and sign > 0):
        raise ValueError(text)
    whole, minutes, seconds = (
        float((part or "0").replace(",", "."))
        for part in (angle["decimal"] or angle["degrees"], angle["minutes"], angle["seconds"])
    )
    if minutes >= 60 or seconds > 60:
        raise ValueError(text)
    return (whole + minutes / 60 + seconds / 3600) * (-1 if angle["sign"] == "-" or sign < 0 else 1)


def parse_place(text: str) -> tuple[float, float]:
    """A latitude and then a longitude, such as `36.35, 127.38` or `36.35N 127.38E`."""
    found = set()
    for gap in re.finditer(r"[,; ]+|(?<=[NSns])(?=\d)", text := text.strip("()[] ")):
        try:
            place = parse_angle(text[: gap.start()], "lat"), parse_angle(text[gap.end() :], "lon")
        except ValueError:
            continue
        if re.search("[,;] ", gap[0]):
            return place
        found.add(place)
    if len(found) != 1:
        raise InputError(f"{text!r} is no place. Give the latitude and then the longitude, such as 36.35 127.38.")
    return found.pop()


def _part(header: str, role: str) -> str | None:
    """Which of a coordinate's columns a header names, if any."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header[:80].replace("º", "°"))).casefold()
    words = re.sub(r"[\W_]+", " ", words.replace("'", " min").replace("d m s", "dms"))
    if not (name := re.search(rf"(?<![a-z])({NAMES[role]})(?=deg|dd|min|sec|[^a-z]|$)", words)):
        return None
    rest = " ".join(f"{words[: name.start()]} {words[name.end() :]}".split())
    part = next((part for part, pattern in PARTS.items() if re.fullmatch(pattern, rest)), None)
    is_bracketed = re.search(r"[(\[]", header) and not re.sub(r"[(\[].*", "", header)[name.end() :].strip()
    return part or ("degrees" if is_bracketed or re.fullmatch(rf"(({DECORATION}) ?)*", rest) else None)


def find_axis(header: list[str], role: str) -> Axis | None:
    """The columns of lat or lon."""
    return _find_axis(tuple(header), role)


@lru_cache(maxsize=16)  # A folder's files mostly share their header.
def _find_axis(header: tuple[str, ...], role: str) -> Axis | None:
    maybe = [j for j, name in enumerate(header) if re.search(NAMES[role], name.casefold())]
    parts = {j: _part(header[j], role) for j in maybe}
    if not (degrees := next(([j] for j in maybe if parts[j] == "degrees"), None)):
        return None
    found: dict[str, int] = {}
    for j in range(degrees[0] + 1, min(degrees[0] + 4, len(header))):  # They follow it, with or without its name.
        bare = re.sub(r"[\W_]+|\d$", "", header[j].casefold())
        part = parts.get(j) or next((part for part, pattern in PARTS.items() if re.fullmatch(pattern, bare)), None)
        if part == "degrees" and re.search(r"[\W_]s\)?$", header[j].casefold()) and "minutes" in found:
            part = "seconds"
        if part in (None, "degrees") or part in found:
            break
        found[str(part)] = j
    found |= {str(part): j for j, part in parts.items() if part in PARTS and part not in found}
    for j, name in enumerate(header):
        if name.upper().replace(" ", "") == ("N/S" if role == "lat" else "E/W"):
            found.setdefault("side", j)
    return Axis(role, degrees[0], **found)


def coordinate_columns(header: list[str], axes: tuple[Axis | None, ...] = ()) -> list[int]:
    """All that have to be loaded."""
    axes = axes or (find_axis(header, "lat"), find_axis(header, "lon"))
    columns = (j for axis in axes if axis for j in (axis.degrees, axis.minutes, axis.seconds, axis.side))
    return [j for j in columns if j is not None]


def parse_coordinates(sheet: Sheet, role: str, axis: Axis | None = None) -> np.ndarray:
    """Latitudes, or longitudes within −180..180."""
    if (axis := axis or find_axis(sheet.header, role)) is None:
        return np.broadcast_to(np.nan, len(sheet))
    degrees = _angles(sheet, axis)
    size, negative = np.abs(degrees), np.signbit(degrees)
    for column, per_degree in ((axis.minutes, 60), (axis.seconds, 3600)):
        if column is not None and not (degrees % 1 > 0).any():  # Otherwise they only repeat the decimals.
            part = parse_numbers(sheet, column, blank=np.nan if per_degree == 60 else 0)
            if (wrong := (part < 0) | (part > 60)).any():
                raise sheet.error(wrong.argmax(), f"{sheet.header[column]} should be 0 to 60. Correct it.")
            size = size + part / per_degree
    negative |= _on_negative_side(sheet, axis, negative)
    if (wrong := size > (90 if role == "lat" else 360)).any():
        row = wrong.argmax()
        raise sheet.error(
            row, f"{degrees[row]:g} cannot be a {role}. Use degrees, not metres; are lat and lon swapped?"
        )
    return np.where(size > 180, size - 360, size) * np.where(negative, -1, 1)


def coordinates_at(sheet: Sheet, role: str, rows: np.ndarray) -> np.ndarray:
    """`parse_coordinates` of a few rows. Other rows are parsed only if they are the first with their text."""
    axis = find_axis(sheet.header, role)
    if axis is None or axis != Axis(role, axis.degrees):  # Minutes and hemispheres are checked row by row.
        return parse_coordinates(sheet, role)[rows]
    codes, labels = column = sheet.columns[axis.degrees]
    firsts = np.full(len(labels), len(sheet) - 1, np.int32)
    np.minimum.at(firsts, codes, np.arange(len(sheet), dtype=np.int32))
    parsed = np.union1d(firsts, rows)
    few = replace(sheet, columns={axis.degrees: column.take(parsed)}, lines=sheet.lines_of(parsed))
    return parse_coordinates(few, role)[np.searchsorted(parsed, rows)]


def _angles(sheet: Sheet, axis: Axis) -> np.ndarray:
    codes, labels = sheet.columns[axis.degrees]
    angles = np.full(len(labels), np.nan)
    is_code = re.compile(r"-9{2,}(\.[09]*)?" if axis.role == "lat" else r"-9{3,}(\.[09]*)?")  # Mexico City is at −99.
    for code, label in enumerate(labels):
        if ERROR_CELL.fullmatch(label):
            sheet.notes.append(english("notes.error_cell", place=sheet.place(np.argmax(codes == code)), cell=label))
        elif label and label.lower() not in MISSING and not is_code.fullmatch(label):
            try:
                angles[code] = parse_angle(label, axis.role)
            except ValueError:
                problem = f"{label[:40]!r} in column {sheet.header[axis.degrees]} is no {axis.role}."
                raise sheet.error(np.argmax(codes == code), f"{problem} Write it as 36.35 or 36°21'00\".") from None
    return angles[codes]


def _on_negative_side(sheet: Sheet, axis: Axis, signed: np.ndarray) -> np.ndarray:
    """The rows that a column of hemispheres, or the header, puts in the south or the west."""
    positive, negative = (f"(?i)({letters})?$" for letters in SIDES[axis.role])
    header = sheet.header[axis.degrees]
    if axis.side is not None:
        if (wrong := ~sheet.matches(axis.side, negative) & (signed | ~sheet.matches(axis.side, positive))).any():
            problem = f"{sheet.header[axis.side]} is no hemisphere, or contradicts the sign of {header}. Correct it."
            raise sheet.error(wrong.argmax(), problem)
        return sheet.matches(axis.side, negative) & sheet.filled(axis.side)
    said = [re.search(rf"(?i)(?<![a-z])({letters})(?![a-z])", header) for letters in SIDES[axis.role]]
    if said[0] or not said[1]:
        return np.zeros(len(sheet), bool)
    if signed.any() and not signed[sheet.filled(axis.degrees)].all():
        raise sheet.error(signed.argmax(), f"the sign could mean either side, under {header}. Name it {axis.role}.")
    return np.ones(len(sheet), bool)


def elevation_column(sheet: Sheet) -> int | None:
    """The first whose header names the height above the sea."""
    return next(
        (j for j, name in enumerate(sheet.header) if re.fullmatch(ELEVATION, headers.split_unit(name)[0])), None
    )


def parse_elevations(sheet: Sheet, column: int | None, unit: str = "") -> np.ndarray:
    """In metres. A cell that is no number gives NaN, and a note."""
    if column is None:
        return np.full(len(sheet), np.nan)
    in_feet = re.compile(r"(?i)(?<![a-z])(ft|f(ee|oo)t)(?![a-z])|(ft|feet)$").search
    stated = parse_unit(headers.split_unit(sheet.header[column])[1] or "m")
    to_metres = FOOT if in_feet(sheet.header[column]) or in_feet(unit) else stated.mm / 1000 if stated else 1
    has_commas = any(re.search(r",\d\d?$", label) for label in sheet.columns[column].labels)
    metres, thousands = np.full(len(sheet), np.nan), "." if has_commas else "" if sheet.decimal_comma else ","
    for row, text in enumerate(sheet.texts(column)):
        text = re.sub(rf"(?<=\d)[\s'{thousands}](?=\d{{3}}(\D|$))", "", text)
        if found := re.fullmatch(
            r"([-+]?\d+(?:[.,]\d*)?) ?(m|ft|feet)?", unicodedata.normalize("NFKC", text).replace("−", "-")
        ):
            metres[row] = float(found[1].replace(",", ".")) * {"m": 1, None: to_metres}.get(found[2], FOOT)
        elif text and text.lower() not in MISSING:
            sheet.notes.append(english("notes.elevation", place=sheet.place(row), cell=repr(text[:40])))
    return np.where((metres > ELEVATIONS[0]) & (metres < ELEVATIONS[1]), metres, np.nan)
