"""The design storm of a place or a basin, as a table and as a rain file for SWMM."""

import datetime
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.places.question import Question
from rlargest.quantities.durations import step_text
from rlargest.readers.patterns import Pattern
from rlargest.reports import wording
from rlargest.reports.language import say
from rlargest.reports.tables import Columns
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.storms import alternating_blocks, by_pattern, largest_excess

START = datetime.datetime(2000, 1, 1)  # Of a storm in SWMM, which needs a date.
NOTICEABLE = 0.005  # The share by which a window may exceed its depth without a note.
DECIMALS = 4  # So that the rounding of a thousand blocks does not show in their total.


@dataclass(frozen=True)
class Shape:
    """A storm's duration and step in minutes, and its pattern; or None for alternating blocks."""

    minutes: int
    step: int
    pattern: Pattern | None = None

    def require_possible(self, shortest: int) -> None:
        """`shortest` is the run's shortest duration."""
        duration, step = step_text(self.minutes), step_text(self.step)
        if self.minutes % self.step:
            raise InputError(f"--duration {duration} is no multiple of --step {step}. Change one of them.")
        if not self.pattern and self.step < shortest:
            raise InputError(
                f"The run's shortest duration is {step_text(shortest)}, so it cannot tell how much falls in {step}, "
                "which alternating blocks need. Use a longer --step, give your agency's pattern with --pattern FILE, "
                "or run again with data of shorter steps."
            )
        if self.pattern and self.pattern.minutes and abs(self.pattern.minutes - self.minutes) > 0.5:
            raise InputError(
                f"{self.pattern.name}: it is for {self.pattern.minutes / 60:g} hours, and --duration is {duration}. "
                "Give the pattern of that duration. To stretch this one, give its time in percent."
            )


@dataclass(frozen=True)
class Storm:
    """The depth in each step, in mm, and sentences on how it was made."""

    site: str
    period: float
    step: int
    blocks: np.ndarray
    notes: list[str]

    @property
    def table(self) -> Columns:
        """A row for each step."""
        start = self.step * np.arange(len(self.blocks))
        return {"start_min": start, "end_min": start + self.step, "depth": self.blocks.round(DECIMALS)}


def design_storm(site: str, depths: Depths, period: float, shape: Shape, question: Question) -> Storm:
    """From one place's sliding depths, which are `(duration, 1)`."""
    steps = shape.minutes // shape.step
    total = float(question.depths_at(depths, np.array([shape.minutes])).sliding[0, 0])
    what = {
        "period": period,
        "duration": wording.minutes(shape.minutes),
        "step": wording.minutes(shape.step),
        "depth": wording.number(total),
    }
    if pattern := shape.pattern:
        blocks = by_pattern(total, pattern.time, pattern.cumulative, steps)
        return Storm(site, period, shape.step, blocks, [say("storm.by_pattern", pattern=pattern.name, **what)])
    by_length = question.depths_at(depths, shape.step * np.arange(1, steps + 1)).sliding[:, 0]
    if np.isnan(by_length).any():
        raise InputError(
            f"{site}: no gauge of the shorter durations is near enough. Use a longer --step, or --pattern."
        )
    blocks, notes = alternating_blocks(by_length), [say("storm.alternating", **what)]
    window, excess = largest_excess(blocks, by_length)
    if excess > NOTICEABLE:
        notes.append(say("storm.departs", window=wording.minutes(window * shape.step), excess=excess))
    return Storm(site, period, shape.step, blocks, notes)


def swmm_stations(sites: Sequence[str]) -> dict[str, str]:
    """SWMM takes a name of ASCII without spaces, in any case. If an id is none, all storms are numbered instead."""
    are_plain = all(re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,39}", site) for site in sites)
    if are_plain and len({site.lower() for site in sites}) == len(sites):
        return {site: site for site in sites}
    return {site: f"RG{position}" for position, site in enumerate(sites, 1)}


def swmm_lines(storm: Storm, station: str) -> Iterator[str]:
    """A time starts its step. The gauge's format is VOLUME, in MM."""
    for position, depth in enumerate(storm.blocks.tolist()):
        time = START + datetime.timedelta(minutes=position * storm.step)
        yield f"{station} {time:%Y %m %d %H %M} {depth:.{DECIMALS}f}\n"


def swmm_note(storm: Storm, station: str) -> str:
    """How to set up the rain gauge."""
    hours, minutes = divmod(storm.step, 60)
    return say("storm.swmm", station=station, interval=f"{hours}:{minutes:02d}", start=f"{START:%m/%d/%Y}")
