"""Profile likelihood intervals for return levels."""

import math

import numpy as np

from rlargest.compiled import inlined, kernel
from rlargest.records.results import Fits
from rlargest.stats.levels.delta import Z_95, level_gradient, return_level, standard_error
from rlargest.stats.models.likelihood import Site, load_site
from rlargest.stats.models.model import Model
from rlargest.stats.models.newton import ROUGH, Goal, Solver, copy, maximise, new_solver
from rlargest.stats.models.standard import Standard

UNBOUNDED = 1e6  # In standard units. A profile that has not fallen by then is taken never to.


def profile_interval(x: np.ndarray, model: Model, fits: Fits, at: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The lower and upper 95% limits, as `(2, site, r, period)`: NaN where the profile cannot be followed."""
    standard = Standard(x, model, origin=at)  # The intercepts are then μ and log σ at `at`.
    gradient = level_gradient(fits.theta, at, periods)
    error = standard_error(gradient, fits.covariance)
    # How the parameters move, to first order, when the level moves by one standard error.
    tangent = (gradient @ fits.covariance / error[..., None]) @ np.linalg.inv(standard.matrix).mT[:, None]
    centre, spread = standard.centre[:, None, None], standard.spread[:, None, None]
    limits = _limits(
        standard.x, standard.covariates, standard.free, standard.h, standard.counts,
        standard.from_user(fits.theta), np.array(fits.penalised, order="C"), -np.log1p(-1 / periods),
        (return_level(fits.theta, at, periods) - centre) / spread, error / spread, tangent,
    )  # fmt: skip
    return centre + spread * limits


@kernel
def _limits(
    x: np.ndarray,
    covariates: np.ndarray,
    free: np.ndarray,
    h: float,
    counts: np.ndarray,
    thetas: np.ndarray,
    penalised: np.ndarray,
    rates: np.ndarray,
    levels: np.ndarray,
    errors: np.ndarray,
    tangents: np.ndarray,
) -> np.ndarray:
    sites, ranks, periods = levels.shape
    limits = np.full((2, sites, ranks, periods), np.nan)
    for s in range(sites):
        site = load_site(x[s], covariates[s], free[s], h, counts[s])
        size = len(site.place)
        solver, theta, direction = new_solver(size), np.empty(size), np.empty(size)
        for j in range(ranks):
            if math.isnan(thetas[s, j, 0]):
                continue
            for t in range(periods):
                for side in range(2):
                    for p in range(size):
                        theta[p] = thetas[s, j, site.place[p]]
                        direction[p] = tangents[s, j, t, site.place[p]] / errors[s, j, t]
                    goal = Goal(j + 1, penalised[s, j], ROUGH, levels[s, j, t], rates[t])
                    step = errors[s, j, t] * (-0.5 if side == 0 else 0.5)
                    limits[side, s, j, t] = _follow(site, goal, theta, direction, step, solver)
    return limits


@inlined
def _follow(site: Site, goal: Goal, theta: np.ndarray, direction: np.ndarray, step: float, solver: Solver) -> float:
    """Walk outwards along the ridge until √(2 × the fall in log-likelihood) reaches 1.96.

    Each search starts where the last two points lead, so it stays on the ridge. A step that fails is halved.
    """
    top, found = maximise(site, goal, theta, solver)
    if not found:
        return math.nan
    level, root, first_step, trial = goal.level, 0.0, abs(step), np.empty(len(theta))
    for _ in range(300):
        for p in range(len(theta)):
            trial[p] = theta[p] + step * direction[p]
        further = Goal(goal.r, goal.penalised, goal.tolerance, level + step, goal.rate)
        height, found = maximise(site, further, trial, solver)
        if not found:
            step /= 2
            if abs(step) < 1e-4 * first_step:
                break
            continue
        for p in range(len(theta)):
            direction[p] = (trial[p] - theta[p]) / step
        copy(trial, theta)
        level += step
        reached = math.sqrt(max(2 * (top - height), 0.0))
        secant = (Z_95 - reached) * step / (reached - root)
        if abs(reached - Z_95) < 1e-5:
            return level
        if abs(level) > UNBOUNDED:
            return math.copysign(math.inf, level)
        rising = (reached - root) * step * (level - goal.level) > 0
        root = reached
        if rising:
            step = max(-2 * abs(step), min(secant, 2 * abs(step)))
        else:
            step = 1.5 * math.copysign(step, level - goal.level)
    return math.nan
