"""The design level of every site, with its interval."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import stdtrit

from rlargest.quantities.durations import ONE_DAY, Duration
from rlargest.records.results import ALONE, LONE, NO_DESIGN, NO_PLACE, POOLED, SET_APART, SIGNED, Design
from rlargest.settings.sections import DesignSection
from rlargest.stats.regional import curve
from rlargest.stats.regional.curve import Prior
from rlargest.stats.regional.jackknife import T3, B, Summaries
from rlargest.stats.regional.places import in_space
from rlargest.stats.regional.scratch import chunks, filled
from rlargest.stats.regional.screening import APART, discordance
from rlargest.stats.regional.shrinkage import Pool, Pull

FEW_SITES = 5
TO_SPARE = 0.7  # Standard errors of the variance between sites.
T3_VARIANCE = 0.6  # Times 1/n. With few sites the jackknife's own is too often far too small.


@dataclass(frozen=True)
class Request:
    """What is asked of the design levels."""

    periods: np.ndarray
    prior: Prior | None
    pool: bool = True

    @classmethod
    def of(
        cls, settings: DesignSection, periods: Sequence[float], is_rainfall: bool, duration: Duration = ONE_DAY
    ) -> Self:
        """From a run's settings."""
        prior = Prior.of(duration) if is_rainfall and settings.prior == "auto" else None
        return cls(np.array(periods, dtype=float), prior, settings.pool == "auto")


@dataclass(frozen=True)
class Errors:
    """Where the error of each log level comes from."""

    influence: np.ndarray  # (site, period, year)
    from_prior: np.ndarray  # (site, period): what a tail that is one spread from the prior adds.
    pull: np.ndarray  # (site, 1): how far pooling moved the scale, b.
    pull_influence: np.ndarray  # (site, 1, year)

    @classmethod
    def none(cls, sites: int, periods: int, years: int) -> Self:
        """To be filled in."""
        shapes = ((sites, periods, years), (sites, periods), (sites, 1), (sites, 1, years))
        return cls(*(filled(shape, 0, np.float32) for shape in shapes))

    def __getitem__(self, sites: np.ndarray | slice) -> Self:
        return type(self)(**{name: array[sites] for name, array in vars(self).items()})


def estimate_design(
    sites: Summaries,
    lat: np.ndarray,
    lon: np.ndarray,
    region: np.ndarray,
    request: Request,
    errors: Errors | None = None,
) -> Design:
    """Pool the sites of each region. The others have their own record, and the prior if they are amounts.

    Any `errors` are filled in.
    """
    sizes = {"period": len(request.periods), "quantity": 4}
    design = Design.lazily(
        lambda name, about: filled((len(lat), *map(sizes.__getitem__, about.dims)), about.kind.fill, about.kind.dtype)
    )
    usable, placed = sites.n > 0, ~np.isnan(lat + lon)
    basis = design.design_basis
    basis[:] = np.select([~usable, sites.signed, ~placed], [NO_DESIGN, SIGNED, NO_PLACE], LONE)
    if not request.pool:
        basis[usable & ~sites.signed] = ALONE
    for members in _regions(region, basis == LONE):
        apart = discordance(sites.some(members), in_space(lat[members], lon[members]))
        design.discordance[members] = apart.max(axis=1)
        # Another size of values means another climate or another unit. An odd shape is more often chance or one
        # wrong value, so such a site gains from its neighbours, though they must not take from it.
        basis[members[apart[:, B] > APART]] = SET_APART
        members = members[apart[:, B] <= APART]
        del apart
        lenders = design.discordance[members] <= APART
        if lenders.sum() > 1:
            pool = Pool(sites.some(members), lat[members], lon[members], lenders)
            _estimate(design, members, pool.sites, pool, request, errors)
            basis[members] = np.where((design.pool_share[members] < 0.999).any(axis=1), POOLED, LONE)
    left = np.flatnonzero(usable & np.isnan(design.prior_weight))
    _estimate(design, left, sites.some(left), None, request, errors)
    return design


def _regions(region: np.ndarray, eligible: np.ndarray) -> Iterator[np.ndarray]:
    for name in set(region[eligible]):
        if len(members := np.flatnonzero(eligible & (region == name))) > 1:
            yield members


def _no_pull(sites: Summaries) -> Pull:
    none = np.zeros(sites.value.shape)
    return Pull(sites.value, none + np.nan, none, none + 1, np.zeros_like(sites.influence))


