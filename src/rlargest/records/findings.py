"""What the quality checks find in a site's record."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby
from typing import Literal

from rlargest.text.english import english

Check = Literal[
    "other_unit", "missing_code", "clash", "stray_year", "same_series", "lone_spike", "flat_spike", "step", "excluded"
]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """A doubtful value, or a run of years. It is a row of `checks.csv`."""

    site: str
    check: Check
    first: str  # A year, or a date.
    last: str
    seen: str  # A sentence.
    is_kept: bool
    remedy: str = ""  # How to overrule it.
    duration: str = ""  # The label of the one that shows it; empty for the headline duration.
    years: list[int] = field(default_factory=list)  # Those of the values in question.
    left_out: list[list[float]] = field(default_factory=list)  # Those years' largest values, if they were left out.
    other: str = ""  # The site that has the same series.
    level: float | None = None  # The design level, at the headline period.
    effect: float | None = None  # By what share the level is higher with the values than without them.

    @property
    def text(self) -> str:
        """For the site's warning."""
        return f"{self.seen} {self.remedy}".strip()


def spans(years: Iterable[int]) -> list[int | str]:
    """Such as [1984, "1990-1999"], as `extract.exclude` takes them."""
    return [run[0] if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in _runs(years)]


def years_text(years: Iterable[int]) -> str:
    """Such as 1984, 1990 to 1999."""
    return ", ".join(
        english("years.span", first=run[0], last=run[-1]) if len(run) > 1 else str(run[0]) for run in _runs(years)
    )


def _runs(years: Iterable[int]) -> list[list[int]]:
    return [[year for _, year in run] for _, run in groupby(enumerate(years), lambda pair: pair[1] - pair[0])]
