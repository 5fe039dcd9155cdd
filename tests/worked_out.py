"""One station's results, worked out from its daily rain with SciPy. Only the seeds come from rlargest."""

from itertools import combinations

import numpy as np
import oracle
import pandas as pd
import xarray as xr
from scipy import optimize, special, stats

from rlargest.stats.seeds import site_seeds, stream

R, PERIODS, RESAMPLES, ALPHA = 5, np.array([10.0, 100.0]), 20, 0.05
RANKS, TESTS = np.arange(1, R + 1), ["ccdf", "spacings", "ed"]
PARAMETERS = ["mu0", "mu1", "sigma0", "sigma1", "k", "h"]
Z = stats.norm.ppf(0.975)


def largest(rain):
    """The complete years' largest values, and their dates."""
    tops = {year: days.nlargest(R) for year, days in rain.groupby(rain.index.year) if days.isna().sum() <= 15}
    years = np.array(list(tops))
    return xr.Dataset(
        {
            "value": (("year", "rank"), [top.to_numpy() for top in tops.values()]),
            "date": (("year", "rank"), [top.index.strftime("%Y%m%d").astype(int) for top in tops.values()]),
            "n_years": len(years),
            "years_left_out": rain.index.year.nunique() - len(years),
            "first_year": years[0],
            "last_year": years[-1],
            "r_max": R,
        },
        {"year": years, "rank": RANKS},
    )


def trends(x, years):
    """Mann-Kendall for each rank, and with Dietz and Killeen's covariance for all together."""
    n = len(x)
    signs = np.array([np.sign(later - earlier) for earlier, later in combinations(x, 2)])
    s, ranks = signs.sum(axis=0), stats.rankdata(x, axis=0)
    covariance = (signs.T @ signs + 4 * ranks.T @ ranks - n * (n + 1) ** 2) / 3
    joint_p = 2 * stats.norm.sf(abs(s.sum()) / np.sqrt(covariance.sum()))
    return {
        "rank_s": ("rank", s),
        "rank_variance": ("rank", np.diag(covariance)),
        "rank_p": ("rank", 2 * stats.norm.sf(np.maximum(abs(s) - 1, 0) / np.sqrt(np.diag(covariance)))),
        "rank_slope": ("rank", [stats.theilslopes(column, years).slope for column in x.T]),
        "joint_s": s.sum(),
        "joint_p": joint_p,
        "trend_p": joint_p,
        "trend": joint_p < ALPHA,
    }


def loglik(theta, x, t):
    with np.errstate(all="ignore"):  # A search may try wild parameters.
        total = oracle.loglik(x, theta[0] + theta[1] * t, theta[2] + theta[3] * t, theta[4]).sum()
    return max(total, -1e9)


def level(theta, t):
    return stats.genextreme.isf(1 / PERIODS, theta[4], theta[0] + theta[1] * t, np.exp(theta[2] + theta[3] * t))


class Fit:
    """The maximum of the likelihood. Parameters are `theta + axes @ p`, where p is in standard errors."""

    def __init__(self, x, t, trend):
        self.x, self.t = x, t
        mu, sigma = stats.gumbel_r.fit(x[:, 0])
        self.theta = np.array([mu, 0, np.log(sigma), 0, 0, 0])
        self.axes = np.diag([5, 0.2, 0.1, 0.005, 0.1, 0])[:, [0, 1, 2, 3, 4] if trend else [0, 2, 4]]
        self.origin = np.zeros(self.axes.shape[1])
        for _ in range(2):
            self.theta = self.refit(slice(None))
            information = -oracle.hessian(self.height, self.origin, 1e-3)
            self.axes = self.axes @ np.linalg.cholesky(np.linalg.inv(information))
        self.loglik, self.covariance = self.height(self.origin), self.axes @ self.axes.T

    def height(self, p, rows=slice(None)):
        return loglik(self.theta + self.axes @ p, self.x[rows], self.t[rows])

    def refit(self, rows):
        """The parameters from some of the years: penalised if the tail is heavy, and NaN if there is no maximum."""

        def cost(p, penalised):
            k = (self.theta + self.axes @ p)[4]
            penalty = -k / max(1 + k, 1e-9) if penalised and k < 0 else 0
            return penalty - self.height(p, rows)

        for penalised in (False, True):
            best = optimize.minimize(cost, self.origin, (penalised,), method="SLSQP", tol=1e-11)
            theta = self.theta + self.axes @ best.x
            if theta[4] > -0.5:
                break
        return theta if theta[4] < 1 else np.full(6, np.nan)

    def error(self, quantity):
        """The delta method's standard error."""
        return np.linalg.norm(oracle.gradient(lambda p: quantity(self.theta + self.axes @ p), self.origin), axis=0)

    def limits(self, sign):
        """The highest (1) or lowest (−1) levels among the parameters that the likelihood-ratio test accepts."""
        accepted = {"type": "ineq", "fun": lambda p: self.height(p) - self.loglik + Z**2 / 2}

        def cost(p, period):
            return -sign * np.log(level(self.theta + self.axes @ p, self.t[-1])[period])

        found = [optimize.minimize(cost, self.origin, (j,), constraints=accepted, tol=1e-10) for j in (0, 1)]
        return [np.exp(-sign * own.fun) for own in found]


