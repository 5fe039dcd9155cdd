"""A simulated network whose truth is known, and its answers worked out with SciPy alone."""

from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
import oracle
import pandas as pd
from samples import run
from scipy import optimize, stats

R, PERIODS, Z = 5, np.array([2.0, 100.0, 200.0]), stats.norm.ppf(0.975)
YEARS = np.arange(1961, 2021)


def largest(seed, slope=0.0, years=YEARS):
    """The R highest points of a Poisson process with μ = 150 + slope·t, σ = 30 and k = −0.15."""
    arrivals = np.random.default_rng(seed).exponential(size=(len(years), R)).cumsum(axis=1)
    mu = 150 + slope * (years - years[0])[:, None]
    return pd.DataFrame(stats.genextreme.isf(-np.expm1(-arrivals), -0.15, mu, 30), years).round(3)


def opposed(first, others):
    """Annual maxima that fall while the other ranks rise, each by so much over the record."""
    change = np.outer(np.linspace(0, 1, len(YEARS)), [-first, others, others, others, others])
    noise = np.random.default_rng(0).uniform(-10, 10, change.shape)
    return pd.DataFrame(np.array([250, 160, 130, 100, 70]) + change + noise, YEARS).round(3)


def spoiled(seed):
    """The fourth and fifth values lie far too close to the third, so r = 3 is the last that fits."""
    values = largest(seed)
    for rank in (3, 4):
        values[rank] = (0.9 * values[2] + 0.1 * values[rank]).round(3)
    return values


VALUES = {
    "steady": spoiled(1),
    "rising": largest(2, 1.0).drop([1970, 1971]),
    "falling": largest(3, -0.8),
    "faint": largest(28, 0.25),
    "plain": largest(8),
    "others_lead": opposed(first=20, others=50),
    "maxima_lead": opposed(first=55, others=10),
    "short": largest(6, years=YEARS[:10]),
}
FITTED = [site for site in VALUES if site != "short"]
PLACES = {site: (34 + 0.5 * i, 126 + 0.7 * (i % 3)) for i, site in enumerate(VALUES)}


def publish(folder, *settings):
    """Run rlargest on the network, and return the results folder."""
    table = pd.concat(VALUES, names=["site", "year"]).rename(columns=lambda rank: f"X{rank + 1}")
    table.to_csv(folder / "largest.csv")
    pd.DataFrame(PLACES, ["lat", "lon"]).T.to_csv(folder / "places.csv", index_label="site")
    settings = [
        f"input.stations={folder / 'places.csv'}",
        "input.units=mm",
        f"extract.r_max={R}",
        f"levels.periods={PERIODS.tolist()}",
        "levels.interval=delta",
        "levels.resamples=50",
        *settings,
    ]
    run("run", folder / "largest.csv", "--out", folder / "out", *(f"--set={setting}" for setting in settings))
    return folder / "out"


def signs(site):
    """Whether the later value is the larger, for each pair of years and each rank."""
    return np.array([np.sign(later - earlier) for earlier, later in combinations(VALUES[site].to_numpy(), 2)])


def mann_kendall(site):
    """S and p for each rank, with the continuity correction. Ties are too rare to change the variance."""
    n, s = len(VALUES[site]), signs(site).sum(axis=0)
    return s, 2 * stats.norm.sf(np.maximum(np.abs(s) - 1, 0) / np.sqrt(n * (n - 1) * (2 * n + 5) / 18))


@cache
def joint_mann_kendall(site):
    """S and p over all ranks, with Dietz and Killeen's covariance of the ranks' S."""
    n, ranks, pairs = len(VALUES[site]), stats.rankdata(VALUES[site], axis=0), signs(site)
    covariance = (pairs.T @ pairs + 4 * ranks.T @ ranks - n * (n + 1) ** 2) / 3
    s = pairs.sum()
    return s, 2 * stats.norm.sf(abs(s) / np.sqrt(covariance.sum()))


def trend_q():
    """The joint test's p-values after Benjamini and Hochberg's adjustment."""
    return dict(zip(FITTED, stats.false_discovery_control([joint_mann_kendall(s)[1] for s in FITTED]), strict=True))


@dataclass
class Fit:
    """(μ0, log σ0, k) of a stationary fit, or (μ0, μ1, log σ0, log σ1, k) of one that is linear in t."""

    theta: np.ndarray
    t: np.ndarray
    loglik: float = np.nan
    covariance: np.ndarray | None = None

    def at(self, t):
        """μ, σ and k."""
        if len(self.theta) == 3:
            mu, log_sigma, k = self.theta
            return mu + 0 * t, np.exp(log_sigma) + 0 * t, k
        mu0, mu1, sigma0, sigma1, k = self.theta
        return mu0 + mu1 * t, np.exp(sigma0 + sigma1 * t), k

    def gev(self, t=None):
        """SciPy's shape has Hosking's sign. The default is the last year."""
        mu, sigma, k = self.at(self.t[-1] if t is None else t)
        return stats.genextreme(k, mu, sigma)

    def interval(self, quantity):
        """A function of the fit, and its 95% limits by the delta method."""
        slope = oracle.gradient(lambda theta: quantity(Fit(theta, self.t)), self.theta, 1e-6)
        margin = Z * np.sqrt(np.einsum("i...,ij,j...->...", slope, self.covariance, slope))
        return quantity(self), quantity(self) - margin, quantity(self) + margin

    def levels(self, period=PERIODS, t=None):
        return self.interval(lambda fit: fit.gev(t).isf(1 / period))


@cache
def fit(site, r, stationary=False):
    """The maximum of the plain likelihood, with slopes where the joint test finds a trend."""
    x, t = VALUES[site].to_numpy()[:, :r], VALUES[site].index.to_numpy() - YEARS[0] + 1.0
    if stationary or joint_mann_kendall(site)[1] >= 0.05:
        start, scale = np.array([150, np.log(40), -0.05]), np.array([5, 0.1, 0.1])
    else:
        start, scale = np.array([150, 0, np.log(40), 0, -0.05]), np.array([5, 0.1, 0.1, 0.003, 0.1])

    def loss(steps):
        mu, sigma, k = Fit(start + scale * steps, t).at(t)
        return min(-oracle.loglik(x, mu, np.log(sigma), k).sum(), 1e9)

    best = optimize.minimize(loss, np.zeros(len(start)), method="BFGS", jac="3-point")
    covariance = np.linalg.inv(oracle.hessian(loss, best.x, 1e-3)) * np.outer(scale, scale)
    return Fit(start + scale * best.x, t, -best.fun, covariance)


def probabilities(site, r, test):
    """Each year's probability, which is uniform where the r largest values fit."""
    own, x = fit(site, r), VALUES[site].to_numpy()
    rate = -own.gev(own.t).logcdf(x[:, r - 1])
    rate_before = -own.gev(own.t).logcdf(x[:, r - 2]) if r > 1 else 0
    return np.exp(rate_before - rate) if test == "ccdf" else 1 - (rate_before / rate) ** (r - 1)


def p_value(site, r, test):
    return stats.cramervonmises(probabilities(site, r, test), "uniform").pvalue


def selected(site, alpha=0.05):
    """The r before the first that the CCDF test rejects."""
    return next((r - 1 for r in range(1, R + 1) if p_value(site, r, "ccdf") < alpha), R)


def familywise(site):
    return selected(site, 1 - 0.95 ** (1 / R))
