"""Judging methods on years that they have not seen."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.records.arrays import present
from rlargest.stats.regional.jackknife import summarise_all

FEWEST_TRAINING, FEWEST_KEPT = 10, 5
RESAMPLES = 2000
# Takes the training years of some sites, and those sites' positions. Gives `(method, site, period)` levels.
Methods = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Split:
    """Positions of years."""

    training: np.ndarray
    kept: np.ndarray


def draw_splits(x: np.ndarray, training: int | None, count: int, seed: int) -> list[Split]:
    """Whole years are kept back at all sites at once, from those that half of the sites with 20 years have.

    By default 20 years train, or two thirds of them where there are under 30.
    """
    has = present(x)
    long = has[has.sum(axis=1) >= min(20, has.sum(axis=1).max())]
    years = np.flatnonzero(2 * long.sum(axis=0) >= len(long))
    training = training or max(min(20, 2 * len(years) // 3), FEWEST_TRAINING)
    if len(years) < training + FEWEST_KEPT:
        raise InputError(
            f"Only {len(years)} years are shared by half of the sites, and {training} training years with "
            f"{FEWEST_KEPT} kept back need {training + FEWEST_KEPT}. Give longer records, or fewer --training-years."
        )
    random = np.random.default_rng(seed % 2**64)
    shuffled = (random.permutation(years) for _ in range(count))
    return [Split(np.sort(order[:training]), np.sort(order[training:])) for order in shuffled]


@dataclass(frozen=True)
class Outcome:
    """Sums over sites and splits, for each kept-back year. Years are the units that are independent."""

    periods: np.ndarray
    loss: np.ndarray  # (method, period, year)
    exceeded: np.ndarray
    trials: np.ndarray  # (year)
    sites: int  # That were scored in any split.

    def score(self, weights: np.ndarray | None = None) -> np.ndarray:
        """`(method, period)`: the mean quantile score. Lower is better. `weights` may be `(year, resample)`."""
        weights = np.ones(len(self.trials)) if weights is None else weights
        return self.loss @ weights / (self.trials @ weights)

    def exceedance(self, weights: np.ndarray | None = None) -> np.ndarray:
        """`(method, period)`: how often the level was exceeded, over how often it should be."""
        weights = np.ones(len(self.trials)) if weights is None else weights
        return (self.exceeded * self.periods[:, None]) @ weights / (self.trials @ weights)

    def resampled_years(self, seed: int) -> np.ndarray:
        """`(year, resample)` weights for a bootstrap."""
        scored = self.trials > 0
        return np.random.default_rng(seed % 2**64).multinomial(scored.sum(), scored / scored.sum(), RESAMPLES).T


def judge(x: np.ndarray, splits: Iterable[Split], methods: Methods, periods: np.ndarray) -> Outcome:
    """Score every method on the same sites and years: those at which all of them give a level."""
    maxima, seen = x[:, :, 0], np.zeros(len(x), bool)
    size = np.nansum(maxima, axis=1) / np.maximum(present(x).sum(axis=1), 1)
    trials, losses, exceedances = np.zeros(x.shape[1]), [], []
    for sites, levels, kept in _levels(x, splits, methods):
        observed = np.full((len(sites), x.shape[1]), np.nan)
        observed[:, kept] = maxima[np.ix_(sites, kept)]
        above = np.nan_to_num(observed[None, :, None] - levels[..., None])  # (method, site, period, year)
        loss = above * (1 - 1 / periods[:, None] - (above < 0))
        losses.append((loss / size[sites, None, None]).sum(axis=1))
        exceedances.append((above > 0).sum(axis=1))
        trials += (~np.isnan(observed)).sum(axis=0)
        seen[sites] = True
    if not seen.any():
        raise InputError(
            "No site can be scored. One needs positive values that vary, three quarters of the training years and "
            f"{FEWEST_KEPT} years kept back. Check the records with rlargest inspect."
        )
    return Outcome(periods, np.sum(losses, axis=0), np.sum(exceedances, axis=0), trials, int(seen.sum()))


def _levels(x: np.ndarray, splits: Iterable[Split], methods: Methods) -> Iterator[tuple[np.ndarray, ...]]:
    """For each split: the sites that are scored, their levels, and the years kept back."""
    for split in splits:
        alone = summarise_all(x[:, split.training, :1], math.ceil(0.75 * len(split.training)))
        if len(trained := np.flatnonzero((alone.n > 0) & ~alone.signed)):
            levels = methods(np.ascontiguousarray(x[np.ix_(trained, split.training)]), trained)
            enough = present(x)[np.ix_(trained, split.kept)].sum(axis=1) >= FEWEST_KEPT
            scored = enough & np.isfinite(levels).all(axis=(0, 2))
            yield trained[scored], levels[:, scored], split.kept
