"""Signs that numbers are not daily rainfall in the unit that they are taken for."""

from collections.abc import Sequence

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, step_text

MISSING_CODES = (-99999, -9999.9, -9999, -999.9, -999, -99.99, -99.9, -99, -32767, -32768)
MAX_MM = 2000.0  # The world record for a day is 1,825 mm.
# By minutes. Where reports differ, the larger is taken.
WORLD_RECORDS = {1: 38, 15: 198, 60: 401, 360: 840, 720: 1144, 1440: 1825, 2880: 2493, 4320: 3930, 5760: 4936}
WORLD_RECORDS |= {44_640: 9300, 527_040: 26_470}


def world_record(minutes: int) -> float:
    """The most that has been reported to fall in so long, in mm."""
    lengths, depths = np.log(list(WORLD_RECORDS.items())).T
    return float(np.exp(np.interp(np.log(minutes), lengths, depths)))


def is_missing_code(values: np.ndarray, extra: Sequence[float]) -> np.ndarray:
    """Which values are the usual codes for a missing value, or the user's."""
    codes = [*MISSING_CODES, *extra]
    return np.isin(values, np.array(codes, dtype=values.dtype if values.dtype.kind == "f" else float))


def most_in(step: int) -> float:
    """The largest value that is believed in a step of so many minutes: a tenth over the record."""
    return MAX_MM * world_record(step) / world_record(DAY)


def is_impossible(mm: np.ndarray, step: int = DAY) -> np.ndarray:
    """Which values cannot be a step's rainfall, or are far more likely a code for a missing one."""
    return is_code(mm) | (mm > most_in(step))


def is_code(mm: np.ndarray) -> np.ndarray:
    """Which values are no rainfall, however long the duration."""
    return (mm < 0) | (mm == 999) | (np.abs(mm - 999.9) < 1e-4)


def impossible(mm: float, step: int = DAY, to_mm: float = 1) -> str:
    """The cause and the remedy for a value that `is_impossible`. input.missing takes it as the file has it."""
    written = f"{mm / to_mm:.7g}"
    value = f"{mm:g} mm" if to_mm == 1 else f"{written} ({mm:g} mm)"
    if mm > most_in(step):
        what = "day's rainfall" if step == DAY else f"rainfall in {step_text(step)}"
        return (
            f"{value} is more than any {what} on record ({world_record(step):,.0f} mm). "
            f"Correct it, set input.units, or list {written} in input.missing."
        )
    cause = "negative, and no known code for a missing value" if mm < 0 else "most likely a code for a missing value"
    return f"{value} is {cause}. Correct it, or list {written} in input.missing."


def require_millimetres(label: str, values: np.ndarray) -> None:
    """Refuse values with no stated unit that look like inches or like tenths of a millimetre."""
    wet = values[values > 0]
    if len(wet) < 20:
        return
    high = np.quantile(wet, 0.99)
    mean = np.minimum(wet, high).mean()
    small = mean < 1.2 and high < 9
    if small and mean > 0.03:
        guess = looks = "inches"
    elif small and mean > 1e-3:
        guess, looks = "m", "metres"
    elif small:
        guess = looks = "kg m-2 s-1"
    elif mean > (22 if np.all(wet == np.rint(wet)) else 80):
        guess, looks = "0.1 mm", "tenths of a millimetre"
    else:
        return
    raise InputError(
        f"{label}: no unit is stated, and the values look like {looks} (wet days average {mean:.3g}). "
        f"Set input.units to '{guess}', or to 'mm' if they are millimetres."
    )


class Steps:
    """Counts rises and falls from step to step. Rainfall has as many of each; a running total falls only to restart."""

    def __init__(self, per_day: int = 1) -> None:
        self.rises, self.falls, self.seen = np.zeros(per_day), np.zeros(per_day), 0

    def add(self, values: np.ndarray, slots: np.ndarray | None = None) -> "Steps":
        """Count `(step, site)` values. Unless `slots` places them in their days, they begin at the start of one."""
        change = np.diff(values, axis=0)
        noise = 0.02 / len(self.falls) + 1e-3 * values[:-1]
        slots = np.arange(len(change)) % len(self.falls) if slots is None else slots[:-1]
        self.rises += np.bincount(slots, ((change > noise) & (values[:-1] > 0)).sum(axis=1), len(self.falls))
        self.falls += np.bincount(slots, (change < -noise).sum(axis=1), len(self.falls))
        self.seen += len(change)
        return self

    def problem(self, label: str) -> str:
        """A message if these are running totals, which restart at one hour of the day, or each month or year."""
        rises = self.rises.sum()
        if len(self.falls) == 1:
            enough, share, falls, hint = 60, 0.3, self.falls.sum(), ""
        else:
            enough, share, falls = 12, 0.1, self.falls.sum() - self.falls.max()
            rises -= self.rises[self.falls.argmax()]  # A rate that is constant within days changes only there.
            hint = " (in ERA5-Land, the 00:00 step holds the previous day's total)"
        if self.seen < enough or rises < 30 or falls >= share * rises:
            return ""
        return (
            f"{label}: the values only rise until they restart, so they are running accumulations and cannot be "
            f"summed or ranked. Take differences first{hint}."
        )
