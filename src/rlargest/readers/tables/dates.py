"""Dates as people write them."""

import datetime
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain

import numpy as np

from rlargest.readers.tables import headers
from rlargest.readers.tables.clock import on_one_clock, parse_clock
from rlargest.readers.tables.coded import Coded, code_type
from rlargest.readers.tables.numbers import coded_numbers
from rlargest.readers.tables.sheet import Alike, Sheet
from rlargest.settings import advice
from rlargest.text.english import english

FIRST_YEAR, LAST_YEAR = 1600, 2500
MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
TIME_AFTER = re.compile(r"[t ,_]+|(?<=^\d{8}):?(?=\d\d)", re.ASCII)  # What may part a date from its time of day.
NO_ZONE = 9999
SPELLINGS = [
    re.compile(pattern, re.ASCII)
    for pattern in (
        r"(?P<y>\d{4})[-./ 년年] ?(?P<m>\d\d?|[a-z]{3,9})[-./ 월月] ?(?P<d>\d\d?)[.일日]?",
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)(?:\.0*)?",
        r"(?P<either>)(?P<d>\d\d?)[-./ ] ?(?P<m>\d\d?)[-./ ] ?(?P<y>\d{4})",
        r"(?:[a-z]+,? )?(?P<d>\d\d?)(?:st|nd|rd|th|\.)?[- /]?(?P<m>[a-z]{3,9})\.?,?[- /]?(?P<y>\d{4})",
        r"(?:[a-z]+,? )?(?P<m>[a-z]{3,9})\.?[- /](?P<d>\d\d?)(?:st|nd|rd|th)?,?[- /](?P<y>\d{4})",
    )
]
DATE, EITHER, SERIAL, UNKNOWN = range(4)  # EITHER was read day first, and may be month first.


@lru_cache(maxsize=1 << 18)
def _parse(label: str) -> tuple[int, int]:
    """What `_parse_day` gives, with the time of day added, and the zone's minutes ahead of UTC."""
    text = (label[:60] if label.isascii() else unicodedata.normalize("NFKC", label[:60])).lower()
    if cut := _cut(text):
        minute, zone = parse_clock(text[cut[1] :]) or (0, 0)
        return _parse_day(text[: cut[0]]) + 10 * minute, zone
    return _parse_day(text), NO_ZONE


def _cut(text: str) -> tuple[int, int] | None:
    """Where the date ends and the time of day starts, if there are both."""
    start = 8
    while len(text) > 9 and (found := TIME_AFTER.search(text, start)):
        if parse_clock(text[found.end() :]) and _parse_day(text[: found.start()]) % 10 in (DATE, EITHER):
            return found.span()
        start = found.end() + 1
    return None


@lru_cache(maxsize=1 << 18)  # The same dates recur in every station's file.
def _parse_day(text: str) -> int:
    """The digits YYYYMMDD, the minute of the day and the kind of spelling, packed into one number."""
    for spelling in SPELLINGS:
        if found := spelling.fullmatch(text):
            kind = EITHER if "either" in spelling.groupindex else DATE
            return _pack(int(found["y"]), _month(found["m"]), int(found["d"]), 0, kind)
    if re.fullmatch(r"[0-9]{3,5}([.,][0-9]+)?", text) and (serial := float(text.replace(",", "."))) > 366:
        day = datetime.datetime(1899, 12, 30) + datetime.timedelta(minutes=round(serial * 1440))
        return _pack(day.year, day.month, day.day, day.hour * 60 + day.minute, SERIAL)
    return UNKNOWN


def _month(text: str) -> int:
    """From its number or the start of its name; 0 for neither."""
    return int(text) if text.isdigit() else next((i for i, name in enumerate(MONTHS, 1) if name.startswith(text)), 0)


def _pack(year: int, month: int, day: int, minute: int, kind: int) -> int:
    return ((year * 10000 + month * 100 + day) * 10000 + minute) * 10 + kind


def _packed(sheet: Sheet, column: int) -> tuple[np.ndarray, np.ndarray]:
    """`_parse` of each label."""
    labels = sheet.columns[column].labels
    if isinstance(labels, Alike):
        labels.parsed = labels.parsed or _parse_alike(labels)
        if labels.parsed:
            return labels.parsed
    both = np.fromiter(chain.from_iterable(map(_parse, labels)), np.int64, 2 * len(labels))
    return both[::2], both[1::2]


