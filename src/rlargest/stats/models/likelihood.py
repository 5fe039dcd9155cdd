"""The r-largest log-likelihood and its first two derivatives, compiled.

With z = (x − μ)/σ, w = 1 − kz, y = −log(w)/k and F = (1 − h exp(−y))^(1/h), one year contributes

    l = −r log σ + Σ_{j<r} log(1 − jh) − (1 − k) Σ_{s≤r} y_s + (1 − rh) log F(x_r).

The GEV is h = 0. Derivatives are taken for each year in μ, φ = log σ, k and h, then summed against the covariates.
Years are taken `WIDTH` at a time, in loops that are short so that the processor can overlap their rounds.
"""

import math
from typing import NamedTuple

import numpy as np

from rlargest.compiled import allocating, inner, merged
from rlargest.lanes import WIDTH, Lanes, alike, all_below, load, store, total, where_below
from rlargest.stats.models.elementary import exp, log

MU, PHI, K, H = range(4)
# The rows of `Site.work` after MU and PHI. With a = z/w: 1/σ; Σa, Σa², Πw, Σy, Σy_k and Σy_kk over ranks;
# at rank r: z, 1/w, y, y_k, y_kk, and the first two derivatives in y of the last term, (1 − rh) log F(x_r);
# and how many times the year counts.
PER_SIGMA, SUM_A, SUM_AA, PRODUCT_W, SUM_Y, SUM_YK, SUM_YKK, Z, U, Y, Y_K, Y_KK, LAST_Y, LAST_YY = range(2, 16)
WEIGHT, ROWS = 16, 17
SMALL_K = 0.005  # Below it, dividing the sums by k³ would cost more than seven digits.
SERIES = 0.02  # Below it in |kz|, ten terms of the series are exact to rounding.


class Site(NamedTuple):
    """One site's present years and free parameters, with room for the working.

    Copies of the last year, of weight 0, fill the year axes up to a multiple of `WIDTH`.
    """

    x: np.ndarray  # (rank, year)
    design: np.ndarray  # (parameter, year): the covariate that each parameter multiplies, or 1
    role: np.ndarray  # (parameter): MU, PHI, K or H
    place: np.ndarray  # (parameter): its position among all parameters, free or not
    h: float  # Used unless h is free.
    years: int  # The sum of the weights.
    work: np.ndarray  # (quantity, year)
    first: np.ndarray  # (role, year): each year's gradient
    second: np.ndarray  # (4 × role + role, year): each year's Hessian, lower triangle


@allocating
def load_site(x: np.ndarray, covariates: np.ndarray, free: np.ndarray, h: float, counts: np.ndarray) -> Site:
    """Gather the years of `x` (year, rank) that count at least once, their ranks, and the free parameters."""
    kept, n, years, ranks, size = np.empty(len(x), np.int64), 0, 0, 0, 0
    for year in range(len(x)):
        if counts[year] > 0:
            kept[n], n, years = year, n + 1, years + counts[year]
            while ranks < x.shape[1] and not math.isnan(x[year, ranks]):
                ranks += 1
    for j in range(len(free)):
        size += free[j]
    padded = (n + WIDTH - 1) // WIDTH * WIDTH
    values, design, work = np.empty((ranks, padded)), np.empty((size, padded)), np.empty((ROWS, padded))
    role, place = np.empty(size, np.int64), np.empty(size, np.int64)
    half, p = covariates.shape[1] + 1, 0
    for j in range(len(free)):
        if free[j]:
            role[p], place[p] = j // half if j < 2 * half else j - 2 * half + K, j
            column = j % half if role[p] < K else 0
            for i in range(padded):
                design[p, i] = covariates[kept[min(i, n - 1)], column - 1] if column else 1.0
            p += 1
    for i in range(padded):
        year = kept[min(i, n - 1)]
        work[WEIGHT, i] = counts[year] if i < n else 0
        for s in range(ranks):
            values[s, i] = x[year, s]
    return Site(values, design, role, place, h, years, work, np.empty((4, padded)), np.empty((16, padded)))


@merged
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
def gumbel_variate(z: Lanes, k: float) -> tuple[Lanes, Lanes, Lanes]:
    """y = −log(1 − kz)/k and its first two derivatives in k, smooth through k = 0."""
    e, tail = k * z, alike(1 / 12)  # Σ_{j≥3} e^(j−3)/j
    for j in range(11, 2, -1):
        tail = tail * e + 1.0 / j
    u, size, limit = 1 / (1 - e), e * e, SERIES * SERIES
    near = z * (1 + e * (0.5 + e * tail)), z * z * (u - 0.5 - e * tail), z * z * z * (e * u * u + 2 * tail)
    if all_below(size, limit):
        return near
    a, per_k = z * u, 1 / k
    y = -log(1 - e) * per_k
    y_k = (a - y) * per_k
    return (
        where_below(size, limit, near[0], y),
        where_below(size, limit, near[1], y_k),
        where_below(size, limit, near[2], (a * a - 2 * y_k) * per_k),
    )