def _estimate(
    design: Design, members: np.ndarray, sites: Summaries, pool: Pool | None, request: Request, errors: Errors | None
) -> None:
    """Fill in the record at `members`."""
    variance, excess = (filled((len(members), len(request.periods)), 0) for _ in range(2))
    least = _least_t3_variance(sites, pool)
    for rows in chunks(len(members)):
        pull = pool.pull(rows) if pool else _no_pull(sites[rows])
        variance[rows], excess[rows] = _levels(design, members[rows], sites[rows], pull, least[rows], request, errors)
    if pool:
        _add_real_differences(variance, excess, pool)
    student = stdtrit(np.arange(sites.n.max(initial=0)), 0.975)
    for rows in chunks(len(members)):
        margin = student[sites.n[rows, None] - 1] * np.sqrt(variance[rows])
        level, signed = design.design[members[rows]], sites.signed[rows, None]
        factor = np.exp(np.where(signed, 0, margin))
        design.design_low[members[rows]] = np.where(signed, level - margin, level / factor)
        design.design_high[members[rows]] = np.where(signed, level + margin, level * factor)


def _least_t3_variance(sites: Summaries, pool: Pool | None) -> np.ndarray:
    least = T3_VARIANCE / sites.n
    if pool:
        around = pool.totals(lambda rows: np.column_stack([sites.n[rows] > 0, sites.n[rows]]), pool.lenders[:, None])
        for rows in chunks(len(least)):
            count, years = around(rows).T
            least[rows] = np.where(count < FEW_SITES, T3_VARIANCE / np.maximum(years, sites.n[rows]), 0)
    return least


def _levels(
    design: Design,
    members: np.ndarray,
    sites: Summaries,
    pull: Pull,
    least: np.ndarray,
    request: Request,
    errors: Errors | None,
) -> tuple[np.ndarray, np.ndarray]:
    """Fill in all but the limits. Return the variance from sampling and the prior, and the pull beyond chance."""
    moved = pull.weight * (sites.value - pull.regional)
    value, influence = sites.value - moved, sites.influence - pull.influence
    t3_variance = np.maximum((influence[:, T3] ** 2).sum(axis=1), least)
    shift, g = curve.toward_prior(value[:, T3], influence, t3_variance, request.prior)
    shift[sites.signed], g[sites.signed] = 0, 0
    value = curve.bounded(value + shift, sites.signed)
    influence[:, T3] *= (1 - g)[:, None]
    slope = curve.gradient(value, sites.signed, request.periods)
    from_prior = slope[..., T3] * g[:, None] * (request.prior.spread if request.prior else 0)
    excess = (slope @ moved[..., None])[..., 0] ** 2 - curve.variance_along(slope, pull.influence)
    if errors:
        errors.influence[members], errors.from_prior[members] = slope @ influence, from_prior
        errors.pull[members], errors.pull_influence[members] = moved[:, [B]], pull.influence[:, [B]]

    design.design[members] = curve.levels(value, sites.signed, request.periods)
    design.record_chance[members] = curve.chance_of_record(sites.record, sites.n, value, sites.signed)
    design.prior_weight[members] = g
    amounts = ~sites.signed  # The statistics of other values do not have the meaning that the record declares.
    design.pool_own[members[amounts]] = sites.value[amounts]
    design.pool_regional[members[amounts]] = pull.regional[amounts]
    design.pool_shift[members[amounts]] = shift[amounts]
    design.pool_final[members[amounts]] = value[amounts]
    design.pool_bandwidth[members] = pull.bandwidth
    design.pool_weight[members] = pull.weight
    design.pool_share[members] = pull.share
    return curve.variance_along(slope, influence) + from_prior**2, excess


def _add_real_differences(variance: np.ndarray, excess: np.ndarray, pool: Pool) -> None:
    """Add the variance that pooling brings where sites truly differ, with some to spare."""
    around = pool.totals(lambda rows: np.hstack([excess[rows] ** power for power in range(3)]), pool.lenders[:, None])
    for rows in chunks(len(variance)):
        count, total, squares = np.hsplit(around(rows), 3)
        count = np.maximum(count, 1)
        spread = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
        variance[rows] += np.maximum(total / count, 0) + TO_SPARE * spread / np.sqrt(count)
