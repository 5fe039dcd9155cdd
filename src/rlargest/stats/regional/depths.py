"""Design depths over durations: in clock steps, in sliding windows, and between the durations that were analysed."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from rlargest.quantities.durations import Timing


def sliding_factors(timing: Timing, is_sliding: bool) -> np.ndarray:
    """For each duration, from clock steps, which cut storms, to a window that slides freely.

    It is Korean practice's factor, which is 1.136 for one step. It is NaN where the duration is not stated.
    """
    if is_sliding:
        return np.ones(len(timing.durations))
    steps = np.array([duration.minutes // timing.step if duration.minutes else np.nan for duration in timing.durations])
    return 0.1346 * steps**-1.417 + 1.0014


@dataclass(frozen=True)
class Depths:
    """Arrays over `(..., duration, period)`. `sliding` is the one to design with."""

    minutes: np.ndarray  # NaN where the duration is not stated.
    level: np.ndarray
    low: np.ndarray
    high: np.ndarray
    sliding: np.ndarray

    @classmethod
    def of(cls, timing: Timing, is_sliding: bool, level: np.ndarray, low: np.ndarray, high: np.ndarray) -> Self:
        """From levels in clock steps. A longer sliding window holds every shorter one, so its depth is no less."""
        scaled = level * sliding_factors(timing, is_sliding)[:, None]
        sliding = np.where(np.isnan(scaled), np.nan, np.fmax.accumulate(scaled, axis=-2))
        return cls(np.array([60 * duration.hours for duration in timing.durations]).round(), level, low, high, sliding)

    @property
    def _arrays(self) -> tuple[np.ndarray, ...]:
        return self.level, self.low, self.high, self.sliding

    @property
    def hours(self) -> np.ndarray:
        """`(duration, 1)`."""
        return self.minutes[:, None] / 60

    @property
    def has_clock_steps(self) -> bool:
        """Whether the sliding depths are known, and are larger than the levels."""
        return bool((self.sliding > 1.001 * self.level).any())

    @property
    def of_sliding(self) -> Self:
        """With the sliding depths as the levels. The limits move with them, and leave out the error of the factor."""
        factor = np.divide(self.sliding, self.level, out=self.sliding + 1, where=self.level != 0)
        return type(self)(self.minutes, self.sliding, self.low * factor, self.high * factor, self.sliding)

    @property
    def leading(self) -> Self:
        """With the depths to design with as the levels. Those are the sliding ones, if the duration is stated."""
        return self if np.isnan(self.minutes[0]) else self.of_sliding

    def __getitem__(self, sites: Any) -> Self:
        return type(self)(self.minutes, *(array[sites] for array in self._arrays))

    def one_duration(self, position: int) -> Self:
        """With the duration's axis kept."""
        return type(self)(self.minutes[[position]], *(array[..., [position], :] for array in self._arrays))

    def some_periods(self, positions: np.ndarray) -> Self:
        """By their positions."""
        return type(self)(self.minutes, *(array[..., positions] for array in self._arrays))

    def times(self, factor: float | np.ndarray) -> Self:
        """Everything, multiplied."""
        return type(self)(self.minutes, *(array * factor for array in self._arrays))

    def summed(self, weights: np.ndarray) -> Self:
        """The weighted sum over the first axis, which is kept."""
        return type(self)(self.minutes, *(np.tensordot(weights, array, 1)[None] for array in self._arrays))

    def bracket(self, minutes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the durations next below and above these. Both are that of a duration which is held."""
        if len(self.minutes) == 1:
            return np.zeros(len(minutes), int), np.zeros(len(minutes), int)
        return np.searchsorted(self.minutes, minutes, "right") - 1, np.searchsorted(self.minutes, minutes)

    def at(self, minutes: np.ndarray) -> Self:
        """At durations within the range that is held."""
        shorter, longer = self.bracket(minutes)
        if (shorter == longer).all():
            return type(self)(minutes, *(array[..., shorter, :] for array in self._arrays))
        width = self.minutes[longer] - self.minutes[shorter]
        share = np.divide(minutes - self.minutes[shorter], width, out=np.zeros(len(width)), where=width > 0)[:, None]
        level, low, high, sliding = (
            np.maximum.accumulate(_between(self.minutes, array, shorter, longer, share), axis=-1)
            for array in self._arrays
        )
        level = np.minimum(level, sliding)
        return type(self)(minutes, level, np.minimum(low, level), np.maximum(high, level), sliding)


def _between(
    minutes: np.ndarray, depth: np.ndarray, shorter: np.ndarray, longer: np.ndarray, share: np.ndarray
) -> np.ndarray:
    """A curve through the depths that is close to a power of the duration. `share` is the way to the longer duration.

    A plain power law on each stretch would make the slope jump up at some durations. This is the rational quadratic of
    Delbourgo and Gregory, whose slope falls wherever the slopes of the straight lines between the depths do.
    """
    t = minutes[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        chord = np.diff(depth, axis=-2) / np.diff(t, axis=0)
        exponent = np.diff(np.log(depth), axis=-2) / np.diff(np.log(t), axis=0)
    absent = np.full_like(chord[..., :1, :], np.nan)
    chord_before, chord_after = np.concatenate([absent, chord], axis=-2), np.concatenate([chord, absent], axis=-2)
    exponents = np.concatenate([absent, exponent], axis=-2), np.concatenate([exponent, absent], axis=-2)
    slope = (np.fmin(*exponents) + np.fmax(*exponents)) / 2 * depth / t
    slope = np.fmax(np.fmin(slope, chord_before), chord_after)
    start, end, straight = depth[..., shorter, :], depth[..., longer, :], chord_after[..., shorter, :]
    a, b = np.fmax(slope[..., shorter, :] - straight, 0), np.fmax(straight - slope[..., longer, :], 0)
    bulge = share * (1 - share) * a * b / (a * share + b * (1 - share) + 1e-300)
    return start + share * (end - start) + (t[longer] - t[shorter]) * bulge