@inner
def log_likelihood(site: Site, r: int, theta: np.ndarray, gradient: np.ndarray, hessian: np.ndarray) -> float:
    """The log-likelihood of the r largest values, −∞ outside the support. Fills `gradient` and `hessian`."""
    k, h = shapes(site, theta)
    if not (k < 1 and r * h < 1):
        return -math.inf
    design, role, first, second = site.design, site.role, site.first, site.second
    _predict(site, theta)
    if not _sum_over_ranks(site, r, k):
        return -math.inf
    height = _last_term(site, r, h) + _differentiate(site, r, k)
    if not math.isfinite(height):
        return -math.inf
    for p in range(len(theta)):
        a, slope = role[p], alike(0.0)
        for i in range(0, design.shape[1], WIDTH):
            slope += load(design, p, i) * load(first, a, i)
        gradient[p] = total(slope)
        for q in range(p + 1):
            row, curvature = 4 * a + role[q], alike(0.0)
            for i in range(0, design.shape[1], WIDTH):
                curvature += load(design, p, i) * load(design, q, i) * load(second, row, i)
            hessian[p, q] = hessian[q, p] = total(curvature)
    return height


@merged
def _predict(site: Site, theta: np.ndarray) -> None:
    work, design, role = site.work, site.design, site.role
    phi0 = 1
    while role[phi0] != PHI:
        phi0 += 1
    end = phi0 + 1
    while end < len(role) and role[end] == PHI:
        end += 1
    constant = alike(math.exp(-theta[phi0]))
    for i in range(0, work.shape[1], WIDTH):
        mu, phi = alike(theta[0]), alike(theta[phi0])
        for p in range(1, phi0):
            mu += theta[p] * load(design, p, i)
        for p in range(phi0 + 1, end):
            phi += theta[p] * load(design, p, i)
        store(work, MU, i, mu)
        store(work, PHI, i, phi)
        store(work, PER_SIGMA, i, exp(-phi) if end > phi0 + 1 else constant)


@merged
def _sum_over_ranks(site: Site, r: int, k: float) -> bool:
    """Say whether every value is within the support.

    Σy is the log of Πw. That times Σa, and times the sum of a's products in pairs, build up without a division.
    """
    x, work, per_k = site.x, site.work, 1 / k
    limit = math.exp(600 / r)  # Products of r factors within 1/limit..limit stay well within the range of a float.
    by_product = abs(k) > SMALL_K
    for i in range(0, x.shape[1], WIDTH):
        mu, v = load(work, MU, i), load(work, PER_SIGMA, i)
        z = (load(x, 0, i) - mu) * v
        w = w_first = 1 - k * z
        product, singles, pairs = w, z, alike(0.0)
        for s in range(1, r):
            z = (load(x, s, i) - mu) * v
            w = 1 - k * z
            product, singles, pairs = product * w, singles * w + product * z, pairs * w + singles * z
        least, most = (w_first, w) if k > 0 else (w, w_first)  # The other ranks lie between these.
        if not all_below(0.0, least):
            return False
        by_product &= all_below(1.0, least * limit) & all_below(most, limit)
        per_product = 1 / product
        sum_a = singles * per_product
        store(work, SUM_A, i, sum_a)
        store(work, SUM_AA, i, sum_a * sum_a - 2 * pairs * per_product)
        store(work, PRODUCT_W, i, product)
        store(work, Z, i, z)
        store(work, U, i, 1 / w)
    if not by_product:
        _sum_term_by_term(x, work, r, k)
        return True
    for i in range(0, x.shape[1], WIDTH):
        sum_y, y = -log(load(work, PRODUCT_W, i)) * per_k, log(load(work, U, i)) * per_k
        a = load(work, Z, i) * load(work, U, i)
        sum_yk, y_k = (load(work, SUM_A, i) - sum_y) * per_k, (a - y) * per_k
        store(work, SUM_Y, i, sum_y)
        store(work, SUM_YK, i, sum_yk)
        store(work, SUM_YKK, i, (load(work, SUM_AA, i) - 2 * sum_yk) * per_k)
        store(work, Y, i, y)
        store(work, Y_K, i, y_k)
        store(work, Y_KK, i, (a * a - 2 * y_k) * per_k)
    return True


