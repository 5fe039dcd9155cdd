"""Tables of annual maxima with a column for each duration, as agencies publish them."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import Duration, parse_duration
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers.plausible import world_record
from rlargest.readers.series import Fallback, Reading, Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.dates import parse_years
from rlargest.readers.tables.generic import column_for, unit_above
from rlargest.readers.tables.numbers import parse_numbers, unit_in_cells
from rlargest.readers.tables.ready_made import site_headings, without_units_row
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.sections import Input

# What may stand beside the duration in a header, such as max_1h, P24h, Rx1day or 1시간최다강수량.
DECORATION = re.compile(
    r"^(?:(?:annual|max(?:imum)?|ams?|rain(?:fall)?|precip(?:itation)?|depth|dur(?:ation)?|rx|[prdx]|지속[시기]간)"
    r"[-_ .]*)+"
    r"|(?:[-_ .]*(?:annual|max(?:imum)?|rain(?:fall)?|precip(?:itation)?|depth|total|최[대다]|강[수우]량?))+$"
)
BRACKETS = re.compile(r"\s*[(\[].*[)\]]$|[_ ](?:mm|in|inch|inches)$")
ASSUMED = "mm (assumed)"
LEAST_SHARE = 0.005  # Of the world record. Typical annual maxima below it are not in mm.


@dataclass(frozen=True)
class DurationColumn:
    """Where a duration's values are, and the unit in its header."""

    position: int
    duration: Duration
    unit: str


def duration_columns(sheet: Sheet, options: Input) -> list[DurationColumn]:
    """In rising order. There are none unless the table has a row for each year."""
    finer = [column_for(sheet, options.columns, role) for role in ("date", "month", "day")] + [sheet.find("doy")]
    if column_for(sheet, options.columns, "year") is None or any(column is not None for column in finer):
        return []
    named = [sheet.named(name, "input.columns.value") for name in options.columns.value or ()]
    found = []
    for j in named or range(len(sheet.header)):
        bare = BRACKETS.sub("", unicodedata.normalize("NFKC", sheet.header[j][:80]).casefold())
        if duration := parse_duration(DECORATION.sub("", bare)):
            found.append(DurationColumn(j, duration, headers.split_unit(sheet.header[j])[1]))
    return sorted(found, key=lambda column: column.duration)


def read_by_duration(sheet: Sheet, options: Input, unnamed: Fallback) -> Reading | None:
    """A series for each site and duration, in mm."""
    if not (columns := duration_columns(sheet, options)):
        return None
    if len({column.duration.minutes for column in columns}) < len(columns):
        raise InputError(f"{sheet.label}: two columns have the same duration. Remove one. {sheet.listing}")
    year, site, name = (column_for(sheet, options.columns, role) for role in ("year", "site", "name"))
    site, rank, positions = name if site is None else site, sheet.find("rank"), [own.position for own in columns]
    others = [j for j, text in enumerate(sheet.header) if text and j not in (year, site, name, *positions)]
    unused = [sheet.header[j] for j in others if not headers.role(sheet.header[j])]
    sheet = sheet.load([year, site, name, rank, *positions, sheet.find("lat"), sheet.find("lon")], ragged=True)
    assert year is not None
    sheet, row_of_units = without_units_row(sheet, year, positions)
    columns = [
        replace(own, unit=unit_in_cells(sheet, own.position) or under or own.unit)
        for own, under in zip(columns, row_of_units, strict=True)
    ]
    sheet = sheet.without_footer(sheet.matches(year, r"\d"))
    ranks = 0 if rank is None else parse_years(sheet, rank).clip(max=1000) - 1
    dates = (parse_years(sheet, year) * 10000 + ranks).astype(np.int32)
    values = np.array([parse_numbers(sheet, j, missing=options.missing) for j in positions])
    unit, factors = _to_depths(sheet, columns, options)
    values *= np.array(factors)[:, None]
    _refuse_intensities(sheet, values)
    if ASSUMED in unit:
        for column, row in zip(columns, values, strict=True):
            _require_millimetres(sheet, column, row[row > 0])
        sheet.notes.append("A table states no unit, so mm was assumed. Set input.units if that is wrong.")
    if site is None:
        _refuse_unnamed_sites(sheet, dates, unused)
    if unused:
        sheet.notes.append(f"These columns name no duration, and were not used: {', '.join(unused)}.")
    series = [
        Series.of(dates[rows], own[rows], sheet.lines[rows], duration=column.duration.minutes, to_mm=factor, **heading)
        for rows, heading in site_headings(sheet, site, name, unnamed)
        for column, own, factor in zip(columns, values, factors, strict=True)
    ]
    listed = ", ".join(column.duration.label for column in columns)
    return Reading(f"table of annual maxima for {listed}", unit, series, notes=sheet.notes)


def _to_depths(sheet: Sheet, columns: list[DurationColumn], options: Input) -> tuple[str, list[float]]:
    """The table's unit, and the factor that gives each column in mm over its duration."""
    given, above, texts, factors = parse_unit(options.units or ""), unit_above(sheet), [], []
    for column in columns:
        seconds, stated = 60 * column.duration.minutes, column.unit or above or ""
        unit = parse_unit(stated)
        if stated and not (unit or given):
            raise InputError(f"{sheet.label}: {stated!r} is not a known unit of rainfall. Set input.units.")
        if unit and given and unit.to_mm(seconds) != given.to_mm(seconds):
            raise InputError(f"{sheet.label}: it states {stated}, but input.units is {options.units}. Correct one.")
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
            f"median is {typical:.3g}). Set input.units to '{guess}', or to 'mm' if they are millimetres."
        )


def _refuse_intensities(sheet: Sheet, values: np.ndarray) -> None:
    falls, rises = (values[1:] < values[:-1]).sum(), (values[1:] > values[:-1]).sum()
    if falls > rises:
        raise InputError(
            f"{sheet.label}: the values fall as the duration grows, so they are intensities, not depths. "
            "Set input.units to 'mm/h', or to their own rate."
        )


def _refuse_unnamed_sites(sheet: Sheet, dates: np.ndarray, unused: list[str]) -> None:
    if unused and 2 * len(np.unique(dates)) <= len(dates):
        raise InputError(
            f"{sheet.label}: each year has several rows, and no column is known to name the station. "
            f"Name it in input.columns.site. {sheet.listing}"
        )
