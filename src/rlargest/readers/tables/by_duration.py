"""Tables of annual maxima with a column for each duration, as agencies publish them."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, ONE_DAY, Duration, parse_duration
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers import words
from rlargest.readers.plausible import world_record
from rlargest.readers.series import Fallback, Reading, Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.amounts import ASSUMED, two_units
from rlargest.readers.tables.by_year import (
    holds_numbers,
    ranks_in_year,
    read_years,
    site_headings,
    without_units_row,
    year_column,
)
from rlargest.readers.tables.columns import account
from rlargest.readers.tables.coordinates import coordinate_columns
from rlargest.readers.tables.generic import column_for, unit_above
from rlargest.readers.tables.numbers import PLAIN, parse_numbers, unit_in_cells
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import IN_HEADERS, Input
from rlargest.text.english import english

# What may stand beside the duration in a header, such as max_1h, P24h, Rx1day or 1시간최다강수량.
DECORATION = re.compile(
    r"^(?:(?:annual|max(?:imum)?|ams?|rain(?:fall)?|precip(?:itation)?|depth|dur(?:ation)?|rx|[prdx]|지속[시기]간|最大)"
    r"[-_ .]*)+"
    r"|(?:[-_ .]*(?:annual|max(?:imum)?|rain(?:fall)?|precip(?:itation)?|depth|total|"
    r"최[대다]|강[수우]량?|最大|降水量|雨量))+$"
)
BRACKETS = re.compile(r"\s*[(\[].*[)\]]$|[_ ](?:mm|in|inch|inches)$")
LEAST_SHARE = 0.005  # Of the world record. Typical annual maxima below it are not in mm.


@dataclass(frozen=True)
class DurationColumn:
    """Where a duration's values are, and the unit in its header."""

    position: int
    duration: Duration
    unit: str


def duration_columns(sheet: Sheet, options: Input) -> list[DurationColumn]:
    """In rising order. There are none unless the table has a row for each year."""
    if (year := year_column(sheet, options.columns)) is None or options.columns.site == IN_HEADERS:
        return []
    named = [sheet.named(name, "input.columns.value") for name in options.columns.value or ()]
    numbers = [j for j in named or range(len(sheet.header)) if j != year and holds_numbers(sheet, j)]
    found = {j: duration for j in numbers if (duration := _duration_in(sheet.header[j]))} or _bare_numbers(
        sheet, numbers
    )
    # "Daily maximum" alone heads a plain table of maxima, which may have any unit.
    days = [j for j in numbers if j not in found and _is_daily_maximum(sheet.header[j])]
    has_others = sum(not headers.role(name) for j, name in enumerate(sheet.header) if j != year) > 1
    if len(days) == 1 and has_others and all(duration.minutes != DAY for duration in found.values()):
        found[days[0]] = ONE_DAY
    columns = [DurationColumn(j, duration, headers.split_unit(sheet.header[j])[1]) for j, duration in found.items()]
    return sorted(columns, key=lambda column: column.duration)


def _duration_in(header: str) -> Duration | None:
    bare = BRACKETS.sub("", unicodedata.normalize("NFKC", header[:80]).casefold())
    return parse_duration(DECORATION.sub("", bare).replace("時間", "h").replace("分間", "min"))


def _is_daily_maximum(header: str) -> bool:
    is_other = (
        words.says(words.OTHER_QUANTITY, header)
        or words.says(words.FLAG, header)
        or re.search("(?i)date|일자|발생|날짜|起日", header)
    )
    return words.says(words.MAXIMUM, header) and words.period_of(header) == DAY and not is_other


def _bare_numbers(sheet: Sheet, columns: list[int]) -> dict[int, Duration]:
    """Headers such as 10, 60 and 1440 are minutes, and 1, 6 and 24 are hours, if the depths rise with them."""
    numbers = {j: int(name) for j in columns if (name := sheet.header[j]).isdecimal() and len(name) < 6}
    given = set(numbers.values())
    are_hours = 24 in given and max(given) <= 72
    are_minutes = max(given, default=0) >= 60 and all(
        n == 1 or (n % 5 == 0 and (n < 120 or n % 30 == 0)) for n in given
    )
    if len(numbers) < 2 or 0 in given or not (are_hours or are_minutes):
        return {}
    rises = []
    for row in zip(*(sheet.first(j) for j in sorted(numbers, key=numbers.__getitem__)), strict=False):
        depths = [
            float(cell) for cell in (cell.replace(",", ".") for cell in row) if PLAIN.fullmatch(cell) and cell[0] != "-"
        ]
        rises.append(depths == sorted(depths))
    if not rises or np.mean(rises) < 0.9:
        return {}
    return {j: Duration.of(60 * number if are_hours else number) for j, number in numbers.items()}


