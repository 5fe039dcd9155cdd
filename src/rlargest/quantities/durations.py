"""Lengths of time over which rain is summed, and how a run steps through time."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cache

DAY = 1440  # minutes
UNITS = {
    1: "min mins minute minutes mn 분",
    60: "h hr hrs hour hours std 시간",
    DAY: "d day days 일",
}
MINUTES_IN = {word: minutes for minutes, words in UNITS.items() for word in words.split()}


@dataclass(frozen=True, order=True)
class Duration:
    """`label` names it in settings and folders: 10min, 24h or 3d."""

    minutes: int
    label: str

    @classmethod
    def of(cls, minutes: int, in_days: bool = False) -> "Duration":
        """In hours where they are whole, or in days if that is asked for."""
        if in_days and not minutes % DAY:
            return cls(minutes, f"{minutes // DAY}d")
        return cls(minutes, f"{minutes}min" if minutes % 60 else f"{minutes // 60}h")

    @property
    def hours(self) -> float:
        """NaN where it is not stated."""
        return self.minutes / 60 or float("nan")


ONE_DAY = Duration(DAY, "1d")
UNSTATED = Duration(0, "table")  # Of a ready-made table of the largest values.


def parse_duration(text: str) -> Duration | None:
    """From spellings such as 24h, 1-HR, 60 min, 0.5h, 3d or 1시간."""
    plain = unicodedata.normalize("NFKC", text[:40]).casefold().strip()
    found = re.fullmatch(r"([0-9]{1,6}(?:\.[0-9]+)?)[-_ ]*([^\W\d_]+)\.?", plain)
    if not found or found[2] not in MINUTES_IN:
        return None
    minutes = float(found[1]) * MINUTES_IN[found[2]]
    if minutes < 1 or abs(minutes - round(minutes)) > 1e-6:
        return None
    return Duration.of(round(minutes), in_days=MINUTES_IN[found[2]] == DAY)


@cache
def labelled(label: str) -> Duration:
    """The duration that has this label."""
    return parse_duration(label) or UNSTATED


def step_text(minutes: int) -> str:
    """A time step, for messages."""
    return Duration.of(minutes, in_days=True).label


@dataclass(frozen=True)
class Timing:
    """A run's durations, rising, and the step by which their windows move, in minutes."""

    durations: tuple[Duration, ...] = (ONE_DAY,)
    step: int = DAY  # 0 where the duration is not stated.

    @property
    def headline(self) -> Duration:
        """The one whose results stand at the top of the folder: a day if there is one, and otherwise the first."""
        return next((duration for duration in self.durations if duration.minutes == DAY), self.durations[0])

    @property
    def per_day(self) -> int:
        """Steps."""
        return DAY // self.step
