"""Design levels between the gauges."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from rlargest.errors import InputError
from rlargest.records.arrays import slices
from rlargest.records.results import Design
from rlargest.stats.regional import curve
from rlargest.stats.regional.jackknife import RHO, B
from rlargest.stats.regional.places import along_ground, in_space, nearest, tree_of
from rlargest.stats.regional.screening import APART

AVERAGED, LEFT_OUT = 8, 48  # The nearest gauges that give a place its level, and those that size its interval.
SOFTENING = 4  # km²
FEWEST = 3
LEAST_REACH, SPACINGS = 50, 5  # A place may lie so many km from a gauge, or so many times the gauges' spacing.
LEAST_NEAR, SPACINGS_NEAR = 25, 1.5  # The same for a map, which has no interval to show that the level grows doubtful.


@dataclass(frozen=True)
class Gauges:
    """Sites and their design levels. Those without a place or statistics take no part."""

    site: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    region: np.ndarray
    value: np.ndarray  # (site, 4): the final statistics
    level: np.ndarray  # (site, period)
    high: np.ndarray

    @classmethod
    def of(cls, site: np.ndarray, lat: np.ndarray, lon: np.ndarray, region: np.ndarray, design: Design) -> Self:
        """All sites of a run with one duration."""
        return cls(site, lat, lon, region, lent_statistics(design), design.design, design.design_high)


def lent_statistics(design: Design) -> np.ndarray:
    """The final statistics, but NaN at a site that is too unlike its neighbours to tell of the places around it."""
    return np.where((design.discordance > APART)[:, None], np.nan, design.pool_final)


@dataclass(frozen=True)
class Places:
    """Levels over `(place, period)`. They are NaN at a place that is beyond the network's reach."""

    level: np.ndarray
    low: np.ndarray
    high: np.ndarray
    nearest: np.ndarray  # The id of the nearest gauge.
    distance: np.ndarray  # To it, in km.
    reach: np.ndarray

    def refusal(self, place: int) -> str:
        """Why a place has no level, or nothing."""
        if self.distance[place] <= self.reach[place]:
            return ""
        return (
            f"it is {self.distance[place]:,.0f} km from the nearest site ({self.nearest[place]}), and the network "
            f"reaches {self.reach[place]:,.0f} km there. Check that the latitude comes first, or add nearer sites."
        )


class Network:
    """Gauges, ready to be asked about places."""

    def __init__(self, gauges: Gauges, periods: np.ndarray) -> None:
        kept = np.flatnonzero(~np.isnan(gauges.lat + gauges.lon + gauges.value[:, B]))
        if len(kept) < FEWEST:
            raise InputError(
                f"Levels between sites need {FEWEST} sites with coordinates and a design level of amounts, and there "
                f"are {len(kept)}. Give the sites' coordinates, or more sites."
            )
        # In order of place, so that which of two equally distant gauges is taken does not depend on the input's order.
        order = kept[np.lexsort((gauges.value[kept, B], gauges.lon[kept], gauges.lat[kept]))]
        self.gauges = gauges = Gauges(**{name: array[order] for name, array in vars(gauges).items()})
        self.periods, self.points = periods, in_space(gauges.lat, gauges.lon)
        self.tree = tree_of(self.points)
        # b and ρ become the log of the mean, which is the same however many ranks a gauge has.
        self.value = gauges.value.copy()
        self.value[:, B], self.value[:, RHO] = gauges.value[:, B] + np.log(gauges.value[:, RHO]), 1

    def at(self, lat: np.ndarray, lon: np.ndarray) -> Places:
        """Each place's result depends on no other place."""
        parts = [vars(self._at(in_space(lat[rows], lon[rows]))) for rows in slices(len(lat), 2000)]
        return Places(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    def levels_near(self, lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
        """The levels of `at` without their intervals, and NaN at a place that is not near a gauge."""
        distance, index = nearest(self.tree, in_space(lat, lon), LEFT_OUT)
        spacing = np.median(nearest(self.tree, self.points, 2)[0][index, 1], axis=1)
        near = distance[:, 0] <= np.maximum(LEAST_NEAR, SPACINGS_NEAR * spacing)
        level = np.full((len(lat), len(self.periods)), np.nan)
        level[near] = self._weighted(distance[near, :AVERAGED], index[near, :AVERAGED])[1]
        return level

    def _at(self, points: np.ndarray) -> Places:
        distance, index = nearest(self.tree, points, LEFT_OUT)
        tried, position = np.unique(index, return_inverse=True)
        apart, others = self._others(tried)
        spacing = np.maximum(np.median(apart[position, 0], axis=1), 1)
        # Squared differences between two places are taken to grow as 1 + d/spacing. Leaving gauges out gives the scale.
        guess, _, constant, growing = self._averaged(apart, others)
        missed = _log(self.gauges.level[tried], guess) ** 2
        say = 1 / (np.arange(index.shape[1]) + 2)  # The nearer gauges tell more of how rough the field is here.
        expected = (constant[position] + growing[position] / spacing[:, None]) @ say
        scale = say @ missed[position] / expected[:, None]
        student = stdtrit(say.sum() ** 2 / (say**2).sum() - 1, 0.975)

        level, shared, constant, growing = self._averaged(distance[:, :AVERAGED], index[:, :AVERAGED])
        between = student**2 * scale * (constant + growing / spacing)[:, None]
        factor = np.exp(np.sqrt(shared + between))
        reach = np.maximum(LEAST_REACH, SPACINGS * spacing)
        level[distance[:, 0] > reach] = np.nan
        return Places(level, level / factor, level * factor, self.gauges.site[index[:, 0]], distance[:, 0], reach)

    def _others(self, gauges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The distances and positions of the gauges nearest to each of these, itself left out."""
        distance, index = nearest(self.tree, self.points[gauges], AVERAGED + 1)
        last = np.argsort(index == gauges[:, None], axis=1, kind="stable")[:, :-1]
        return np.take_along_axis(distance, last, axis=1), np.take_along_axis(index, last, axis=1)

    def _weighted(self, distance: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The gauges' weights, and the level that they give."""
        region = self.gauges.region[index]
        weights = (region == region[:, :1]) / (distance**2 + SOFTENING)
        weights /= weights.sum(axis=1, keepdims=True)
        value = np.einsum("pg,pgq->pq", weights, self.value[index])
        return weights, curve.levels(value, np.zeros(len(value), bool), self.periods)

    def _averaged(self, distance: np.ndarray, index: np.ndarray) -> tuple[np.ndarray, ...]:
        """The level, the gauges' own squared margin, and the two parts of the average's variance: 1 and d."""
        weights, level = self._weighted(distance, index)
        shared = np.einsum("pg,pgt->pt", weights, _log(self.gauges.high[index], self.gauges.level[index]) ** 2)
        points = self.points[index]
        among = along_ground(np.linalg.norm(points[:, :, None] - points[:, None], axis=-1))
        growing = 2 * (weights * distance).sum(axis=1) - np.einsum("pg,pgh,ph->p", weights, among, weights)
        return level, shared, 1 + (weights**2).sum(axis=1), growing


def _log(above: np.ndarray, below: np.ndarray) -> np.ndarray:
    """The log of a ratio of levels, or 0 where one of them is 0."""
    both = (above > 0) & (below > 0)
    return np.log(np.divide(above, below, out=np.ones(above.shape), where=both))
