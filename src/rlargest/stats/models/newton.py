"""Newton's method with a line search: the one solver behind every fit, bootstrap and profile."""

import math
from typing import NamedTuple

import numpy as np

from rlargest.compiled import allocating, inner, merged
from rlargest.stats.models.likelihood import PHI, H, K, Site, log_likelihood, shapes

TOLERANCE = 1e-8  # On gᵀH⁻¹g. The last step is then under 1e-4 standard errors, and leaves about 1e-8 of one.
ROUGH = 1e-6  # Leaves about 1e-7 of a standard error, but a factor that is too far off to give a covariance.
COARSE = 0.5  # Enough to find the resamples that stand near a limit.
LAST_STEP = 0.05  # In log σ or a shape, at most. A longer one may be on its way to a bound, where there is no maximum.
MAX_STEPS = 200


class Goal(NamedTuple):
    """What to maximise. Unless `level` is NaN, μ0 is whatever gives that return level: a profile likelihood."""

    r: int
    penalised: bool
    tolerance: float
    level: float
    rate: float  # −log(1 − 1/T), for the level's return period T


class Solver(NamedTuple):
    """Room for the working. After a search, `gradient` and `factor` belong to its last point."""

    gradient: np.ndarray
    hessian: np.ndarray
    factor: np.ndarray  # The Cholesky factor of −H, with the reciprocals on its diagonal.
    step: np.ndarray
    trial: np.ndarray


@allocating
def new_solver(size: int) -> Solver:
    """Room for `size` parameters."""
    return Solver(np.empty(size), np.empty((size, size)), np.empty((size, size)), np.empty(size), np.empty(size))


@inner
def coles_dixon(k: float) -> float:
    """The penalty on the negative log-likelihood."""
    return 0.0 if k >= 0 else -k / (1 + k) if k > -1 else math.inf


@inner
def maximise(site: Site, goal: Goal, theta: np.ndarray, solver: Solver) -> tuple[float, bool]:
    """Move `theta` uphill. Return the height reached, and whether it is a true maximum."""
    gradient, hessian, factor, step, trial = solver
    size, start = len(theta), 0 if math.isnan(goal.level) else 1
    height = _objective(site, goal, theta, solver)
    if height == -math.inf:
        return height, False
    for _ in range(MAX_STEPS):
        damping = 0.0
        while not _cholesky(hessian, damping, factor, start):
            damping = max(4 * damping, 1e-3)
            if damping > 1e8:
                return height, False
        copy(gradient, step)
        solve(factor, step, start)
        gain, longest = 0.0, 0.0
        for p in range(start, size):
            gain += gradient[p] * step[p]
            if site.role[p] >= PHI:
                longest = max(longest, abs(step[p]))
        is_short = longest * longest < goal.tolerance and longest < LAST_STEP
        if gain < TOLERANCE or (gain < goal.tolerance and damping == 0 and is_short):
            if damping > 0 or longest * longest > max(goal.tolerance, 1e-4):  # A saddle, or a plain that flattens out.
                return height, False
            for p in range(start, size):
                theta[p] += step[p]
            return height + gain / 2, True
        length = min(1.0, 0.5 / longest)  # A long leap in a shape can clear the maximum and land on the rise at k = 1.
        while True:
            for p in range(size):
                trial[p] = theta[p] + length * step[p]
            reached = _objective(site, goal, trial, solver)
            if reached >= height + 1e-4 * length * gain:
                break
            length *= 0.4
            if not length * gain > 1e-12:
                return height, False
        copy(trial, theta)
        height = reached
    return height, False


