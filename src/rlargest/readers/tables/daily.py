"""Turning a table into daily or sub-daily series, once its layout says which column holds what."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from rlargest.errors import InputError, NotRainfall
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import DAY, step_text
from rlargest.quantities.units import parse_unit
from rlargest.readers import plausible
from rlargest.readers.series import Fallback, Reading, Series, groups, stamp_text
from rlargest.readers.tables import amounts, dates, flags, headers, sub_daily
from rlargest.readers.tables.clock import parse_times
from rlargest.readers.tables.layout import Layout, Place
from rlargest.readers.tables.numbers import parse_coordinates, parse_numbers, unit_in_cells
from rlargest.readers.tables.sheet import Sheet, site_id
from rlargest.readers.tables.sites import NUMBER, by_coordinates, has_clashes, telling_column, without_remarks
from rlargest.readers.tables.sub_daily import Pace
from rlargest.readers.tables.unobserved import Unobserved, with_remarks
from rlargest.settings.sections import Input


@dataclass(frozen=True)
class Timed:
    """A table's rows of data, with the date and the minute of the day that each is stamped with."""

    sheet: Sheet
    layout: Layout
    days: np.ndarray
    minutes: np.ndarray

    def pace(self, rows: np.ndarray) -> Pace:
        """The step of one site's rows."""
        days, minutes = self.days[rows], self.minutes[rows]
        if not sub_daily.several_a_day(days, minutes):
            return Pace(DAY)
        return sub_daily.find_pace(sub_daily.instants(days, minutes))


def read_daily(sheet: Sheet, layout: Layout, options: Input, unnamed: Fallback) -> Reading:
    """Every site's series. `unnamed` is the site where the table names none."""
    extra = [sheet.find(role) for role in ("lat", "lon", "element", "unit")]
    extra += [layout.total, layout.length, *(flag.column for flag in layout.flags)]
    stamps, unloaded = [*layout.time, *layout.clock], sheet
    nameless = [j for j, name in enumerate(sheet.header) if layout.wide and not name and j > max(stamps)]
    sheet = sheet.load([*stamps, *layout.values, layout.site, layout.name, *extra, *nameless])
    sheet, units = _data_rows(sheet, layout)
    as_given = layout = without_remarks(sheet, layout)
    stated = [units[j] for j in layout.values]
    sheet, layout = by_coordinates(sheet, layout)
    if (stray := sheet.filled(*nameless)).any():
        raise sheet.error(stray.argmax(), "a column has values but no header. Give it its station's id.")
    table = with_times(sheet, layout, options.date_order)
    blank = options.blank if options.blank != "auto" else amounts.meaning_of_blank(sheet, layout)
    table, values, unobserved = _values(table, blank, options)
    sheet, sites = table.sheet, list(_sites(table.sheet, layout, unnamed.site))
    paces = [table.pace(sites[0][2])] * len(sites) if layout.wide else [table.pace(rows) for *_, rows in sites]
    if any(pace.step < DAY and not pace.problem for pace in paces):
        paces = [sub_daily.AMONG_FINER if pace == Pace(DAY) else pace for pace in paces]
    steps = sorted({pace.step for pace in paces if not pace.problem})
    _refuse_other_steps(table, steps)
    ends, why = sub_daily.stamps_end(sheet, table.layout, options.stamp) if min(steps, default=0) < DAY else (True, "")
    staffed = layout.kma and bool(why) and "dry" in (blank, amounts.meaning_of_blank(sheet, layout))
    entered = sheet.filled(*layout.values) if staffed else None
    lat, lon = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    names_sites = layout.wide or layout.site is not None or any(layout.places)
    series = []
    for (site, column, rows), pace in zip(sites, paces, strict=True):
        days = table.days[rows]
        latest = rows[days.argmax()]
        listed = layout.places.get(site) or (_only_place(layout) if layout.site is None else Place())
        one = Series.of(
            days,
            values[column, rows],
            sheet.lines[rows],
            site=listed.id or site,
            file=sheet.label,
            item=sheet.item,
            folder="" if names_sites else unnamed.folder,
            name=sheet.text(layout.name, latest) or listed.name,
            lat=listed.lat if np.isnan(lat[latest]) else float(lat[latest]),
            lon=listed.lon if np.isnan(lon[latest]) else float(lon[latest]),
        )
        if pace.problem:
            problem = f"{one.where(pace.at)}: at site {site}, {pace.problem}"
            one = replace(one, step=min(steps, default=DAY), problem=problem)
        elif pace.step < DAY:
            one = _in_steps(one, table.minutes[rows], pace.step, ends, None if entered is None else entered[rows])
        else:
            running = plausible.Steps().add(one.values[np.argsort(days), None])
            one = replace(one, problem=running.problem(f"{sheet.label}, site {site}"))
        if one.problem:
            one.values[:] = np.nan  # They would mislead the check on the unit.
        series.append(one)
    if layout.site is None and any(map(has_clashes, series)) and (header := telling_column(unloaded, as_given)):
        raise InputError(
            f"{sheet.label}: dates repeat with different values, and column {header} tells those rows apart. "
            f"If it names the station, set input.columns.site to {header!r}. Otherwise keep one row for each date."
        )
    if all(one.problem for one in series):
        raise InputError(series[0].problem)
    unit = amounts.to_millimetres(sheet, layout, options, series, [stated[column] for _, column, _ in sites])
    if unobserved is not None:
        series = [with_remarks(one, unobserved.take(own[2])) for one, own in zip(series, sites, strict=True)]
    source = "a column per site" if layout.wide else f"column {sheet.header[layout.values[0]]}"
    stamped = "; ".join(stamp_text(step, ends, why) for step in steps if step < DAY)
    return Reading(f"{layout.format}, {source}", unit, series, blank, sheet.notes, stamped)


