"""The r-largest log-likelihood and its first two derivatives, compiled.

With z = (x − μ)/σ, w = 1 − kz, y = −log(w)/k and F = (1 − h exp(−y))^(1/h), one year contributes

    l = −r log σ + Σ_{j<r} log(1 − jh) − (1 − k) Σ_{s≤r} y_s + (1 − rh) log F(x_r).

The GEV is h = 0. Derivatives are taken for each year in μ, φ = log σ, k and h, then summed against the covariates.
"""

import math
from typing import NamedTuple

import numpy as np

from rlargest.compiled import allocating, inner
from rlargest.stats.models.elementary import exp, log

MU, PHI, K, H = range(4)
# The rows of `Site.work` after MU and PHI. With a = z/w: 1/σ; Σa, Σa², Πw, Σy, Σy_k and Σy_kk over ranks;
# and at rank r: z, y, y_k, y_kk, Λ, and the first two derivatives in y of the last term, (1 − rh) log F(x_r).
PER_SIGMA, SUM_A, SUM_AA, PRODUCT_W, SUM_Y, SUM_YK, SUM_YKK, Z, Y, Y_K, Y_KK, RATE, LAST_Y, LAST_YY, ROWS = range(2, 17)
SMALL_K = 0.005  # Below it, dividing the sums by k³ would cost more than seven digits.
SERIES = 0.02  # Below it in |kz|, ten terms of the series are exact to rounding.


class Site(NamedTuple):
    """One site's present years and free parameters, with room for the working."""

    x: np.ndarray  # (rank, year), so that loops over years vectorise
    design: np.ndarray  # (parameter, year): the covariate that each parameter multiplies, or 1
    role: np.ndarray  # (parameter): MU, PHI, K or H
    place: np.ndarray  # (parameter): its position among all parameters, free or not
    h: float  # Used unless h is free.
    work: np.ndarray  # (quantity, year)
    first: np.ndarray  # (role, year): each year's gradient
    second: np.ndarray  # (role, role, year): each year's Hessian, lower triangle


@allocating
def load_site(x: np.ndarray, covariates: np.ndarray, free: np.ndarray, h: float) -> Site:
    """Gather the present years of `x` (year, rank), the ranks that they have, and the free parameters."""
    n, ranks, size = 0, 0, 0
    for year in range(len(x)):
        if not math.isnan(x[year, 0]):
            n += 1
            while ranks < x.shape[1] and not math.isnan(x[year, ranks]):
                ranks += 1
    for j in range(len(free)):
        size += free[j]
    values, design = np.empty((ranks, n)), np.empty((size, n))
    role, place = np.empty(size, np.int64), np.empty(size, np.int64)
    half, p = covariates.shape[1] + 1, 0
    for j in range(len(free)):
        if free[j]:
            role[p], place[p] = j // half if j < 2 * half else j - 2 * half + K, j
            p += 1
    i = 0
    for year in range(len(x)):
        if not math.isnan(x[year, 0]):
            for s in range(ranks):
                values[s, i] = x[year, s]
            for p in range(size):
                column = place[p] % half if role[p] < K else 0
                design[p, i] = covariates[year, column - 1] if column else 1.0
            i += 1
    return Site(values, design, role, place, h, np.empty((ROWS, n)), np.empty((4, n)), np.empty((4, 4, n)))


@inner
def shapes(site: Site, theta: np.ndarray) -> tuple[float, float]:
    """k and h, free or fixed."""
    k, h = 0.0, site.h
    for p in range(len(theta)):
        if site.role[p] == K:
            k = theta[p]
        elif site.role[p] == H:
            h = theta[p]
    return k, h


@inner
def gumbel_variate(z: float, k: float) -> tuple[float, float, float]:
    """y = −log(1 − kz)/k and its first two derivatives in k, smooth through k = 0."""
    e = k * z
    if abs(e) < SERIES:
        tail = 0.0  # Σ_{j≥3} e^(j−3)/j
        for j in range(12, 2, -1):
            tail = tail * e + 1.0 / j
        u = 1 / (1 - e)
        return z * (1 + e * (0.5 + e * tail)), z * z * (u - 0.5 - e * tail), z * z * z * (e * u * u + 2 * tail)
    y, a, per_k = -math.log(1 - e), z / (1 - e), 1 / k
    y_k = (a - y * per_k) * per_k
    return y * per_k, y_k, (a * a - 2 * y_k) * per_k


