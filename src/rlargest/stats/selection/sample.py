"""A batch of sites seen through its fits: what the tests are computed from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rlargest.records.arrays import present
from rlargest.stats.models.elementwise import exp
from rlargest.stats.models.kappa import log_cdf, to_gumbel
from rlargest.stats.models.model import Model


@dataclass(frozen=True)
class Sample:
    """Values and their fits. Derived arrays are `(site, r, year)`, and the entries at r come from the fit at r."""

    x: np.ndarray  # (site, year, rank)
    model: Model
    theta: np.ndarray  # (site, r, parameter)

    @cached_property
    def n(self) -> np.ndarray:
        """Years, as `(site, 1)`."""
        return np.maximum(present(self.x).sum(axis=1, keepdims=True), 1)

    @property
    def r(self) -> np.ndarray:
        """1..R, as `(r, 1)`."""
        return np.arange(1, self.x.shape[2] + 1)[:, None]

    @property
    def k(self) -> np.ndarray:
        """The shape k, as `(site, r, 1)`."""
        return self.theta[..., -2:-1]

    @property
    def h(self) -> np.ndarray:
        """The shape h, as `(site, r, 1)`."""
        return self.theta[..., -1:]

    @cached_property
    def _frame(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        mu, log_sigma = self.model.yearly(self.theta)
        return np.ascontiguousarray(self.x.mT), mu, exp(-log_sigma)

    def y_above(self, lag: int) -> np.ndarray:
        """The Gumbel variate of x_{r − lag}, for r > lag."""
        x, mu, per_sigma = self._frame
        return to_gumbel((x[:, : x.shape[1] - lag] - mu[:, lag:]) * per_sigma[:, lag:], self.k[:, lag:])

    @cached_property
    def y(self) -> np.ndarray:
        """y_r."""
        return self.y_above(0)

    @cached_property
    def log_f(self) -> np.ndarray:
        """log F(x_r)."""
        return log_cdf(self.y, self.h)

    @cached_property
    def log_f_before(self) -> np.ndarray:
        """log F(x_{r−1}), with F(x_0) = 1."""
        before = np.zeros_like(self.y)
        before[:, 1:] = log_cdf(self.y_above(1), self.h[:, 1:])
        return before

    @cached_property
    def log_u(self) -> np.ndarray:
        """log U = (1 − (r − 1)h) log(F(x_r)/F(x_{r−1}))."""
        return (1 - (self.r - 1) * self.h) * (self.log_f - self.log_f_before)

    @cached_property
    def rate(self) -> np.ndarray:
        """Λ_r = Σ_{j≤r} −log U_j, which is gamma with shape r in every family."""
        if self.model.family == "gev":
            return -self.log_f
        rate = -(1 - (self.r - 1) * self.h) * self.log_f
        for lag in range(1, self.x.shape[2]):
            rate[:, lag:] -= self.h[:, lag:] * log_cdf(self.y_above(lag), self.h[:, lag:])
        return rate