def _parse_alike(labels: Alike) -> tuple[np.ndarray, np.ndarray] | None:
    """Each run of one date, and each distinct time of day, is parsed once. None if any is unreadable."""
    if re.fullmatch(r"\d{4}[-./]\d\d[-./]\d\d", labels[0]):
        numbers = (labels.bytes[:, [0, 1, 2, 3, 5, 6, 8, 9]] - ord("0")) @ 10 ** np.arange(7, -1, -1)
        return numbers * 100000 + DATE, np.full(len(labels), NO_ZONE)
    end, start = _cut(labels[0].lower()) or (0, 0)
    if not end or labels.bytes.shape[1] - start > 18:
        return None
    days = np.ascontiguousarray(labels.bytes[:, :end]).view(f"S{end}")[:, 0]
    firsts, lengths = _runs(days)
    packed = np.array([_parse_day(day.decode()) for day in days[firsts].tolist()])
    digits = np.zeros(len(labels), np.int64)
    for place in labels.bytes[:, start:].T:
        digits = digits * 10 + place
    _, examples, codes = np.unique(digits, return_index=True, return_inverse=True)
    clocks = [parse_clock(labels[i][start:].lower()) for i in examples]
    if None in clocks or (packed == UNKNOWN).any():
        return None
    minutes, zones = np.array(clocks).T
    return np.repeat(packed, lengths) + 10 * minutes[codes], zones[codes]


