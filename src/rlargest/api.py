"""The functions for notebooks. They take arrays, and return labelled datasets."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rlargest import trend
from rlargest.arguments import Arguments, checked_values
from rlargest.arrays import Arrays, at_r
from rlargest.config import sections
from rlargest.config.checking import checked
from rlargest.discovery import regional
from rlargest.errors import InputError
from rlargest.levels.delta import Z_95, levels_by_year
from rlargest.levels.estimate import Request, estimate_levels
from rlargest.models.fitting import fit_all
from rlargest.models.model import Fits
from rlargest.results.variables import describe
from rlargest.seeds import site_seeds
from rlargest.selection import choice
from rlargest.selection.ties import resolution

Covariates = Mapping[str, ArrayLike] | None


def fit(
    x: ArrayLike,
    t: ArrayLike | None = None,
    *,
    family: str = "gev",
    location: Covariates = None,
    scale: Covariates = None,
) -> xr.Dataset:
    """Fit the r largest values by maximum likelihood, for every r.

    Parameters
    ----------
    x
        `(year, rank)` or `(site, year, rank)`, each year in descending order. A year of NaN is absent. A year that
        ends in NaN lowers its site's R.
    t
        Times, `(year)` or `(site, year)`, used as given. They switch to rGEV11: μ = mu0 + mu1 t and
        σ = exp(sigma0 + sigma1 t).
    family
        "gev", "kappa", "glo" or "ggumbel".
    location, scale
        In place of `t`: named yearly covariates for μ and for log σ. The j-th distinct name has the slopes `mu<j>`
        and `sigma<j>`.

    Returns
    -------
    A dataset over `(site, r)`: `mu0, mu1, sigma0, sigma1, k, h, loglik, converged`, standard errors and flags.
    k has Hosking's sign, so k < 0 is a heavy tail; `xi` is −k. Numbers are NaN where no maximum was found.
    """
    given = Arguments(x, t, family, location, scale)
    return _dataset(fit_all(given.x, given.model).columns(), given.sites, covariate=given.names)


def select_r(
    x: ArrayLike,
    t: ArrayLike | None = None,
    tests: Sequence[str] = ("ccdf", "spacings", "ed"),
    rule: str = "paper",
    alpha: float = 0.05,
    *,
    gof: str = "cvm",
    ties: str = "keep",
    bootstrap: int = 1000,
    stability: bool = False,
    seed: int = 1,
    family: str = "gev",
    location: Covariates = None,
    scale: Covariates = None,
) -> xr.Dataset:
    """Test the fit at every r, and select the largest r that fits.

    `x`, `t`, `family`, `location` and `scale` are as in `fit`. The others are as in the config's `select` section.

    Returns
    -------
    `p`, `statistic`, `forward_stop` and `strong_stop` over `(site, test, r)`; `selected` over `(site, test)`; and
    `r_selected` (the first test's), `r_familywise` and `ties_matter` over `site`. An r of 0 means that even the annual
    maxima are rejected, and −1 that no fit converged.
    """
    given = Arguments(x, t, family, location, scale)
    method = _method(family, tests=tests, rule=rule, alpha=alpha, gof=gof, ties=ties, bootstrap=bootstrap)
    seeds = site_seeds(seed, given.sites)
    results = choice.select(given.x, given.model, fit_all(given.x, given.model).theta, method, seeds)
    if stability:
        results |= choice.stability(given.x, given.model, results["r_selected"], method, seeds)
    return _dataset(results, given.sites, test=list(method.tests))


def return_levels(
    x: ArrayLike,
    t: ArrayLike | None = None,
    periods: Sequence[float] = (2, 5, 10, 20, 50, 100, 200),
    *,
    selection: xr.Dataset | None = None,
    interval: str = "profile",
    weights: str = "equal",
    resamples: int = 500,
    at: Mapping[str, float] | None = None,
    seed: int = 1,
    family: str = "gev",
    location: Covariates = None,
    scale: Covariates = None,
) -> xr.Dataset:
    """Return levels with 95% intervals: at the selected r, at every r, and averaged over r.

    `selection` is a result of `select_r` for the same data; by default it is made with default settings. `at` gives
    covariate values by name ("t" for time); by default they are those of each site's last year.

    Returns
    -------
    `level`, `averaged` and (with `t`) `change` per decade over `(site, period)`; `level_by_r` over
    `(site, r, period)`; `level_by_year` over `(site, year, period)`; each with `_low` and `_high`. Also `width_ratio`
    against annual maxima alone, and `lr_p` against the stationary model.
    """
    given = Arguments(x, t, family, location, scale)
    asked = checked(sections.Levels, periods=periods, interval=interval, weights=weights, resamples=resamples, at=at)
    seeds, fits = site_seeds(seed, given.sites), fit_all(given.x, given.model)
    chosen = _chosen(given, fits, selection, seeds)
    years = np.array(asked.periods, dtype=float)
    kind = "delta" if interval == "delta" else "profile"
    request = Request(years, kind, weights, resamples, asked.point(given.names), in_time=t is not None)
    results = estimate_levels(given.x, given.model, fits, chosen, request, seeds)
    theta = at_r(fits.theta, chosen["r_selected"])
    level, error = levels_by_year(theta, results.pop("covariance_selected"), given.model.covariates, years)
    results |= {"level_by_year": level, "level_by_year_low": level - Z_95 * error}
    results |= {"level_by_year_high": level + Z_95 * error}
    return _dataset(results | chosen, given.sites, period=asked.periods, covariate=given.names)


def check_trend(x: ArrayLike, years: ArrayLike | None = None, rule: str = "joint", alpha: float = 0.05) -> xr.Dataset:
    """Mann-Kendall tests and Sen's slope for each rank, the decision by `rule`, and false-discovery control.

    `years` default to 0, 1, 2, ...; give them where the record has gaps.
    """
    values, sites = checked_values(x)
    checked(sections.Trend, rule=rule, alpha=alpha)
    times = np.arange(values.shape[1]) if years is None else np.asarray(years, dtype=float)
    if times.shape != values.shape[1:2] or not np.all(np.diff(times) > 0):
        raise InputError(f"years must be {values.shape[1]} rising numbers, one for each year of x.")
    results = trend.check_trend(values, times, rule, alpha)
    return _dataset(results | regional(results["trend_p"], results["joint_p"], rule, alpha), sites)


def recording_step(x: ArrayLike) -> xr.DataArray:
    """The resolution to which each year's values were rounded, over `(site, year)`."""
    values, sites = checked_values(x)
    return _dataset({"resolution": resolution(values)}, sites)["resolution"]


def _method(family: str, tests: Sequence[str], **options: Any) -> choice.Method:
    section = checked(sections.Select, tests=tests, **options)
    section.require_offered(family)
    return choice.Method(**section.method())


def _chosen(given: Arguments, fits: Fits, selection: xr.Dataset | None, seeds: np.ndarray) -> Arrays:
    names = ("r_selected", "r_familywise")
    if selection is None:
        made = choice.run_selection(given.x, given.model, fits.theta, choice.Method(tests=("ccdf",)), seeds)
        return {name: made[name] for name in names}
    if (selection.sizes.get("site"), selection.sizes.get("r")) != fits.loglik.shape:
        raise InputError("selection has other sites or ranks than x. Pass the result of select_r for the same x.")
    return {name: selection[name].to_numpy() for name in names}


def _dataset(arrays: Arrays, sites: np.ndarray, **labels: Sequence[Any]) -> xr.Dataset:
    variables = {
        name: (("site", *describe(name).dims), a, {"long_name": describe(name).title}) for name, a in arrays.items()
    }
    dataset = xr.Dataset(variables, coords={"site": sites, **{name: list(values) for name, values in labels.items()}})
    return dataset.assign_coords(
        {dim: np.arange(1, dataset.sizes[dim] + 1) for dim in ("r", "rank") if dim in dataset.dims}
    )
