"""Turning a table into daily or sub-daily series, once its layout says which column holds what."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import DAY
from rlargest.quantities.units import parse_unit
from rlargest.readers.series import Fallback, Reading, Series, groups, stamp_text
from rlargest.readers.tables import amounts, columns, dates, flags, headers, sub_daily
from rlargest.readers.tables.clock import parse_times
from rlargest.readers.tables.coordinates import coordinate_columns, parse_coordinates
from rlargest.readers.tables.layout import Layout, Place
from rlargest.readers.tables.numbers import parse_numbers
from rlargest.readers.tables.rows import data_rows
from rlargest.readers.tables.sheet import Sheet, site_id
from rlargest.readers.tables.sites import by_coordinates, has_clashes, telling_column
from rlargest.readers.tables.sub_daily import Pace
from rlargest.readers.tables.totals import as_step_totals
from rlargest.readers.tables.unobserved import with_remarks
from rlargest.settings import advice
from rlargest.settings.sections import ABSENT, Input

FUNCEME_FILLER, FUNCEME_MISSING = 888, 999


@dataclass(frozen=True)
class Timed:
    """A table's rows of data, with the date and the minute of the day that each is stamped with."""

    sheet: Sheet
    layout: Layout
    days: np.ndarray
    minutes: np.ndarray

    def pace(self, rows: np.ndarray, options: Input) -> Pace:
        """The step of one site's rows."""
        days, minutes = self.days[rows], self.minutes[rows]
        if not sub_daily.several_a_day(days, minutes):
            return Pace(DAY)
        return sub_daily.find_pace(sub_daily.instants(days, minutes), has_gaps=ABSENT in options.dry)


def read_daily(sheet: Sheet, layout: Layout, options: Input, unnamed: Fallback) -> Reading:
    """Every site's series. `unnamed` is the site where the table names none."""
    unloaded, as_given = sheet, layout
    sheet, layout, units = _load(sheet, layout, options)
    table = with_times(sheet, layout, options.date_order)
    blank = options.blank if options.blank != "auto" else amounts.meaning_of_blank(sheet, layout)
    table, values = _values(table, blank, options)
    sheet = table.sheet
    by_site = [("", np.arange(len(sheet)))] if layout.site is None else list(rows_by_site(sheet, layout.site))
    paces = _paces(table, [rows for _, rows in by_site], options)
    layout = columns.by_values(sheet, table.layout, _sample(table, values, by_site[0][1], paces[0].step))
    unobserved = flags.apply_flags(sheet, layout, values)
    steps = sorted({pace.step for pace in paces if not pace.problem})
    ends, why = sub_daily.stamps_end(sheet, layout, options.stamp) if min(steps, default=0) < DAY else (True, "")
    staffed = layout.kma and bool(why) and "dry" in (blank, amounts.meaning_of_blank(sheet, layout))
    entered = sheet.filled(*layout.values) if staffed and not layout.accumulated else None
    lat, lon = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    series, stated = [], []
    for column in layout.values:
        to_mm = amounts.conversion(sheet, layout, options, units[column])
        for (site, rows), pace in zip(by_site, paces, strict=True):
            one = _series(table, layout, column, site, rows, values[column][rows], unnamed)
            if not np.isnan(lat[latest := rows[one.dates.argmax()]] + lon[latest]):
                one = replace(one, lat=float(lat[latest]), lon=float(lon[latest]))
            if pace.problem:
                problem = f"{one.where(pace.at)}: at site {one.site}, {pace.problem}"
                one = replace(one, step=min(steps, default=DAY), problem=problem)
            elif pace.step < DAY:
                one = _in_steps(one, table.minutes[rows], pace.step, ends, None if entered is None else entered[rows])
            one = replace(one, to_mm=to_mm.factor(one.step), missing=options.missing)
            one = one if one.problem else as_step_totals(one, sheet.header[column], layout, options)
            one = amounts.in_millimetres(one, to_mm, sheet.header[layout.time[0]])
            series.append(
                one if unobserved is None or len(one.values) != len(rows) else with_remarks(one, unobserved.take(rows))
            )
            stated.append(to_mm.text)
    if (
        layout.site is None
        and any(map(has_clashes, series))
        and (header := telling_column(unloaded, replace(as_given, values=layout.values)))
    ):
        raise InputError(
            f"{sheet.label}: dates repeat with different values, and column {header} tells those rows apart. Keep one "
            f"row for each date. {advice.choose({'If that column names the station': {'input.columns.site': header}})}"
        )
    if all(one.problem for one in series):
        raise InputError(series[0].problem)
    series = amounts.judged_together(sheet, series)
    source = "a column per site" if layout.wide and len(series) > 1 else f"column {sheet.header[layout.values[0]]}"
    stamped = "; ".join(stamp_text(step, ends, why) for step in steps if step < DAY)
    unit = ", ".join(dict.fromkeys(stated))
    return Reading(f"{layout.format}, {source}", unit, series, blank, sheet.notes, stamped, _account(sheet, layout))