def with_times(sheet: Sheet, layout: Layout, date_order: str) -> Timed:
    """Read the loaded rows' stamps."""
    if len(layout.time) == 1:
        days, minutes = dates.parse_dates(sheet, layout.time[0], date_order)
    else:
        days, minutes = dates.combine_parts(sheet, layout.time), np.zeros(len(sheet), dtype=np.int16)
    if layout.clock:
        # Beside one row a day, such a column is the hour of reading, and may hold anything.
        sites = [np.arange(len(sheet))] if layout.site is None else groups(sheet.columns[layout.site].codes)
        cells = np.sum([sheet.columns[j].codes for j in layout.clock], axis=0)
        repeats = any(sub_daily.several_a_day(days[rows], cells[rows]) for rows in sites)
        if repeats and not any(sub_daily.several_a_day(days[rows], minutes[rows]) for rows in sites):
            return Timed(sheet, layout, days, parse_times(sheet, layout.clock))
    return Timed(sheet, replace(layout, clock=()), days, minutes)


def _values(table: Timed, blank: str, options: Input) -> tuple[Timed, np.ndarray, Unobserved | None]:
    """The rows whose day exists, since some tables pad every month to 31, and their `(column, row)` values."""
    sheet, layout, days = table.sheet, table.layout, table.days
    values = np.empty((len(layout.values), len(sheet)))
    for row, j in zip(values, layout.values, strict=True):
        row[:] = parse_numbers(sheet, j, 0 if blank == "dry" else np.nan, (*options.missing, *layout.missing))
    unobserved = None if layout.wide else flags.apply_flags(sheet, layout, values[0])
    if (real := dates.exists(days)).all():
        return table, values, unobserved
    if (wrong := ~real & (values > 0).any(axis=0)).any() or not real.any():
        raise sheet.error(
            wrong.argmax(), f"there is no such day as {date_text(days[wrong.argmax()])}. Correct the date."
        )
    return (
        Timed(sheet.take(real), layout, days[real], table.minutes[real]),
        values[:, real],
        unobserved and unobserved.take(real),
    )


