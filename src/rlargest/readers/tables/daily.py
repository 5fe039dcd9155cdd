"""Turning a table into daily series, once its layout says which column holds what."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from rlargest.calendars import date_text
from rlargest.errors import InputError
from rlargest.readers import plausible
from rlargest.readers.series import Fallback, Reading, Series, groups
from rlargest.readers.tables import dates, headers
from rlargest.readers.tables.numbers import parse_coordinates, parse_numbers
from rlargest.readers.tables.sheet import Sheet, site_id
from rlargest.settings.sections import Input
from rlargest.units import parse_unit


@dataclass(frozen=True)
class Layout:
    """Which columns hold what, and the conventions of the table's source."""

    format: str
    time: list[int]  # A date; a year and the day of the year; or a year, a month and a day.
    values: list[int]
    site: int | None = None
    name: int | None = None
    wide: bool = False  # Each value column is a site, named by its header.
    only_site: tuple[str, str] | None = None  # An id and a name from above the table.
    unit: str | None = None
    fixed_unit: bool = False  # The format defines the unit, so input.units does not apply.
    blank: str | Callable[[Sheet], str] | None = None  # dry or missing; None where the source is unknown.
    flag: int | None = None
    rejected: str = ""  # A pattern for the flags that make a value missing.


def read_daily(sheet: Sheet, layout: Layout, options: Input, unnamed: Fallback) -> Reading:
    """Every site's series. `unnamed` is the site where the table names none."""
    extra = [sheet.find(role) for role in ("lat", "lon", "element", "unit")]
    nameless = [j for j, name in enumerate(sheet.header) if layout.wide and not name and j > max(layout.time)]
    sheet = sheet.load([*layout.time, *layout.values, layout.site, layout.name, layout.flag, *extra, *nameless])
    sheet, stated = _data_rows(sheet, layout)
    if (stray := sheet.filled(*nameless)).any():
        raise sheet.error(stray.argmax(), "a column has values but no header. Give it its station's id.")
    if len(layout.time) == 1:
        days, minutes = dates.parse_dates(sheet, layout.time[0], options.date_order)
    else:
        days, minutes = dates.combine_parts(sheet, layout.time), np.zeros(len(sheet), dtype=int)
    blank = options.blank if options.blank != "auto" else _blank(sheet, layout)
    values = np.array(
        [parse_numbers(sheet, j, 0 if blank == "dry" else np.nan, options.missing) for j in layout.values]
    )
    if layout.flag is not None:
        values[:, sheet.matches(layout.flag, layout.rejected)] = np.nan
    real = dates.exists(days)  # Some tables pad every month to 31 rows.
    if (wrong := ~real & (values > 0).any(axis=0)).any() or not real.any():
        raise sheet.error(
            wrong.argmax(), f"there is no such day as {date_text(days[wrong.argmax()])}. Correct the date."
        )
    sheet, days, minutes, values = sheet.take(real), days[real], minutes[real], values[:, real]
    sites = list(_sites(sheet, layout, unnamed.site))
    _refuse_other_steps(sheet, days, minutes, [rows for _, column, rows in sites if column == 0])
    problems = [
        plausible.Steps().add(values[column, rows[np.argsort(days[rows])], None]).problem(f"{sheet.label}, site {site}")
        for site, column, rows in sites
    ]
    if all(problems):
        raise InputError(problems[0])
    for (_, column, rows), problem in zip(sites, problems, strict=True):
        if problem:
            values[column, rows] = np.nan  # They would mislead the check on the unit.
    unit = _to_millimetres(sheet, layout, options, values, stated)
    lat, lon = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    names_sites = layout.wide or layout.site is not None or layout.only_site
    series = []
    for (site, column, rows), problem in zip(sites, problems, strict=True):
        latest = rows[days[rows].argmax()]
        one = Series.of(
            days[rows],
            values[column, rows],
            sheet.lines[rows],
            site=site,
            file=sheet.label,
            item=sheet.item,
            folder="" if names_sites else unnamed.folder,
            name=layout.only_site[1] if layout.only_site else sheet.text(layout.name, latest),
            lat=float(lat[latest]),
            lon=float(lon[latest]),
            problem=problem,
        )
        series.append(one)
    source = "a column per site" if layout.wide else f"column {sheet.header[layout.values[0]]}"
    return Reading(f"{layout.format}, {source}", unit, series, blank, sheet.notes)


def _data_rows(sheet: Sheet, layout: Layout) -> tuple[Sheet, list[str | None]]:
    """Drop a row of units, a footer, and other elements' rows. Also return each value column's stated unit."""
    stated = [_stated_unit(sheet.header[j], layout) for j in layout.values]
    under: list[str | None] = [sheet.text(j, 0).strip("()[]") for j in layout.values]
    if all(parse_unit(unit or "") for unit in under) and len(sheet) > 1:
        sheet, stated = sheet.take(np.arange(len(sheet)) > 0), under
    time = layout.time[0]
    sheet = sheet.without_footer(dates.dated_rows(sheet, time) if len(layout.time) == 1 else sheet.matches(time, r"\d"))
    if (element := sheet.find("element")) is not None:
        codes, labels = sheet.columns[element]
        if not (rain := np.array([headers.role(label) == "rain" for label in labels])).any():
            raise sheet.error(
                0, f"{sheet.header[element]} is {sheet.text(element, 0)!r}, and no row says PRCP or rain."
            )
        sheet = sheet.take(rain[codes])
    if (column := sheet.find("unit")) is not None and (units := set(sheet.columns[column].labels) - {""}):
        if len(units) > 1:
            raise InputError(f"{sheet.label}: the rows have several units ({', '.join(sorted(units)[:5])}). Use one.")
        stated = [units.pop()] * len(stated)
    return sheet, stated


