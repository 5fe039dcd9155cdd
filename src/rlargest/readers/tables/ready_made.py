"""Tables of each year's largest values: a row per year, or a row per year and rank."""

import re
from typing import Any

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.units import parse_unit
from rlargest.readers import words
from rlargest.readers.plausible import depth_text
from rlargest.readers.series import Fallback, Reading, Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.amounts import two_units
from rlargest.readers.tables.by_year import (
    holds_numbers,
    ranks_in_year,
    read_years,
    site_headings,
    without_units_row,
    year_column,
)
from rlargest.readers.tables.columns import ALL_GAUGES, account
from rlargest.readers.tables.coordinates import coordinate_columns
from rlargest.readers.tables.daily import id_in_header
from rlargest.readers.tables.dates import MONTHS
from rlargest.readers.tables.generic import column_for
from rlargest.readers.tables.numbers import parse_numbers, unit_in_cells
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import IN_HEADERS, Input
from rlargest.text.english import english

AS_SITES: dict[str, advice.Settings] = {"If each column is a station": ALL_GAUGES}
DURATION = re.compile(
    r"(dur(ation)?|dauer(stufe)?|dur[eé]e|duraci[oó]n|지속[시기]간)(in)?(min(ute)?s?|h(ou)?r?s?|d(ays?)?)?"
)
OWN_UNIT = english("units.of_table")


def read_ready_made(sheet: Sheet, options: Input, unnamed: Fallback) -> Reading | None:
    """Values may have any sign, and keep their unit unless `input.units` is set."""
    if (year := year_column(sheet, options.columns)) is None:
        return None
    site, name = (column_for(sheet, options.columns, role) for role in ("site", "name"))
    site, rank = name if site is None else site, sheet.find("rank")
    _refuse_rows_by_duration(sheet)
    columns = _value_columns(sheet, options, {year, site, name}, by_rank=rank is not None)
    sheet = sheet.load([year, site, name, rank, *columns, *coordinate_columns(sheet.header)], ragged=True)
    sheet, row_of_units = without_units_row(sheet, year, columns)
    sheet = sheet.without_footer(sheet.matches(year, r"\d"))
    years = read_years(sheet, year, options.date_order)
    values = np.column_stack([parse_numbers(sheet, j, missing=options.missing, dry=options.dry) for j in columns])
    stated = _stated_units(sheet, columns, row_of_units)
    to_mm = _to_mm(sheet, options, stated)
    values *= to_mm
    are_sites = site is None and _are_sites(sheet, columns, values, options)
    if not options.columns.value and options.columns.site != IN_HEADERS:
        _refuse_annual_totals(sheet, columns, values)
    if not are_sites:
        _refuse_disorder(sheet, columns, values, could_be_sites=site is None)
    ranks = ranks_in_year(sheet, years, site)[:, None] + (0 if are_sites else np.arange(len(columns)))
    if (deep := (ranks >= 999).any(axis=1)).any():
        raise sheet.error(deep.argmax(), "it has 1,000 ranks or more. Keep the largest few dozen.")
    dates, series = (years[:, None] * 10000 + ranks).astype(np.int32), []
    for rows, heading in site_headings(sheet, site, name, unnamed):
        if not are_sites:
            lines = np.repeat(sheet.lines_of(rows), len(columns))
            series.append(Series.of(dates[rows].ravel(), values[rows].ravel(), lines, to_mm=to_mm, **heading))
            continue
        for j, maxima in zip(columns, values.T, strict=True):
            given = np.flatnonzero(~np.isnan(maxima)) if not np.isnan(maxima).all() else rows
            named: dict[str, Any] = heading | {"site": id_in_header(sheet.header[j]), "folder": ""}
            series.append(Series.of(dates[given, 0], maxima[given], sheet.lines_of(given), to_mm=to_mm, **named))
    kind = english("reading.maxima_by_site" if are_sites else "reading.largest")
    taken = {name: "name", site: "site", year: "year"} | dict.fromkeys(
        columns, "sites" if are_sites else "largest values"
    )
    kept_unit = "" if options.units else next(filter(parse_unit, stated), "")
    unit = options.units or OWN_UNIT
    return Reading(kind, unit, series, notes=sheet.notes, columns=account(sheet, taken), kept_unit=kept_unit)