@inner
def _sum_term_by_term(x: np.ndarray, work: np.ndarray, r: int, k: float) -> None:
    for i in range(0, x.shape[1], WIDTH):
        for row in (SUM_A, SUM_AA, SUM_Y, SUM_YK, SUM_YKK):
            store(work, row, i, alike(0.0))
        for s in range(r):
            z = (load(x, s, i) - load(work, MU, i)) * load(work, PER_SIGMA, i)
            a, (y, y_k, y_kk) = z / (1 - k * z), gumbel_variate(z, k)
            store(work, SUM_A, i, load(work, SUM_A, i) + a)
            store(work, SUM_AA, i, load(work, SUM_AA, i) + a * a)
            store(work, SUM_Y, i, load(work, SUM_Y, i) + y)
            store(work, SUM_YK, i, load(work, SUM_YK, i) + y_k)
            store(work, SUM_YKK, i, load(work, SUM_YKK, i) + y_kk)
            store(work, Y, i, y)
            store(work, Y_K, i, y_k)
            store(work, Y_KK, i, y_kk)


@merged
def _last_term(site: Site, r: int, h: float) -> float:
    """The sum over years of Σ_{j<r} log(1 − jh) + (1 − rh) log F(x_r), and every derivative in h."""
    work, first, second, height = site.work, site.first, site.second, alike(0.0)
    if h == 0 and site.role[-1] != H:
        for i in range(0, work.shape[1], WIDTH):
            rate = exp(-load(work, Y, i))
            height -= load(work, WEIGHT, i) * rate
            store(work, LAST_Y, i, rate)
            store(work, LAST_YY, i, -rate)
        return total(height)
    c, c_h, c_hh, power = 0.0, 0.0, 0.0, 1 - r * h
    for j in range(1, r):
        c, c_h, c_hh = c + math.log1p(-j * h), c_h - j / (1 - j * h), c_hh - j * j / ((1 - j * h) * (1 - j * h))
    for i in range(0, work.shape[1], WIDTH):
        rate, u, weight = exp(-load(work, Y, i)), load(work, U, i), load(work, WEIGHT, i)
        if not all_below(h * rate, 1.0):
            return -math.inf
        g, g_h, g_hh = gumbel_variate(rate, h)  # −log F is the same function of Λ and h as y is of z and k.
        odds = rate / (1 - h * rate)
        height += weight * (c - power * g)
        store(work, LAST_Y, i, power * odds)
        store(work, LAST_YY, i, -power * odds / (1 - h * rate))
        last_yh = weight * (power * odds - r) * odds
        store(first, H, i, weight * (c_h + r * g - power * g_h))
        store(second, 4 * H + MU, i, -load(work, PER_SIGMA, i) * u * last_yh)
        store(second, 4 * H + PHI, i, -load(work, Z, i) * u * last_yh)
        store(second, 4 * H + K, i, load(work, Y_K, i) * last_yh)
        store(second, 4 * H + H, i, weight * (c_hh + 2 * r * g_h - power * g_hh))
    return total(height)


@merged
def _differentiate(site: Site, r: int, k: float) -> float:
    """Each year's derivatives in μ, φ and k, and the sum over years of −r log σ − (1 − k) Σy."""
    work, first, second = site.work, site.first, site.second
    height, m = alike(0.0), 1 - k
    for i in range(0, work.shape[1], WIDTH):
        weight, v, u, y_k = load(work, WEIGHT, i), load(work, PER_SIGMA, i), load(work, U, i), load(work, Y_K, i)
        sum_a, sum_aa = load(work, SUM_A, i), load(work, SUM_AA, i)
        sum_y, sum_yk = load(work, SUM_Y, i), load(work, SUM_YK, i)
        sum_u, sum_au = r + k * sum_a, sum_a + k * sum_aa  # u = 1/w = 1 + ka
        sum_uu = sum_u + k * sum_au
        a, b, c = load(work, Z, i) * u, load(work, LAST_Y, i), load(work, LAST_YY, i)
        curve_k = b * load(work, Y_KK, i) - m * load(work, SUM_YKK, i)
        height -= weight * (r * load(work, PHI, i) + m * sum_y)
        store(first, MU, i, weight * v * (m * sum_u - b * u))
        store(first, PHI, i, weight * (m * sum_a - b * a - r))
        store(first, K, i, weight * (sum_y - m * sum_yk + b * y_k))
        store(second, 4 * MU + MU, i, weight * v * v * ((b * k + c) * u * u - m * k * sum_uu))
        store(second, 4 * PHI + MU, i, weight * v * ((b * u + c * a) * u - m * sum_uu))
        store(second, 4 * PHI + PHI, i, weight * ((b * u + c * a) * a - m * sum_au))
        store(second, 4 * K + MU, i, weight * v * (m * sum_au - sum_u - (b * a + c * y_k) * u))
        store(second, 4 * K + PHI, i, weight * (m * sum_aa - sum_a - (b * a + c * y_k) * a))
        store(second, 4 * K + K, i, weight * (2 * sum_yk + curve_k + c * y_k * y_k))
    return total(height)
