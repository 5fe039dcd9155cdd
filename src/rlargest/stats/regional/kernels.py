"""Weighted sums over each site's neighbours, with weights exp(−d²/2h²).

`gather` takes in the values of all sites, and `at` gives the sums for some. So no sum need be held for all at once.
"""

import math
from collections.abc import Callable
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from rlargest.stats.regional.places import RADIUS, along_ground, in_space
from rlargest.stats.regional.scratch import MANY_SITES, chunks

MOST_PAIRWISE = 1500  # Sites
Values = Callable[[slice], np.ndarray]  # Gives `(site, column)` for some sites.


class Kernel(Protocol):
    """A symmetric matrix of weights between sites."""

    def gather(self, values: Values) -> np.ndarray:
        """All that `at` needs of the values."""

    def at(self, rows: slice, gathered: np.ndarray) -> np.ndarray:
        """The weighted sums at some sites."""

    def own(self, rows: slice) -> np.ndarray:
        """The weight of each of these sites in its own sum."""


class Everyone:
    """h = ∞."""

    def __init__(self, sites: int) -> None:
        self.sites = sites

    def gather(self, values: Values) -> np.ndarray:
        return np.sum([values(rows).sum(axis=0, dtype=float) for rows in chunks(self.sites)], axis=0)

    def at(self, rows: slice, gathered: np.ndarray) -> np.ndarray:
        return np.broadcast_to(gathered, (rows.stop - rows.start, len(gathered)))

    def own(self, rows: slice) -> np.ndarray:
        return np.ones(rows.stop - rows.start)


class Pairwise:
    """The exact weights."""

    def __init__(self, distances: np.ndarray, h: float) -> None:
        exponent = (distances / h) ** 2 / 2
        self.weights = np.exp(-exponent, out=np.zeros_like(exponent), where=exponent < 30)

    def gather(self, values: Values) -> np.ndarray:
        return values(slice(0, len(self.weights)))

    def at(self, rows: slice, gathered: np.ndarray) -> np.ndarray:
        return self.weights[rows] @ gathered

    def own(self, rows: slice) -> np.ndarray:
        return np.ones(rows.stop - rows.start)


class Mesh:
    """Nearly the same weights, at a cost in proportion to the sites.

    A site shares its value among the 3 × 3 nearest nodes of a mesh by quadratic B-splines, and takes its sum back from
    them in the same way. With nodes √2·h apart, the two steps make a bell whose standard deviation is h. The nodes lie
    evenly on each of a set of parallels, so the mesh is as fine at the poles as at the equator.
    """

    def __init__(self, lat: np.ndarray, lon: np.ndarray, h: float) -> None:
        self.lat, self.lon = lat, lon
        self.parallels = round(math.pi * RADIUS / (math.sqrt(2) * h))
        latitudes = math.pi * ((np.arange(self.parallels) + 0.5) / self.parallels - 0.5)
        self.counts = np.rint(2 * self.parallels * np.cos(latitudes)).astype(np.int32)
        self.starts = np.cumsum(self.counts, dtype=np.int32) - self.counts
        self._kept: dict[tuple[int, int, np.dtype], tuple[np.ndarray, sparse.csr_array]] = {}

    def _shares(self, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        """`(site, 9)`: each site's nodes, and its share in them."""
        parallel, across = _spline((self.lat[rows] / 180 + 0.5) * self.parallels - 0.5)
        parallel = parallel.clip(0, self.parallels - 1)
        counts = self.counts[parallel]
        node, along = _spline(self.lon[rows, None] % 360 / 360 * counts)
        nodes = self.starts[parallel][..., None] + node % counts[..., None]
        return nodes.reshape(-1, 9), (across[..., None] * along).reshape(-1, 9)

    def _matrix(self, rows: slice, dtype: np.dtype) -> tuple[np.ndarray, sparse.csr_array]:
        """The nodes that these sites touch, and the `(site, node)` shares in them. Kept, if there is room."""
        key = rows.start, rows.stop, dtype
        found = self._kept.get(key) or self._new_matrix(rows, dtype)
        if len(self.lat) <= MANY_SITES:
            self._kept[key] = found
        return found

    def _new_matrix(self, rows: slice, dtype: np.dtype) -> tuple[np.ndarray, sparse.csr_array]:
        nodes, shares = self._shares(rows)
        touched = np.zeros(self.counts.sum(), bool)
        touched[nodes] = True
        columns = (np.cumsum(touched, dtype=np.int32) - 1)[nodes]
        parts = (shares.astype(dtype).ravel(), columns.ravel(), np.arange(0, nodes.size + 1, 9, dtype=np.int32))
        return np.flatnonzero(touched), sparse.csr_array(parts, shape=(len(nodes), touched.sum()))

    def gather(self, values: Values) -> np.ndarray:
        sample = values(slice(0, 1))
        totals = np.zeros((self.counts.sum(), sample.shape[1]), sample.dtype)  # Pages that stay 0 take no memory.
        for rows in chunks(len(self.lat)):
            nodes, shares = self._matrix(rows, totals.dtype)
            totals[nodes] += shares.T @ values(rows)
        return totals

    def at(self, rows: slice, gathered: np.ndarray) -> np.ndarray:
        nodes, shares = self._matrix(rows, gathered.dtype)
        return shares @ gathered[nodes] / self.PEAK

    def own(self, rows: slice) -> np.ndarray:
        return (self._shares(rows)[1] ** 2).sum(axis=1) / self.PEAK

    PEAK = 0.55**2  # A site's mean weight in its own sum, which is 1 with the exact weights.


def _spline(position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The three nearest whole numbers along a new last axis, and the quadratic B-spline at each."""
    centre = np.rint(position)
    offset = position - centre
    weights = np.stack([(0.5 - offset) ** 2 / 2, 0.75 - offset**2, (0.5 + offset) ** 2 / 2], axis=-1)
    return centre.astype(np.int32)[..., None] + np.arange(-1, 2, dtype=np.int32), weights


def kernels_for(lat: np.ndarray, lon: np.ndarray) -> Callable[[float], Kernel]:
    """What makes the kernel of these sites for any h, in km."""
    distances = None
    if len(lat) <= MOST_PAIRWISE:
        distances = along_ground(cdist(in_space(lat, lon), in_space(lat, lon)))

    def kernel(h: float) -> Kernel:
        if math.isinf(h):
            return Everyone(len(lat))
        return Mesh(lat, lon, h) if distances is None else Pairwise(distances, h)

    return kernel