@inner
def log_likelihood(site: Site, r: int, theta: np.ndarray, gradient: np.ndarray, hessian: np.ndarray) -> float:
    """The log-likelihood of the r largest values, −∞ outside the support. Fills `gradient` and `hessian`."""
    k, h = shapes(site, theta)
    if not (k < 1 and r * h < 1):
        return -math.inf
    design, role, first, second = site.design, site.role, site.first, site.second
    n = design.shape[1]
    _predict(site, theta)
    if not _within_support(site, r, k):
        return -math.inf
    _sum_over_ranks(site, r, k)
    total = _last_term(site, r, k, h) + _differentiate(site, r, k)
    if not math.isfinite(total):
        return -math.inf
    for p in range(len(theta)):
        a, slope = role[p], 0.0
        for i in range(n):
            slope += design[p, i] * first[a, i]
        gradient[p] = slope
        for q in range(p + 1):
            b, curvature = role[q], 0.0
            for i in range(n):
                curvature += design[p, i] * design[q, i] * second[a, b, i]
            hessian[p, q] = hessian[q, p] = curvature
    return total


# Each logarithm and exponential below has a short loop to itself, so that it vectorises.


@inner
def _predict(site: Site, theta: np.ndarray) -> None:
    work, design = site.work, site.design
    n = work.shape[1]
    for i in range(n):
        work[MU, i] = work[PHI, i] = 0.0
    for p in range(len(theta)):
        row, coefficient = site.role[p], theta[p]
        if row < K:
            for i in range(n):
                work[row, i] += coefficient * design[p, i]
    for i in range(n):
        work[PER_SIGMA, i] = exp(-work[PHI, i])


@inner
def _within_support(site: Site, r: int, k: float) -> bool:
    x, work, edge, inside = site.x, site.work, 0 if k > 0 else r - 1, 0
    for i in range(x.shape[1]):
        inside += k * ((x[edge, i] - work[MU, i]) * work[PER_SIGMA, i]) < 1
    return inside == x.shape[1]


@inner
def _sum_over_ranks(site: Site, r: int, k: float) -> None:
    """Σy is the log of a product, which leaves the inner loop one division per value."""
    x, work, n, per_k = site.x, site.work, site.x.shape[1], 1 / k
    for i in range(n):
        work[SUM_A, i], work[SUM_AA, i], work[PRODUCT_W, i] = 0.0, 0.0, 1.0
    for s in range(r):
        for i in range(n):
            z = (x[s, i] - work[MU, i]) * work[PER_SIGMA, i]
            w = 1 - k * z
            a = z / w
            work[SUM_A, i] += a
            work[SUM_AA, i] += a * a
            work[PRODUCT_W, i] *= w
    for i in range(n):
        work[SUM_Y, i] = -log(work[PRODUCT_W, i]) * per_k
    for i in range(n):
        work[SUM_YK, i] = (work[SUM_A, i] - work[SUM_Y, i]) * per_k
        work[SUM_YKK, i] = (work[SUM_AA, i] - 2 * work[SUM_YK, i]) * per_k
    limit = math.exp(690 / r)  # No product of r factors within 1/limit..limit leaves the range of a float.
    for i in range(n):
        mu, v = work[MU, i], work[PER_SIGMA, i]
        work[Z, i] = (x[r - 1, i] - mu) * v
        w_first, w_last = 1 - k * (x[0, i] - mu) * v, 1 - k * work[Z, i]  # The other ranks lie between these.
        if not (abs(k) > SMALL_K and min(w_first, w_last) * limit > 1 and max(w_first, w_last) < limit):
            sum_y, sum_yk, sum_ykk = 0.0, 0.0, 0.0
            for s in range(r):
                y, y_k, y_kk = gumbel_variate((x[s, i] - mu) * v, k)
                sum_y, sum_yk, sum_ykk = sum_y + y, sum_yk + y_k, sum_ykk + y_kk
            work[SUM_Y, i], work[SUM_YK, i], work[SUM_YKK, i] = sum_y, sum_yk, sum_ykk