def run_test(name, theta, x, t):
    """The statistic and p-value at r, which is the number of columns in x."""
    r, k = x.shape[1], theta[4]
    mu, log_sigma = theta[0] + theta[1] * t, theta[2] + theta[3] * t
    f = stats.genextreme.cdf(x.T, k, mu, np.exp(log_sigma))
    y = stats.gumbel_r.ppf(f)
    if r == 1 and name != "ccdf":
        return np.nan, np.nan
    if name == "ed":
        if theta[1]:  # With a trend, the test takes y as standard Gumbel data.
            x, mu, log_sigma, k = y.T, 0, 0, 0
        gain = oracle.loglik(x, mu, log_sigma, k) - oracle.loglik(x[:, :-1], mu, log_sigma, k)
        statistic = (np.mean(gain + log_sigma) + 1 - (1 - k) * special.digamma(r)) / stats.sem(gain)
        return statistic, 2 * stats.norm.sf(abs(statistic))
    u = f[-1] / f[-2] if r > 1 else f[0]
    if name == "spacings":
        u = stats.expon.cdf((r - 1) * (y[-2] - y[-1]))
    test = stats.cramervonmises(u, "uniform")
    return test.statistic, test.pvalue


def stops(p):
    """ForwardStop and StrongStop, which take the hypotheses from r = R downwards."""
    down = p[~np.isnan(p)][::-1]
    i, untested = np.arange(1, len(down) + 1), [np.nan] * (len(p) - len(down))
    forward = [-np.log1p(-down[:j]).mean() for j in i]
    strong = [len(down) / j * np.prod((down ** (1 / i))[j - 1 :]) for j in i]
    return np.array(untested + forward[::-1]), np.array(untested + strong[::-1])


def last_accepted(*candidates, alpha=ALPHA):
    """The r before the first rejection, by the first candidate that rejects anything."""
    return next((int(np.argmax(p < alpha)) for p in candidates if (p < alpha).any()), R)


def selection(fits, x, t):
    statistic, p = np.array([[run_test(name, fit.theta, fit.x, t) for fit in fits] for name in TESTS]).transpose(
        2, 0, 1
    )
    forward, strong = zip(*map(stops, p), strict=True)
    selected = [last_accepted(*own) for own in zip(p, forward, strong, strict=True)]
    reruns = []
    for left_out in range(len(x)):
        rows = np.arange(len(x)) != left_out
        again = np.array([run_test("ccdf", fit.refit(rows), fit.x[rows], t[rows])[1] for fit in fits])
        reruns.append(last_accepted(again, *stops(again)))
    tied = (np.diff(x) == 0)[:, : selected[0]]
    tie_share = max(tied.mean(), tied[:, -1].mean()) if 0 < selected[0] < R else 0.0
    by_test = {"statistic": statistic, "p": p, "forward_stop": forward, "strong_stop": strong, "jittered": p < 0}
    return {name: (("test", "r"), np.array(values)) for name, values in by_test.items()} | {
        "selected": ("test", selected),
        "r_selected": selected[0],
        "r_familywise": last_accepted(p[0], alpha=1 - (1 - ALPHA) ** (1 / R)),
        "tie_share": tie_share,
        "ties_matter": tie_share > 0.1,
        "stability": np.mean(np.array(reruns) == selected[0]),
        "stability_low": min(reruns),
        "stability_high": max(reruns),
    }


