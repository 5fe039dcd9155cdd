"""A station's largest values, from its series in any number of files."""

import numpy as np

from rlargest.errors import InputError
from rlargest.extract.completeness import complete_years
from rlargest.extract.merging import in_steps
from rlargest.extract.tables import from_tables
from rlargest.extract.tally import Tally
from rlargest.extract.windows import Windows
from rlargest.extract.years import Days, days_of
from rlargest.quantities.durations import Timing
from rlargest.readers.series import READY_MADE, Series
from rlargest.records.results import Largest
from rlargest.settings.sections import Extract


def extract_station(pieces: list[Series], years: np.ndarray, settings: Extract, timing: Timing) -> list[Largest]:
    """The record of one site for each duration. Raises InputError where its data cannot be trusted."""
    if problem := next((piece.problem for piece in pieces if piece.problem), None):
        raise InputError(problem)
    if other := next((piece for piece in pieces if piece.calendar != pieces[0].calendar), None):
        raise InputError(
            f"{other.where(0)}: station {other.site} has the calendar {other.calendar} here, and {pieces[0].calendar} "
            f"at {pieces[0].where(0)}. Use one of the files."
        )
    if pieces[0].calendar == READY_MADE:
        return from_tables(pieces, years, settings.r_max, timing)
    days = days_of(years, pieces[0].calendar, settings)
    merged, numbers = in_steps(pieces, days.dates, timing.step), days.steps(timing.per_day)
    rain, records = merged.values.astype(np.float32)[:, None], []
    by_year = _side_by_side(rain, days)
    for duration in timing.durations:
        windows = Windows(numbers, duration.minutes // timing.step, settings.separation_days * timing.per_day)
        (block,) = windows.add(rain, merged.unread)
        tally = Tally(len(years), settings.r_max, timing.per_day)
        tally.add(by_year, _side_by_side(block.rankable, days), 0)
        records.append(complete_years(tally.result()[None], days, settings.max_missing_days))
    return records


def _side_by_side(values: np.ndarray, days: Days) -> np.ndarray:
    """`(step, year)`: each year is a series of its own, so that one pass tallies them all."""
    by_day = values.reshape(len(days.year), -1)
    table = np.full((len(days.counted), days.counted.max(), by_day.shape[1]), np.nan, dtype=np.float32)
    table[days.year, days.position] = by_day
    return np.ascontiguousarray(table.reshape(len(table), -1).T)