@inner
def _last_term(site: Site, r: int, k: float, h: float) -> float:
    """The sum over years of Σ_{j<r} log(1 − jh) + (1 − rh) log F(x_r), and every derivative in h."""
    work, first, second, n, per_k = site.work, site.first, site.second, site.x.shape[1], 1 / k
    if abs(k) > SMALL_K:
        for i in range(n):
            work[Y, i] = -log(1 - k * work[Z, i]) * per_k
        for i in range(n):
            a = work[Z, i] / (1 - k * work[Z, i])
            work[Y_K, i] = (a - work[Y, i]) * per_k
            work[Y_KK, i] = (a * a - 2 * work[Y_K, i]) * per_k
    else:
        for i in range(n):
            work[Y, i], work[Y_K, i], work[Y_KK, i] = gumbel_variate(work[Z, i], k)
    for i in range(n):
        work[RATE, i] = exp(-work[Y, i])
    total = 0.0
    if h == 0 and site.role[-1] != H:
        for i in range(n):
            total -= work[RATE, i]
            work[LAST_Y, i], work[LAST_YY, i] = work[RATE, i], -work[RATE, i]
        return total
    c, c_h, c_hh, weight = 0.0, 0.0, 0.0, 1 - r * h
    for j in range(1, r):
        c, c_h, c_hh = c + math.log1p(-j * h), c_h - j / (1 - j * h), c_hh - j * j / ((1 - j * h) * (1 - j * h))
    for i in range(n):
        rate, u = work[RATE, i], 1 / (1 - k * work[Z, i])
        if not h * rate < 1:
            return -math.inf
        g, g_h, g_hh = gumbel_variate(rate, h)  # −log F is the same function of Λ and h as y is of z and k.
        odds = rate / (1 - h * rate)
        total += c - weight * g
        work[LAST_Y, i], work[LAST_YY, i] = weight * odds, -weight * odds / (1 - h * rate)
        last_yh = (weight * odds - r) * odds
        first[H, i] = c_h + r * g - weight * g_h
        second[H, MU, i], second[H, PHI, i] = -work[PER_SIGMA, i] * u * last_yh, -work[Z, i] * u * last_yh
        second[H, K, i], second[H, H, i] = work[Y_K, i] * last_yh, c_hh + 2 * r * g_h - weight * g_hh
    return total


@inner
def _differentiate(site: Site, r: int, k: float) -> float:
    """Each year's derivatives in μ, φ and k, and the sum over years of −r log σ − (1 − k) Σy."""
    work, first, second = site.work, site.first, site.second
    total, m = 0.0, 1 - k
    for i in range(work.shape[1]):
        v, sum_a, sum_aa, sum_y, sum_yk = (
            work[PER_SIGMA, i],
            work[SUM_A, i],
            work[SUM_AA, i],
            work[SUM_Y, i],
            work[SUM_YK, i],
        )
        sum_u, sum_au = r + k * sum_a, sum_a + k * sum_aa  # u = 1/w = 1 + ka
        sum_uu = sum_u + k * sum_au
        u, y_k, b, c = 1 / (1 - k * work[Z, i]), work[Y_K, i], work[LAST_Y, i], work[LAST_YY, i]
        a, curve_k = work[Z, i] * u, b * work[Y_KK, i] - m * work[SUM_YKK, i]
        total -= r * work[PHI, i] + m * sum_y
        first[MU, i] = v * (m * sum_u - b * u)
        first[PHI, i] = m * sum_a - b * a - r
        first[K, i] = sum_y - m * sum_yk + b * y_k
        second[MU, MU, i] = v * v * ((b * k + c) * u * u - m * k * sum_uu)
        second[PHI, MU, i] = v * ((b * u + c * a) * u - m * sum_uu)
        second[PHI, PHI, i] = (b * u + c * a) * a - m * sum_au
        second[K, MU, i] = v * (m * sum_au - sum_u - (b * a + c * y_k) * u)
        second[K, PHI, i] = m * sum_aa - sum_a - (b * a + c * y_k) * a
        second[K, K, i] = 2 * sum_yk + curve_k + c * y_k * y_k
    return total
