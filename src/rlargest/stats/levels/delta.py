"""Return levels, z_T = μ + σ q_T(k, h), and their standard errors by the delta method."""

import numpy as np

from rlargest.stats.models.kappa import quantile
from rlargest.stats.models.model import location_and_log_scale

Z_95 = 1.959963984540054


def return_level(theta: np.ndarray, at: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """z_T as `(site, r, period)`, from `theta` (site, r, parameter) and covariate values `at` (site, covariate)."""
    mu, log_sigma = location_and_log_scale(theta, at[:, None])
    return mu + np.exp(log_sigma) * quantile(np.log1p(-1 / periods), theta[..., -2:-1], theta[..., -1:])


def level_gradient(theta: np.ndarray, at: np.ndarray, periods: np.ndarray, with_h: bool = True) -> np.ndarray:
    """∂z_T/∂θ as `(site, r, period, parameter)`. Central differences in the shapes stay smooth through 0.

    Where h is fixed, its term has no effect, and `with_h` can spare that work.
    """
    sigma = np.exp(location_and_log_scale(theta, at[:, None])[1])
    log_f, k, h, d = np.log1p(-1 / periods), theta[..., -2:-1], theta[..., -1:], 1e-5
    terms = np.column_stack([np.ones(len(at)), at])[:, None, None]
    half = terms.shape[-1]
    gradient = np.empty((*theta.shape[:2], len(periods), theta.shape[2]))
    gradient[..., :half] = terms
    gradient[..., half:-2] = (sigma * quantile(log_f, k, h))[..., None] * terms
    gradient[..., -2] = sigma * (quantile(log_f, k + d, h) - quantile(log_f, k - d, h)) / (2 * d)
    gradient[..., -1] = sigma * (quantile(log_f, k, h + d) - quantile(log_f, k, h - d)) / (2 * d) if with_h else 0
    return gradient


def standard_error(gradient: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """√(gᵀ C g), as `(site, r, period)`."""
    return np.sqrt(np.maximum(np.vecdot(gradient @ covariance, gradient), 0))


def level_and_error(
    theta: np.ndarray, covariance: np.ndarray, at: np.ndarray, periods: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """z_T and its standard error."""
    gradient = level_gradient(theta, at, periods, with_h=bool((covariance[..., -1, -1] > 0).any()))
    return return_level(theta, at, periods), standard_error(gradient, covariance)


def levels_by_year(
    theta: np.ndarray, covariance: np.ndarray, covariates: np.ndarray, periods: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """z_T and its standard error as `(site, year, period)`, for one fit per site."""
    sites, years, _ = covariates.shape
    theta, covariance = (np.repeat(a, years, axis=0)[:, None] for a in (theta, covariance))
    level, error = level_and_error(theta, covariance, covariates.reshape(sites * years, -1), periods)
    return level.reshape(sites, years, -1), error.reshape(sites, years, -1)
