"""One site's design level as pages and figures show it: its curve, its band, and where it came from."""

from dataclasses import dataclass

import numpy as np

from rlargest.records.results import BASES, NO_DESIGN, QUANTITIES, Design
from rlargest.stats.regional import curve


@dataclass(frozen=True)
class Sources:
    """The shares of one statistic, which add up to 1."""

    site: float
    neighbours: float
    prior: float
    bandwidth: float  # km
    moved: float  # By the prior, as a share. It has no value of its own but for the tail, and moves the others along.


class SiteDesign:
    """`stored` has no site axis. Results that are older than the design level have none."""

    def __init__(self, stored: Design, periods: np.ndarray) -> None:
        self.stored, self.periods = stored, periods
        self.exists = bool(stored.design_basis != NO_DESIGN)
        self.basis = BASES[int(stored.design_basis)]

    @property
    def sources(self) -> dict[str, Sources]:
        """By statistic. The prior acts after the neighbours."""
        stored, found = self.stored, {}
        for j, name in enumerate(QUANTITIES):
            share, shift = stored.pool_share[j], stored.pool_shift[j]
            prior = float(stored.prior_weight) if name == "t3" else 0.0
            moved = np.expm1(shift) if name == "b" else shift / ((stored.pool_final[j] - shift) or np.nan)
            found[name] = Sources(
                share * (1 - prior), (1 - share) * (1 - prior), prior, stored.pool_bandwidth[j], moved
            )
        return found

    def curve(self, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Periods and their levels. Where no statistics are stored, these are the stored periods alone."""
        if np.isnan(self.stored.pool_final).any():
            return self.periods, self.stored.design
        estimated = curve.levels(self.stored.pool_final[None], np.zeros(1, bool), np.append(self.periods, periods))[0]
        at_stored, at_wanted = estimated[: len(self.periods)], estimated[len(self.periods) :]
        # The stored levels may have been moved to rise with duration, and the curve has to pass through them.
        return periods, at_wanted * np.interp(np.log(periods), np.log(self.periods), self.stored.design / at_stored)

    def band(self, periods: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Periods within the stored ones, and their limits. The margins between stored periods are interpolated."""
        inside = periods[(periods > self.periods[0]) & (periods < self.periods[-1])]
        periods, level = self.curve(np.union1d(inside, self.periods))
        low, high = (
            level + np.interp(np.log(periods), np.log(self.periods), limit - self.stored.design)
            for limit in (self.stored.design_low, self.stored.design_high)
        )
        return periods, low, high
