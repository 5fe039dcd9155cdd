"""Whether a map of r is more than chance: do two halves of the years select the same pattern?

Agreement between neighbours would prove nothing, since they share storms.
"""

import math
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from rlargest.records.arrays import NO_R, present, ranks_of, slices
from rlargest.records.results import Repeatability
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.seeds import site_seeds, stream
from rlargest.stats.selection.choice import Method, run_selection
from rlargest.stats.thresholds import FEWEST_SITES

DIVISIONS = 10
FEWEST_YEARS = 5  # Of one half.
ALL_UP_TO, SAMPLE = 2000, 500  # Sites. Each costs as much as ten selections, and 500 give the agreement to ± 0.05.
DRAWS = 100  # For the score tests, unless the rule needs more.
# Two divisions share about half of their years, so their agreements are correlated. Simulation gives this much.
BETWEEN_DIVISIONS = 0.2


def even_sample(eligible: np.ndarray) -> np.ndarray:
    """The positions of the sites that are taken."""
    positions = np.flatnonzero(eligible)
    if len(positions) <= ALL_UP_TO:
        return positions
    return positions[np.linspace(0, len(positions) - 1, SAMPLE).round().astype(int)]


def repeatability(x: np.ndarray, model: Model, method: Method, ids: np.ndarray, seed: int) -> Repeatability:
    """Of all these sites together. It is blank where they are too few, or have one value a year."""
    sizes = {"test": len(method.tests)}
    if len(x) < FEWEST_SITES or np.isnan(x[:, :, 1:]).all():
        return Repeatability.blank(1, sizes)
    shares = x.shape[2] if method.rule == "familywise" else 1
    method = replace(method, bootstrap=min(method.bootstrap, max(DRAWS, math.ceil(shares / method.alpha))))
    random, years = stream(site_seeds(seed, ["all"])[0], "halves"), np.flatnonzero(present(x).any(axis=0))
    halves = [np.sort(half) for _ in range(DIVISIONS) for half in np.array_split(random.permutation(years), 2)]
    selected = np.stack(
        [
            _select(x[:, half], replace(model, covariates=model.covariates[:, half]), method, site_seeds(seed + i, ids))
            for i, half in enumerate(halves)
        ]
    )
    value, low, high = np.transpose(
        [agreement(one_map[0::2], one_map[1::2]) for one_map in np.moveaxis(selected, -1, 0)]
    )[:, None]
    return Repeatability(
        agreement=value[:, :-1],
        agreement_low=low[:, :-1],
        agreement_high=high[:, :-1],
        agreement_familywise=value[:, -1],
        agreement_familywise_low=low[:, -1],
        agreement_familywise_high=high[:, -1],
        agreement_sites=np.array([len(x)]),
    )


def _select(x: np.ndarray, model: Model, method: Method, seeds: np.ndarray) -> np.ndarray:
    """`(site, map)`: each test's r and then the familywise r. As on the maps, r = R is one class, whatever R is."""
    selected = np.full((len(x), len(method.tests) + 1), NO_R)
    own_r_max = ranks_of(x)
    enough = np.flatnonzero((present(x).sum(axis=1) >= FEWEST_YEARS) & (own_r_max > 1))
    for rows in (enough[few] for few in slices(len(enough), 1000)):
        chosen = run_selection(x[rows], model[rows], fit_all(x[rows], model[rows]).theta, method, seeds[rows])
        selected[rows] = np.column_stack([chosen.selected, chosen.r_familywise])
    return np.where(selected == own_r_max[:, None], x.shape[2], selected)


def agreement(one: np.ndarray, other: np.ndarray) -> tuple[float, float, float]:
    """The mean over divisions of Spearman's correlation between `(division, site)` choices, and its 95% limits.

    The variance has two estimates, and the larger is taken. One adds up the sites' influences, as if the sites were
    independent. The other comes from the spread between divisions, which also shows the effect of shared storms.
    """
    both = (one != NO_R) & (other != NO_R)
    counted = both.sum(axis=1) >= FEWEST_SITES
    if counted.sum() < 2:
        return np.nan, np.nan, np.nan
    one, other, both = one[counted], other[counted], both[counted]
    u, v = (np.stack(list(map(_unit_ranks, half, both))) for half in (one, other))
    rho, count, sites = (u * v).sum(axis=1), len(both), both.any(axis=0).sum()
    influence = (u * v - rho[:, None] * (u**2 + v**2) / 2).mean(axis=0)
    by_sites = max((influence**2).sum(), 1 / (count * (sites - 1)))
    by_divisions = rho.var(ddof=1) * (1 / count + BETWEEN_DIVISIONS / (1 - BETWEEN_DIVISIONS))
    margin = stdtrit(min(count, sites) - 1, 0.975) * math.sqrt(max(by_sites, by_divisions))
    return float(rho.mean()), max(rho.mean() - margin, -1), min(rho.mean() + margin, 1)


def _unit_ranks(r: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Mid-ranks with mean 0 and length 1. They are all 0 where every site has the same r, which is no pattern."""
    ordered, ranks = np.sort(r[counts]), np.zeros(len(r))
    ranks[counts] = np.searchsorted(ordered, r[counts]) + np.searchsorted(ordered, r[counts], "right") - len(ordered)
    return ranks / (np.linalg.norm(ranks) or 1)
