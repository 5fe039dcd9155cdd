"""A station's largest values, from its series in any number of files."""

import numpy as np

from rlargest.calendars import date_text
from rlargest.errors import InputError
from rlargest.extract.completeness import complete_years, summarised
from rlargest.extract.storms import separated
from rlargest.extract.tally import Tally
from rlargest.extract.years import days_of
from rlargest.readers import plausible
from rlargest.readers.series import READY_MADE, Series
from rlargest.records import OUTSIDE, SHORT_ROW, USED, Largest
from rlargest.settings.sections import Extract


def extract_station(pieces: list[Series], years: np.ndarray, settings: Extract) -> Largest:
    """The record of one site. Raises InputError where its data cannot be trusted."""
    if problem := next((piece.problem for piece in pieces if piece.problem), None):
        raise InputError(problem)
    if other := next((piece for piece in pieces if piece.calendar != pieces[0].calendar), None):
        raise InputError(
            f"{other.where(0)}: station {other.site} has the calendar {other.calendar} here, and {pieces[0].calendar} "
            f"at {pieces[0].where(0)}. Use one of the files."
        )
    if pieces[0].calendar == READY_MADE:
        return _from_table(pieces, years, settings.r_max)
    days = days_of(years, pieces[0].calendar, settings)
    rain = _merge(pieces, days.dates).astype(np.float32)[:, None]
    ((_, _, rankable),) = separated([(slice(0, len(rain)), rain)], days.numbers, settings.separation_days)
    # Each year is a series of its own, so that one pass tallies them all.
    side_by_side = np.full((2, days.counted.max(), len(years)), np.nan, dtype=np.float32)
    side_by_side[:, days.position, days.year] = rain[:, 0], rankable[:, 0]
    tally = Tally(len(years), settings.r_max)
    tally.add(side_by_side[0], side_by_side[1], 0)
    return complete_years(tally.result()[None], days, settings.max_missing_days)


def _merge(pieces: list[Series], wanted: np.ndarray) -> np.ndarray:
    """The value for each of the rising dates `wanted`. Equal duplicates merge; unequal ones are refused."""
    dates, values = (np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("dates", "values"))
    slots = np.minimum(np.searchsorted(wanted, dates), len(wanted) - 1)
    used = np.flatnonzero((wanted[slots] == dates) & ~np.isnan(values))
    is_table, site = pieces[0].calendar == READY_MADE, pieces[0].site

    def where(index: int) -> str:
        ends = np.cumsum([len(piece.dates) for piece in pieces])
        own = int(np.searchsorted(ends, index, side="right"))
        return pieces[own].where(index - ends[own])

    if not is_table and len(wrong := used[plausible.is_impossible(values[used])]):
        raise InputError(
            f"{where(wrong[0])}: at station {site} on {date_text(dates[wrong[0]])}, "
            f"{plausible.impossible(values[wrong[0]])}"
        )
    first = np.full(len(wanted), -1)
    first[slots[used[::-1]]] = used[::-1]  # Backwards, so that the earliest is written last.
    merged = np.where(first < 0, np.nan, values[first])
    if len(clashes := used[np.abs(values[used] - merged[slots[used]]) > 1e-6 * np.abs(values[used])]):
        later, earlier = clashes[0], first[slots[clashes[0]]]
        when = str(dates[later] // 10000) if is_table else date_text(dates[later])
        raise InputError(
            f"{where(later)}: station {site} has two values for {when} ({values[earlier]:g} and {values[later]:g}); "
            f"the other is at {where(earlier)}. Remove one."
        )
    return merged


def _from_table(pieces: list[Series], years: np.ndarray, ranks: int) -> Largest:
    """Rows shorter than R are left out. R is the length that nine tenths of the rows reach."""
    table = _merge(pieces, (years[:, None] * 10000 + np.arange(ranks)).ravel()).reshape(len(years), ranks)
    if (rising := (table[:, 1:] > table[:, :-1]).any(axis=1)).any():
        raise InputError(f"{pieces[0].where(0)}: the values of {years[rising.argmax()]} rise with the rank. Sort them.")
    lengths = np.logical_and.accumulate(~np.isnan(table), axis=1).sum(axis=1)
    if not lengths.any():
        return Largest.blank(1, {"year": len(years), "rank": ranks})
    given = np.sort(lengths[lengths > 0])
    r_max = given[len(given) // 10]
    short = lengths < r_max
    table[short], table[:, r_max:] = np.nan, np.nan
    listed = np.isin(years, np.concatenate([piece.dates // 10000 for piece in pieces]))
    code = np.select([~listed, short], [OUTSIDE, SHORT_ROW], USED)
    no_dates = np.zeros(table.shape, dtype=np.int32)
    return summarised(table[None], no_dates[None], code[None], np.where(short, lengths, 0)[None], years[0])