def _stated_units(sheet: Sheet, columns: list[int], row_of_units: list[str]) -> set[str]:
    """One spelling of each. What a header has in brackets counts only if it is a unit of rainfall."""
    found: dict[object, str] = {}
    for j, under in zip(columns, row_of_units, strict=True):
        in_header = headers.split_unit(sheet.header[j])[1]
        if text := unit_in_cells(sheet, j) or under or (in_header if parse_unit(in_header) else ""):
            found.setdefault(parse_unit(text) or text, text)
    return set(found.values())


def _to_mm(sheet: Sheet, options: Input, stated: set[str]) -> float:
    """1 where the values keep their own unit."""
    if len(stated) > 1:
        raise InputError(f"{sheet.label}: the ranks have several units ({', '.join(sorted(stated))}). Use one.")
    if not (unit := parse_unit(options.units or "")):
        return 1.0
    if unit.seconds not in (None, 1, 86400):  # A flux in a table of days is a day's mean.
        raise InputError(
            f"{sheet.label}: input.units is the rate {options.units}, but a table of the largest values does not say "
            "for how long the rain fell. Set input.units to the depth to keep the numbers as they are. "
            + advice.add({"input.units": depth_text(unit.mm)})
        )
    if any((in_file := parse_unit(text)) and in_file.mm != unit.mm for text in stated):
        raise two_units(sheet, min(stated), options)
    return unit.to_mm()


def _refuse_rows_by_duration(sheet: Sheet) -> None:
    for name in sheet.header:
        if DURATION.fullmatch(headers.split_unit(name)[0]):
            raise InputError(
                f"{sheet.label}: column {name} gives each row a duration. Give each duration a column instead, "
                "with a header such as year,1h,24h."
            )


def _value_columns(sheet: Sheet, options: Input, taken: set[int | None], by_rank: bool) -> list[int]:
    if options.columns.value:
        columns = [sheet.named(name, "input.columns.value") for name in options.columns.value]
    else:
        free = [
            j for j, name in enumerate(sheet.header) if name and j not in (*taken, *coordinate_columns(sheet.header))
        ]
        columns = [j for j in free if headers.role(sheet.header[j]) in ("value", "rain", None)]
        if by_rank:
            columns = [j for j in columns if headers.role(sheet.header[j])] or columns
        columns = [j for j in columns if holds_numbers(sheet, j)] or columns
        has_rain = any(
            words.says(words.RAIN, sheet.header[j]) and words.says(words.MAXIMUM, sheet.header[j]) for j in columns
        )
        if skipped := [j for j in columns if _is_no_maximum(sheet.header[j], has_rain)]:
            if not (columns := [j for j in columns if j not in skipped]):
                raise _not_maxima(sheet, skipped, "by its header")
            sheet.notes.append(english("notes.not_maxima", columns=", ".join(sheet.header[j] for j in skipped)))
        # Headers such as X1, X2 give the order, and set the ranks apart from any remarks.
        ranks = {j: found for j in columns if (found := re.fullmatch(r"(\D*)([0-9]{1,3})", sheet.header[j]))}
        is_numbered = len(ranks) > 1 and len({found[1].lower() for found in ranks.values()}) == 1
        if is_numbered and min(int(found[2]) for found in ranks.values()) <= 2 and options.columns.site != IN_HEADERS:
            columns = sorted(ranks, key=lambda j: int(ranks[j][2]))
            if [int(ranks[j][2]) for j in columns] != list(range(1, len(columns) + 1)):
                raise InputError(
                    f"{sheet.label}: the ranks should count up from 1 with no gap. "
                    f"Durations need their unit, as in 1h. {sheet.listing} {advice.choose(AS_SITES)}"
                )
    if not columns or (by_rank and len(columns) > 1):
        numbers = [
            sheet.reference(j)
            for j in columns or range(len(sheet.header))
            if j not in taken and holds_numbers(sheet, j)
        ]
        remedy = advice.choose_among("input.columns.value", numbers) if numbers else ""
        raise InputError(
            f"{sheet.label}: the largest values were not found. {sheet.listing} Set input.columns.value. {remedy}"
        )
    months = [month[:3] for month in MONTHS]
    if sum(sheet.header[j][:3].lower() in months or sheet.header[j].endswith("월") for j in columns) > 5:
        raise InputError(f"{sheet.label}: it has a column per month, so these are monthly data. Give daily totals.")
    return columns