def _runs(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Where each run of equal values starts, and its length."""
    firsts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return firsts, np.diff(firsts, append=len(values))


def are_dates(cells: Sequence[str]) -> bool:
    """Whether most of a few cells are dates that are written as such."""
    packed = np.array([_parse(cell)[0] for cell in cells], np.int64)
    is_date = (packed % 10 == EITHER) | ((packed % 10 == DATE) & exists(packed // 100000)) if cells else packed
    return bool(2 * is_date.sum() > len(cells))


def plain_date(text: str) -> int | None:
    """The digits YYYYMMDD of a date whose order is not in doubt."""
    packed = _parse(text)[0]
    return packed // 100000 if packed % 10 == DATE and exists(np.array([packed // 100000]))[0] else None


def dated_rows(sheet: Sheet, column: int) -> np.ndarray:
    """The rows whose cell is a date, or starts like one."""
    if (readable := _packed(sheet, column)[0] != UNKNOWN).all():
        return np.ones(len(sheet), bool)
    return readable[sheet.columns[column].codes] | sheet.matches(column, r"\d")


def parse_dates(sheet: Sheet, column: int, order: str) -> tuple[np.ndarray, np.ndarray]:
    """`coded_dates` as plain arrays."""
    dates, minutes = coded_dates(sheet, column, order)
    return dates[:], minutes[:]


def coded_dates(sheet: Sheet, column: int, order: str) -> tuple[Coded, Coded]:
    """Each row's digits YYYYMMDD, which `exists` can check, and its minute of the day.

    The `order` "either" is for the first rows alone, where the step matters and the dates do not.
    """
    codes, labels = sheet.columns[column]
    packed, zones = _packed(sheet, column)
    dates, minutes, kinds = packed // 100000, packed // 10 % 10000, packed % 10
    serial = kinds == SERIAL
    if serial.any():
        # Years and day counts are small numbers too, so serials need a header that says "date", and a span to match.
        vague = headers.split_unit(sheet.header[column])[0] in ("time", "data", "timestamp")
        if vague or dates[serial].max() < 19070000:
            kinds[serial] = UNKNOWN
        else:
            sheet.notes.append(english("notes.spreadsheet_days"))
    if (unknown := (kinds == UNKNOWN)[codes]).any():
        others = [sheet.reference(j) for j in range(len(sheet.header)) if j != column and are_dates(sheet.first(j))]
        remedy = f" {advice.choose_among('input.columns.date', others)}" if others else ""
        raise sheet.error(unknown.argmax(), _unreadable(labels[codes[unknown.argmax()]]) + remedy)
    if (either := kinds == EITHER).any():
        month, day = dates // 100 % 100, dates % 100
        day_first, month_first = (day[either] > 12).any(), (month[either] > 12).any()
        if order == "auto" and day_first == month_first and (day != month)[either].any():
            telling = month > 12 if month_first else day != month
            row = (either & telling)[codes].argmax()
            cause = "is month-first, but others are day-first" if month_first else "could be day-first or month-first"
            remedy = advice.choose_among("input.date_order", ["dmy", "mdy"])
            raise sheet.error(row, f"{labels[codes[row]]} {cause}. Write YYYY-MM-DD, or set input.date_order. {remedy}")
        if order == "mdy" or (order in ("auto", "either") and month_first):
            dates = np.where(either, dates // 10000 * 10000 + day * 100 + month, dates)
    stated = zones[zones != NO_ZONE]
    if len(stated) and np.ptp(stated):
        minutes = on_one_clock(minutes, np.where(zones == NO_ZONE, stated.min(), zones))
    return Coded(codes, dates.astype(np.int32)), Coded(codes, minutes.astype(np.int16))


def _unreadable(label: str) -> str:
    if re.fullmatch(r"\d{4}[-./]\d\d?\.?|\d{4}[01]\d|\d\d?[-./]\d{4}|\d{4}년 ?\d\d?월|[A-Za-z]{3}[- ]\d+", label):
        return f"{label} is a month, so these are monthly data. Daily totals are needed; download those."
    if re.fullmatch(r"\d\d?[-./ ]\w{1,3}[-./ ]\d\d", label):
        return f"{label} has a two-digit year, which leaves the century open. Write dates as YYYY-MM-DD."
    if re.fullmatch(r"\d{4}", label):
        return f"{label} is not a day. For a table of each year's largest values, name this column year."
    if re.fullmatch(r"\d{5}[.,]\d+", label):
        return f"{label} is not a date. If these are a spreadsheet's day numbers, name their column date."
    return f"{label[:40]!r} is not a date. Write dates as YYYY-MM-DD, or name the date column in input.columns."


def exists(dates: np.ndarray) -> np.ndarray:
    """Which digits YYYYMMDD are days of the Gregorian calendar, within the years that are accepted."""
    firsts, lengths = _runs(dates)
    year, month, day = dates[firsts] // 10000, dates[firsts] // 100 % 100, dates[firsts] % 100
    leap = (month == 2) & (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
    length = np.array([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 0])[np.minimum(month, 13)] + leap
    return np.repeat((day >= 1) & (day <= length) & (year >= FIRST_YEAR) & (year <= LAST_YEAR), lengths)


def days_of_dates(dates: np.ndarray) -> np.ndarray:
    """Days since 1970, from digits YYYYMMDD."""
    firsts, lengths = _runs(dates)
    of_firsts = dates[firsts].astype(np.int64)
    months = ((of_firsts // 10000 - 1970) * 12 + of_firsts // 100 % 100 - 1).astype("M8[M]")
    return np.repeat(months.astype("M8[D]").astype(np.int64) + of_firsts % 100 - 1, lengths)


def dates_of_days(days: np.ndarray) -> np.ndarray:
    """Digits YYYYMMDD, from days since 1970."""
    firsts, lengths = _runs(days)
    of_firsts = days[firsts].astype("M8[D]")
    months = of_firsts.astype("M8[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    dates = (year + 1970) * 10000 + (month + 1) * 100 + (of_firsts - months).astype(np.int64) + 1
    return np.repeat(dates.astype(np.int32), lengths)


def _whole(sheet: Sheet, column: int, lowest: int, highest: int) -> np.ndarray:
    cells = coded_numbers(sheet, column)
    numbers = cells.numbers
    is_whole = (numbers >= lowest) & (numbers <= highest) & (numbers == np.rint(numbers))
    if (wrong := (~is_whole)[cells.codes]).any():
        problem = (
            f"{sheet.header[column]} is {sheet.text(column, wrong.argmax())!r}. "
            f"Write a whole number, {lowest} to {highest}."
        )
        raise sheet.error(wrong.argmax(), problem)
    return np.where(is_whole, numbers, 0).astype(code_type(highest + 1))[cells.codes]


def parse_years(sheet: Sheet, column: int) -> np.ndarray:
    """A column of years. Simulations count them from 1."""
    return _whole(sheet, column, 1, LAST_YEAR).astype(np.int32)


def _calendar_years(sheet: Sheet, year: np.ndarray, month: np.ndarray) -> np.ndarray:
    """A year that always changes at the start of some other month than January is a water year."""
    turns = np.flatnonzero((np.diff(year) == 1) & (np.diff(month) % 12 == 1)) + 1
    if len(starts := np.unique(month[turns])) != 1 or starts[0] == 1 or len(turns) < 2:
        return year
    sheet.notes.append(english("notes.water_year", month=starts[0]))
    return year - (month >= starts[0])


def combine_parts(sheet: Sheet, columns: list[int]) -> Coded:
    """Digits YYYYMMDD from year, month and day columns, or from year and day of the year."""
    year = _whole(sheet, columns[0], FIRST_YEAR, LAST_YEAR)
    if len(columns) == 3:
        month = _whole(sheet, columns[1], 1, 12)
        year = _calendar_years(sheet, year, month)
        in_year = (month - np.int16(1)) * 31 + _whole(sheet, columns[2], 1, 31)
        years = np.arange(year.min(), year.max() + 1)[:, None]
        dates = years * 10000 + (np.arange(1, 13)[:, None] * 100 + np.arange(1, 32)).ravel()
    else:
        in_year = _whole(sheet, columns[1], 1, 366)
        years = np.arange(year.min(), year.max() + 1)[:, None]
        new_year = (years - 1970).astype("M8[Y]")
        days = new_year.astype("M8[D]") + np.arange(366)
        month, day = (days.astype("M8[M]") - new_year).astype(int), (days - days.astype("M8[M]")).astype(int)
        dates = years * 10000 + (month + 1) * 100 + day + 1
    # `dates` has a row for each year, and a column for each day that its parts could name.
    codes = (year - year.min()).astype(code_type(dates.size)) * dates.shape[1] + (in_year - 1)
    return Coded(codes, dates.astype(np.int32).ravel())
