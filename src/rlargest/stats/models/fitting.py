"""Maximum likelihood for every r: where each search starts, and when it is penalised or flagged."""

import math

import numpy as np

from rlargest.compiled import inlined, inner, kernel, merged
from rlargest.records.results import Fits
from rlargest.stats.models.likelihood import PHI, H, K, Site, load_site, shapes
from rlargest.stats.models.model import Model
from rlargest.stats.models.newton import TOLERANCE, Goal, Solver, coles_dixon, copy, maximise, new_solver, solve
from rlargest.stats.models.standard import Standard

FAILED, CONVERGED, PENALISED, AT_BOUND = range(4)
HEAVY = -0.5  # At or below this k, the fit is repeated with the Coles-Dixon penalty.
IRREGULAR = 0.5  # Above this k, the information no longer gives standard errors.
# Fresh starts in standard units, as (μ0, log σ, k, h), tried in turn when the fit at r − 1 leads nowhere.
STARTS = (
    (-0.45, 0.0, 0.0, 0.0),
    (-0.6, -0.7, -0.4, 0.0),
    (-0.2, 0.3, 0.3, -0.5),
    (-0.5, -2.5, -0.7, -1.0),
    (0.6, -1.0, -0.1, -5.0),
)


def fit_all(x: np.ndarray, model: Model) -> Fits:
    """Fit `model` to the r largest values of each site, for r = 1..R."""
    standard = Standard(x, model)
    no_guide = np.full((1, x.shape[2], model.free.shape[1]), np.nan)
    theta, covariance, loglik, outcome = fit_ranks(
        standard.x, standard.covariates, standard.free, standard.h, standard.counts, no_guide, 1, TOLERANCE
    )
    covariance = standard.covariance_to_user(covariance)
    values = standard.counts.sum(axis=1, keepdims=True) * np.arange(1, x.shape[2] + 1)
    theta = standard.to_user(theta)
    k = theta[..., -2]
    return Fits(
        theta=theta,
        xi=0 - k,  # Plain negation would turn a k of 0 into −0.
        loglik=loglik - values * np.log(standard.spread)[:, None],
        converged=(outcome == CONVERGED) | (outcome == PENALISED),
        penalised=outcome == PENALISED,
        irregular=k > IRREGULAR,
        at_bound=outcome == AT_BOUND,
        se=np.sqrt(np.diagonal(covariance, axis1=2, axis2=3)),
        covariance=covariance,
    )


@kernel
def fit_ranks(
    x: np.ndarray,
    covariates: np.ndarray,
    free: np.ndarray,
    h: float,
    counts: np.ndarray,
    guide: np.ndarray,
    lowest: int,
    tolerance: float,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Parameters, covariance, log-likelihood and outcome of standardised sites, for r from `lowest` on.

    `counts` (site, year) says how many times each year counts. Any other array may hold one site for all.
    `guide` (site, r, parameter) is a guess at the fits, or NaN. The first search begins there, and each later one at
    the fit before it, moved as the guide moves. There is no covariance at a tolerance above `TOLERANCE`.
    """
    sites, (_, count, size) = len(counts), guide.shape
    kept = size if tolerance <= TOLERANCE else 0
    thetas, covariances = np.full((sites, count, size), np.nan), np.full((sites, count, kept, kept), np.nan)
    logliks, outcomes = np.full((sites, count), np.nan), np.zeros((sites, count), np.int8)
    for s in range(sites):
        site = load_site(x[s % len(x)], covariates[s % len(covariates)], free[s % len(free)], h, counts[s])
        place, used, guess = site.place, len(site.place), guide[s % len(guide)]
        solver, previous, theta = new_solver(used), np.empty(used), np.empty(used)
        for p in range(used):
            previous[p] = guess[0, place[p]]
        for j in range(min(count, len(site.x) - lowest + 1)):
            for p in range(used if j else 0):
                move = guess[j, place[p]] - guess[j - 1, place[p]]
                previous[p] += 0.0 if math.isnan(move) else move
            loglik, outcomes[s, j] = _fit_one(site, lowest + j, tolerance, previous, theta, solver)
            if outcomes[s, j] == CONVERGED or outcomes[s, j] == PENALISED:
                logliks[s, j] = loglik
                copy(theta, previous)
                _record(site, theta, solver, thetas[s, j], covariances[s, j])
    return thetas, covariances, logliks, outcomes


@inlined
def _fit_one(
    site: Site, r: int, tolerance: float, previous: np.ndarray, theta: np.ndarray, solver: Solver
) -> tuple[float, int]:
    if site.years * r <= len(theta):
        return math.nan, FAILED
    for penalised in (False, True):
        goal = Goal(r, penalised, tolerance, math.nan, math.nan)
        loglik, found, heavy, at_bound = _search(site, goal, previous, theta, solver)
        k, _ = shapes(site, theta)
        if penalised and found:
            return loglik + coles_dixon(k), PENALISED
        if found and k > HEAVY:
            return loglik, CONVERGED
        if found:
            copy(theta, previous)
        elif not heavy:
            break
    return math.nan, AT_BOUND if at_bound else FAILED


@inlined
def _search(
    site: Site, goal: Goal, previous: np.ndarray, theta: np.ndarray, solver: Solver
) -> tuple[float, bool, bool, bool]:
    """Try each start until one reaches a maximum. Say too whether any ran off to a heavy tail, or to h = 1/r.

    Where h is free and r is small there is often a second maximum, so every start is tried. The best so far is kept
    in `previous`, and a last search returns to it.
    """
    every, best = site.role[-1] == H and goal.r <= 3, -math.inf
    heavy = at_bound = False
    for attempt in range(1 if math.isnan(previous[0]) else 0, len(STARTS) + 2):
        fresh = 0 < attempt <= len(STARTS)
        if attempt > len(STARTS) and best == -math.inf:
            break
        for p in range(len(theta)):
            role = site.role[p]
            intercept = p == 0 or role != site.role[p - 1]
            if fresh:
                theta[p] = STARTS[attempt - 1][role] if intercept else 0.0
            else:
                theta[p] = previous[p]
        for _ in range(30):
            height, found = maximise(site, goal, theta, solver)
            if height > -math.inf:
                break
            _widen_support(site, theta)
        if found and (not every or attempt > len(STARTS)):
            return height, True, heavy, at_bound
        if found and height > best:
            best = height
            copy(theta, previous)
        k, h = shapes(site, theta)
        heavy |= k <= HEAVY
        at_bound |= goal.r * h > 0.98
    return math.nan, False, heavy, at_bound


@inner
def _widen_support(site: Site, theta: np.ndarray) -> None:
    for p in range(1, len(theta)):
        if site.role[p] == K or site.role[p] == H:
            theta[p] *= 0.8
        elif site.role[p] == PHI and site.role[p - 1] != PHI:
            theta[p] += 0.05


@merged
def _record(site: Site, theta: np.ndarray, solver: Solver, full: np.ndarray, covariance: np.ndarray) -> None:
    for i in range(len(full)):
        full[i] = 0.0
        for j in range(len(covariance)):
            covariance[i, j] = 0.0
    full[-1] = site.h
    column = solver.step
    for p in range(len(theta)):
        full[site.place[p]] = theta[p]
    for p in range(len(theta) if len(covariance) else 0):
        for q in range(len(theta)):
            column[q] = 1.0 if p == q else 0.0
        solve(solver.factor, column, 0)
        for q in range(len(theta)):
            covariance[site.place[p], site.place[q]] = column[q]
