"""Times of day as people write them."""

import re
import unicodedata
from functools import lru_cache

import numpy as np

from rlargest.quantities.durations import DAY
from rlargest.readers.tables.numbers import coded_numbers
from rlargest.readers.tables.sheet import Sheet

CLOCK = re.compile(
    r"(?P<korean>오[전후])? ?(?P<hour>\d\d?)(?:(?::|h|시 ?)?(?P<minute>\d\d)분?(?::?(?P<second>\d\d(?:\.\d*)?))?|h|시)?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|kst|gmt)?(?:(?P<sign>[-+])(?P<hours>[01]\d):?(?P<minutes>[0-5]\d)?)?",
    re.ASCII,
)


@lru_cache(maxsize=1 << 12)
def parse_clock(text: str) -> tuple[int, int] | None:
    """The nearest minute of the day, up to 24:00, and the minutes by which its zone is ahead of UTC."""
    if not (found := CLOCK.fullmatch(text)):
        return None
    hour, minute = int(found["hour"]), int(found["minute"] or 0)
    if (half := found["half"] or found["korean"]) and hour <= 12:
        hour = hour % 12 + (12 if half in ("p", "오후") else 0)
    if minute > 59 or hour * 60 + minute > DAY:
        return None
    zone = (int(found["hours"] or 0) * 60 + int(found["minutes"] or 0)) * (-1 if found["sign"] == "-" else 1)
    return hour * 60 + minute + (float(found["second"] or 0) >= 30), zone


def on_one_clock(minutes: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """Minutes in the zone that is least ahead, which takes out summer time."""
    return (minutes - (zones - zones.min())).astype(np.int16)


def parse_times(sheet: Sheet, columns: tuple[int, ...]) -> np.ndarray:
    """Each row's minute of the day, from a column of times or hours, and perhaps one of minutes."""
    codes, labels = sheet.columns[columns[0]]
    if all(re.fullmatch(r"[0-9]*[.,]?[0-9]+", label) for label in labels):
        minutes = _from_numbers(sheet, columns[0])
    else:
        # A spreadsheet's 24:00 is a length of time.
        texts = [unicodedata.normalize("NFKC", label[:40]).lower().replace("1 day, 0:", "24:") for label in labels]
        clocks = np.array([parse_clock(text) or (-1, 0) for text in texts])
        _require(sheet, columns[0], (clocks[:, 0] >= 0)[codes])
        minutes = on_one_clock(*clocks.T)[codes]
    if len(columns) > 1:
        past = coded_numbers(sheet, columns[1])
        is_minute = np.isin(past.numbers, np.arange(61))
        _require(sheet, columns[1], is_minute[past.codes] & (minutes % 60 == 0))
        minutes += np.where(is_minute, past.numbers, 0).astype(np.int16)[past.codes]
    return minutes


def _from_numbers(sheet: Sheet, column: int) -> np.ndarray:
    """Hours, HHMM, or a spreadsheet's fractions of a day."""
    cells = coded_numbers(sheet, column)
    codes, numbers = cells.codes, cells.numbers
    if np.mean((numbers > 24)[codes]) > 0.2:
        minutes = numbers // 100 * 60 + numbers % 100
        _require(sheet, column, ((numbers % 100 < 60) & (minutes <= DAY))[codes])
    else:
        minutes = numbers * (DAY if numbers.max() <= 1 and (numbers % 1).any() else 60)
        _require(sheet, column, (minutes <= DAY)[codes])
    return np.rint(minutes).astype(np.int16)[codes]


def _require(sheet: Sheet, column: int, valid: np.ndarray) -> None:
    if not valid.all():
        cell = sheet.text(column, valid.argmin())[:40]
        raise sheet.error(valid.argmin(), f"{sheet.header[column]} is {cell!r}, which is no time of day. Write HH:MM.")
