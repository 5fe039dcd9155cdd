"""Every stored array: its dimensions beside the site, its meaning and its unit."""

import re
from typing import NamedTuple

DATA = "data"  # Stands for the unit of the data: mm, unless a ready-made table keeps its own.


class Variable(NamedTuple):
    """How an array is labelled."""

    title: str
    dims: tuple[str, ...] = ()
    unit: str | None = None


def _interval(name: str, title: str, dims: tuple[str, ...]) -> dict[str, Variable]:
    return {
        name: Variable(title, dims, DATA),
        f"{name}_low": Variable(f"lower 95% limit of the {title}", dims, DATA),
        f"{name}_high": Variable(f"upper 95% limit of the {title}", dims, DATA),
    }


VARIABLES = {
    "site": Variable("site id"),
    "name": Variable("site name"),
    "lat": Variable("latitude", unit="degrees_north"),
    "lon": Variable("longitude", unit="degrees_east"),
    "status": Variable("ok, or why the site was not fitted"),
    "warnings": Variable("warnings, as bit flags"),
    "problem": Variable("why the site's data cannot be used"),
    "n_years": Variable("number of years used"),
    "first_year": Variable("first year used"),
    "last_year": Variable("last year used"),
    "r_max": Variable("number of values in each year"),
    "years_left_out": Variable("number of years left out"),
    "value": Variable("largest values of each year", ("year", "rank"), DATA),
    "date": Variable("date of each value as the number YYYYMMDD, in the input's calendar", ("year", "rank")),
    "excluded": Variable("why a year was left out", ("year",)),
    "excluded_count": Variable(
        "missing days, days in the dry run, or values in the row, of a year left out", ("year",)
    ),
    "resolution": Variable("recording step", ("year",), DATA),
    "rank_s": Variable("Mann-Kendall S", ("rank",)),
    "rank_variance": Variable("variance of Mann-Kendall S", ("rank",)),
    "rank_p": Variable("Mann-Kendall p-value", ("rank",)),
    "rank_slope": Variable("Sen's slope, in the data's unit per year", ("rank",)),
    "joint_s": Variable("multivariate Mann-Kendall S"),
    "joint_p": Variable("multivariate Mann-Kendall p-value"),
    "trend_p": Variable("p-value that decides on a trend"),
    "trend": Variable("a trend was found"),
    "trend_q": Variable("Benjamini-Hochberg adjusted p-value of the trend"),
    "trend_fdr": Variable("the trend survives false-discovery control across sites"),
    "model": Variable("fitted model"),
    "k": Variable("shape, with Hosking's sign: below 0 is a heavy tail", ("r",)),
    "xi": Variable("shape, with Coles's sign: -k", ("r",)),
    "h": Variable("second shape of the kappa distribution: 0 in the GEV", ("r",)),
    "loglik": Variable("log-likelihood, without any penalty", ("r",)),
    "converged": Variable("a true maximum was found", ("r",)),
    "penalised": Variable("refitted with the Coles-Dixon penalty", ("r",)),
    "irregular": Variable("k is above 0.5, where standard errors are not valid", ("r",)),
    "at_bound": Variable("the likelihood has no maximum below h = 1/r", ("r",)),
    "estimated": Variable("the parameter is estimated, not fixed", ("parameter",)),
    "covariates": Variable("covariate values; t counts years from 1", ("year", "covariate")),
    "theta": Variable("parameters", ("r", "parameter")),
    "covariance": Variable("covariance of the parameters", ("r", "parameter", "other_parameter")),
    "statistic": Variable("test statistic", ("test", "r")),
    "p": Variable("p-value", ("test", "r")),
    "forward_stop": Variable("ForwardStop", ("test", "r")),
    "strong_stop": Variable("StrongStop", ("test", "r")),
    "jittered": Variable("the test used jittered values", ("test", "r")),
    "selected": Variable("r selected by each test", ("test",)),
    "r_selected": Variable("r selected by the first test"),
    "r_familywise": Variable("r selected by CCDF with the familywise rule"),
    "tie_share": Variable("share of tied gaps up to, or at, the first rejected r"),
    "ties_matter": Variable("ties drive the selected r"),
    "stability": Variable("share of leave-one-year-out reruns that select the same r"),
    "stability_low": Variable("smallest r among the reruns"),
    "stability_high": Variable("largest r among the reruns"),
    "mu_selected": Variable("location at the selected r, where the levels apply", unit=DATA),
    "sigma_selected": Variable("scale at the selected r, where the levels apply", unit=DATA),
    "k_selected": Variable("shape k at the selected r"),
    "h_selected": Variable("shape h at the selected r"),
    "covariance_selected": Variable("covariance of the parameters at the selected r", ("parameter", "other_parameter")),
    "covariate_at": Variable("covariate values at which the levels apply", ("covariate",)),
    **_interval("level", "return level at the selected r", ("period",)),
    **_interval("level_by_r", "return level at each r", ("r", "period")),
    "level_by_r_se": Variable("standard error of the return level at each r", ("r", "period"), DATA),
    **_interval("level_by_year", "return level in each year", ("year", "period")),
    **_interval("averaged", "return level averaged over r", ("period",)),
    **_interval("change", "change in the return level per decade", ("period",)),
    "width_ratio": Variable("width of the interval, relative to that from annual maxima alone", ("period",)),
    "lr_statistic": Variable("likelihood-ratio statistic against the stationary fit"),
    "lr_p": Variable("likelihood-ratio p-value against the stationary fit"),
}


def describe(name: str) -> Variable:
    """The labels of an array. Coefficients follow a pattern, since there are as many as covariates."""
    if name in VARIABLES:
        return VARIABLES[name]
    if name.endswith("_se"):
        return Variable(f"standard error of {name.removesuffix('_se')}", ("r",))
    coefficient = re.fullmatch(r"(mu|sigma)(\d+)", name)
    if not coefficient:
        raise KeyError(name)
    part = "intercept" if coefficient[2] == "0" else f"slope on covariate {coefficient[2]}"
    return Variable(f"{part} of the {'location' if coefficient[1] == 'mu' else 'log scale'}", ("r",))
