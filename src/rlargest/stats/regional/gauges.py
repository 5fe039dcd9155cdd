"""The gauges' design levels for one duration, at any return periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from rlargest.records.results import Design
from rlargest.stats.regional import curve
from rlargest.stats.regional.places import in_space, tree_of
from rlargest.stats.regional.screening import APART

TYPICAL_PERIOD = 10.0  # Its levels decide how the surface varies, whatever periods are asked for.
LEAST_WIDENING = 0.05  # Of an interval's margin in logs, for each factor of e in the period beyond the run's.
LEVELS = ("level", "low", "high")


@dataclass(frozen=True)
class Gauges:
    """Arrays over sites. Those without a place or without statistics take no part."""

    site: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    elevation: np.ndarray  # m
    statistics: np.ndarray  # (site, 4): the final ones
    is_odd: np.ndarray  # It is too unlike its neighbours to tell of the country around it.
    periods: np.ndarray
    level: np.ndarray  # (site, period)
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(
        cls,
        site: np.ndarray,
        lat: np.ndarray,
        lon: np.ndarray,
        elevation: np.ndarray,
        design: Design,
        periods: np.ndarray,
    ) -> Self:
        """All sites of one duration."""
        levels = (design.design, design.design_low, design.design_high)
        return cls(site, lat, lon, elevation, design.pool_final, design.discordance > APART, periods, *levels)

    @cached_property
    def typical(self) -> np.ndarray:
        """The level at TYPICAL_PERIOD."""
        return self._curve(np.array([TYPICAL_PERIOD]))[:, 0]

    @property
    def margins(self) -> np.ndarray:
        """`(2, site, period)`: from the levels to their lower and their upper limits, in logs."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.nan_to_num(np.log([self.level / self.low, self.high / self.level]), posinf=0)

    def _curve(self, periods: np.ndarray) -> np.ndarray:
        return curve.levels(self.statistics, np.zeros(len(self.site), bool), periods)

    def with_borrowed_statistics(self) -> Self:
        """A gauge that has levels but no statistics is odd. It takes the nearest other's, for the curve's shape."""
        placed, lacks = ~np.isnan(self.lat + self.lon), np.isnan(self.statistics[:, 0])
        takers, givers = placed & lacks & (self.level[:, -1] > 0), placed & ~lacks
        if not (takers.any() and givers.any()):
            return self
        points, statistics = in_space(self.lat, self.lon), self.statistics.copy()
        statistics[takers] = statistics[givers][tree_of(points[givers]).query(points[takers])[1]]
        return replace(self, statistics=statistics, is_odd=self.is_odd | takers)

    def at_periods(self, periods: np.ndarray) -> Self:
        """Each gauge's own curve, moved to pass through its stored levels. The limits' margins are interpolated."""
        if np.isin(periods, self.periods).all():
            chosen = np.searchsorted(self.periods, periods)
            return replace(self, periods=periods, **{name: getattr(self, name)[:, chosen] for name in LEVELS})
        stored, asked = np.log(self.periods), np.log(periods)
        between = np.array([np.interp(asked, stored, one) for one in np.eye(len(stored))])
        with np.errstate(divide="ignore", invalid="ignore"):
            moved = np.nan_to_num(self.level / self._curve(self.periods), nan=1, posinf=1)
        margins = self.margins
        slope = np.full((*margins.shape[:2], 1), LEAST_WIDENING)
        if len(stored) > 1:
            slope = np.maximum(slope, np.diff(margins[..., -2:]) / (stored[-1] - stored[-2]))
        below, above = margins @ between + slope * np.maximum(asked - stored[-1], 0)
        level = np.where(np.isnan(self.level[:, :1]), np.nan, self._curve(periods) * (moved @ between))
        return replace(self, periods=periods, level=level, low=level / np.exp(below), high=level * np.exp(above))


def lent_statistics(design: Design) -> np.ndarray:
    """The final statistics, but NaN at a site that is odd."""
    return np.where((design.discordance > APART)[:, None], np.nan, design.pool_final)