def _in_steps(one: Series, minutes: np.ndarray, step: int, ends: bool, entered: np.ndarray | None) -> Series:
    """From a series that is dated by its stamps. `entered` marks the filled cells of a KMA staffed station."""
    times = sub_daily.instants(one.dates, minutes)
    days, slots = sub_daily.place(times, step, ends)
    spans = sub_daily.winter_spans(times, days, one.values, entered) if entered is not None and step == 60 else None
    order, label = np.argsort(times, kind="stable"), f"{one.file}, site {one.site}"
    problem = plausible.Steps(DAY // step).add(one.values[order, None], slots[order]).problem(label)
    if sub_daily.lists_only_rain(times, one.values, step):
        problem = f"{label}: only wet steps are listed, so a dry spell looks like an outage. {sub_daily.REMEDY}"
    heading = {name: value for name, value in one.heading().items() if name not in ("first", "last")}
    return Series.of(days, one.values, one.lines, slots, spans, **heading | {"step": step, "problem": problem})


def _data_rows(sheet: Sheet, layout: Layout) -> tuple[Sheet, dict[int, str | None]]:
    """Drop a row of units, a footer, and other elements' rows. Also return each value column's stated unit."""
    stated = [amounts.stated_unit(sheet.header[j], layout) for j in layout.values]
    under, time = [sheet.text(j, 0).strip("()[]") for j in layout.values], layout.time[0]
    is_dated = any(map(str.isdigit, sheet.text(time, 0)))
    if len(sheet) > 1 and not is_dated and all(parse_unit(text) or not NUMBER.match(text) for text in under):
        sheet = sheet.take(np.arange(len(sheet)) > 0)
        stated = [text.strip("-") or own for text, own in zip(under, stated, strict=True)]
    sheet = sheet.without_footer(dates.dated_rows(sheet, time) if len(layout.time) == 1 else sheet.matches(time, r"\d"))
    stated = [unit_in_cells(sheet, j) or own for j, own in zip(layout.values, stated, strict=True)]
    if (element := sheet.find("element")) is not None:
        codes, labels = sheet.columns[element]
        if not (rain := np.array([headers.role(label) == "rain" for label in labels])).any():
            raise sheet.error(
                0, f"{sheet.header[element]} is {sheet.text(element, 0)!r}, and no row says PRCP or rain."
            )
        sheet = sheet.take((rain | np.isin(list(labels), (flags.TOTAL, flags.LENGTH)))[codes])
    if (column := sheet.find("unit")) is not None and (units := set(sheet.columns[column].labels) - {""}):
        if len(units) > 1:
            raise InputError(f"{sheet.label}: the rows have several units ({', '.join(sorted(units)[:5])}). Use one.")
        stated = [units.pop()] * len(stated)
    return sheet, {j: unit_in_cells(sheet, j) or unit for j, unit in zip(layout.values, stated, strict=True)}


def _only_place(layout: Layout) -> Place:
    return next(iter(layout.places.values()), Place())


def _sites(sheet: Sheet, layout: Layout, unnamed: str) -> Iterator[tuple[str, int, np.ndarray]]:
    """Each site's id, value column (counted among those) and rows."""
    if layout.wide:
        for i, j in enumerate(layout.values):
            header = sheet.header[j]
            has_unit = header.endswith((")", "]")) and parse_unit(headers.split_unit(header)[1])
            bare = header[: max(header.rfind("("), header.rfind("["))].strip() if has_unit else header
            yield site_id(bare), i, np.arange(len(sheet))
    elif layout.site is None:
        yield unnamed, 0, np.arange(len(sheet))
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


def _refuse_other_steps(table: Timed, steps: list[int]) -> None:
    sheet, allowed = table.sheet, table.layout.steps
    if allowed and (wrong := [step for step in steps if step not in allowed]):
        raise NotRainfall(
            f"{sheet.label}: no column is clearly the rainfall of a step, since the rows are {step_text(wrong[0])} "
            f"apart and {sheet.header[table.layout.values[0]]} is by the hour. Name it in input.columns.value."
        )
    if steps != [DAY]:
        return
    months = np.count_nonzero(np.bincount(table.days // 100 - table.days.min() // 100))
    if months >= 6 and np.count_nonzero(np.bincount(table.days - table.days.min())) <= 1.2 * months:
        raise sheet.error(
            0, "there is one date a month or fewer, so these are monthly or yearly data. Give daily totals."
        )
