"""One site's design levels over all durations: depths, intensities, and what each duration's own results add."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from rlargest.analysis import Analysis
from rlargest.durations import Duration, Timing
from rlargest.records import NO_DESIGN, Curves
from rlargest.reports.warnings import design_sentences
from rlargest.settings.sections import Config
from rlargest.stats.regional.sliding import sliding_factor

NOTICEABLE = 0.0005  # A level that was moved by less than this share is not marked.


@dataclass(frozen=True)
class SiteCurves:
    """Arrays are `(duration, period)`. `analyses` has the site's results for each duration, where they are at hand."""

    stored: Curves
    timing: Timing
    analyses: Sequence[Analysis] = ()

    @property
    def exist(self) -> bool:
        """Whether the run has several durations, and any of them has a design level here."""
        return len(self.timing.durations) > 1 and bool(np.isfinite(self.stored.depth).any())

    def per_hour(self, depth: np.ndarray) -> np.ndarray:
        """Intensities."""
        return depth / np.array([duration.hours for duration in self.timing.durations])[:, None]

    @property
    def sliding(self) -> np.ndarray:
        """The depths in windows that slide freely."""
        factors = [sliding_factor(duration.minutes // self.timing.step) for duration in self.timing.durations]
        return self.stored.depth * np.array(factors)[:, None]

    @property
    def moved(self) -> np.ndarray:
        """The share by which each depth was moved up or down, or 0."""
        share = np.abs(self.stored.depth_moved - 1)
        return np.where(share >= NOTICEABLE, share, 0)

    def warnings(self, config: Config) -> dict[str, list[Duration]]:
        """Each warning about the data or the design level, with the durations that have it."""
        found: dict[str, list[Duration]] = {}
        for duration, own in zip(self.timing.durations, self.analyses, strict=True):
            for sentence in design_sentences(own, config):
                found.setdefault(sentence, []).append(duration)
        return found

    @property
    def without_level(self) -> list[Duration]:
        """The durations that have no design level."""
        pairs = zip(self.timing.durations, self.analyses, strict=True)
        return [duration for duration, own in pairs if own.design.design_basis == NO_DESIGN]
