"""A station's largest values, from ready-made tables."""

from dataclasses import replace

import numpy as np

from rlargest.errors import InputError
from rlargest.extract.completeness import summarised
from rlargest.extract.merging import merge
from rlargest.quantities.durations import DAY, UNSTATED, Timing
from rlargest.readers.plausible import world_record
from rlargest.readers.series import Series
from rlargest.records.arrays import robust_spread
from rlargest.records.results import BEYOND_RECORD, OUTAGE, OUTSIDE, SHORT_ROW, USED, Largest

# An outage lies so many times below the median year, and so many robust standard deviations of the logs. The second
# keeps a desert's dry years.
TIMES_BELOW, SPREADS_BELOW = 4, 3.5
ROUNDING = 0.051  # mm


def from_tables(
    pieces: list[Series], years: np.ndarray, ranks: int, timing: Timing, kept: np.ndarray | bool
) -> list[Largest]:
    """A record for each duration of the run. The `kept` years are not doubted."""
    listed = np.isin(years, np.concatenate([piece.dates // 10000 for piece in pieces]))
    tables = {
        minutes: _table([piece for piece in pieces if piece.duration == minutes], years, ranks)
        for minutes in sorted({piece.duration for piece in pieces})
    }
    if list(tables) == [UNSTATED.minutes] and len(timing.durations) == 1:
        return [_records(tables[UNSTATED.minutes][None], np.where(listed, USED, OUTSIDE)[None], years)]
    if UNSTATED.minutes in tables or timing.headline == UNSTATED:
        raise InputError(
            f"{pieces[0].where(0)}: some tables have a column for each duration, and others do not. Run them apart."
        )
    maxima = np.array([table[:, 0] for table in tables.values()])  # (duration, year)
    beyond = (maxima > np.array(list(map(world_record, tables)))[:, None]).any(axis=0)
    nearest_a_day = np.abs(np.log(np.array(list(tables)) / DAY)).argmin()
    code = np.select(
        [~listed, kept, beyond, _outages(maxima[nearest_a_day])], [OUTSIDE, USED, BEYOND_RECORD, OUTAGE], USED
    )
    falls = ((maxima > 0) & (maxima < np.fmax.accumulate(maxima) - ROUNDING)).any(axis=0)
    absent = np.full((len(years), ranks), np.nan)
    wanted = np.array([tables.get(duration.minutes, absent) for duration in timing.durations])
    largest = _records(wanted, np.where((code == USED) & (wanted[:, :, 0] == 0), OUTAGE, code), years)
    largest = replace(largest, depth_falls=falls & (largest.excluded == USED))
    return [largest[j : j + 1] for j in range(len(wanted))]


def _table(pieces: list[Series], years: np.ndarray, ranks: int) -> np.ndarray:
    """`(year, rank)`."""
    table = merge(pieces, (years[:, None] * 10000 + np.arange(ranks)).ravel()).values.reshape(len(years), ranks)
    if (rising := (table[:, 1:] > table[:, :-1]).any(axis=1)).any():
        raise InputError(f"{pieces[0].where(0)}: the values of {years[rising.argmax()]} rise with the rank. Sort them.")
    return table


def _outages(maxima: np.ndarray) -> np.ndarray:
    """Agencies fill gaps with zeros, and then take the year's maximum."""
    logs = np.log(maxima[maxima > 0])
    if len(logs) < 3:
        return maxima == 0
    usual = np.median(logs)
    below = max(np.log(TIMES_BELOW), SPREADS_BELOW * robust_spread(logs))
    return maxima < np.exp(usual - below)


def _records(tables: np.ndarray, code: np.ndarray, years: np.ndarray) -> Largest:
    """With durations in the place of sites. R is the length that nine tenths of the rows reach; shorter ones go."""
    lengths = np.logical_and.accumulate(~np.isnan(tables), axis=2).sum(axis=2)
    given = np.count_nonzero(lengths, axis=1)
    position = np.minimum(len(years) - given + given // 10, len(years) - 1)  # The empty rows are sorted first.
    r_max = np.sort(lengths, axis=1)[np.arange(len(tables)), position, None]
    code = np.where(r_max == 0, OUTSIDE, np.where((code == USED) & (lengths < r_max), SHORT_ROW, code))
    is_kept = (code == USED)[:, :, None] & (np.arange(tables.shape[2]) < r_max[:, :, None])
    no_dates, count = np.zeros(tables.shape, dtype=np.int32), np.where(code == SHORT_ROW, lengths, 0)
    return summarised(np.where(is_kept, tables, np.nan), no_dates, code, count, years[0])
