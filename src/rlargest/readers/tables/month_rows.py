"""Tables with a row per month and a column per day, which are turned into a row per day."""

import re
import unicodedata
from dataclasses import replace

import numpy as np

from rlargest.errors import InputError, NotRainfall
from rlargest.readers import words
from rlargest.readers.tables import dates, generic, headers
from rlargest.readers.tables.layout import Flag, Layout
from rlargest.readers.tables.numbers import NUMBER
from rlargest.readers.tables.sheet import Column, Sheet
from rlargest.settings.input import Input
from rlargest.text.english import english

# How each month's name starts, without accents, in the commoner languages.
NAMES = (
    "jan|ene|gen|янв|oca|sty", "fe[bv]|фев|sub|lut", "mar|maa|mrt|mrz|мар", "a[pbv]r|апр|nis|kwi",
    "ma[yijg]|mei|ма[ий]", "jun|juin|giu|июн|haz|cze", "jul|juil|lug|июл|tem|lip", "aug|ag[ou]|aou|авг|sie",
    "se[pt]|сен|eyl|wrz", "o[cktu]t|окт|eki|paz", "no[vp]|ноя|kas|lis", "de[czs]|dic|дек|ara|gru",
)  # fmt: skip
YEAR = r"(1[6-9]|2[0-4])\d\d"
NOT_RAIN = re.compile("(?i)vazao|cota")  # HidroWeb's flows and stages.


def by_day(sheet: Sheet, options: Input) -> tuple[Sheet, Layout] | None:
    """None for any other table, such as one with 31 numbered stations or ranks."""
    days = headers.day_columns(sheet.header)
    if not days or generic.column_for(sheet, options.columns, "day") is not None:
        return None
    rest = [j for j, name in enumerate(sheet.header) if name and j not in days]
    status = [sheet.position(f"{sheet.header[j]}Status") for j in days]
    level = sheet.position("NivelConsistencia")
    table = sheet.load([*rest, *days], ragged=True)
    dated = np.any([table.matches(j, f".*{YEAR}") for j in [*rest, days[0]]], axis=0)
    under = ""
    if len(table) > 1 and not dated[0] and not NUMBER.match(table.text(days[0], 0)):  # A row of units.
        under = table.text(days[0], 0).strip("()[]-")
        table, dated = table.take(slice(1, None)), dated[1:]
    table = table.without_footer(dated)
    if sheet.find("doy") is not None or not (found := _months(table, rest, options, level is not None)):
        return None
    months, used = found
    if NOT_RAIN.match(first := sheet.header[days[0]]) or words.says_other(first):
        raise NotRainfall(f"{sheet.label}: its columns, from {first} on, hold no rainfall. Leave it out.")
    if level is not None:
        kept = _most_checked(table, months, level)
        table, months = table.take(kept), months[kept]
    others = [j for j in rest if j not in (*used, *status) and headers.role(sheet.header[j]) not in ("date", "year")]
    stamps = Column.of(str(month * 100 + day) for month in months.tolist() for day in range(1, 32))
    columns = [stamps, table.across(days), *(table.across([j] * 31) for j in others)]
    header = ["date", f"{first} to {sheet.header[days[-1]]}", *(sheet.header[j] for j in others)]
    flags: tuple[Flag, ...] = ()
    if None not in status:  # 3 is doubtful, and 4 is accumulated.
        flags = (Flag(len(header), "3", "rejected"), Flag(len(header), "4", "total"))
        columns.append(table.across([j for j in status if j is not None]))
        header.append("status")
    lines = np.repeat(table.lines, 31)
    long = replace(
        sheet, header=header, loader=lambda wanted, _: ({j: columns[j] for j in wanted}, lines), first_rows=list
    )
    given = (generic.column_for(sheet, options.columns, role) for role in ("site", "name"))
    site, name = (2 + others.index(j) if j in others else None for j in given)
    layout = Layout(english("format.month_rows"), [0], [1], name if site is None else site, name, flags=flags)
    if level is not None:
        return long, replace(layout, format="ANA HidroWeb", unit="mm", fixed_unit=True, blank="missing")
    header[1] = re.sub(r"\s*[(\[].*?[)\]]", "", header[1])
    return long, replace(
        layout, vouched="header", unit=under or headers.split_unit(first)[1] or generic.unit_above(sheet)
    )


def _month(label: str) -> int:
    """0 for no month."""
    if found := re.fullmatch(r"(0?[1-9]|1[0-2])(\.0*|월|月)?", label):
        return int(found[1])
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", label.lower()))
    return next((i for i, start in enumerate(NAMES, 1) if re.match(start, plain)), 0)


def _months(table: Sheet, rest: list[int], options: Input, day_first: bool) -> tuple[np.ndarray, list[int]] | None:
    """Each row's digits YYYYMM, and the columns that give them. Where headers do not tell those, their cells do."""
    year, month, date = (generic.column_for(table, options.columns, role) for role in ("year", "month", "date"))
    if date is not None and (year is None or month is None):
        return None if (dated := _of_dates(table, date, day_first)) is None else (dated, [date])
    free = [j for j in rest if not headers.role(table.header[j]) and table.header[j] != options.columns.site]
    free.sort(key=lambda j: -len(table.columns[j].labels))
    if year is None:
        year = next((j for j in free if table.matches(j, YEAR + r"(\.0*)?$").all()), None)
    if year is None:
        whole = (j for j in [month, *free] if j is not None and table.matches(j, f".*{YEAR}").all())
        return next(((dated, [j]) for j in whole if (dated := _of_dates(table, j, day_first)) is not None), None)
    if month is None:
        month = next((j for j in free if j != year and all(map(_month, table.columns[j].labels))), None)
        if month is None or len(table.columns[month].labels) < min(len(table), 3):
            return None
    codes, labels = table.columns[month]
    if not (numbers := np.array(list(map(_month, labels)))[codes]).all():
        raise table.error(numbers.argmin(), f"{table.text(month, numbers.argmin())!r} is no month. Write 1 to 12.")
    return dates.parse_years(table, year) * 100 + numbers, [year, month]


def _of_dates(table: Sheet, column: int, day_first: bool) -> np.ndarray | None:
    """From cells such as 2020-12, or dates that are all the first of a month."""
    codes, labels = table.columns[column]
    for pattern in (r"(?P<y>\d{4})[-./]?(?P<m>0?[1-9]|1[0-2])", r"(?P<m>0?[1-9]|1[0-2])[-./](?P<y>\d{4})"):
        if all(found := [re.fullmatch(pattern, label) for label in labels]):
            return np.array([int(one["y"]) * 100 + int(one["m"]) for one in found if one])[codes]
    for order in ("dmy", "mdy"):
        try:
            days = dates.parse_dates(table, column, order)[0]
        except InputError:
            if day_first:
                raise
            return None
        if day_first or ((days % 100 == 1).all() and len(labels) == len(np.unique(days))):
            return days // 100
    return None


def _most_checked(table: Sheet, months: np.ndarray, level: int) -> np.ndarray:
    """HidroWeb gives a month raw (1), checked (2), or both."""
    keys = list(zip(table.texts(table.find("site")), months.tolist(), strict=True))
    checked = table.matches(level, "2")
    has_checked = {key for key, is_checked in zip(keys, checked, strict=True) if is_checked}
    return checked | np.array([key not in has_checked for key in keys])