def _stated_unit(header: str, layout: Layout) -> str | None:
    """In a wide table, what follows a station's name in brackets need not be a unit."""
    unit = headers.split_unit(header)[1]
    if not unit or layout.fixed_unit or (layout.wide and not parse_unit(unit)):
        return layout.unit
    return unit


def _blank(sheet: Sheet, layout: Layout) -> str:
    if layout.blank is not None:
        return layout.blank if isinstance(layout.blank, str) else layout.blank(sheet)
    blanks, zeros = blanks_and_zeros(sheet, layout.values)
    if len(sheet) >= 30 and blanks > 0.3 * len(sheet) * len(layout.values) and not zeros:
        raise InputError(
            f"{sheet.label}: many cells are blank and none is 0, so a blank may be a dry day or a missing one. "
            "Set input.blank to dry or missing."
        )
    return "missing"


def blanks_and_zeros(sheet: Sheet, columns: list[int]) -> tuple[int, int]:
    """How many cells are empty, and how many are 0."""
    blanks = sum(np.count_nonzero(~sheet.filled(j)) for j in columns)
    return int(blanks), int(sum(np.count_nonzero(sheet.matches(j, r"[.,]?0[0.,]*$")) for j in columns))


def _sites(sheet: Sheet, layout: Layout, unnamed: str) -> Iterator[tuple[str, int, np.ndarray]]:
    """Each site's id, value column (counted among those) and rows."""
    if layout.wide:
        for i, j in enumerate(layout.values):
            header = sheet.header[j]
            has_unit = header.endswith((")", "]")) and parse_unit(headers.split_unit(header)[1])
            bare = header[: max(header.rfind("("), header.rfind("["))].strip() if has_unit else header
            yield site_id(bare), i, np.arange(len(sheet))
    elif layout.site is None:
        yield layout.only_site[0] if layout.only_site else unnamed, 0, np.arange(len(sheet))
    else:
        yield from ((site, 0, rows) for site, rows in rows_by_site(sheet, layout.site))


def rows_by_site(sheet: Sheet, column: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each id in a column, with its rows."""
    if not (filled := sheet.filled(column)).all():
        raise sheet.error(filled.argmin(), f"{sheet.header[column]} is blank. Fill in the station on every row.")
    codes, labels = sheet.columns[column]
    ids, merged = np.unique(np.array(list(map(site_id, labels)), dtype=object), return_inverse=True)
    for rows in groups(merged[codes]):
        yield ids[merged[codes[rows[0]]]], rows


def _refuse_other_steps(sheet: Sheet, days: np.ndarray, minutes: np.ndarray, sites: list[np.ndarray]) -> None:
    for rows in sites:
        if minutes[rows].any() and _count_times(days[rows], minutes[rows]) > 1.2 * len(np.unique(days[rows])):
            raise sheet.error(
                rows[1], "there are several times a day, so these are sub-daily data. Sum them to days first."
            )
    months = np.count_nonzero(np.bincount(days // 100 - days.min() // 100))
    if months >= 6 and len(np.unique(days)) <= 1.2 * months:
        raise sheet.error(
            0, "there is one date a month or fewer, so these are monthly or yearly data. Give daily totals."
        )


def _count_times(days: np.ndarray, minutes: np.ndarray) -> int:
    return len(np.unique(days * np.int64(10000) + minutes))


def _to_millimetres(sheet: Sheet, layout: Layout, options: Input, values: np.ndarray, stated: list[str | None]) -> str:
    """Convert `values` in place, and return the unit that they had."""
    given = options.units and parse_unit(options.units)
    for unit in stated:
        # A stated unit and input.units often meet where a folder mixes sources, so neither is overruled in silence.
        if given and (own := parse_unit(unit or "")) and own.to_mm() != given.to_mm():
            if not layout.fixed_unit:
                raise InputError(f"{sheet.label}: it states {unit}, but input.units is {options.units}. Correct one.")
            sheet.notes.append(f"input.units does not apply to {layout.format} files, which are in {unit}.")
    units = [unit if unit and (parse_unit(unit) or not given) else options.units for unit in stated]
    if unstated := [i for i, unit in enumerate(units) if unit is None]:
        plausible.require_millimetres(sheet.label, values[unstated])
        sheet.notes.append("A table states no unit, so mm was assumed. Set input.units if that is wrong.")
    for row, unit in zip(values, units, strict=True):
        if not (parsed := parse_unit(unit or "mm")):
            raise InputError(f"{sheet.label}: {unit!r} is not a known unit of rainfall. Set input.units.")
        with np.errstate(over="ignore"):
            row *= parsed.to_mm()
    return ", ".join(dict.fromkeys(unit or "mm (assumed)" for unit in units))
