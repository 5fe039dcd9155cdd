"""Turning a table into daily or sub-daily series, once its layout says which column holds what."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import DAY
from rlargest.quantities.units import parse_unit
from rlargest.readers.series import Fallback, OnDemand, Reading, Series, groups, stamp_text
from rlargest.readers.tables import amounts, columns, dates, flags, headers, sub_daily
from rlargest.readers.tables.clock import parse_times
from rlargest.readers.tables.coded import Coded, code_type, in_use
from rlargest.readers.tables.coordinates import coordinate_columns, coordinates_at
from rlargest.readers.tables.layout import Layout, Place
from rlargest.readers.tables.numbers import coded_numbers
from rlargest.readers.tables.rows import data_rows
from rlargest.readers.tables.sheet import Sheet, site_id
from rlargest.readers.tables.sites import by_coordinates, has_clashes, telling_column
from rlargest.readers.tables.sub_daily import Pace
from rlargest.readers.tables.totals import as_step_totals
from rlargest.readers.tables.unobserved import Unobserved, with_remarks
from rlargest.settings import advice
from rlargest.settings.input import ABSENT, Input

FUNCEME_FILLER, FUNCEME_MISSING = 888, 999
MOST_HELD = 4_000_000  # Values, of 19 bytes each. The series of a larger table are made on demand.


@dataclass(frozen=True)
class Timed:
    """A table's rows of data, with the date and the minute of the day that each is stamped with."""

    sheet: Sheet
    layout: Layout
    days: Coded
    minutes: Coded | np.ndarray

    def pace(self, rows: np.ndarray, options: Input) -> Pace:
        """The step of one site's rows."""
        days, minutes = self.days[rows], self.minutes[rows]
        if not sub_daily.several_a_day(days, minutes):
            return Pace(DAY)
        return sub_daily.find_pace(sub_daily.instants(days, minutes), has_gaps=ABSENT in options.dry)


@dataclass(frozen=True)
class SiteRows:
    """A site's rows, with its step and its latest name and place. The id is empty where no column gives it."""

    id: str
    rows: np.ndarray
    pace: Pace
    place: Place


