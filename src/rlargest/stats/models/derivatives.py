"""The score and the observed and expected information, at given parameters."""

import math
from functools import cache

import numpy as np
from scipy import special

from rlargest.compiled import kernel
from rlargest.stats.models.likelihood import load_site, log_likelihood


@kernel
def evaluate(
    x: np.ndarray, covariates: np.ndarray, free: np.ndarray, h: float, theta: np.ndarray, r: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The log-likelihood, each present year's score and the Hessian, for sites alike in years and free parameters.

    Scores and Hessians cover the free parameters, and are 0 where the log-likelihood is −∞.
    """
    counts = np.empty(x.shape[1], np.int64)
    for year in range(len(counts)):
        counts[year] = not math.isnan(x[0, year, 0])
    site = load_site(x[0], covariates, free, h, counts)
    size, n = len(site.place), site.years
    loglik, scores, hessians = np.empty(len(x)), np.zeros((len(x), n, size)), np.zeros((len(x), size, size))
    own, gradient = np.empty(size), np.empty(size)
    for s in range(len(x)):
        site = load_site(x[s], covariates, free, h, counts)
        for p in range(size):
            own[p] = theta[s, site.place[p]]
        loglik[s] = log_likelihood(site, r, own, gradient, hessians[s])
        if loglik[s] > -math.inf:
            for i in range(n):
                for p in range(size):
                    scores[s, i, p] = site.design[p, i] * site.first[site.role[p], i]
    return loglik, scores, hessians


def expected_information(k: np.ndarray, r: int) -> np.ndarray:
    """One year's expected information about (μ, log σ, k) in the rGEV with σ = 1: `(..., 3, 3)`.

    It is infinite from k = 0.5, but its inverse has a limit there, so larger k are held just below.
    """
    k = np.minimum(k, 0.499)
    near = np.abs(k) < 0.01  # The closed form divides by k⁴, so it is interpolated across 0.
    information = _closed_form(np.where(near, 0.01, k), r)
    information[near] = (np.vander(k[near], 6) @ _across_zero(r)).reshape(-1, 3, 3)
    return information


@cache
def _across_zero(r: int) -> np.ndarray:
    nodes = np.array([-0.03, -0.02, -0.01, 0.01, 0.02, 0.03])
    return np.linalg.solve(np.vander(nodes), _closed_form(nodes, r).reshape(-1, 9))


def _closed_form(k: np.ndarray, r: int) -> np.ndarray:
    """−E[H], from −H = (1 − k) Σ y_ij − δ_ik Σ y_j − δ_jk Σ y_i + Λ_r (y_i y_j − y_ij).

    Each derivative of y is a polynomial in y = −log Λ and u = Λ^−k, and Λ_s is gamma with shape s.
    """
    u, uu = special.poch(r + 1, -k), special.poch(r + 1, -2 * k)  # Means under Λ_{r+1}: E[Λ_r f] = r E f(Λ_{r+1}).
    y = -special.digamma(r + 1)
    uy, yy = -u * special.digamma(r + 1 - k), y * y + special.polygamma(1, r + 1)

    def mean_derivatives(u: np.ndarray, uu: np.ndarray, y: float) -> tuple[np.ndarray, np.ndarray]:
        a, au, aa = (u - 1) / k, (uu - u) / k, (uu - 2 * u + 1) / k**2
        y_k = (a - y) / k
        return np.array([-u, -a, y_k]), np.array([[k * uu, uu, -au], [uu, au, -aa], [-au, -aa, (aa - 2 * y_k) / k]])

    first, second = mean_derivatives(u / (1 - k), uu / (1 - 2 * k), y + 1)  # Averaged over s = 1..r.
    total = (1 - k) * second - mean_derivatives(u, uu, y)[1]
    total[2] -= first
    total[:, 2] -= first
    zero, one = np.zeros_like(k), np.ones_like(k)
    basis = np.array([[zero, -one, zero], [1 / k, -1 / k, zero], [-1 / k**2, 1 / k**2, -1 / k]])  # y_i in 1, u, y
    moments = np.array([[one, u, y * one], [u, uu, uy], [y * one, uy, yy * one]])
    basis, moments, total = (np.moveaxis(m, (0, 1), (-2, -1)) for m in (basis, moments, total))
    return r * (total + basis @ moments @ basis.mT)
