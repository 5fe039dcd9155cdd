"""Codes, impossible depths, and signs that rainfall is not in the unit that it is taken for."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from rlargest.quantities.durations import DAY, step_text
from rlargest.quantities.units import Unit
from rlargest.readers.series import Series
from rlargest.settings import advice

Codes = Sequence[float | str]
TINY = 0.1  # mm. Models write negative values smaller than this by rounding.
FILLS_FROM = 1e19  # Such as 1e20, and NetCDF's 9.96921e36.
MISSING_CODES = (-99999, -9999.9, -9999, -999.9, -999, -99.99, -99.9, -99, -32767, -32768)
MAX_MM = 2000.0  # The world record for a day is 1,825 mm.
# By minutes. Where reports differ, the larger is taken.
WORLD_RECORDS = {1: 38, 15: 198, 60: 401, 360: 840, 720: 1144, 1440: 1825, 2880: 2493, 4320: 3930, 5760: 4936}
WORLD_RECORDS |= {44_640: 9300, 527_040: 26_470}


@cache
def world_record(minutes: int) -> float:
    """The most that has been reported to fall in so long, in mm."""
    lengths, depths = np.log(list(WORLD_RECORDS.items())).T
    return float(np.exp(np.interp(np.log(minutes), lengths, depths)))


def is_missing_code(values: np.ndarray, extra: Codes) -> np.ndarray:
    """Which values are the usual codes for a missing value, or the user's."""
    codes = [*MISSING_CODES, *(code for code in extra if not isinstance(code, str))]
    is_fill = (np.abs(values) >= FILLS_FROM) & np.isfinite(values) if values.dtype.kind == "f" else False
    return np.isin(values, np.array(codes, dtype=values.dtype if values.dtype.kind == "f" else float)) | is_fill


def most_in(step: int) -> float:
    """The largest value that is believed in a step of so many minutes: a tenth over the record."""
    return MAX_MM * world_record(step) / world_record(DAY)


def is_impossible(mm: np.ndarray, step: int = DAY) -> np.ndarray:
    """Which values cannot be a step's rainfall, or are far more likely a code for a missing one."""
    return is_code(mm) | (mm > most_in(step))


def is_code(mm: np.ndarray) -> np.ndarray:
    """Which values are no rainfall, however long the duration."""
    return (mm < 0) | (mm == 999) | (np.abs(mm - 999.9) < 1e-4)


def impossible(mm: float, step: int = DAY, to_mm: float = 1, missing: Codes = (), share: float = 0) -> str:
    """The cause and the remedy for a value that `is_impossible`, and that is this `share` of its record."""
    written = float(f"{mm / to_mm:.7g}")
    value = f"{mm:g} mm" if to_mm == 1 else f"{written:.7g} ({mm:g} mm)"
    choices: dict[str, advice.Settings] = {"If it means missing": {"input.missing": [*missing, written]}}
    if mm > most_in(step):
        what = "day's rainfall" if step == DAY else f"rainfall in {step_text(step)}"
        cause = f"more than any {what} on record ({world_record(step):,.0f} mm)"
    elif mm < 0:
        cause, dry = "negative, and no known code for a missing value", {"If it means dry": {"input.dry": [written]}}
        choices = {**dry, **choices} if share > 0.15 else {**choices, **dry}
    else:
        cause = "most likely a code for a missing value"
    return f"{value} is {cause}. Correct it, or say what it means. {advice.choose(choices)}"


def are_too_many(impossible_days: int, wet_days: int) -> bool:
    """Whether so many days over `MAX_MM` show a wrong unit or a fill value, and not a few bad values."""
    return impossible_days > max(10, 0.02 * wet_days)


def _mean_and_high(wet: np.ndarray) -> tuple[float, float]:
    """The mean, with the largest hundredth cut down to the 99% quantile; and that quantile."""
    high = float(np.quantile(wet, 0.99))
    return float(np.minimum(wet, high).mean()), high


def _too_small_for_mm(wet: np.ndarray) -> bool:
    mean, high = _mean_and_high(wet)
    return mean < 1.2 and high < 9


def _wet_days(one: Series) -> tuple[np.ndarray, np.ndarray]:
    """Their dates and totals, without a largest value that recurs, as a fill value does."""
    wet = one.values > 0
    if wet.any() and np.count_nonzero(is_top := one.values == one.values[wet].max()) >= 3:
        wet &= ~is_top
    if one.step == DAY:
        return one.dates[wet], one.values[wet]
    dates, day = np.unique(one.dates[wet], return_inverse=True)
    return dates, np.bincount(day, one.values[wet])


def unit_problem(label: str, series: Sequence[Series]) -> str:
    """A message if values with no stated unit do not look like millimetres."""
    days = list(map(_wet_days, series))
    if len(wet := np.concatenate([totals for _, totals in days])) < 20:
        return ""
    mean, step, choices = _mean_and_high(wet)[0], min(one.step for one in series), dict[str, str]()
    if _too_small_for_mm(wet):
        guess = "inches" if mean > 0.03 else "m" if mean > 1e-3 else "kg m-2 s-1"
        choices[{"m": "metres"}.get(guess, guess)] = guess
    else:
        if mean > 80 or (mean > 22 and np.all(wet == np.rint(wet)) and not _is_monsoon(days)):
            choices["tenths of a millimetre"] = "0.1 mm"
        if step < 60 and mean > 45:
            choices["rates in mm/h"] = "mm/h"
    if not choices:
        return ""
    remedy = advice.choose(
        {f"If they are {name}": {"input.units": unit} for name, unit in (choices | {"millimetres": "mm"}).items()}
    )
    looks = " or ".join(choices)
    return f"{label}: no unit is stated, and the values look like {looks} (wet days average {mean:.3g}). {remedy}"


def _is_monsoon(days: list[tuple[np.ndarray, np.ndarray]]) -> bool:
    """Whether large whole numbers are millimetres. As tenths, they would give many wet days and no day of 20 mm."""
    by_year = [totals[dates // 10000 == year] for dates, totals in days[:20] for year in np.unique(dates // 10000)]
    return bool(np.median(list(map(len, by_year))) >= 60 and np.median(list(map(np.max, by_year))) < 200)


def is_sub_daily_rate(unit: Unit) -> bool:
    """Such as mm/h or mm/3h. Sums over a day often keep such a unit from the steps that they were made of."""
    return unit.seconds is not None and 1 < unit.seconds < 86400


def rate_problem(label: str, stated: str, unit: Unit, daily: np.ndarray) -> str:
    """A message if daily values, as the file has them, are large enough to be totals, though their unit is a rate."""
    wet = daily[daily > 0] * unit.mm
    if len(wet) < 20 or _too_small_for_mm(wet) or np.mean(wet > MAX_MM) > 0.02:  # The last are no totals either.
        return ""
    depth, factor = depth_text(unit.mm), unit.to_mm() / unit.mm
    choices = {
        "If each value is a day's sum": {"input.units": depth},
        "If it is the day's mean rate": {"input.units": stated},
    }
    return (
        f"{label}: the unit {stated} is a rate, but the steps are days, and the values are as large as daily totals. "
        f"As rates they would be {factor:g} times that, with up to {wet.max() * factor:,.0f} mm in a day. "
        + advice.choose(choices)
    )


def depth_text(mm: float) -> str:
    """The name of a unit of so many millimetres."""
    return {1.0: "mm", 10.0: "cm", 25.4: "inches", 1000.0: "m"}.get(mm, f"{mm:g} mm")