@merged
def _objective(site: Site, goal: Goal, theta: np.ndarray, solver: Solver) -> float:
    gradient, hessian = solver.gradient, solver.hessian
    k, h = shapes(site, theta)
    pinned = not math.isnan(goal.level)
    phi0 = 1
    if pinned:
        while site.role[phi0] != PHI:
            phi0 += 1
        theta[0] = goal.level - math.exp(theta[phi0]) * standard_level(goal.rate, k, h)
    height = log_likelihood(site, goal.r, theta, gradient, hessian)
    if goal.penalised and k < 0:
        height -= coles_dixon(k)
        p = len(theta) - (2 if site.role[-1] == H else 1)
        gradient[p] += 1 / ((1 + k) * (1 + k))
        hessian[p, p] -= 2 / ((1 + k) * (1 + k) * (1 + k))
    if pinned and height > -math.inf:
        _substitute_mu0(site.role, goal.rate, phi0, math.exp(theta[phi0]), k, h, solver)
    return height


@inner
def standard_level(rate: float, k: float, h: float) -> float:
    """(z_T − μ)/σ."""
    y = -math.log(rate if h == 0 else -math.expm1(-h * rate) / h)
    return y if k == 0 else -math.expm1(-k * y) / k


@inner
def _substitute_mu0(role: np.ndarray, rate: float, phi0: int, sigma: float, k: float, h: float, solver: Solver) -> None:
    """The chain rule for μ0 = level − σ q(k, h). Central differences give the derivatives of q to eight digits."""
    gradient, hessian, d = solver.gradient, solver.hessian, 1e-4
    q = standard_level(rate, k, h)
    k_up, k_down = standard_level(rate, k + d, h), standard_level(rate, k - d, h)
    h_up, h_down = standard_level(rate, k, h + d), standard_level(rate, k, h - d)
    q_k, q_h = (k_up - k_down) / (2 * d), (h_up - h_down) / (2 * d)
    q_kk, q_hh = (k_up - 2 * q + k_down) / (d * d), (h_up - 2 * q + h_down) / (d * d)
    q_kh = (standard_level(rate, k + d, h + d) - k_up - h_up + q) / (d * d)
    # Rows and columns follow the roles. The row of MU stands for every parameter that μ0 does not depend on.
    curves = ((0.0, 0.0, 0.0, 0.0), (0.0, q, q_k, q_h), (0.0, q_k, q_kk, q_kh), (0.0, q_h, q_kh, q_hh))
    for p in range(1, len(role)):
        a = role[p] if p == phi0 or role[p] >= K else 0
        mu_a = -sigma * curves[PHI][a]
        for j in range(1, len(role)):
            b = role[j] if j == phi0 or role[j] >= K else 0
            mu_b = -sigma * curves[PHI][b]
            hessian[p, j] += mu_a * hessian[0, j] + mu_b * hessian[0, p] + mu_a * mu_b * hessian[0, 0]
            hessian[p, j] -= gradient[0] * sigma * curves[a][b]
        gradient[p] += mu_a * gradient[0]


@merged
def _cholesky(hessian: np.ndarray, damping: float, factor: np.ndarray, start: int) -> bool:
    # LAPACK's call overhead is several times the whole of this, at these sizes.
    for p in range(start, len(hessian)):
        for q in range(start, p + 1):
            rest = -hessian[p, q] + (damping * (abs(hessian[p, p]) + 1e-3) if p == q else 0.0)
            for j in range(start, q):
                rest -= factor[p, j] * factor[q, j]
            if p > q:
                factor[p, q] = rest * factor[q, q]
            elif rest > 1e-12 * abs(hessian[p, p]):
                factor[p, p] = 1 / math.sqrt(rest)
            else:
                return False
    return True


@merged
def solve(factor: np.ndarray, b: np.ndarray, start: int) -> None:
    """Replace b with (−H)⁻¹ b, leaving out the parameters before `start`."""
    for p in range(start, len(b)):
        for j in range(start, p):
            b[p] -= factor[p, j] * b[j]
        b[p] *= factor[p, p]
    for p in range(len(b) - 1, start - 1, -1):
        for j in range(p + 1, len(b)):
            b[p] -= factor[j, p] * b[j]
        b[p] *= factor[p, p]


@merged
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Slice assignment, which takes numba seconds longer to compile."""
    for p in range(len(source)):
        target[p] = source[p]
