"""Values between sites: kriging for gauges, and inverse distance for a grid's cells. Both are exact and continuous."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import linalg, sparse
from scipy.spatial.distance import cdist
from scipy.special import stdtrit

from rlargest.records.arrays import slices
from rlargest.stats.regional.covariance import Covariance, blocks_of, inverse_from
from rlargest.stats.regional.places import tree_of

ONE_PATCH, CORE, PATCH = 800, 100, 400  # Gauges. A larger network is kriged in patches around cores of so many.
BLENDED = 6  # The most patches that a place takes from.
OVERLAP = 1.3  # Their centres are within so many times the distance of the nearest.
USUAL_MISS = 2  # Standard errors. What a gauge is missed by beyond these is taken to be its own.
FAR_MISS = 4  # Standard errors. A gauge that is missed by more hardly counts beyond its cone.
CONE = 5.0  # km
ROUGHNESS = 3  # Spacings between gauges, within which they say how rough the surface is at a place.
CELLS = 8  # Of a grid, that give a place its value.
SLIGHT = 0.005  # A weight that is not worth reporting.
AT_ONCE = 100_000  # Pairs of a place and a gauge, which then stay in the processor's cache.


@dataclass(frozen=True)
class Estimate:
    """`(place, column)` values; the square of the 95% margin that interpolation adds; and `(place, site)` weights."""

    value: np.ndarray
    squared_margin: np.ndarray
    weights: sparse.csr_array


@dataclass(frozen=True)
class Samples:
    """What is kriged: `(gauge, column)` values that share their weights. `typical` decides those weights."""

    points: np.ndarray
    z: np.ndarray  # km, and all 0 where elevation is not used.
    value: np.ndarray
    typical: np.ndarray
    is_odd: np.ndarray  # It is known to be unlike its neighbours.
    spacing: np.ndarray  # km to the nearest other gauge.

    def __getitem__(self, rows: np.ndarray) -> "Samples":
        return Samples(**{name: array[rows] for name, array in vars(self).items()})


class Patch:
    """Some gauges, kriged together.

    A gauge that lies far from what the others predict gets a variance of its own, on a cone that ends before the next
    gauge. So the surface still passes through it, but it does not move the country around it.
    """

    def __init__(self, members: np.ndarray, gauges: Samples, covariance: Covariance) -> None:
        self.members, self.gauges, self.covariance = members, gauges, covariance
        among = covariance.between(cdist(gauges.points, gauges.points), gauges.z, gauges.z)
        inverse = _inverse(among, 1.0 * gauges.is_odd)
        precision, centred = np.diag(inverse), gauges.value - gauges.value.mean(axis=0)
        # What each gauge's prediction from the others misses by, and the variance that the covariance expects of that.
        missed, expected = inverse @ (gauges.typical - gauges.typical.mean()) / precision, 1 / precision - gauges.is_odd
        self.surprise = (inverse @ centred / precision[:, None]) ** 2 / expected[:, None]
        self.own_variance = np.maximum(missed**2 - USUAL_MISS**2 * expected, 0) + gauges.is_odd
        self.damped = members[missed**2 > FAR_MISS**2 * expected]
        self.coned = np.flatnonzero(self.own_variance)
        self.inverse = _inverse(among, self.own_variance) if len(self.coned) else inverse
        self.pull = self.inverse @ centred

    def estimate(self, points: np.ndarray, z: np.ndarray, values_only: bool) -> tuple[np.ndarray, ...]:
        """The values; and unless only those are wanted, the squared margins and the weights."""
        gauges, coned = self.gauges, self.coned
        distance = cdist(points, gauges.points)
        to_gauges = self.covariance.between(distance, z, gauges.z)
        cones = np.maximum(1 - distance[:, coned] / np.minimum(gauges.spacing[coned], CONE), 0)
        to_gauges[:, coned] += cones * self.own_variance[coned]
        value = gauges.value.mean(axis=0) + to_gauges @ self.pull
        if values_only:
            return (value,)
        weights = to_gauges @ self.inverse
        variance = self.covariance.at_one_place(z) + cones**2 @ self.own_variance[coned] - np.vecdot(weights, to_gauges)
        return value, np.maximum(variance, 0)[:, None] * self._squared_quantile(distance), weights

    def _squared_quantile(self, distance: np.ndarray) -> np.ndarray:
        """What turns the kriging variance into a squared margin. The nearer gauges tell more of the roughness."""
        say = ~self.gauges.is_odd / (1 + (distance / (ROUGHNESS * np.median(self.gauges.spacing))) ** 2) ** 2
        say /= say.sum(axis=1, keepdims=True)
        return say @ self.surprise * stdtrit(1 / np.vecdot(say, say), 0.975)[:, None] ** 2


def _inverse(among: np.ndarray, own_variance: np.ndarray) -> np.ndarray:
    return inverse_from(linalg.cholesky(among + np.diag(own_variance), lower=True, check_finite=False))


class Kriging:
    """In one patch; or for a large network, in several that are blended."""

    def __init__(self, gauges: Samples) -> None:
        self.gauges, points, usual = gauges, gauges.points, gauges[~gauges.is_odd]
        self.covariance = Covariance.fitted(usual.points, usual.z, usual.typical)
        cores = blocks_of(points, CORE if len(points) > ONE_PATCH else ONE_PATCH)
        self.centres = tree_of(np.array([points[core].mean(axis=0) for core in cores]))
        self._patch = lru_cache(12)(self._new_patch)

    @cached_property
    def _in_patches(self) -> sparse.csc_array:
        return self._shares(self.gauges.points)

    def _shares(self, points: np.ndarray) -> sparse.csc_array:
        """`(place, patch)`. A patch's share falls to 0 before the patch is left out, so patches have no edges."""
        distance, patch = self.centres.query(points, k=list(range(1, min(BLENDED + 1, self.centres.n) + 1)))
        edge = OVERLAP * distance[:, :1] + 1
        if self.centres.n > BLENDED:
            edge = np.minimum(edge, distance[:, -1:] + 1e-9)
        share = np.maximum(edge - distance, 0) ** 2
        share /= share.sum(axis=1, keepdims=True)
        place, nth = np.nonzero(share > 1e-12)
        return sparse.csc_array((share[place, nth], (place, patch[place, nth])), shape=(len(points), self.centres.n))

    def _new_patch(self, number: int) -> Patch:
        """It holds every gauge at which it has a share, so the blend is exact too."""
        nearest = np.argsort(np.linalg.norm(self.gauges.points - self.centres.data[number], axis=1))[:PATCH]
        members = np.union1d(nearest, self._in_patches[:, [number]].indices)
        return Patch(members, self.gauges[members], self.covariance)

    def _pieces(self, points: np.ndarray) -> Iterator[tuple[Patch, np.ndarray, np.ndarray]]:
        """A patch, some of the places that take from it, and its share in them."""
        shares = self._shares(points)
        for number in np.flatnonzero(np.diff(shares.indptr)).tolist():
            patch, column = self._patch(number), slice(*shares.indptr[number : number + 2])
            places, share = shares.indices[column], shares.data[column, None]
            for few in slices(len(places), AT_ONCE // len(patch.members) + 1):
                yield patch, places[few], share[few]

    def damped_among(self, gauges: np.ndarray) -> np.ndarray:
        """Those that lie so far from what the others predict that they count only close by."""
        patch = self.centres.query(self.gauges.points[gauges])[1]
        is_damped = np.zeros(len(gauges), bool)
        for number in np.unique(patch).tolist():
            is_damped |= (patch == number) & np.isin(gauges, self._patch(number).damped)
        return gauges[is_damped]

    def values(self, points: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Those of `estimate`, for a fraction of the work."""
        value = np.zeros((len(points), self.gauges.value.shape[1]))
        for patch, places, share in self._pieces(points):
            value[places] += share * patch.estimate(points[places], z[places], values_only=True)[0]
        return value

    def estimate(self, points: np.ndarray, z: np.ndarray) -> Estimate:
        """Each place's depends on no other place."""
        value, squared_margin = np.zeros((2, len(points), self.gauges.value.shape[1]))
        entries = []
        for patch, places, share in self._pieces(points):
            estimated, margin, weights = patch.estimate(points[places], z[places], values_only=False)
            value[places] += share * estimated
            squared_margin[places] += share * margin
            row, gauge = np.nonzero(weights > SLIGHT)
            # Less the threshold, so that a gauge enters without a step.
            entries.append((share[row, 0] * (weights[row, gauge] - SLIGHT), places[row], patch.members[gauge]))
        weight, place, gauge = map(np.concatenate, zip(*entries, strict=True))
        return Estimate(
            value, squared_margin, sparse.csr_array((weight, (place, gauge)), (len(points), len(self.gauges.z)))
        )


class InverseDistance:
    """Shepard's weights, which fall to 0 at the first cell that is left out."""

    def __init__(self, points: np.ndarray, value: np.ndarray) -> None:
        self.tree, self.value = tree_of(points), value

    def values(self, points: np.ndarray, z: np.ndarray) -> np.ndarray:
        """Those of `estimate`."""
        return self.estimate(points, z).value

    def estimate(self, points: np.ndarray, z: np.ndarray) -> Estimate:
        """The margin is that of the cells' own spread. Elevation is not used."""
        distance, cell = self.tree.query(points, k=list(range(1, min(CELLS + 1, self.tree.n) + 1)))
        edge = 1 / distance[:, -1:].clip(1e-6) if self.tree.n > CELLS else 0
        weights = (1 / distance.clip(1e-6) - edge) ** 2 + 1e-30
        weights /= weights.sum(axis=1, keepdims=True)
        value = np.einsum("pc,pck->pk", weights, self.value[cell])
        spread = np.einsum("pc,pck->pk", weights, (self.value[cell] - value[:, None]) ** 2)
        rows = np.arange(0, cell.size + 1, cell.shape[1])
        matrix = sparse.csr_array((weights.ravel(), cell.ravel(), rows), (len(points), self.tree.n))
        return Estimate(value, 1.96**2 * spread, matrix)