def levels(site, fits, t, r, upto, trend):
    by_r = {
        "": np.array([level(fit.theta, t[-1]) for fit in fits]),
        "_low": np.array([fit.limits(-1) for fit in fits]),
        "_high": np.array([fit.limits(1) for fit in fits]),
    }
    picks = stream(site_seeds(1, [site])[0], "resample").choice(len(t), (RESAMPLES, len(t)))
    resampled = [np.nanmean([level(fit.refit(rows), t[-1]) for fit in fits[:upto]], axis=0) for rows in picks]
    fit, width = fits[r - 1], by_r["_high"] - by_r["_low"]

    def change(theta):
        return 10 * (level(theta, t[-1]) - level(theta, t[0])) / (t[-1] - t[0]) if trend else np.full(2, np.nan)

    by_period = {f"level{limit}": values[r - 1] for limit, values in by_r.items()} | {
        "averaged": by_r[""][:upto].mean(axis=0),
        "averaged_low": np.percentile(resampled, 2.5, axis=0),
        "averaged_high": np.percentile(resampled, 97.5, axis=0),
        "change": change(fit.theta),
        "change_low": change(fit.theta) - Z * fit.error(change),
        "change_high": change(fit.theta) + Z * fit.error(change),
        "width_ratio": width[r - 1] / width[0],
    }
    by_r["_se"] = [own.error(lambda theta: level(theta, t[-1])) for own in fits]
    ratio = 2 * (fit.loglik - Fit(fit.x, t, trend=False).loglik) if trend else np.nan
    mu0, mu1, sigma0, sigma1, k, h = fit.theta
    return {
        **{name: ("period", values) for name, values in by_period.items()},
        **{f"level_by_r{limit}": (("r", "period"), values) for limit, values in by_r.items()},
        "mu_selected": mu0 + mu1 * t[-1],
        "sigma_selected": np.exp(sigma0 + sigma1 * t[-1]),
        "k_selected": k,
        "xi_selected": -k,
        "h_selected": h,
        "covariance_selected": (("parameter", "other_parameter"), fit.covariance),
        "covariate_at": ("covariate", t[-1:]),
        "lr_statistic": ratio,
        "lr_p": stats.chi2.sf(ratio, 2),
    }


def station(site: str, rain: pd.Series) -> xr.Dataset:
    """Everything that depends on this station alone. The fits to all its years must need no penalty."""
    known = largest(rain)
    x, years = known.value.to_numpy(), known.year.to_numpy()
    known = known.assign(trends(x, years))
    t, trend = years - years[0] + 1.0, known.trend.item()
    fits = [Fit(x[:, :r], t, trend) for r in RANKS]
    for j, name in enumerate(PARAMETERS):
        known[name] = "r", [fit.theta[j] for fit in fits]
        known[f"{name}_se"] = "r", [np.sqrt(fit.covariance[j, j]) for fit in fits]
    known = known.assign(selection(fits, x, t)).assign(
        model="rgev11" if trend else "stationary",
        estimated=("parameter", [True, trend, True, trend, True, False]),
        loglik=("r", [fit.loglik for fit in fits]),
        xi=-known.k,
        converged=known.k.notnull(),
        penalised=known.k <= -0.5,
        irregular=known.k > 0.5,
        at_bound=known.h * RANKS >= 1,
    )
    r, upto = max(known.r_selected.item(), 1), max(known.r_familywise.item(), 1)
    labels = {"r": RANKS, "test": TESTS, "period": PERIODS, "parameter": PARAMETERS, "other_parameter": PARAMETERS}
    return known.assign(levels(site, fits, t, r, upto, trend)).assign_coords(labels | {"covariate": ["t"]})
