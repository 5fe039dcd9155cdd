"""Standardised data and covariates: they keep the solver well conditioned, and results free of the unit."""

import numpy as np

from rlargest.records.arrays import present
from rlargest.stats.models.families import FAMILIES
from rlargest.stats.models.model import Model


class Standard:
    """A batch of sites in standard units, with the linear map between its parameters and the user's."""

    def __init__(self, x: np.ndarray, model: Model, origin: np.ndarray | None = None) -> None:
        """Covariates are measured from `origin` (site, covariate), or from their mean."""
        has = present(x)[:, :, None]
        self.centre, self.spread = (a[:, 0] for a in _centre_and_spread(x[:, :, :1], has))
        mean, widths = _centre_and_spread(model.covariates, has)
        origin = mean if origin is None else origin
        self.x = np.subtract(x, self.centre[:, None, None], order="C")
        self.x /= self.spread[:, None, None]
        self.covariates = np.ascontiguousarray((model.covariates - origin[:, None]) / widths[:, None])
        self.counts = has[:, :, 0].astype(np.int64, order="C")  # How many times each year counts.
        self.free = np.array(model.free, order="C")
        self.h = FAMILIES[model.family].h or 0.0

        sites, size = self.free.shape
        half = size // 2 - 1
        block = np.tile(np.eye(half), (sites, 1, 1))
        block[:, 0, 1:] = -origin
        block[:, :, 1:] /= widths[:, None]
        self.matrix = np.tile(np.eye(size), (sites, 1, 1))
        self.matrix[:, :half, :half] = block * self.spread[:, None, None]
        self.matrix[:, half:-2, half:-2] = block
        self.offset = np.zeros((sites, 1, size))
        self.offset[:, 0, 0], self.offset[:, 0, half] = self.centre, np.log(self.spread)

    def to_user(self, theta: np.ndarray) -> np.ndarray:
        """Parameters `(site, r, parameter)` in the data's own units."""
        return theta @ np.ascontiguousarray(self.matrix.mT) + self.offset

    def covariance_to_user(self, covariance: np.ndarray) -> np.ndarray:
        """Covariances `(site, r, parameter, parameter)` in the data's own units."""
        sites, ranks, size, _ = covariance.shape
        rows, across = (sites, ranks * size, size), np.ascontiguousarray(self.matrix.mT)
        half_way = (covariance.reshape(rows) @ across).reshape(covariance.shape)
        return (half_way.mT.reshape(rows) @ across).reshape(covariance.shape)

    def from_user(self, theta: np.ndarray) -> np.ndarray:
        """The inverse of `to_user`."""
        return (theta - self.offset) @ np.linalg.inv(self.matrix).mT


def _centre_and_spread(values: np.ndarray, has: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and the mean absolute deviation over present years. What does not vary keeps its own size."""
    n = np.maximum(has.sum(axis=1), 1)
    centre = np.where(has, values, 0).sum(axis=1) / n
    spread = np.where(has, np.abs(values - centre[:, None]), 0).sum(axis=1) / n
    return centre, np.where(spread > 1e-13 * np.abs(centre), spread, np.where(centre == 0, 1, np.abs(centre)))
