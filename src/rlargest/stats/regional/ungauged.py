"""Design levels between the gauges, for one duration: one surface, which has each gauge's own level at its place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from rlargest.errors import InputError
from rlargest.stats.regional.gauges import Gauges
from rlargest.stats.regional.interpolation import InverseDistance, Kriging, Samples
from rlargest.stats.regional.places import in_space, nearest, tree_of

FEWEST = 3
ONE_PLACE = 0.03  # km. Gauges that are nearer than this share their place, and are averaged.
NO_CLIMATE, COMPARED = 4, 8  # An odd gauge that is so many times its so many neighbours likely has a wrong unit.
SHARED = 0.5  # Of the variance of a gauge's level, the part that is common to its neighbours.
A_SAY = 0.1  # Times the largest weight at the place.
WITH_ELEVATION = 0.8  # The share of the gauges that must have an elevation, for it to be used.
AROUND, NEAREST = 48, 3  # The gauges that give the spacing around a place, and those that it would expect to count.
LEAST_REACH, SPACINGS = 50, 5  # A place may lie so many km from a gauge, or so many times the gauges' spacing.
LEAST_NEAR, SPACINGS_NEAR = 25, 1.5  # The same for a map, which has no interval to show that the level grows doubtful.


@dataclass(frozen=True)
class Places:
    """Levels over `(place, period)`. They are NaN at a place that is beyond the network's reach."""

    level: np.ndarray
    low: np.ndarray
    high: np.ndarray
    weights: sparse.csr_array  # (place, site): each gauge's say, which adds up to 1.
    passed_over: sparse.csr_array  # (place, site): 1 where a gauge is among the nearest, and yet is not used.
    nearest: np.ndarray  # The id of the nearest gauge that is used.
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
    """Gauges, ready to be asked about places. The cells of a grid serve as gauges too."""

    def __init__(self, gauges: Gauges, is_grid: bool = False) -> None:
        self.gauges, self.is_grid = gauges, is_grid
        self.points = in_space(gauges.lat, gauges.lon)
        has_level = ~np.isnan(gauges.lat + gauges.lon + gauges.typical + gauges.level[:, 0])
        # In order of place, so that nothing depends on the order of the input.
        order = np.lexsort((gauges.typical, gauges.lon, gauges.lat))
        self.used = order[has_level[order]]
        if not is_grid:
            self.used = self.used[~self._is_incredible(self.used)]
        self._averaging = self._by_place()
        self._is_odd = (self._averaging @ gauges.is_odd > 0) & (not is_grid)
        if (count := np.count_nonzero(~self._is_odd)) < FEWEST:
            raise InputError(
                f"Levels between sites need {FEWEST} sites with coordinates and a design level of amounts, and there "
                f"are {count}. Give the sites' coordinates, or more sites."
            )
        with np.errstate(invalid="ignore"):
            self._logs = np.log(np.fmax(gauges.level, 0.01 * gauges.typical[:, None]))  # It can be 0 near one year.
        self._tree = tree_of(self.points[self.used])

    def _is_incredible(self, sites: np.ndarray) -> np.ndarray:
        """Odd gauges that differ from the others more than climates do, or that share a place with one of those."""
        is_odd, level = self.gauges.is_odd[sites], self.gauges.level[sites, -1]
        if not is_odd.any() or is_odd.all():
            return is_odd
        distance, around = nearest(tree_of(self.points[sites[~is_odd]]), self.points[sites], COMPARED)
        ratio = level / np.median(level[~is_odd][around], axis=1)
        return is_odd & ((ratio > NO_CLIMATE) | (ratio < 1 / NO_CLIMATE) | (distance[:, 0] <= ONE_PLACE))

    def _by_place(self) -> sparse.csr_array:
        """`(place, site)`: what averages the gauges that share a place."""
        count = len(self.used)
        place = np.arange(count)
        if count and not self.is_grid:
            pairs = tree_of(self.points[self.used]).query_pairs(ONE_PLACE, output_type="ndarray")
            place = connected_components(sparse.csr_array((np.ones(len(pairs)), pairs.T), (count, count)))[1]
        sizes = np.bincount(place)
        return sparse.csr_array((1 / sizes[place], (place, self.used)), (len(sizes), len(self.points)))

    @cached_property
    def _flat(self) -> Kriging | InverseDistance:
        """For places whose elevation is not known."""
        if self.is_grid:
            return InverseDistance(self.points[self.used], self._logs[self.used])
        return self._kriging(np.zeros(len(self.points)))

    @cached_property
    def has_elevations(self) -> bool:
        """Whether enough of the gauges have one."""
        return not self.is_grid and np.isfinite(self.gauges.elevation[self.used]).mean() >= WITH_ELEVATION

    @cached_property
    def _mean_elevation(self) -> float:
        return float(np.nanmean(self.gauges.elevation[self.used]))

    @cached_property
    def _in_relief(self) -> Kriging:
        """A gauge without an elevation is given that of the nearest with one."""
        elevation = self.gauges.elevation.copy()
        known = self.used[~np.isnan(elevation[self.used])]
        elevation[self.used] = np.where(
            np.isnan(elevation[self.used]),
            elevation[known[tree_of(self.points[known]).query(self.points[self.used])[1]]],
            elevation[self.used],
        )
        return self._kriging((elevation - self._mean_elevation) / 1000)

    def _kriging(self, z: np.ndarray) -> Kriging:
        mean = self._averaging
        points, typical = mean @ self.points, mean @ np.log(self.gauges.typical)
        spacing = tree_of(points).query(points, k=[2])[0][:, 0]
        return Kriging(Samples(points, mean @ z, mean @ self._logs, typical, self._is_odd, spacing))

    @cached_property
    def _spacings(self) -> np.ndarray:
        return nearest(self._tree, self._tree.data, 2)[0][:, 1]

    def _around(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The nearest gauge that is used, the distance to it, and the gauges' spacing if that distance is large."""
        distance, index = (array[:, 0] for array in nearest(self._tree, points, 1))
        spacing = np.zeros(len(points))
        if (far := distance > LEAST_NEAR).any():
            spacing[far] = np.median(self._spacings[nearest(self._tree, points[far], AROUND)[1]], axis=1)
        return self.used[index], distance, spacing

    def levels_near(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The levels of `at` with no elevation, but NaN at a place that is not near a gauge; and the distances."""
        points, level = in_space(lat, lon), np.full((len(lat), self._logs.shape[1]), np.nan)
        _, distance, spacing = self._around(points)
        if (near := distance <= np.maximum(LEAST_NEAR, SPACINGS_NEAR * spacing)).any():
            level[near] = np.exp(self._flat.values(points[near], np.zeros(near.sum())))
        return np.maximum.accumulate(level, axis=1), distance

    def at(self, lat: np.ndarray, lon: np.ndarray, elevation: np.ndarray) -> Places:
        """Elevations are in metres, or NaN. Each place's result depends on no other place."""
        points = in_space(lat, lon)
        has_z = ~np.isnan(elevation) & self.has_elevations
        value, squared, weights = self._interpolated(points, elevation, has_z)
        weights = sparse.csr_array(weights / (weights.sum(axis=1)[:, None] + 1e-30))
        # Away from a gauge, its own sampling error is partly averaged out, and partly counted in the kriging variance.
        counted = SHARED + (1 - SHARED) * (weights * weights).sum(axis=1)[:, None]
        below, above = (np.sqrt(counted * (weights @ margins) + squared) for margins in self._squared_margins)
        gauge, distance, spacing = self._around(points)
        reach = np.maximum(LEAST_REACH, SPACINGS * spacing)
        value[distance > reach] = np.nan
        level, low, high = np.maximum.accumulate(np.exp([value, value - below, value + above]), axis=-1)
        passed_over = self._passed_over(points, has_z, weights)
        return Places(level, low, high, weights, passed_over, self.gauges.site[gauge], distance, reach)

    def _interpolated(
        self, points: np.ndarray, elevation: np.ndarray, has_z: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
        """With elevation wherever both they and the place have it."""
        found = []
        if not has_z.all():
            found.append(self._flat.estimate(points[~has_z], np.zeros(np.count_nonzero(~has_z))))
        if has_z.any():
            found.append(self._in_relief.estimate(points[has_z], (elevation[has_z] - self._mean_elevation) / 1000))
        back = np.argsort(np.argsort(has_z, kind="stable"))
        value = np.concatenate([estimate.value for estimate in found])[back]
        squared = np.concatenate([estimate.squared_margin for estimate in found])[back]
        return value, squared, sparse.vstack([estimate.weights for estimate in found], "csr")[back] @ self._averaging

    @cached_property
    def _squared_margins(self) -> np.ndarray:
        return self.gauges.margins**2

    @cached_property
    def _placed(self) -> np.ndarray:
        return np.flatnonzero(~np.isnan(self.points[:, 0]))

    @cached_property
    def _tree_of_all(self) -> KDTree:
        return tree_of(self.points[self._placed])

    def _passed_over(self, points: np.ndarray, has_z: np.ndarray, weights: sparse.csr_array) -> sparse.csr_array:
        """The nearest gauges that are not used, or are odd and hardly count. In a grid, only the place's own cell."""
        gauge = self._placed[nearest(self._tree_of_all, points, 1 if self.is_grid else NEAREST)[1]]
        counts_little = ~np.isin(gauge, self.used) | (self.gauges.is_odd[gauge] & (not self.is_grid))
        for in_relief in np.unique(has_z):
            if isinstance(kriging := self._in_relief if in_relief else self._flat, Kriging):
                rows = has_z == in_relief
                damped = kriging.damped_among(self._averaging[:, np.unique(gauge[rows])].nonzero()[0])
                counts_little[rows] |= np.isin(gauge[rows], self._averaging[damped].indices)
        row, nth = np.nonzero(counts_little)
        near = sparse.csr_array((np.ones(len(row)), (row, gauge[row, nth])), weights.shape)
        return sparse.csr_array(near - near.multiply(having_a_say(weights) > 0))


def having_a_say(weights: sparse.csr_array) -> sparse.csr_array:
    """`(place, site)` weights, without those that are slight."""
    strong = weights.copy()
    strong.data[strong.data < A_SAY * np.repeat(weights.max(axis=1).toarray().ravel(), np.diff(weights.indptr))] = 0
    strong.eliminate_zeros()
    return strong