def _load(sheet: Sheet, layout: Layout, options: Input) -> tuple[Sheet, Layout, dict[int, str | None]]:
    """The rows of data, in the columns that may be needed. Also return each value column's stated unit."""
    extra = [sheet.find("element"), sheet.find("unit"), *coordinate_columns(sheet.header)]
    extra += [layout.total, layout.length, *(flag.column for flag in layout.flags)]
    stamps = [*layout.time, *layout.clock]
    nameless = [j for j, name in enumerate(sheet.header) if layout.wide and not name and j > max(stamps)]
    sheet = sheet.load([*stamps, *layout.values, layout.site, layout.name, *extra, *nameless])
    sheet, units = data_rows(sheet, layout, options)
    sheet, layout = by_coordinates(sheet, columns.without_text(sheet, layout))
    if (stray := sheet.filled(*nameless)).any():
        raise sheet.error(stray.argmax(), "a column has values but no header. Give it its station's id.")
    return sheet, layout, units


def with_times(sheet: Sheet, layout: Layout, date_order: str) -> Timed:
    """Read the loaded rows' stamps."""
    if len(layout.time) == 1:
        days, minutes = dates.parse_dates(sheet, layout.time[0], date_order)
    else:
        days, minutes = dates.combine_parts(sheet, layout.time), np.zeros(len(sheet), dtype=np.int16)
    if layout.whole_hours:
        minutes = -(-minutes // 60) * 60
    if layout.clock:
        # Beside one row a day, such a column is the hour of reading, and may hold anything.
        sites = [np.arange(len(sheet))] if layout.site is None else groups(sheet.columns[layout.site].codes)
        cells = np.sum([sheet.columns[j].codes for j in layout.clock], axis=0)
        repeats = any(sub_daily.several_a_day(days[rows], cells[rows]) for rows in sites)
        if repeats and not any(sub_daily.several_a_day(days[rows], minutes[rows]) for rows in sites):
            return Timed(sheet, layout, days, parse_times(sheet, layout.clock))
    return Timed(sheet, replace(layout, clock=()), days, minutes)


def _values(table: Timed, blank: str, options: Input) -> tuple[Timed, dict[int, np.ndarray]]:
    """The rows whose day exists, since some tables pad every month to 31, and each column's values in them."""
    sheet, layout, days = table.sheet, table.layout, table.days
    missing, dry = (*options.missing, *layout.missing), (*options.dry, *layout.dry)
    values = {j: parse_numbers(sheet, j, 0 if blank == "dry" else np.nan, missing, dry) for j in layout.values}
    if (real := dates.exists(days)).all():
        return table, values
    for column in values.values():
        padding = column[~real]
        if len(padding) >= 5 and (padding == padding[0]).all() and padding[0] > 0:  # A code that fills those days.
            column[np.isin(column, (padding[0], FUNCEME_MISSING) if padding[0] == FUNCEME_FILLER else padding[0])] = (
                np.nan
            )
        if (wrong := ~real & (column > 0)).any() or not real.any():
            raise sheet.error(
                wrong.argmax(), f"there is no such day as {date_text(days[wrong.argmax()])}. Correct the date."
            )
    return Timed(sheet.take(real), layout, days[real], table.minutes[real]), {j: v[real] for j, v in values.items()}


def _paces(table: Timed, sites: list[np.ndarray], options: Input) -> list[Pace]:
    paces = [table.pace(rows, options) for rows in sites]
    if any(pace.step < DAY and not pace.problem for pace in paces):
        return [sub_daily.AMONG_FINER if pace == Pace(DAY) else pace for pace in paces]
    months = np.count_nonzero(np.bincount(table.days // 100 - table.days.min() // 100))
    if (
        months >= 6
        and np.count_nonzero(np.bincount(table.days - table.days.min())) <= 1.2 * months
        and Pace(DAY) in paces
    ):
        raise table.sheet.error(
            0, "there is one date a month or fewer, so these are monthly or yearly data. Give daily totals."
        )
    return paces


def _sample(table: Timed, values: dict[int, np.ndarray], rows: np.ndarray, step: int) -> columns.Sample:
    if len(values) == 1:  # A lone column is judged later, as a series.
        rows = rows[:0]
    rows = rows[np.lexsort((table.minutes[rows], table.days[rows]))]
    if len(rows) and (np.diff(rows) == 1).all():  # Views then spare a wide table its copy.
        return columns.Sample({j: own[rows[0] : rows[-1] + 1] for j, own in values.items()}, table.days[rows], step)
    return columns.Sample({j: own[rows] for j, own in values.items()}, table.days[rows], step)


def _series(
    table: Timed, layout: Layout, column: int, site: str, rows: np.ndarray, values: np.ndarray, unnamed: Fallback
) -> Series:
    """One site's values as the file has them, dated by their stamps."""
    sheet, days, lone_header = table.sheet, table.days[rows], ""
    if layout.wide:
        site = layout.ids.get(column) or id_in_header(sheet.header[column])
        if len(layout.values) == 1 and not layout.vouched:  # It may name the gauge, or only the variable.
            site, lone_header = "", site
    listed = layout.places.get(site) or (
        next(iter(layout.places.values()), Place()) if layout.site is None else Place()
    )
    return Series.of(
        days,
        values,
        sheet.lines[rows],
        site=listed.id or site or unnamed.site,
        file=sheet.label,
        item=sheet.item,
        folder="" if site or any(layout.places) else unnamed.folder,
        lone_header=lone_header,
        name=sheet.text(layout.name, rows[days.argmax()]) or listed.name,
        lat=listed.lat,
        lon=listed.lon,
    )


def id_in_header(header: str) -> str:
    """A station's id, from the header of its column, which may end in a unit."""
    has_unit = header.endswith((")", "]")) and parse_unit(headers.split_unit(header)[1])
    return site_id(header[: max(header.rfind("("), header.rfind("["))].strip() if has_unit else header)


def _in_steps(one: Series, minutes: np.ndarray, step: int, ends: bool, entered: np.ndarray | None) -> Series:
    """From a series that is dated by its stamps. `entered` marks the filled cells of a KMA staffed station."""
    times = sub_daily.instants(one.dates, minutes)
    days, slots = sub_daily.place(times, step, ends)
    spans = sub_daily.winter_spans(times, days, one.values, entered) if entered is not None and step == 60 else None
    heading = {name: value for name, value in one.heading().items() if name not in ("first", "last")}
    return Series.of(days, one.values, one.lines, slots, spans, **heading | {"step": step})


def rows_by_site(sheet: Sheet, column: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each id in a column, with its rows."""
    if not (filled := sheet.filled(column)).all():
        raise sheet.error(filled.argmin(), f"{sheet.header[column]} is blank. Fill in the station on every row.")
    codes, labels = sheet.columns[column]
    ids, merged = np.unique(np.array(list(map(site_id, labels)), dtype=object), return_inverse=True)
    for rows in groups(merged[codes]):
        yield ids[merged[codes[rows[0]]]], rows


def _account(sheet: Sheet, layout: Layout) -> str:
    taken: dict[int | None, str] = {flag.column: "flags" for flag in layout.flags}
    taken |= {layout.length: "days in a total", layout.total: "totals over several days"}
    taken |= {layout.name: "name", layout.site: "site"} | dict.fromkeys([*layout.time, *layout.clock], "time")
    return columns.account(sheet, taken | dict.fromkeys(layout.values, "rain gauges" if layout.wide else "rain"))