def read_by_duration(sheet: Sheet, options: Input, unnamed: Fallback) -> Reading | None:
    """A series for each site and duration, in mm."""
    if not (columns := duration_columns(sheet, options)):
        return None
    if len({column.duration.minutes for column in columns}) < len(columns):
        raise InputError(f"{sheet.label}: two columns have the same duration. Remove one. {sheet.listing}")
    year = year_column(sheet, options.columns)
    site, name = (column_for(sheet, options.columns, role) for role in ("site", "name"))
    site, rank, positions = name if site is None else site, sheet.find("rank"), [column.position for column in columns]
    others = [j for j, text in enumerate(sheet.header) if text and j not in (year, site, name, *positions)]
    unused = [sheet.header[j] for j in others if not headers.role(sheet.header[j])]
    sheet = sheet.load([year, site, name, rank, *positions, *coordinate_columns(sheet.header)], ragged=True)
    assert year is not None
    sheet, row_of_units = without_units_row(sheet, year, positions)
    columns = [
        replace(column, unit=unit_in_cells(sheet, column.position) or under or column.unit)
        for column, under in zip(columns, row_of_units, strict=True)
    ]
    sheet = sheet.without_footer(sheet.matches(year, r"\d"))
    years = read_years(sheet, year, options.date_order)
    dates = (years * 10000 + ranks_in_year(sheet, years, site).clip(max=999)).astype(np.int32)
    values = np.array([parse_numbers(sheet, j, missing=options.missing, dry=options.dry) for j in positions])
    unit, factors = _to_depths(sheet, columns, options)
    values *= np.array(factors)[:, None]
    _refuse_intensities(sheet, values)
    if ASSUMED in unit:
        for column, row in zip(columns, values, strict=True):
            _require_millimetres(sheet, column, row[row > 0])
        sheet.notes.append(english("notes.no_unit"))
    if site is None:
        _refuse_unnamed_sites(sheet, dates, unused)
    if unused:
        sheet.notes.append(english("notes.not_durations", columns=", ".join(unused)))
    series = [
        Series.of(
            dates[rows],
            maxima[rows],
            sheet.lines_of(rows),
            duration=column.duration.minutes,
            to_mm=factor,
            missing=options.missing,
            **heading,
        )
        for rows, heading in site_headings(sheet, site, name, unnamed)
        for column, maxima, factor in zip(columns, values, factors, strict=True)
    ]
    listed = ", ".join(column.duration.label for column in columns)
    taken = {name: "name", site: "site", year: "year"} | {
        column.position: f"maxima of {column.duration.label}" for column in columns
    }
    kind = english("reading.maxima_by_duration", durations=listed)
    return Reading(kind, unit, series, notes=sheet.notes, columns=account(sheet, taken))


def _to_depths(sheet: Sheet, columns: list[DurationColumn], options: Input) -> tuple[str, list[float]]:
    """The table's unit, and the factor that gives each column in mm over its duration."""
    given, above, texts, factors = parse_unit(options.units or ""), unit_above(sheet), [], []
    for column in columns:
        seconds, stated = 60 * column.duration.minutes, column.unit or above or ""
        unit = parse_unit(stated)
        if stated and not (unit or given):
            raise InputError(
                f"{sheet.label}: {stated!r} is not a known unit of rainfall. Set input.units. "
                + advice.choose_among("input.units", ["mm", "inches"])
            )
        if unit and given and unit.to_mm(seconds) != given.to_mm(seconds):
            raise two_units(sheet, stated, options)
        factors.append((unit or given or Unit(1)).to_mm(seconds))
        texts.append(stated if unit else options.units or ASSUMED)
    return ", ".join(dict.fromkeys(texts)), factors


def _require_millimetres(sheet: Sheet, column: DurationColumn, wet: np.ndarray) -> None:
    if not len(wet):
        return
    typical = np.median(wet)
    share = typical / world_record(column.duration.minutes)
    if not LEAST_SHARE < share < 0.3:
        guess, looks = ("inches", "inches") if share < 0.3 else ("0.1 mm", "tenths of a millimetre")
        raise InputError(
            f"{sheet.label}: no unit is stated, and column {sheet.header[column.position]} looks like {looks} (its "
            f"median is {typical:.3g}). "
            + advice.choose(
                {f"If they are {looks}": {"input.units": guess}, "If they are millimetres": {"input.units": "mm"}}
            )
        )


def _refuse_intensities(sheet: Sheet, values: np.ndarray) -> None:
    falls, rises = (values[1:] < values[:-1]).sum(), (values[1:] > values[:-1]).sum()
    if falls > rises:
        raise InputError(
            f"{sheet.label}: the values fall as the duration grows, so they are intensities, not depths. "
            f"Set input.units to their rate. {advice.choose_among('input.units', ['mm/h', 'in/h'])}"
        )


def _refuse_unnamed_sites(sheet: Sheet, dates: np.ndarray, unused: list[str]) -> None:
    if unused and 2 * len(np.unique(dates)) <= len(dates):
        raise InputError(
            f"{sheet.label}: each year has several rows, and no column is known to name the station. "
            f"{sheet.listing} Name it in input.columns.site. {advice.choose_among('input.columns.site', unused)}"
        )
