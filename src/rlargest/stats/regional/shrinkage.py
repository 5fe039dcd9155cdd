"""Shrinking each statistic toward its neighbours' mean, as far as the estimated risk says that it pays."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rlargest.stats.regional.jackknife import RHO, Summaries
from rlargest.stats.regional.kernels import Kernel, Values, kernels_for
from rlargest.stats.regional.places import in_space
from rlargest.stats.regional.scratch import chunks, filled

BANDWIDTHS = (25, 50, 100, 200, 400, 800)  # km, beside the widest
WIDE, LOCAL = 2000, 600  # A pool of more than so many km chooses h and w from the sites within about so many.
# The risk that is given up for a wider h, as a share of the sampling variance. Few sites tell the risk less well.
TOLERANCE, PER_SITE = 0.04, 0.7


@dataclass(frozen=True)
class Pull:
    """What the neighbours do to some sites. The result is own − weight·(own − regional)."""

    regional: np.ndarray  # (site, 4)
    bandwidth: np.ndarray
    weight: np.ndarray
    share: np.ndarray  # How much of the result is the site's own, with its part in the regional mean.
    influence: np.ndarray  # (site, 4, year): what is taken off the site's own influence


class Neighbourhood:
    """The weighted means of the statistics and their influences, at one bandwidth."""

    def __init__(self, sites: Summaries, lends: np.ndarray, kernel: Kernel) -> None:
        self.sites, self.kernel = sites, kernel
        self.weights = (sites.n[:, None] * lends).astype(sites.influence.dtype)
        self.centre = np.median(sites.value, axis=0)  # Taken off, so that single precision loses nothing of b.
        self.gathered = kernel.gather(self._weighted)

    def _weighted(self, rows: slice) -> np.ndarray:
        influence, weights = self.sites.influence[rows], self.weights[rows]
        table = np.empty((len(influence), 4, influence.shape[2] + 2), influence.dtype)
        table[..., 0], table[..., 1] = weights, weights * (self.sites.value[rows] - self.centre)
        np.multiply(influence, weights[..., None], out=table[..., 2:])
        return table.reshape(len(table), -1)

    def departure(self, rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """e = u − Su and p = ψ − Sψ, and the sum of the weights. Both are 0 where no lender is within reach."""
        sums = self.kernel.at(rows, self.gathered).reshape(rows.stop - rows.start, 4, -1)
        reached = sums[..., 0] > 1e-3
        total = np.where(reached, sums[..., 0], 1)
        e = (self.sites.value[rows] - self.centre - sums[..., 1] / total) * reached
        p = self.sites.influence[rows] - sums[..., 2:] / total[..., None]
        p[~reached] = 0
        return e, p, total


class Pool:
    """The sites of one region. Those that do not lend are left out of every mean, so they move no other site."""

    def __init__(self, sites: Summaries, lat: np.ndarray, lon: np.ndarray, lenders: np.ndarray) -> None:
        self.sites, self.lenders = sites, lenders
        self.borrows = np.ones((len(lat), 4), bool)
        self.borrows[~sites.full, : RHO + 1] = False
        self.lends = self.borrows & lenders[:, None]
        points = in_space(lat[lenders], lon[lenders])
        is_wide = 2 * np.linalg.norm(points - points.mean(axis=0), axis=1).max() > WIDE
        kernel = kernels_for(lat, lon)
        self._around = kernel(LOCAL if is_wide else np.inf)
        self.bandwidth, self.weight = self._choose((*BANDWIDTHS, 2 * BANDWIDTHS[-1] if is_wide else np.inf), kernel)
        self._chosen = {h: Neighbourhood(sites, self.lends, kernel(h)) for h in np.unique(self.bandwidth)}

    def totals(self, values: Values, counts: np.ndarray) -> Values:
        """What gives, for some sites, the sum of the values that count: over the pool, or the part of it near each."""
        gathered = self._around.gather(lambda rows: np.where(counts[rows], values(rows), 0.0))
        return lambda rows: self._around.at(rows, gathered)

    def _choose(
        self, candidates: tuple[float, ...], kernel: Callable[[float], Kernel]
    ) -> tuple[np.ndarray, np.ndarray]:
        """For each site and statistic, the widest h whose risk is near the least, and its weight."""
        shape, lends = self.lends.shape, np.tile(self.lends, 2)
        count, tolerance, shortness = self._yardsticks()
        least, bandwidth, weight, tried = (filled(shape, fill) for fill in (np.inf, 0, 0, 0))
        errors, risks = filled((shape[0], 8), 0), filled(shape, 0)
        for h in candidates:
            self._measure(Neighbourhood(self.sites, self.lends, kernel(h)), errors)
            around = self.totals(errors.__getitem__, lends)
            for rows in chunks(shape[0]):
                (squared, c), (all_squared, all_c) = np.hsplit(errors[rows], 2), np.hsplit(around(rows), 2)
                w = (all_c / np.maximum(all_squared, 1e-20)).clip(0, 1)
                tried[rows] = self.borrows[rows] * w * shortness[rows] / (w * shortness[rows] + 1 - w)
                risks[rows] = tried[rows] ** 2 * squared - 2 * tried[rows] * c
            around = self.totals(risks.__getitem__, self.lends)
            for rows in chunks(shape[0]):
                # A new least is taken itself, so the last h to be taken is the widest within the tolerance.
                risk = around(rows) / count[rows]
                least[rows] = np.minimum(least[rows], risk)
                taken = risk <= least[rows] + tolerance[rows]
                bandwidth[rows][taken], weight[rows][taken] = h, tried[rows][taken]
        return bandwidth, weight

    def _yardsticks(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Around each site: the lenders' number, the risk to give up, and their harmonic mean length over its own."""
        n, variance = self.sites.n[:, None], self.sites.variance
        around = self.totals(
            lambda rows: np.hstack(np.broadcast_arrays(1, variance[rows], 1 / n[rows])), np.tile(self.lends, 3)
        )
        count, tolerance, shortness = (filled(variance.shape, 0) for _ in range(3))
        for rows in chunks(len(n)):
            lenders, variances, reciprocals = np.hsplit(np.maximum(around(rows), 1e-20), 3)
            count[rows], shortness[rows] = lenders, lenders / reciprocals / n[rows]
            tolerance[rows] = (TOLERANCE + PER_SITE / lenders) * variances / lenders
        return count, tolerance, shortness

    def _measure(self, neighbourhood: Neighbourhood, errors: np.ndarray) -> None:
        """Fill in, side by side, e² and the covariance c of e with the site's own error."""
        for rows in chunks(len(errors)):
            e, p, _ = neighbourhood.departure(rows)
            errors[rows] = np.hstack([e**2, np.einsum("sqy,sqy->sq", p, self.sites.influence[rows])])

    def pull(self, rows: slice) -> Pull:
        """At each statistic's chosen bandwidth."""
        bandwidth, weight = self.bandwidth[rows], self.weight[rows]
        regional, share = self.sites.value[rows].copy(), np.ones(weight.shape)
        influence = np.zeros_like(self.sites.influence[rows])
        for h in np.unique(bandwidth):
            near, here = self._chosen[h], bandwidth == h
            e, p, total = near.departure(rows)
            in_mean = np.where(e == 0, 1, near.weights[rows] * near.kernel.own(rows)[:, None] / total)
            regional[here] -= e[here]
            share[here] = (1 - weight * (1 - in_mean))[here]
            influence[here] = weight[here, None] * p[here]
        return Pull(regional, bandwidth, weight, share, influence)
