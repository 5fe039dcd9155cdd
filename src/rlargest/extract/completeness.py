"""Which years are used, and why the others are not."""

import math
from calendar import monthrange
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from rlargest.extract.years import Days
from rlargest.records.arrays import NO_R, even_out, first_and_last, present, row_medians
from rlargest.records.results import (
    BEYOND_RECORD,
    BY_USER,
    DRY_RUN,
    MISSING_DAYS,
    NO_RAIN,
    OTHER_UNIT,
    OUTAGE,
    OUTSIDE,
    SHORT_ROW,
    USED,
    Largest,
)
from rlargest.settings import advice
from rlargest.settings.sections import Extract

if TYPE_CHECKING:  # Its module loads numba, which those who only want `reason_text` should not wait for.
    from rlargest.extract.tally import Tallies

LONG_DRY_RUN, TIMES_USUAL = 90, 4


def reason_text(code: int, count: int) -> str:
    """Why a year was left out, in words."""
    plural = "" if count == 1 else "s"
    return {
        MISSING_DAYS: f"{count} missing day{plural}",
        NO_RAIN: "no rain at all",
        DRY_RUN: f"a dry run of {count} days, likely an outage stored as zeros",
        SHORT_ROW: f"a short row, with {count} value{plural}" if count else "a row with no value",
        OUTAGE: "zero, or far below every usual year, likely an outage",
        BEYOND_RECORD: "a value beyond the world record for its duration",
        OTHER_UNIT: "values in another unit than the rest of the record",
        BY_USER: "listed in extract.exclude",
    }[code]


def why_no_year(largest: Largest, settings: Extract) -> str:
    """The cause and a remedy, where none of these sites has a year that can be used."""
    if not len(codes := largest.excluded[largest.excluded > OUTSIDE]):
        return "No site has any data in the years and months asked for. Widen extract.years and extract.months."
    if MISSING_DAYS not in codes:
        cause = reason_text(codes[0], largest.excluded_count[largest.excluded > OUTSIDE][0])
        return (
            f"No year can be used: the first has {cause}. Check that the column or variable that was read is the rain."
        )
    fewest = int(largest.excluded_count[largest.excluded == MISSING_DAYS].min())
    in_season = 365 if settings.months is None else sum(monthrange(2001, month)[1] for month in set(settings.months))
    needed = min(math.ceil(fewest * 366 / in_season), 366)
    choices: dict[str, advice.Settings] = {
        "If blank cells are dry days": {"input.blank": "dry"},
        "To accept such years, whose maxima may be too low": {"extract.max_missing_days": needed},
    }
    return (
        f"No year can be used: even the fullest lacks {fewest} days. Give a longer record. If it covers only a season, "
        f"list its months in extract.months. {advice.choose(choices)}"
    )


def complete_years(tallies: "Tallies", days: Days, max_missing: int, kept: np.ndarray | bool = False) -> Largest:
    """Keep the years that pass the rules. In the `kept` ones, the user vouches for any long dry run."""
    missing = days.counted - tallies.seen
    code = np.where(tallies.top[..., 0] > 0, USED, NO_RAIN).astype(np.int8)
    code[(missing * days.whole > max_missing * days.counted) | (tallies.seen == 0)] = MISSING_DAYS
    # Archives store outages as zeros.
    usual = row_medians(np.where(code == USED, tallies.dry_run, np.nan))
    longest = np.maximum(LONG_DRY_RUN, TIMES_USUAL * usual[:, None])
    code[(code == USED) & (tallies.dry_run > longest) & np.logical_not(kept)] = DRY_RUN
    code[_outside(tallies.seen > 0)] = OUTSIDE
    value = even_out(np.where((code == USED)[..., None] & (tallies.top > 0), tallies.top, np.nan))
    date = np.where(np.isnan(value), 0, days.dates[days.starts.astype(np.int32)[:, None] + tallies.when])
    count = np.select([code == MISSING_DAYS, code == DRY_RUN], [missing, tallies.dry_run], 0)
    return summarised(six_digits(value), date, code, count, days.first_year)


def summarised(value: np.ndarray, date: np.ndarray, code: np.ndarray, count: np.ndarray, first_year: int) -> Largest:
    """The record of these values and exclusions, with the counts that follow from them."""
    n_years, (first, last) = present(value).sum(axis=1), first_and_last(value)
    return Largest(
        value=value,
        date=date,
        excluded=code.astype(np.int8, copy=False),
        excluded_count=count.astype(np.int16),
        n_years=n_years,
        years_left_out=(code > OUTSIDE).sum(axis=1),
        first_year=np.where(n_years > 0, first_year + first, NO_R),
        last_year=np.where(n_years > 0, first_year + last, NO_R),
        r_max=(~np.isnan(value[np.arange(len(value)), first])).sum(axis=1),
        depth_falls=np.zeros(code.shape, bool),
        record=np.fmax.reduce(value[:, :, 0], axis=1),
    )


def without_years(largest: Largest, unwanted: np.ndarray, reason: int) -> Largest:
    """One site's record with more years left out."""
    if not unwanted.any() or (largest.excluded == OUTSIDE).all():
        return largest
    first_year = int(largest.first_year[0] - present(largest.value)[0].argmax())
    value, date = np.where(unwanted[:, None], np.nan, largest.value), np.where(unwanted[:, None], 0, largest.date)
    code, count = np.where(unwanted, reason, largest.excluded), np.where(unwanted, 0, largest.excluded_count)
    return replace(summarised(value, date, code, count, first_year), depth_falls=largest.depth_falls & ~unwanted)


def status(largest: Largest, problems: np.ndarray, min_years: int) -> np.ndarray:
    """For each site, ok, or why it is not to be fitted."""
    causes = [problems != "", (largest.excluded == OUTSIDE).all(axis=1), largest.n_years < min_years]
    return np.select(causes, ["bad_data", "no_data", "too_few_years"], "ok").astype(object)


def _outside(has_data: np.ndarray) -> np.ndarray:
    """The years before a site's first value and after its last."""
    begun = np.logical_or.accumulate(has_data, axis=1)
    goes_on = np.logical_or.accumulate(has_data[:, ::-1], axis=1)[:, ::-1]
    return ~(begun & goes_on)


def six_digits(x: np.ndarray) -> np.ndarray:
    """Round to six significant digits, which float32 keeps, so that a value is the same from every format and unit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.nan_to_num(5 - np.floor(np.log10(x)), copy=False).clip(0, 22).astype(np.int8)
    scale = (10.0 ** np.arange(23))[power]
    rounded = x * scale
    return np.divide(np.rint(rounded, out=rounded), scale, out=rounded)
