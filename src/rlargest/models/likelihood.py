"""The r-largest log-likelihood and its first two derivatives, compiled.

With z = (x − μ)/σ, w = 1 − kz, y = −log(w)/k and F = (1 − h exp(−y))^(1/h), one year contributes

    l = −r log σ + Σ_{j<r} log(1 − jh) − (1 − k) Σ_{s≤r} y_s + (1 − rh) log F(x_r).

The GEV is h = 0. Derivatives are taken for each year in μ, φ = log σ, k and h, then summed against the covariates.
"""

import math
from typing import NamedTuple

import numpy as np

from rlargest.compiled import inner

MU, PHI, K, H = range(4)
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


@inner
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
    return Site(values, design, role, place, h, np.empty((6, n)), np.empty((4, n)), np.empty((4, 4, n)))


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
    _sum_over_ranks(site, r, k)
    total = _sum_over_years(site, r, k, h)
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
    if h != 0 or role[-1] == H:
        for j in range(1, r):
            total += n * math.log1p(-j * h)
            if role[-1] == H:
                gradient[-1] -= n * j / (1 - j * h)
                hessian[-1, -1] -= n * j * j / ((1 - j * h) * (1 - j * h))
    return total


# The rows of `Site.work` after MU and PHI: 1/σ, then Σa, Σa² and Πw over ranks, with a = z/w.
PER_SIGMA, SUM_A, SUM_AA, PRODUCT_W = range(2, 6)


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
    phi, per_sigma = math.nan, math.nan
    for i in range(n):
        if work[PHI, i] != phi:
            phi, per_sigma = work[PHI, i], math.exp(-work[PHI, i])
        work[PER_SIGMA, i] = per_sigma


@inner
def _sum_over_ranks(site: Site, r: int, k: float) -> None:
    x, work = site.x, site.work
    mu, per_sigma, sum_a, sum_aa, product = work[MU], work[PER_SIGMA], work[SUM_A], work[SUM_AA], work[PRODUCT_W]
    for i in range(len(mu)):
        sum_a[i], sum_aa[i], product[i] = 0.0, 0.0, 1.0
    for s in range(r):
        for i in range(len(mu)):
            z = (x[s, i] - mu[i]) * per_sigma[i]
            w = 1 - k * z
            a = z / w
            sum_a[i] += a
            sum_aa[i] += a * a
            product[i] *= w


@inner
def _sum_over_years(site: Site, r: int, k: float, h: float) -> float:
    x, work, first, second = site.x, site.work, site.first, site.second
    has_h = h != 0 or site.role[-1] == H
    limit = math.exp(690 / r)  # No product of r factors within 1/limit..limit leaves the range of a float.
    total, m, per_k = 0.0, 1 - k, 1 / k
    for i in range(x.shape[1]):
        mu, v, sum_a, sum_aa = work[MU, i], work[PER_SIGMA, i], work[SUM_A, i], work[SUM_AA, i]
        z = (x[r - 1, i] - mu) * v
        w_first, w = 1 - k * (x[0, i] - mu) * v, 1 - k * z  # The other ranks lie between these.
        if not (w_first > 0 and w > 0):
            return -math.inf
        if abs(k) > SMALL_K and min(w_first, w) * limit > 1 and max(w_first, w) < limit:
            sum_y = -math.log(work[PRODUCT_W, i]) * per_k
            sum_yk = (sum_a - sum_y) * per_k
            sum_ykk = (sum_aa - 2 * sum_yk) * per_k
        else:
            sum_y, sum_yk, sum_ykk = 0.0, 0.0, 0.0
            for s in range(r):
                y, y_k, y_kk = gumbel_variate((x[s, i] - mu) * v, k)
                sum_y, sum_yk, sum_ykk = sum_y + y, sum_yk + y_k, sum_ykk + y_kk
        sum_u, sum_au = r + k * sum_a, sum_a + k * sum_aa  # u = 1/w = 1 + ka
        sum_uu = sum_u + k * sum_au

        # The last term, (1 − rh) log F(x_r), and its first two derivatives in y_r: b and c.
        y, y_k, y_kk = gumbel_variate(z, k)
        u, rate = 1 / w, math.exp(-y)
        a = z * u
        last, b, c = -rate, rate, -rate
        if has_h:
            if not h * rate < 1:
                return -math.inf
            g, g_h, g_hh = gumbel_variate(rate, h)  # −log F is the same function of Λ and h as y is of z and k.
            weight, odds = 1 - r * h, rate / (1 - h * rate)
            last, b, c = -weight * g, weight * odds, -weight * odds / (1 - h * rate)
            b_h = (weight * odds - r) * odds
            first[H, i] = r * g - weight * g_h
            second[H, MU, i], second[H, PHI, i], second[H, K, i] = -v * u * b_h, -a * b_h, y_k * b_h
            second[H, H, i] = 2 * r * g_h - weight * g_hh

        total += -r * work[PHI, i] - m * sum_y + last
        first[MU, i] = v * (m * sum_u - b * u)
        first[PHI, i] = m * sum_a - b * a - r
        first[K, i] = sum_y - m * sum_yk + b * y_k
        second[MU, MU, i] = v * v * ((b * k + c) * u * u - m * k * sum_uu)
        second[PHI, MU, i] = v * ((b * u + c * a) * u - m * sum_uu)
        second[PHI, PHI, i] = (b * u + c * a) * a - m * sum_au
        second[K, MU, i] = v * (m * sum_au - sum_u - (b * a + c * y_k) * u)
        second[K, PHI, i] = m * sum_aa - sum_a - (b * a + c * y_k) * a
        second[K, K, i] = 2 * sum_yk - m * sum_ykk + b * y_kk + c * y_k * y_k
    return total
