"""A station's largest values, from its series in any number of files."""

from collections.abc import Callable

import numpy as np

from rlargest.errors import InputError
from rlargest.extract import quality
from rlargest.extract.completeness import complete_years, without_years
from rlargest.extract.merging import in_steps, require_possible
from rlargest.extract.other_units import find_other_units
from rlargest.extract.tables import from_tables
from rlargest.extract.tally import Tally
from rlargest.extract.windows import Windows
from rlargest.extract.years import Days, days_of, years_of
from rlargest.quantities.durations import DAY, Timing
from rlargest.readers.overrules import Marked
from rlargest.readers.plausible import unit_problem
from rlargest.readers.series import READY_MADE, Series
from rlargest.records.findings import Finding
from rlargest.records.results import BEYOND_RECORD, BY_USER, OTHER_UNIT, OUTAGE, USED, Largest
from rlargest.settings.sections import Extract

USUAL_DAY = 35.0  # mm. The middle, on a log scale, of the world's five largest days of a year.


def checked_station(
    pieces: list[Series],
    years: np.ndarray,
    settings: Extract,
    timing: Timing,
    exclude: Marked,
    keep: Marked,
    neighbours: Callable[[], np.ndarray],
) -> tuple[list[Largest], list[Finding]]:
    """One site's record for each duration, and what was found in it. Raises InputError where it cannot be trusted."""
    site, headline = pieces[0].site, timing.durations.index(timing.headline)
    pieces, unwanted, findings = quality.without_excluded(pieces, exclude, settings.year_starts)
    pieces, on_codes = quality.without_codes(pieces, keep)
    kept = np.isin(years, [*keep.years, *years_of(np.array(keep.dates, int), settings.year_starts)])
    try:
        records, clashes = extract_station(pieces, years, settings, timing, kept)
    except InputError:
        _require_possible(pieces, years, settings)  # Of two values for a step, one may be a code.
        raise
    records = [without_years(record, np.isin(years, unwanted), BY_USER) for record in records]
    # A table's years that were left out as too small or too large may be in another unit too.
    is_doubted = np.isin(records[headline].excluded[0], (OUTAGE, BEYOND_RECORD))
    whole = extract_station(pieces, years, settings, timing, True)[0] if is_doubted.any() else records
    values, in_other_unit = np.where(kept[:, None], np.nan, whole[headline].value[0]), np.zeros(len(years), bool)
    for shifted in find_other_units(values, neighbours, USUAL_DAY if timing.headline.minutes == DAY else None):
        if not (shifted.is_shared and is_doubted[shifted.positions].all()):
            findings.append(quality.on_other_unit(site, years, values, shifted))
        in_other_unit[shifted.positions] = not shifted.is_shared
    if in_other_unit.any():
        records = [without_years(record, in_other_unit, OTHER_UNIT) for record in records]
        # Incomplete years beside those may be in that unit too.
        unused = years[records[headline].excluded[0] != USED]
        pieces = [quality.blanked(piece, unused, (), settings.year_starts) for piece in pieces]
    assumed = [one for one in pieces if one.unit_assumed]
    if assumed and (problem := unit_problem(f"{assumed[0].file}, site {site}", assumed)):
        raise InputError(problem)
    _require_possible(pieces, years, settings)
    used = years[(records[headline].excluded[0] == USED) & ~kept]
    return records, [*findings, *on_codes, *quality.on_clashes(site, clashes), *quality.stray_years(site, used)]


def _require_possible(pieces: list[Series], years: np.ndarray, settings: Extract) -> None:
    if pieces[0].calendar != READY_MADE:
        require_possible(pieces, days_of(years, pieces[0].calendar, settings).dates)
    elif pieces[0].duration:  # A table of ranks may hold anything.
        require_possible(pieces, years)


def extract_station(
    pieces: list[Series], years: np.ndarray, settings: Extract, timing: Timing, kept: np.ndarray | bool = False
) -> tuple[list[Largest], list[int]]:
    """The records with no check on their values, and the dates of steps that had two. `kept` years are not doubted."""
    if problem := next((piece.problem for piece in pieces if piece.problem), None):
        raise InputError(problem)
    if other := next((piece for piece in pieces if piece.calendar != pieces[0].calendar), None):
        raise InputError(
            f"{other.where(0)}: station {other.site} has the calendar {other.calendar} here, and {pieces[0].calendar} "
            f"at {pieces[0].where(0)}. Use one of the files."
        )
    if pieces[0].calendar == READY_MADE:
        return from_tables(pieces, years, settings.r_max, timing, kept), []
    days = days_of(years, pieces[0].calendar, settings)
    merged, numbers = in_steps(pieces, days.dates, timing.step), days.steps(timing.per_day)
    rain, records = merged.values.astype(np.float32)[:, None], []
    by_year = _side_by_side(rain, days)
    for duration in timing.durations:
        windows = Windows(numbers, duration.minutes // timing.step, settings.separation_days * timing.per_day)
        (block,) = windows.add(rain, merged.unread)
        tally = Tally(len(years), settings.r_max, timing.per_day)
        tally.add(by_year, _side_by_side(block.rankable, days), 0)
        records.append(complete_years(tally.result()[None], days, settings.max_missing_days, kept))
    return records, merged.clashes


def _side_by_side(values: np.ndarray, days: Days) -> np.ndarray:
    """`(step, year)`: each year is a series of its own, so that one pass tallies them all."""
    by_day = values.reshape(len(days.year), -1)
    table = np.full((len(days.counted), days.counted.max(), by_day.shape[1]), np.nan, dtype=np.float32)
    table[days.year, days.position] = by_day
    return np.ascontiguousarray(table.reshape(len(table), -1).T)