def _is_no_maximum(header: str, beside_rain: bool) -> bool:
    """Whether a header names a year's total, a count of days, a flag, or another quantity beside the rain."""
    if beside_rain and words.says(words.OTHER_QUANTITY, header) and not words.says(words.RAIN, header):
        return True
    if words.says(words.MAXIMUM, header) or not (words.says(words.RAIN, header) or words.says_only_other(header)):
        return False
    return any(words.says(kind, header) for kind in (words.TOTAL, words.FLAG)) or bool(
        re.search("(?i)days|일수", header)
    )


def _not_maxima(sheet: Sheet, columns: list[int], sign: str) -> InputError:
    return InputError(
        f"{sheet.label}: {sign}, {sheet.header[columns[0]]} is each year's total, not its largest value. Give annual "
        f"maxima, or daily totals. {_choices(sheet, columns[::-1])}"
    )


def _choices(sheet: Sheet, columns: list[int], as_sites: bool = False) -> str:
    choices = {
        f"If {sheet.header[j]} holds the maxima": {"input.columns.value": sheet.reference(j)} for j in columns[:8]
    }
    return advice.choose((AS_SITES if as_sites else {}) | choices)


def _in_disorder(values: np.ndarray) -> np.ndarray:
    """The rows that do not descend, or that have a gap."""
    gap = np.isnan(values[:, :-1]) & ~np.isnan(values[:, 1:])
    return (gap | (values[:, :-1] < values[:, 1:])).any(axis=1)


def _are_sites(sheet: Sheet, columns: list[int], values: np.ndarray, options: Input) -> bool:
    """Ranks descend in every row. Sites have names, values of one size, and no fixed order."""
    if options.columns.site == IN_HEADERS:
        return True
    names = [sheet.header[j] for j in columns]
    is_numbered = [re.sub(r"\D", "", name) for name in names] == [str(rank + 1) for rank in range(len(names))]
    if (
        is_numbered
        or _in_disorder(values).mean() < 0.15
        or any(map(words.says_only_other, filter(words.says_other, names)))
    ):
        return False
    if 0 < sum(bool(re.search("(?i)max|최[대다]|最大", name)) for name in names) < len(names):
        return False
    always_rises = bool((values[:, :-1] <= values[:, 1:]).all()) and len(values) >= 10  # As durations do.
    return not (always_rises or (values < 0).any())


def _refuse_disorder(sheet: Sheet, columns: list[int], values: np.ndarray, could_be_sites: bool) -> None:
    if (wrong := _in_disorder(values)).any():
        raise sheet.error(
            wrong.argmax(),
            "a table with a row per year must give each year's largest values in descending order, with no gap. "
            f"If the columns are ranks, sort the row. {_choices(sheet, columns, could_be_sites)}",
        )


def _refuse_annual_totals(sheet: Sheet, columns: list[int], values: np.ndarray) -> None:
    """A year's total is many times its largest day, and varies less from year to year."""
    given = [column[~np.isnan(column)] for column in values.T]
    if min(map(len, given)) < 5 or any((column < 0).any() for column in given):
        return
    typical = np.array(list(map(np.median, given)))
    top, rest = int(typical.argmax()), np.sort(typical)[:-1]
    if len(rest):
        is_total = typical[top] > max(4 * rest[-1], 250)
    else:
        name = sheet.header[columns[0]]
        is_total = words.says_rain(name) and typical[0] > 500 and given[0].std() < 0.28 * given[0].mean()
    if is_total:
        raise _not_maxima(
            sheet,
            [columns[top], *(j for j in columns[::-1] if j != columns[top])],
            f"by its size (about {typical[top]:.0f})",
        )
