"""What tables of annual maxima and of each year's largest values share."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from rlargest.readers.series import READY_MADE, Fallback
from rlargest.readers.tables import headers
from rlargest.readers.tables.coordinates import parse_coordinates
from rlargest.readers.tables.daily import rows_by_site
from rlargest.readers.tables.dates import are_dates, parse_dates, parse_years
from rlargest.readers.tables.generic import column_for
from rlargest.readers.tables.numbers import MISSING, NUMBER, PLAIN
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.input import Columns
from rlargest.text.english import english


def year_column(sheet: Sheet, named: Columns) -> int | None:
    """None unless the rows are dated by year alone, or ranked, or each give the date of a year's maximum."""
    year = column_for(sheet, named, "year")
    finer = [j for role in ("date", "month", "day") if (j := column_for(sheet, named, role)) is not None]
    finer += sheet.all_of("doy")
    if year is None:
        return None if len(finer) > 1 else _years_by_cells(sheet, finer[0] if finer else None)
    if not finer or sheet.find("rank") is not None:
        return year
    dates = ["-".join(cells) for cells in zip(*map(sheet.first, finer), strict=False)]
    return year if _one_a_year(sheet.first(year), dates) else None


def _years_by_cells(sheet: Sheet, date: int | None) -> int | None:
    """The column of dates if it holds years, or one date a year; with no such column, the first if it holds years."""
    cells = sheet.first(date or 0)
    are_years = bool(cells) and all(map(headers.YEAR.match, cells))
    if date is None:
        return 0 if are_years and not headers.role(sheet.header[0]) and len(set(cells)) == len(cells) else None
    years = ["".join(re.findall(r"(?<!\d)\d{4}", cell)[:1]) for cell in cells]
    return date if are_years or (are_dates(cells) and _one_a_year(years, cells)) else None


def _one_a_year(years: list[str], dates: list[str]) -> bool:
    """Whether each row has a year of its own and a date that varies, as that of a year's total would not."""
    return len(set(years)) == len(years) >= 5 and len({re.sub(r"\d{4}", "", date, count=1) for date in dates}) > 2


def read_years(sheet: Sheet, column: int, date_order: str) -> np.ndarray:
    """From the loaded `year_column`."""
    if are_dates(sheet.first(column)):
        return parse_dates(sheet, column, date_order)[0] // 10000
    return parse_years(sheet, column)


def ranks_in_year(sheet: Sheet, years: np.ndarray, site: int | None) -> np.ndarray:
    """Each row's rank, from 0. Where every year has one row, a column of ranks orders the years, and is not used."""
    if (rank := sheet.find("rank")) is None:
        return np.zeros(len(sheet), np.int32)
    keys = years.astype(np.int64) + (0 if site is None else 10000 * sheet.columns[site].codes.astype(np.int64))
    ranks = parse_years(sheet, rank) - 1
    if len(np.unique(keys)) == len(keys) and 2 * np.count_nonzero(ranks) > len(ranks):
        sheet.notes.append(english("notes.rank_of_years", column=sheet.header[rank]))
        return np.zeros(len(sheet), np.int32)
    return ranks


def site_headings(
    sheet: Sheet, site: int | None, name: int | None, unnamed: Fallback
) -> Iterator[tuple[np.ndarray, dict[str, Any]]]:
    """Each site's rows, and the heading of its series."""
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
        return sheet.take(slice(1, None)), under
    return sheet, [""] * len(columns)


def holds_numbers(sheet: Sheet, column: int) -> bool:
    """False for a column of dates, of remarks, or of the rows' numbers."""
    cells = [cell for cell in sheet.first(column) if cell and cell.lower() not in MISSING]
    texts = sum(headers.looks_like_date(cell) or not NUMBER.match(cell) for cell in cells)
    counts_rows = len(cells) >= 5 and cells == [str(row + 1) for row in range(len(cells))]
    return 2 * texts <= len(cells) and not counts_rows
