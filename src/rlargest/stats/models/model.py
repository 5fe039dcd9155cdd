"""What is fitted at each site.

Parameters are ordered μ0, μ1..μc, σ0, σ1..σc, k, h for c covariates. σ0..σc act on log σ.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from rlargest.records.arrays import first_and_last
from rlargest.stats.models.families import FAMILIES


@dataclass(frozen=True)
class Model:
    """A family, with μ and log σ linear in yearly covariates. A site that frees no slope is stationary."""

    family: str
    covariates: np.ndarray  # (site, year, covariate)
    free: np.ndarray  # (site, parameter): which parameters are estimated

    @classmethod
    def linear(cls, covariates: np.ndarray, location: ArrayLike, scale: ArrayLike, family: str = "gev") -> Self:
        """`location` and `scale` say which covariates act on each; they broadcast to `(site, covariate)`."""
        sites, _, c = covariates.shape
        free = np.ones((sites, 2 * c + 4), dtype=bool)
        free[:, 1 : c + 1], free[:, c + 2 : -2] = location, scale
        free[:, -2:] = FAMILIES[family].has_k, FAMILIES[family].h is None
        return cls(family, covariates, free)

    @classmethod
    def in_time(cls, x: np.ndarray, years: np.ndarray, trend: ArrayLike, family: str = "gev") -> Self:
        """rGEV11 where `trend` holds and stationary elsewhere, with t = 1 in each site's first year."""
        t = years - years[first_and_last(x)[0], None] + 1.0
        acts = np.reshape(trend, (-1, 1))
        return cls.linear(t[:, :, None], acts, acts, family)

    @classmethod
    def stationary(cls, x: np.ndarray, family: str = "gev") -> Self:
        """The same distribution in every year."""
        return cls.in_time(x, np.arange(x.shape[1]), False, family)

    def in_family(self, family: str) -> Self:
        """The same covariates and slopes in another family."""
        half = self.covariates.shape[2] + 1
        return self.linear(self.covariates, self.free[:, 1:half], self.free[:, half + 1 : -2], family)

    def __getitem__(self, sites: Any) -> Self:
        return replace(self, covariates=self.covariates[sites], free=self.free[sites])

    @property
    def slopes(self) -> np.ndarray:
        """How many slopes each site estimates."""
        return self.free[:, :-2].sum(axis=1) - 2

    def yearly(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """μ and log σ as `(site, r, year)`, or `(site, r, 1)` where no site varies, from `(site, r, parameter)`."""
        if self.slopes.any():
            return location_and_log_scale(theta, self.covariates)
        no_covariates = np.empty((len(theta), 1, 0))
        return location_and_log_scale(theta, no_covariates)


def location_and_log_scale(theta: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """μ and log σ as `(site, r, point)`, at covariate values `(site, point, covariate)`."""
    half = theta.shape[-1] // 2 - 1
    mu, log_sigma = theta[..., :1], theta[..., half : half + 1]
    for j in range(points.shape[2]):
        mu = mu + theta[..., 1 + j, None] * points[:, None, :, j]
        log_sigma = log_sigma + theta[..., half + 1 + j, None] * points[:, None, :, j]
    return mu, log_sigma
