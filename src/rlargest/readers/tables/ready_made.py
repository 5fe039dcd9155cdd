"""Tables of each year's largest values: a row per year, or a row per year and rank."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.units import parse_unit
from rlargest.readers.series import READY_MADE, Fallback, Reading, Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.daily import rows_by_site
from rlargest.readers.tables.dates import MONTHS, parse_years
from rlargest.readers.tables.generic import column_for
from rlargest.readers.tables.numbers import PLAIN, parse_coordinates, parse_numbers, unit_in_cells
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.sections import Input

DURATION = re.compile(
    r"(dur(ation)?|dauer(stufe)?|dur[eé]e|duraci[oó]n|지속[시기]간)(in)?(min(ute)?s?|h(ou)?r?s?|d(ays?)?)?"
)
OWN_UNIT = "the table's own"


def is_ready_made(sheet: Sheet, options: Input) -> bool:
    """Whether the rows are dated by year alone, or ranked."""
    finer = [column_for(sheet, options.columns, role) for role in ("date", "month", "day")] + [sheet.find("doy")]
    by_year = sheet.find("rank") is not None or all(column is None for column in finer)
    return by_year and column_for(sheet, options.columns, "year") is not None


def read_ready_made(sheet: Sheet, options: Input, unnamed: Fallback) -> Reading | None:
    """Values may have any sign, and keep their unit unless `input.units` is set."""
    year, site, name = (column_for(sheet, options.columns, role) for role in ("year", "site", "name"))
    site = name if site is None else site
    rank = sheet.find("rank")
    if year is None or not is_ready_made(sheet, options):
        return None
    _refuse_rows_by_duration(sheet)
    columns = _value_columns(sheet, options, {year, site, name}, by_rank=rank is not None)
    sheet = sheet.load([year, site, name, rank, *columns, sheet.find("lat"), sheet.find("lon")], ragged=True)
    sheet, row_of_units = without_units_row(sheet, year, columns)
    sheet = sheet.without_footer(sheet.matches(year, r"\d"))
    years = parse_years(sheet, year)
    values = np.column_stack([parse_numbers(sheet, j, missing=options.missing) for j in columns])
    _refuse_disorder(sheet, values)
    ranks = np.tile(np.arange(len(columns)), (len(sheet), 1))
    if rank is not None:
        ranks = parse_years(sheet, rank)[:, None] - 1
    if (deep := (ranks >= 999).any(axis=1)).any():
        raise sheet.error(deep.argmax(), "it has 1,000 ranks or more. Keep the largest few dozen.")
    stated = {unit_in_cells(sheet, j) or unit for j, unit in zip(columns, row_of_units, strict=True)}
    to_mm = _to_mm(sheet, options, stated - {""})
    values *= to_mm
    dates = (years[:, None] * 10000 + ranks).astype(np.int32)
    series = [
        Series.of(
            dates[rows].ravel(),
            values[rows].ravel(),
            np.repeat(sheet.lines[rows], len(columns)),
            to_mm=to_mm,
            **heading,
        )
        for rows, heading in site_headings(sheet, site, name, unnamed)
    ]
    return Reading("ready-made table of the largest values", options.units or OWN_UNIT, series, notes=sheet.notes)


def site_headings(
    sheet: Sheet, site: int | None, name: int | None, unnamed: Fallback
) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """Each site's rows in a table by year, and the heading of its series."""
    lat, lon = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    for site_id, rows in [(unnamed.site, np.arange(len(sheet)))] if site is None else rows_by_site(sheet, site):
        heading = {"site": site_id, "name": sheet.text(name, rows[-1]), "calendar": READY_MADE}
        source = {"file": sheet.label, "item": sheet.item, "folder": unnamed.folder if site is None else ""}
        yield rows, heading | source | {"lat": float(lat[rows[-1]]), "lon": float(lon[rows[-1]])}


def without_units_row(sheet: Sheet, year: int, columns: list[int]) -> tuple[Sheet, list[str]]:
    """The table without a row of units under its header, and each column's unit there."""
    under = [sheet.text(j, 0).strip("()[]") for j in columns]
    if (
        len(sheet) > 1
        and not re.match(r"\d", sheet.text(year, 0))
        and any(under)
        and not any(map(PLAIN.fullmatch, under))
    ):
        return sheet.take(np.arange(len(sheet)) > 0), under
    return sheet, [""] * len(columns)


def _to_mm(sheet: Sheet, options: Input, stated: set[str]) -> float:
    """1 where the values keep their own unit."""
    if len(stated) > 1:
        raise InputError(f"{sheet.label}: the ranks have several units ({', '.join(sorted(stated))}). Use one.")
    if not (unit := parse_unit(options.units or "")):
        return 1.0
    if unit.seconds not in (None, 1, 86400):  # A flux in a table of days is a day's mean.
        raise InputError(
            f"{sheet.label}: input.units is the rate {options.units}, but a table of the largest values does not say "
            "for how long the rain fell. Set input.units to the depth, such as 'mm', to keep the numbers as they are."
        )
    if any((own := parse_unit(text)) and own.mm != unit.mm for text in stated):
        raise InputError(f"{sheet.label}: it states {stated.pop()}, but input.units is {options.units}. Correct one.")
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
        roles = ("value", "rain") if by_rank else ("value", "rain", None)
        columns = [j for j, name in enumerate(sheet.header) if name and j not in taken and headers.role(name) in roles]
        # Headers such as X1, X2 give the order, and set the ranks apart from any remarks.
        ranks = {j: found for j in columns if (found := re.fullmatch(r"(\D*)([0-9]{1,3})", sheet.header[j]))}
        if len(ranks) > 1 and len({found[1].lower() for found in ranks.values()}) == 1:
            columns = sorted(ranks, key=lambda j: int(ranks[j][2]))
            if [int(ranks[j][2]) for j in columns] != list(range(1, len(columns) + 1)):
                raise InputError(f"{sheet.label}: the ranks should count up from 1 with no gap. {sheet.listing}")
    if not columns or (by_rank and len(columns) > 1):
        raise InputError(f"{sheet.label}: the largest values were not found. Set input.columns.value. {sheet.listing}")
    months = [month[:3] for month in MONTHS]
    if sum(sheet.header[j][:3].lower() in months or sheet.header[j].endswith("월") for j in columns) > 5:
        raise InputError(f"{sheet.label}: it has a column per month, so these are monthly data. Give daily totals.")
    return columns


def _refuse_disorder(sheet: Sheet, values: np.ndarray) -> None:
    gap = np.isnan(values[:, :-1]) & ~np.isnan(values[:, 1:])
    if (wrong := (gap | (values[:, :-1] < values[:, 1:])).any(axis=1)).any():
        raise sheet.error(
            wrong.argmax(),
            "a table with a row per year must give each year's largest values in descending order, with no gap. "
            "Sort the row, or name those columns in input.columns.value.",
        )
