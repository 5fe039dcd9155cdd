"""The error of the 100-year level, and the coverage of its intervals, for each way of choosing r."""

from collections.abc import Callable, Iterator
from functools import cache, partial

import numpy as np
from scipy import stats

from rlargest.example import daily_rain
from rlargest.extract.windows import Windows
from rlargest.settings.sections import Study
from rlargest.stats.levels.averaged import average, resampled_interval
from rlargest.stats.levels.delta import Z_95, level_and_error
from rlargest.stats.levels.profile import profile_interval
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.models.samplers import exceedances, sample_rgev, wakeby
from rlargest.stats.selection.choice import Method, run_selection
from rlargest.study.design import DAILY, Block
from rlargest.study.selection import PLAIN, Row

RANKS, WET_DAYS, PERIOD = 20, 100, 100
PARENTS = {"Weibull": stats.weibull_min, "lognormal": stats.lognorm, "gamma": stats.gamma}
PARENTS |= {"Pareto": stats.genpareto, "log-logistic": stats.fisk}


def accuracy(block: Block, study: Study, seeds: np.ndarray, rng: np.random.Generator) -> Iterator[Row]:
    """Errors are relative to the true level."""
    x, truth = _draw(block, rng)
    model, at, periods = Model.stationary(x), np.zeros((len(x), 1)), np.array([float(PERIOD)])
    fits = fit_all(x, model)
    chosen = run_selection(x, model, fits.theta, Method(PLAIN), seeds)
    level, error = level_and_error(fits.theta, fits.covariance, at, periods)
    intervals = {
        "delta": np.array([level - Z_95 * error, level + Z_95 * error]),
        "profile": profile_interval(x, model, fits, at, periods),
    }
    rules = [("fixed", r, np.full(len(x), r)) for r in range(1, RANKS + 1)]
    rules += [(test, 0, r) for test, r in zip(PLAIN, chosen.selected.T, strict=True)]
    for method, label, r in [*rules, ("familywise", 0, chosen.r_familywise)]:
        pick = (np.arange(len(x)), np.maximum(r, 1) - 1)
        yield from _errors(method, label, level[pick][:, 0] / truth - 1)
        yield from (_coverage(method, name, label, limits[:, *pick], truth) for name, limits in intervals.items())
    upto, few = chosen.r_familywise, slice(block.costly)
    for weights in ("equal", "variance"):
        yield from _errors(f"averaged_{weights}", 0, average(level, error, upto, weights)[:, 0] / truth - 1)
        limits = resampled_interval(
            x[few], model[few], upto[few], at[few], periods, weights, study.bootstrap, seeds[few]
        )
        yield _coverage(f"averaged_{weights}", "resampled", 0, limits, truth)


def _errors(method: str, r: int, errors: np.ndarray) -> Iterator[Row]:
    errors = errors[~np.isnan(errors)]
    yield method, "bias", r, errors.sum(), len(errors)
    yield method, "square", r, (errors**2).sum(), len(errors)


def _coverage(method: str, interval: str, r: int, limits: np.ndarray, truth: float) -> Row:
    """An interval that could not be found counts as a miss."""
    low, high = limits[..., 0]
    return method, f"coverage_{interval}", r, np.count_nonzero((low <= truth) & (truth <= high)), len(low)


def _draw(block: Block, rng: np.random.Generator) -> tuple[np.ndarray, float]:
    """Samples of the largest values, and the true level."""
    name, _, shape = block.population.partition(" ")
    if block.population in DAILY:
        rain = daily_rain(block.size * block.n, rng).T
        (storms,) = Windows(np.arange(366), 1, DAILY[block.population]).add(rain)
        return -np.sort(-storms.rankable.T.astype(float))[:, :RANKS].reshape(block.size, block.n, RANKS), _daily_level()
    if name == "rGEV":
        x = sample_rgev(block.n, RANKS, 3, 1, float(shape), sites=block.size, seed=rng)
        return x, stats.genextreme.isf(1 / PERIOD, float(shape), 3, 1)
    value: Callable[[np.ndarray], np.ndarray]  # From the probability of being exceeded.
    if block.parameters:
        b, c, d = block.parameters
        value = partial(wakeby, b=b, c=c, d=d)
    else:
        value = PARENTS[name](float(shape)).isf
    once = np.array(1 - (1 - 1 / PERIOD) ** (1 / WET_DAYS))
    return value(exceedances(block.n, RANKS, WET_DAYS, block.size, rng)), float(value(once))


@cache
def _daily_level() -> float:
    """From 400,000 simulated years. Separating storms leaves a year's maximum as it is."""
    rng = np.random.default_rng(0)
    return float(np.quantile([daily_rain(10_000, rng).max(axis=1) for _ in range(40)], 1 - 1 / PERIOD))
