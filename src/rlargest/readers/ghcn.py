"""GHCN-Daily's own files, in tenths of a millimetre: .dly, and CSV by station or by year."""

import calendar
import re

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.plausible import is_missing_code
from rlargest.readers.series import Fallback, Reading, Series
from rlargest.readers.tables import flags, services
from rlargest.readers.tables.daily import read_daily
from rlargest.readers.tables.delimited import Body
from rlargest.readers.tables.sheet import Sheet
from rlargest.readers.tables.unobserved import Unobserved, with_remarks
from rlargest.settings.input import Input
from rlargest.text.decoding import Text

START = re.compile(r"([A-Z0-9_-]{11})((?:1[6-9]|2[0-4])[0-9]{2})(0[1-9]|1[0-2])([A-Z0-9*]{4})(?=[ 0-9-]{5})")
HEADLESS = re.compile(rb"[A-Z0-9_-]{11},[0-9]{8},[A-Z0-9]{4},")
NUMBER = re.compile(r" *-?[0-9]+")
ELEMENTS = ("PRCP", flags.TOTAL, flags.LENGTH)
PRESUMED = len(ELEMENTS)  # In place of an element.
SHORTEST = 21 + 30 * 8 + 5  # Editors strip the last day's blank flags.


def is_ghcn(text: Text) -> bool:
    """Whether it is in either form."""
    return bool(HEADLESS.match(text.data)) or any(START.match(line) for line in text.head[:5])


def read_headless_csv(text: Text, options: Input) -> Reading | None:
    """A line per station, day and element, with no header."""
    if not HEADLESS.match(text.data):
        return None
    header = ["ID", "DATE", "ELEMENT", "DATA_VALUE", "M_FLAG", "Q_FLAG", "S_FLAG", "OBS_TIME"]
    sheet = Sheet(text.label, "line", header, Body(text, ",", 0, header).load)
    layout = services.layout(sheet)
    return read_daily(sheet, layout, options, Fallback("")) if layout else None


def read_dly(text: Text, options: Input) -> Reading | None:
    """A fixed-width line per station, month and element. A value with a quality flag counts as missing."""
    if not any(START.match(line) for line in text.head[:5]):
        return None
    days: dict[str, list[tuple[int, float, int, int]]] = {}
    for number, line in enumerate(text.decode().split("\n"), 1):
        line = line.rstrip("\r")
        if not line.strip():
            continue
        start = START.match(line)
        if not start or len(line) < SHORTEST or len(line.rstrip()) > SHORTEST + 3:
            raise InputError(f"{text.label}, line {number}: this .dly line is truncated or corrupt. Download it again.")
        site, year, month, element = start[1], int(start[2]), int(start[3]), start[4]
        if element not in ELEMENTS:
            continue
        for day in range(calendar.monthrange(year, month)[1]):
            cell = line[21 + 8 * day : 29 + 8 * day]
            if not NUMBER.fullmatch(cell[:5]):
                raise InputError(
                    f"{text.label}, line {number}: day {day + 1} holds {cell[:5]!r}, not a number. Correct it."
                )
            value = np.nan if cell[6:7].strip() else int(cell[:5])
            kind = PRESUMED if cell[5:6] == "P" else ELEMENTS.index(element)
            if element == "PRCP" or value >= 0:
                days.setdefault(site, []).append((year * 10000 + month * 100 + day + 1, value, number, kind))
    if not days:
        raise InputError(f"{text.label}: this GHCN-Daily file has no PRCP lines. Leave it out.")
    series = [_series(text.label, site, rows, options) for site, rows in days.items()]
    return Reading("GHCN-Daily .dly", "0.1 mm", series)


def _series(label: str, site: str, rows: list[tuple[int, float, int, int]], options: Input) -> Series:
    dates, tenths, lines, kinds = np.array(rows, dtype=float).T
    tenths[is_missing_code(tenths, options.missing)] = np.nan
    rain, total, length = (np.where(kinds == kind, tenths, np.nan) for kind in range(len(ELEMENTS)))
    dates, lines = dates.astype(np.int32), lines.astype(np.int32)
    one = Series.of(dates, rain / 10, lines, site=site, file=label, item="line", to_mm=0.1)
    return with_remarks(one, Unobserved(total, length, np.full(len(dates), np.nan), kinds == PRESUMED))