@dataclass(frozen=True)
class SeriesMaker:
    """What has been decided for a whole table. It has a series for each value column and site."""

    table: Timed
    values: dict[int, Coded]
    sites: list[SiteRows]
    conversions: dict[int, amounts.Conversion]
    unobserved: Unobserved | None
    entered: np.ndarray | None  # The rows with an entry, at KMA's staffed stations.
    stamps_end: bool
    shortest_step: int
    unnamed: Fallback
    options: Input
    passed: set[int] = field(default_factory=set)  # The series that need not be judged again.

    def all_series(self) -> Sequence[Series]:
        """Column by column."""
        columns = len(self.table.layout.values)
        series = OnDemand(self._make, range(columns * len(self.sites)))
        return list(series) if columns * len(self.table.sheet) <= MOST_HELD else series

    def _make(self, number: int) -> Series:
        table, header, options = self.table, self.table.sheet.header, self.options
        column, site = table.layout.values[number // len(self.sites)], self.sites[number % len(self.sites)]
        site = replace(site, rows=site.rows.astype(np.intp))  # NumPy would convert them at each use.
        one = self._as_stamped(column, site)
        if site.pace.problem:
            problem = f"{one.where(site.pace.at)}: at site {one.site}, {site.pace.problem}"
            one = replace(one, step=self.shortest_step, problem=problem)
        else:
            if site.pace.step < DAY:
                entered = None if self.entered is None else self.entered[site.rows]
                one = _in_steps(one, table.minutes[site.rows], site.pace.step, self.stamps_end, entered)
            one = as_step_totals(one, header[column], table.layout, options, has_passed=number in self.passed)
        if not one.problem:
            self.passed.add(number)
        one = amounts.in_millimetres(one, self.conversions[column], header[table.layout.time[0]])
        if self.unobserved is not None and len(one.values) == len(site.rows):
            one = with_remarks(one, self.unobserved.take(site.rows))
        return one

    def _as_stamped(self, column: int, site: SiteRows) -> Series:
        """One site's values as the file has them, dated by their stamps."""
        sheet, layout, named, lone_header = self.table.sheet, self.table.layout, site.id, ""
        if layout.wide:
            named = layout.ids.get(column) or id_in_header(sheet.header[column])
            if len(layout.values) == 1 and not layout.vouched:  # It may name the gauge, or only the variable.
                named, lone_header = "", named
        return Series.of(
            self.table.days[site.rows],
            self.values[column][site.rows],
            sheet.lines_of(site.rows),
            site=site.place.id or named or self.unnamed.site,
            file=sheet.label,
            item=sheet.item,
            folder="" if named or any(layout.places) else self.unnamed.folder,
            lone_header=lone_header,
            name=site.place.name,
            lat=site.place.lat,
            lon=site.place.lon,
            to_mm=self.conversions[column].factor(site.pace.step),
            missing=self.options.missing,
        )


def read_daily(sheet: Sheet, layout: Layout, options: Input, unnamed: Fallback) -> Reading:
    """Every site's series. `unnamed` is the site where the table names none."""
    loaded, narrowed, units = _load(sheet, layout, options)
    blank = options.blank if options.blank != "auto" else amounts.meaning_of_blank(loaded, narrowed)
    table, values = _values(with_times(loaded, narrowed, options.date_order), blank, options)
    sites = _sites(table, options)
    table = replace(table, layout=columns.by_values(table.sheet, table.layout, _sample(table, values, sites[0])))
    unobserved = flags.apply_flags(table.sheet, table.layout, values)
    steps = sorted({site.pace.step for site in sites if not site.pace.problem})
    ends, why = True, ""
    if min(steps, default=0) < DAY:
        ends, why = sub_daily.stamps_end(table.sheet, table.layout, options.stamp)
    entered = _entered_by_staff(table, blank) if why else None
    conversions = {j: amounts.conversion(table.sheet, table.layout, options, units[j]) for j in table.layout.values}
    series = SeriesMaker(
        table, values, sites, conversions, unobserved, entered, ends, min(steps, default=DAY), unnamed, options
    ).all_series()
    if table.layout.site is None and any(map(has_clashes, series)):
        _refuse_unnamed_sites(sheet, replace(layout, values=table.layout.values))
    source = "a column per site" if len(conversions) > 1 else f"column {sheet.header[table.layout.values[0]]}"
    is_assumed = any(conversion.text == amounts.ASSUMED for conversion in conversions.values())
    return Reading(
        format=f"{layout.format}, {source}",
        unit=", ".join(dict.fromkeys(conversion.text for conversion in conversions.values())),
        series=amounts.judged_together(sheet, series) if is_assumed else series,
        blank=blank,
        notes=sheet.notes,
        stamps="; ".join(stamp_text(step, ends, why) for step in steps if step < DAY),
        columns=_account(table.sheet, table.layout),
    )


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
        days, minutes = dates.coded_dates(sheet, layout.time[0], date_order)
    else:
        days = dates.combine_parts(sheet, layout.time)
        minutes = Coded(days.codes, np.zeros(len(days.numbers), np.int16))
    if layout.whole_hours:
        minutes = replace(minutes, numbers=-(-minutes.numbers // 60) * 60)
    if layout.clock and _clock_tells_steps(sheet, layout, days, minutes):
        return Timed(sheet, layout, days, parse_times(sheet, layout.clock))
    return Timed(sheet, replace(layout, clock=()), days, minutes)


def _clock_tells_steps(sheet: Sheet, layout: Layout, days: Coded, minutes: Coded) -> bool:
    """Beside one row a day, a column of times is the hour of reading, and may hold anything."""
    sites = [np.arange(len(sheet))] if layout.site is None else groups(sheet.columns[layout.site].codes)
    repeats = any(
        sub_daily.several_a_day(days[rows], np.sum([sheet.columns[j].codes[rows] for j in layout.clock], axis=0))
        for rows in sites
    )
    return repeats and not any(sub_daily.several_a_day(days[rows], minutes[rows]) for rows in sites)


def _values(table: Timed, blank: str, options: Input) -> tuple[Timed, dict[int, Coded]]:
    """The rows whose day exists, since some tables pad every month to 31, and each column's values in them."""
    sheet, layout, days = table.sheet, table.layout, table.days
    missing, dry = (*options.missing, *layout.missing), (*options.dry, *layout.dry)
    values = {j: coded_numbers(sheet, j, 0 if blank == "dry" else np.nan, missing, dry) for j in layout.values}
    if (real := dates.exists(days.numbers)[days.codes]).all():
        return table, values
    for column in values.values():
        padding = column[~real]
        if len(padding) >= 5 and (padding == padding[0]).all() and padding[0] > 0:  # A code that fills those days.
            codes = [padding[0], FUNCEME_MISSING] if padding[0] == FUNCEME_FILLER else [padding[0]]
            column.numbers[np.isin(column.numbers, codes)] = np.nan
        if (wrong := ~real & (column.numbers > 0)[column.codes]).any() or not real.any():
            raise sheet.error(
                wrong.argmax(), f"there is no such day as {date_text(days[wrong.argmax()])}. Correct the date."
            )
    kept = Timed(sheet.take(real), layout, days.take(real), table.minutes[real])
    return kept, {j: column.take(real) for j, column in values.items()}


def _sites(table: Timed, options: Input) -> list[SiteRows]:
    sheet, layout = table.sheet, table.layout
    by_id = {"": np.arange(len(sheet))} if layout.site is None else dict(rows_by_site(sheet, layout.site))
    paces = [table.pace(rows, options) for rows in by_id.values()]
    if any(pace.step < DAY and not pace.problem for pace in paces):
        paces = [sub_daily.AMONG_FINER if pace == Pace(DAY) else pace for pace in paces]
    elif Pace(DAY) in paces:
        _refuse_months(table)
    latest_rows = np.array([rows[table.days[rows].argmax()] for rows in by_id.values()])
    lats, lons = (coordinates_at(sheet, role, latest_rows) for role in ("lat", "lon"))
    sites = []
    for (site, rows), pace, latest, lat, lon in zip(by_id.items(), paces, latest_rows, lats, lons, strict=True):
        above = next(iter(layout.places.values()), Place()) if layout.site is None else layout.places.get(site, Place())
        place = above._replace(name=sheet.text(layout.name, latest) or above.name)
        if not np.isnan(lat + lon):
            place = place._replace(lat=float(lat), lon=float(lon))
        sites.append(SiteRows(site, rows, pace, place))
    return sites


def _refuse_months(table: Timed) -> None:
    days = table.days.numbers[in_use(table.days.codes, len(table.days.numbers))]
    months = sub_daily.count_distinct(days // 100)
    if months >= 6 and sub_daily.count_distinct(days) <= 1.2 * months:
        raise table.sheet.error(
            0, "there is one date a month or fewer, so these are monthly or yearly data. Give daily totals."
        )


def _refuse_unnamed_sites(sheet: Sheet, layout: Layout) -> None:
    if header := telling_column(sheet, layout):
        raise InputError(
            f"{sheet.label}: dates repeat with different values, and column {header} tells those rows apart. Keep one "
            f"row for each date. {advice.choose({'If that column names the station': {'input.columns.site': header}})}"
        )


def _entered_by_staff(table: Timed, blank: str) -> np.ndarray | None:
    """The rows with an entry, if this is one of KMA's staffed stations."""
    sheet, layout = table.sheet, table.layout
    is_staffed = layout.kma and not layout.accumulated and "dry" in (blank, amounts.meaning_of_blank(sheet, layout))
    return sheet.filled(*layout.values) if is_staffed else None


def _sample(table: Timed, values: dict[int, Coded], site: SiteRows) -> columns.Sample:
    rows = site.rows if len(values) > 1 else site.rows[:0]  # A lone column is judged later, as a series.
    rows = rows[np.lexsort((table.minutes[rows], table.days[rows]))]
    # A slice spares a wide table its copy.
    wanted = slice(rows[0], rows[-1] + 1) if len(rows) and (np.diff(rows) == 1).all() else rows
    return columns.Sample(values, wanted, table.days[rows], site.pace.step)


def id_in_header(header: str) -> str:
    """A station's id, from the header of its column, which may end in a unit."""
    has_unit = header.endswith((")", "]")) and parse_unit(headers.split_unit(header)[1])
    return site_id(header[: max(header.rfind("("), header.rfind("["))].strip() if has_unit else header)


def _in_steps(one: Series, minutes: np.ndarray, step: int, ends: bool, entered: np.ndarray | None) -> Series:
    """From a series that is dated by its stamps. `entered` marks the filled cells of a KMA staffed station."""
    times = sub_daily.instants(one.dates, minutes)
    days, slots = sub_daily.place(times, step, ends)
    spans = sub_daily.winter_spans(times, days, one.values, entered) if entered is not None and step == 60 else None
    return Series.of(days, one.values, one.lines, slots, spans, **one.heading() | {"step": step})


def rows_by_site(sheet: Sheet, column: int) -> Iterator[tuple[str, np.ndarray]]:
    """Each id in a column, with its rows."""
    if not (filled := sheet.filled(column)).all():
        raise sheet.error(filled.argmin(), f"{sheet.header[column]} is blank. Fill in the station on every row.")
    codes, labels = sheet.columns[column]
    ids, merged = np.unique(np.array(list(map(site_id, labels)), dtype=object), return_inverse=True)
    for rows in groups(merged.astype(code_type(len(ids)))[codes]):
        yield ids[merged[codes[rows[0]]]], rows


def _account(sheet: Sheet, layout: Layout) -> str:
    taken: dict[int | None, str] = {flag.column: "flags" for flag in layout.flags}
    taken |= {layout.length: "days in a total", layout.total: "totals over several days"}
    taken |= {layout.name: "name", layout.site: "site"} | dict.fromkeys([*layout.time, *layout.clock], "time")
    return columns.account(sheet, taken | dict.fromkeys(layout.values, "rain gauges" if layout.wide else "rain"))
