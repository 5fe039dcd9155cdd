"""Each site's four statistics, and every year's influence on them."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from rlargest.records.arrays import ranks_of, slices
from rlargest.stats.regional.lmoments import LMoments, l_moments, l_moments_without_each
from rlargest.stats.regional.scratch import chunks, filled, release
from rlargest.stats.thresholds import common_ranks

B, RHO, T, T3 = range(4)
FLOOR = 1e-3  # Of the mean annual maximum, so about 0.1 mm. A floor in mm would not scale with the unit.
MANY = 2_000_000  # Site-years, above which influences are kept in single precision.


@dataclass(frozen=True)
class Summaries:
    """All that pooling needs of the sites' records. Σ influenceᵢ·influenceⱼ over years is a covariance."""

    n: np.ndarray  # Years. It is 0 at a site that can have no design level.
    record: np.ndarray  # The largest value.
    signed: np.ndarray  # It has negative values. Its statistics are then 0, l1, l2 and t3, which need no logarithm.
    full: np.ndarray  # Its b rests on as many ranks as most sites', so b and ρ can be compared with theirs.
    value: np.ndarray  # (site, 4): b, ρ, t and t3
    influence: np.ndarray  # (site, 4, year)

    def __getitem__(self, sites: np.ndarray | slice) -> "Summaries":
        return Summaries(**{name: array[sites] for name, array in vars(self).items()})

    @property
    def variance(self) -> np.ndarray:
        """`(site, 4)`."""
        variance = np.empty(self.value.shape)
        for rows in chunks(len(variance)):
            variance[rows] = np.einsum("sqy,sqy->sq", self.influence[rows], self.influence[rows])
        return variance

    def some(self, members: np.ndarray) -> "Summaries":
        """These rising positions."""
        if len(members) == len(self.n):
            return self
        influence = filled((len(members), *self.influence.shape[1:]), 0, self.influence.dtype)
        for rows in chunks(len(members)):
            influence[rows] = self.influence[members[rows]]
        small = {name: array[members] for name, array in vars(self).items() if name != "influence"}
        return Summaries(**small, influence=influence)


def summarise(batches: Iterable[np.ndarray], sites: int, years: int, ranks: int, min_years: int) -> Summaries:
    """From `(site, year, rank)` arrays that add up to so many `sites`."""
    whole = Summaries(
        n=np.zeros(sites, int),
        record=np.full(sites, np.nan),
        signed=np.zeros(sites, bool),
        full=np.zeros(sites, bool),
        value=np.full((sites, 4), np.nan),
        influence=filled((sites, 4, years), 0, np.float32 if sites * years > MANY else float),
    )
    start = 0
    for x in batches:
        rows = np.flatnonzero((~np.isnan(x[:, :, 0])).sum(axis=1) >= min_years)
        if len(rows):
            part = _summarise(x[rows, :, :ranks])
            usable = part.n > 0
            for name, array in vars(part).items():
                getattr(whole, name)[start + rows[usable]] = array[usable]
        start += len(x)
        release()
    return whole


def summarise_all(x: np.ndarray, min_years: int) -> Summaries:
    """From one `(site, year, rank)` array."""
    ranks = common_ranks(ranks_of(x))
    return summarise((x[rows] for rows in slices(len(x), 1000)), len(x), x.shape[1], ranks, min_years)


def _summarise(x: np.ndarray) -> Summaries:
    maxima = x[:, :, 0]
    n, signed = (~np.isnan(maxima)).sum(axis=1), np.asarray((x < 0).any(axis=(1, 2)))
    ranks = ranks_of(x)
    whole, without = l_moments(maxima), l_moments_without_each(maxima)
    # No shape can be told from values that are all equal, or all but one.
    varies = (whole.l2 > 1e-9 * np.abs(whole.l1)) & (np.nanmin(without.l2, axis=1) > 1e-6 * whole.l2)
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.maximum(x, FLOOR * whole.l1[:, None, None]))
        yearly = np.nansum(logs, axis=2) / ranks[:, None]
        b = yearly.sum(axis=1) / n
        b_without = np.where(np.isnan(maxima), np.nan, ((n * b)[:, None] - yearly) / (n - 1)[:, None])
        value, influence = jackknife(_statistics(b, whole, signed), _statistics(b_without, without, signed[:, None]))
    return Summaries(np.where(varies, n, 0), np.nanmax(maxima, axis=1), signed, ranks == x.shape[2], value, influence)


def _statistics(b: np.ndarray, moments: LMoments, signed: np.ndarray) -> np.ndarray:
    l1, l2, l3 = moments
    of_amounts = np.stack([b, l1 / np.exp(b), l2 / l1, l3 / l2], axis=1)
    return np.where(signed[:, None], np.stack([0 * l1, l1, l2, l3 / l2], axis=1), of_amounts)


def jackknife(estimate: np.ndarray, without: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The estimate less its bias, and each year's influence. `without` has one more axis, and NaN in absent years."""
    absent = np.isnan(without)
    n = (~absent).sum(axis=-1)
    mean = np.where(absent, 0, without).sum(axis=-1) / n
    influence = np.where(absent, 0, mean[..., None] - without) * np.sqrt((n - 1) / n)[..., None]
    return n * estimate - (n - 1) * mean, influence
