"""How alike the log levels of two places are, and the fit of that to a network.

For a distance d, and elevations z₁ and z₂ from the gauges' mean, all in km, the covariance is

    s²·exp(−√((d/L)² + ((z₁ − z₂)/Z)²)) + b²·z₁·z₂ + n²·exp(−d/ℓ) + 1

The short-range term stands in place of a nugget. It makes the surface exact at a gauge, and yet free of steps.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import linalg
from scipy.spatial.distance import cdist

SHORT_RANGE = 2.0  # ℓ, in km
SHORT_REACH = 40.0  # km. Beyond this, the short-range term has fallen to about 2e-9 of n².
USUAL = (150, 3, 0.15, 0.04)  # L, Z, b and n. The fit has a unit normal penalty on their logs, and on that of s.
LEAST_SPREAD = 0.01  # Of the log levels, where all gauges are alike.
ALL_AT_ONCE, BLOCK, MOST_BLOCKS = 220, 80, 6  # A larger network's likelihood is that of some blocks of neighbours.


@dataclass(frozen=True)
class Covariance:
    """s, L, Z, b and n."""

    spread: float
    reach: float
    height: float
    slope: float
    local: float

    def between(self, distance: np.ndarray, z: np.ndarray, other_z: np.ndarray) -> np.ndarray:
        """For `(place, gauge)` distances, and the elevations along each side."""
        if z.any() or other_z.any():
            lag = np.sqrt((distance / self.reach) ** 2 + ((z[:, None] - other_z) / self.height) ** 2)
            total = self.spread**2 * np.exp(-lag) + self.slope**2 * np.outer(z, other_z)
        else:  # The maps take this for a hundred million pairs, so it is done in place.
            total = distance * (-1 / self.reach)
            np.exp(total, out=total)
            total *= self.spread**2
        total += 1
        near = np.flatnonzero(distance < SHORT_REACH)
        total.ravel()[near] += self.local**2 * np.exp(distance.ravel()[near] / -SHORT_RANGE)
        return total

    def at_one_place(self, z: np.ndarray) -> np.ndarray:
        """The variance."""
        return self.spread**2 + (self.slope * z) ** 2 + self.local**2 + 1

    @classmethod
    def fitted(cls, points: np.ndarray, z: np.ndarray, value: np.ndarray) -> Self:
        """By penalised maximum likelihood. `z` is all 0 where elevation is not used."""
        from scipy import optimize  # Slow to import, and one job of a run needs it.

        blocks = [np.arange(len(points))] if len(points) <= ALL_AT_ONCE else blocks_of(points, BLOCK)
        taken = np.unique(np.linspace(0, len(blocks) - 1, MOST_BLOCKS).round().astype(int))
        blocks = [blocks[i] for i in taken]
        data = [(cdist(points[rows], points[rows]), z[rows], value[rows] - value[rows].mean()) for rows in blocks]
        usual = np.log([max(value.std(), LEAST_SPREAD), *USUAL])

        def loss(change: np.ndarray) -> tuple[float, np.ndarray]:
            deviances, gradients = zip(*(cls(*np.exp(usual + change))._deviance(*block) for block in data), strict=True)
            return sum(deviances) + change @ change / 2, sum(gradients) + change

        best = optimize.minimize(loss, np.zeros(5), jac=True, method="L-BFGS-B", bounds=[(-4, 4)] * 5, tol=1e-4)
        return cls(*np.exp(usual + best.x))

    def _deviance(self, distance: np.ndarray, z: np.ndarray, value: np.ndarray) -> tuple[float, np.ndarray]:
        """Minus the log-likelihood, and its gradient in the logs of the five constants."""
        across, up = (distance / self.reach) ** 2, ((z[:, None] - z) / self.height) ** 2
        lag = np.sqrt(across + up)
        main, tilt = self.spread**2 * np.exp(-lag), self.slope**2 * np.outer(z, z)
        short = self.local**2 * np.exp(distance * (-1 / SHORT_RANGE))
        factor = linalg.cholesky(main + tilt + short + 1, lower=True, check_finite=False)
        inverse = inverse_from(factor)
        pull = inverse @ value
        excess, per_lag = inverse - np.outer(pull, pull), main / np.maximum(lag, 1e-12)
        changes = (2 * main, per_lag * across, per_lag * up, 2 * tilt, 2 * short)
        gradient = np.array([np.vdot(excess, change) / 2 for change in changes])
        return float(np.log(np.diag(factor)).sum() + value @ pull / 2), gradient


def inverse_from(factor: np.ndarray) -> np.ndarray:
    """A matrix's inverse, from its lower Cholesky factor."""
    lower = linalg.lapack.dpotri(factor, lower=True)[0]
    return lower + np.tril(lower, -1).T


def blocks_of(points: np.ndarray, size: int) -> list[np.ndarray]:
    """Groups of neighbours, by halving the network along its longest side until none has more than `size`."""
    if len(points) <= size:
        return [np.arange(len(points))]
    order = np.argsort(points[:, np.ptp(points, axis=0).argmax()], kind="stable")
    return [half[block] for half in np.array_split(order, 2) for block in blocks_of(points[half], size)]
