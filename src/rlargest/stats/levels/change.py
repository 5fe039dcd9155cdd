"""How much a nonstationary fit says that the levels change, and whether it beats the stationary fit."""

import numpy as np
from scipy import special

from rlargest.records.arrays import at_r, first_and_last
from rlargest.records.results import Fits
from rlargest.stats.levels.delta import level_gradient, return_level, standard_error
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model


def change_per_decade(
    x: np.ndarray, model: Model, fits: Fits, r: np.ndarray, periods: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The change in z_T from the first year to the last, per ten units of t, and its standard error."""
    theta, covariance = at_r(fits.theta, r)[:, None], at_r(fits.covariance, r)[:, None]
    first, last = (model.covariates[np.arange(len(x)), year] for year in first_and_last(x))
    span = (last - first)[:, :1]
    decades = np.where((model.slopes[:, None] > 0) & (span != 0), span / 10, np.nan)
    change = (return_level(theta, last, periods) - return_level(theta, first, periods))[:, 0] / decades
    gradient = level_gradient(theta, last, periods) - level_gradient(theta, first, periods)
    return change, standard_error(gradient, covariance)[:, 0] / np.abs(decades)


def likelihood_ratio(x: np.ndarray, model: Model, fits: Fits, r: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Twice the gain in log-likelihood over the stationary fit at the same r, and its p from χ² (a degree a slope)."""
    statistic = np.full(len(x), np.nan)
    if (varies := model.slopes > 0).any():
        plain = fit_all(x[varies], Model.stationary(x[varies], model.family))
        # Penalised fits are not at the likelihood's maximum, so their difference can fall below 0.
        statistic[varies] = np.maximum(2 * at_r(fits.loglik[varies] - plain.loglik, r[varies]), 0)
    return statistic, special.chdtrc(np.maximum(model.slopes, 1), statistic)
