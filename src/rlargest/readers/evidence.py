"""How values behave: whether they are rain at all, and whether each is the rain of its own step."""

import math
from dataclasses import dataclass

import numpy as np

from rlargest.quantities.durations import DAY, step_text
from rlargest.settings import advice

FEWEST_DAYS = 28  # Fewer tell nothing.
WETTEST_MEAN = 45  # mm. Hardly any climate has wet days that average more.


def unlike_rain(values: np.ndarray, days: np.ndarray, lenient: bool = False) -> str:
    """Why these are not rain in any unit, or nothing. `days` has each value's date, in order.

    With `lenient`, for a column whose header says rain, only the signs that no rain record shows count.
    """
    given = ~np.isnan(values)
    values, days = values[given], days[given]
    negative = values[values < -0.01 * np.max(values, initial=0)]
    if len(negative) > 0.05 * len(values) and len(np.unique(negative)) > 10:  # One value, however frequent, is a code.
        return "many are negative"
    values = np.where(values < 0, 0, values)
    daily = np.add.reduceat(values, np.flatnonzero(np.diff(days, prepend=-1))) if len(values) else values
    if len(daily) < FEWEST_DAYS or not daily.any():
        return ""
    wet = values[values > 0]
    daily = np.minimum(daily, np.quantile(daily[daily > 0], 0.99))  # A fill value must not decide.
    persistence = correlation(daily[:-1], daily[1:])
    never_dry = np.mean(daily < 0.1 * daily.mean()) < 0.02
    is_steady = len(daily) >= 300 and 0 < daily.std() < 0.2 * daily.mean()
    if never_dry and (persistence > 0.7 or is_steady or (not lenient and len(daily) >= 300)):
        return "no day is dry"
    if len(wet) >= 100 and wet.min() >= 1 and len(np.unique(wet)) <= (1 if lenient else 4) and len(wet) < len(values):
        return "they are a few codes, as in a flag"
    if wet.max() in (1, 100) and len(wet) >= 300 and wet.min() < 0.8 * wet.max() < np.quantile(wet, 0.99):
        return f"they stop at {wet.max():g}, as a probability does"
    if lenient:
        return ""
    if len(daily) >= 300 and (persistence > 0.8 or _recedes(daily)):
        return "each day follows from the day before, as a flow or a level does"
    if len(wet) >= 200 and wet.max() < 3 * wet.mean():
        return "they have none of the rare large values that rain has"
    return ""


def correlation(one: np.ndarray, other: np.ndarray) -> float:
    """Pearson's; 0 where one of them is constant."""
    one, other = one - one.mean(), other - other.mean()
    return float(one @ other / (math.sqrt((one @ one) * (other @ other)) or np.inf))


def _recedes(daily: np.ndarray) -> bool:
    """From one wet day to the next, rain rises as often as it falls. A flow jumps, and then falls for days."""
    change = np.diff(daily)[(daily[:-1] > 0) & (daily[1:] > 0)]
    falls, rises = np.count_nonzero(change < 0), np.count_nonzero(change > 0)
    return bool(falls > 1.6 * rises and falls - rises > 5 * math.sqrt(falls + rises))


def fixed_ratio(one: np.ndarray, other: np.ndarray) -> float | None:
    """`other` over `one`, if that is the same at all of the largest values. No two gauges agree so well."""
    both = np.flatnonzero((one > 0) & ~np.isnan(other))
    if len(both) < 30:
        return None
    largest = both[np.argsort(one[both])[-30:]]
    ratios = other[largest] / one[largest]
    ratio = float(np.median(ratios))
    return ratio if ratio > 0 and np.ptp(ratios) < 0.03 * ratio else None


@dataclass(frozen=True)
class Restart:
    """Running totals start afresh every so many `steps`, first at the day's step `phase`; with 0, when they fall."""

    steps: int = 0
    phase: int = 0

    def setting(self, step: int) -> str | bool:
        """The value of `input.accumulated`."""
        if not self.steps:
            return "running"
        return True if (self.steps * step, self.phase) == (DAY, 0) else step_text(self.steps * step)


class Changes:
    """Counts rises and falls from step to step. Rainfall has as many of each; a running total falls only to restart."""

    def __init__(self, per_day: int = 1) -> None:
        self.per_day, self.seen = per_day, 0
        self.rises, self.falls, self.no_falls = np.zeros((3, per_day))  # From a wet step, by the slot of the next.

    def add(self, values: np.ndarray) -> "Changes":
        """Count `(step, site)` values that begin at the start of a day."""
        change, wet = np.diff(values, axis=0), values[:-1] > 0
        noise = 0.02 / self.per_day + 1e-3 * values[:-1]
        slots = np.arange(1, len(values)) % self.per_day
        for counts, counted in (
            (self.rises, change > noise),
            (self.falls, change < -noise),
            (self.no_falls, change >= 0),
        ):
            counts += np.bincount(slots, (counted & wet).sum(axis=1), self.per_day)
        self.seen += len(change)
        return self

    def restart(self) -> Restart | None:
        """None unless these are running totals."""
        if self.per_day == 1:
            return (
                Restart() if self.seen >= 60 and self.rises[0] >= 30 and self.falls[0] < 0.3 * self.rises[0] else None
            )
        slots = np.flatnonzero(self.falls > np.maximum(self.no_falls, 0.1 * self.falls.max()))
        steps = math.gcd(self.per_day, *np.diff(slots).tolist())
        found = self.every(steps if steps > 1 else self.per_day)
        between = np.arange(self.per_day) % found.steps != found.phase
        if (rises := self.rises[between].sum()) < 30 or self.falls[between].sum() >= 0.1 * rises:
            return None
        # A day's rain that was divided by fixed weights also rises and falls by the clock, but it never pauses.
        pauses = self.no_falls[between].sum() - rises
        if (
            found.steps < self.per_day
            and pauses < 0.1 * rises
            and self.no_falls[~between].sum() < 0.04 * self.falls.sum()
        ):
            return None
        return found if len(slots) else Restart()

    def every(self, steps: int) -> Restart:
        """A restart every so many steps, at the time when the values fall most often."""
        return Restart(steps, int(self.falls.reshape(-1, steps).sum(axis=0).argmax()))

    @property
    def is_like_rain(self) -> bool:
        """Whether there are enough falls to rule out running totals."""
        return bool(self.rises.sum() >= 30 and self.restart() is None)


