"""Which years are used, and why the others are not."""

import numpy as np

from rlargest.arrays import Arrays, even_out
from rlargest.extract.years import Days

REASONS = ("used", "outside_record", "missing_days", "no_rain", "dry_run", "short_row")
USED, OUTSIDE, MISSING_DAYS, NO_RAIN, DRY_RUN, SHORT_ROW = range(len(REASONS))
LONG_DRY_RUN, TIMES_USUAL = 90, 4


def reason_text(code: int, count: int) -> str:
    """Why a year was left out, in words."""
    plural = "" if count == 1 else "s"
    return {
        MISSING_DAYS: f"{count} missing day{plural}",
        NO_RAIN: "no rain at all",
        DRY_RUN: f"a dry run of {count} days, likely an outage stored as zeros",
        SHORT_ROW: f"a short row, with {count} value{plural}",
    }[code]


def complete_years(tally: Arrays, days: Days, max_missing: int) -> Arrays:
    """Apply the rules to tallies laid out as `(site, year, ...)`."""
    missing = days.counted - tally["seen"]
    code = np.where(tally["top"][..., 0] > 0, USED, NO_RAIN).astype(np.int8)
    code[(missing * days.whole > max_missing * days.counted) | (tally["seen"] == 0)] = MISSING_DAYS
    # Archives store outages as zeros.
    runs = np.sort(np.where(code == USED, tally["dry_run"], 999), axis=1)
    passed = np.count_nonzero(code == USED, axis=1, keepdims=True)
    usual = (
        sum(np.take_along_axis(runs, middle, axis=1) for middle in ((passed - 1) // 2, passed // 2 % runs.shape[1])) / 2
    )
    code[(code == USED) & (tally["dry_run"] > np.maximum(LONG_DRY_RUN, TIMES_USUAL * usual))] = DRY_RUN
    code[outside(tally["seen"] > 0)] = OUTSIDE
    value = even_out(np.where((code == USED)[..., None] & (tally["top"] > 0), tally["top"], np.nan))
    date = np.where(np.isnan(value), 0, days.dates[days.starts.astype(np.int32)[:, None] + tally["when"]])
    count = np.select([code == MISSING_DAYS, code == DRY_RUN], [missing, tally["dry_run"]], 0)
    return {"value": six_digits(value), "date": date, "excluded": code, "excluded_count": count.astype(np.int16)}


def outside(has_data: np.ndarray) -> np.ndarray:
    """The years before a site's first value and after its last."""
    return ~(np.logical_or.accumulate(has_data, axis=1) & np.logical_or.accumulate(has_data[:, ::-1], axis=1)[:, ::-1])


def six_digits(x: np.ndarray) -> np.ndarray:
    """Round to six significant digits, which float32 keeps, so that a value is the same from every format and unit."""
    with np.errstate(divide="ignore", invalid="ignore"):
        power = np.nan_to_num(5 - np.floor(np.log10(x)), copy=False).clip(0, 22).astype(np.int8)
    scale = (10.0 ** np.arange(23))[power]
    rounded = x * scale
    return np.divide(np.rint(rounded, out=rounded), scale, out=rounded)