def step_totals(
    running: np.ndarray, before: np.ndarray, slots: np.ndarray, restart: Restart, noise: float = 0
) -> np.ndarray:
    """Each step's rain, from a running total and that of the step `before`. A fall that is no restart gives NaN."""
    totals = running - before
    fell = totals < -1e-6 * before - 1e-4 - 2 * noise
    restarted = slots % restart.steps == restart.phase if restart.steps else fell & (running <= before / 2)
    return np.where(restarted, running, np.where(fell, np.nan, np.maximum(totals, 0)))


def _rolling_steps(values: np.ndarray, per_day: int) -> int | None:
    """How many steps each value sums, if these are rolling sums.

    Every drop is then counted in k steps in a row, so no wet spell is shorter than k steps. And the rain of each step,
    r(t) = x(t) − x(t − 1) + r(t − k), is never negative, and ends with the spell.
    """
    edges = np.flatnonzero(np.diff(values > 0, prepend=False, append=False)).reshape(-1, 2)
    padded = np.concatenate([[np.nan], values, [np.nan]])
    edges = edges[(padded[edges[:, 0]] == 0) & (padded[edges[:, 1] + 1] == 0)]
    if len(edges) < 20 or (shortest := int(np.sort(edges[:, 1] - edges[:, 0])[len(edges) // 20])) < 2:
        return None
    spells = [values[start:stop] for start, stop in edges[:100]]
    if np.mean([np.ptp(spell) > 0 for spell in spells]) < 0.2:
        return None
    for k in range(shortest, 1, -1):
        if (per_day % k == 0 or k % per_day == 0) and np.mean([_is_sum_of(k, spell) for spell in spells]) >= 0.75:
            return k
    return None


def _is_sum_of(k: int, spell: np.ndarray) -> bool:
    changes = np.diff(np.pad(spell, (1, k - len(spell) % k)))
    rain, rounding = changes.reshape(-1, k).cumsum(axis=0).ravel(), 0.02 * spell.max()
    return bool(rain.min() >= -rounding and np.abs(rain[-k:]).max() <= rounding)


def repeats_daily(values: np.ndarray, per_day: int) -> bool:
    """Whether sub-daily values change at only one time of day."""
    changes = np.bincount(np.flatnonzero(np.abs(np.diff(values)) > 0) % per_day, minlength=1)
    return per_day > 1 and bool(changes.sum() >= 10 and changes.max() >= 0.98 * changes.sum())


def overlap(mm: np.ndarray, per_day: int, is_rate: bool) -> int | None:
    """How many steps each value covers, if that is more than its own."""
    if not repeats_daily(mm, per_day):
        return _rolling_steps(mm, per_day)
    # A day's rain may also have been spread evenly over its steps.
    return per_day if not is_rate and mm[mm > 0].mean() * per_day > WETTEST_MEAN else None


def running_problem(label: str, restart: Restart, step: int) -> str:
    """The refusal of running totals."""
    return (
        f"{label}: the values only rise until they restart, so they are running accumulations and cannot be summed or "
        f"ranked. rlargest can take their differences. {advice.add({'input.accumulated': restart.setting(step)})}"
    )


def not_running_problem(label: str) -> str:
    """The refusal of `input.accumulated` for values that are not running totals."""
    remedy = advice.choose({"If each is the rain of its own step": {"input.accumulated": False}})
    return f"{label}: the values fall too often to be running totals. {remedy}"


def window_problem(label: str, sign: str, window: int, step: int) -> str:
    """The refusal of values that each cover `window` minutes, but are `step` apart. `sign` says what shows it."""
    cause = (
        f"{label}: {sign} that each value is the total of {step_text(window)}, but they are {step_text(step)} apart. "
        f"Such rolling or repeated sums overlap, and would count the same rain {window / step:.3g} times."
    )
    choices = {"If each value is the rain of its own step after all": {"input.rolling": step_text(step)}}
    if DAY % window or window % step:
        return f"{cause} Give the rain of each step instead. {advice.choose(choices)}"
    thinned = {"To use only values that do not overlap": {"input.rolling": step_text(window)}}
    return f"{cause} {advice.choose(thinned | choices)}"
