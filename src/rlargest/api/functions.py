"""The notebook functions that take each site alone. They take arrays, and return labelled datasets."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rlargest.api.arguments import Values
from rlargest.api.covariates import Covariates, model_of
from rlargest.api.datasets import dataset_of
from rlargest.api.grids import takes_grids
from rlargest.errors import InputError
from rlargest.records.analysis import Axes
from rlargest.records.fields import Record
from rlargest.records.results import Rounding, Selection
from rlargest.settings.checking import checked
from rlargest.settings.sections import LevelsSection, ModelSection, Select, TrendSection
from rlargest.stats import trend
from rlargest.stats.discovery import control_false_discovery
from rlargest.stats.levels.estimate import Request, estimate_levels, yearly_levels
from rlargest.stats.models.families import FAMILIES
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.seeds import site_seeds
from rlargest.stats.selection import choice, family_choice
from rlargest.stats.selection.ties import resolution


@takes_grids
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
        `(year, rank)` or `(site, year, rank)`, each year in descending order, as `extract_largest` gives it. A grid's
        own dimensions may stand for `site`, and do so in the result too. A year of NaN is absent. A year that ends
        in NaN lowers its site's R. Labelled arguments are lined up with the labels of `x`.
    t
        Times, `(year)` or `(site, year)`, used as given. They switch to rGEV11: μ = mu0 + mu1 t and
        σ = exp(sigma0 + sigma1 t).
    family
        "gev", "kappa", "glo", "ggumbel", "gumbel" or "logistic".
    location, scale
        In place of `t`: named yearly covariates for μ and for log σ. The j-th distinct name has the slopes `mu<j>`
        and `sigma<j>`.

    Returns
    -------
    A dataset over `(site, r)`: `mu0, mu1, sigma0, sigma1, k, h, loglik, converged`, standard errors and flags.
    k has Hosking's sign, so k < 0 is a heavy tail; `xi` is −k. Numbers are NaN where no maximum was found.
    """
    values = Values(x)
    model, covariates = model_of(values, t, family, location, scale)
    fits = dataset_of(values, Axes(covariates=covariates), fit_all(values.x, model))
    return fits.assign_coords(covariate=list(covariates))


@takes_grids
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
    stability: bool | str = False,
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
    maxima are rejected, and −1 that no fit converged. By `value_sum`, `return_levels` knows the data again.
    """
    values = Values(x)
    model, _ = model_of(values, t, family, location, scale)
    asked = checked(
        Select, tests=tests, rule=rule, alpha=alpha, gof=gof, ties=ties, bootstrap=bootstrap, stability=stability
    )
    asked.require_offered(family)
    asked.require_enough_draws(values.x.shape[2], "bootstrap")
    method, seeds = choice.Method.of(asked), site_seeds(seed, values.sites)
    selection = choice.select(values.x, model, fit_all(values.x, model).theta, method, seeds)
    records: list[Record] = [selection]
    if asked.resolved(grid=False).stability:
        records.append(choice.stability(values.x, model, selection.r_selected, method, seeds))
    dataset = dataset_of(values, Axes(tests=method.tests), *records)
    return dataset.assign(value_sum=("site", values.sums, {"long_name": "sum of the values that were tested"}))


@takes_grids
def compare_families(
    x: ArrayLike,
    t: ArrayLike | None = None,
    families: Sequence[str] = tuple(FAMILIES),
    test: str = "ccdf",
    rule: str = "paper",
    alpha: float = 0.05,
    *,
    gof: str = "cvm",
    ties: str = "keep",
    seed: int = 1,
    location: Covariates = None,
    scale: Covariates = None,
) -> xr.Dataset:
    """Select r for each family, and prefer the family with the least AIC at the median of those r.

    The arguments are as in `select_r`, with one test.

    Returns
    -------
    `best` and `r_common` over `site`; `selected`, `aic` and `delta_aic` over `(site, family)`. A family whose
    `delta_aic` is under 2 fits as well as the best. `best` is empty where no fit converged.
    """
    values, compared = Values(x), checked(ModelSection, compare=families).compared
    if not compared:
        raise InputError(f"families is empty. Give two or more of {', '.join(FAMILIES)}.")
    model, _ = model_of(values, t, compared[0], location, scale)
    asked = checked(Select, tests=[test], rule=rule, alpha=alpha, gof=gof, ties=ties)
    asked.require_comparable(compared)
    method, seeds = choice.Method.of(asked), site_seeds(seed, values.sites)
    found = dataset_of(
        values, Axes(families=compared), family_choice.compare_families(values.x, model, compared, method, seeds)
    )
    return found.rename(best_family="best", family_r="selected", family_aic="aic", family_aic_gap="delta_aic")


@takes_grids
def return_levels(
    x: ArrayLike,
    t: ArrayLike | None = None,
    periods: Sequence[float] = (2, 5, 10, 20, 50, 100, 200),
    *,
    selection: xr.Dataset | None = None,
    interval: str = "profile",
    weights: str = "equal",
    resamples: int | str = 500,
    at: Mapping[str, float] | None = None,
    seed: int = 1,
    family: str = "gev",
    location: Covariates = None,
    scale: Covariates = None,
) -> xr.Dataset:
    """Return levels with 95% intervals: at the selected r, at every r, and averaged over r.

    `selection` is a result of `select_r` for the same data, in any order of sites; by default it is made with default
    settings. `at` gives covariate values by name ("t" for time); by default they are those of each site's last year.
    The others are as in the config's `levels` section, and "auto" means what it does for stations.

    Returns
    -------
    `level`, `averaged` and (with `t`) `change` per decade over `(site, period)`; `level_by_r` over
    `(site, r, period)`; `level_by_year` over `(site, year, period)`; each with `_low` and `_high`. Also `width_ratio`
    against annual maxima alone, and `lr_p` against the stationary model.
    """
    values = Values(x)
    model, covariates = model_of(values, t, family, location, scale)
    asked = checked(LevelsSection, periods=periods, interval=interval, weights=weights, resamples=resamples, at=at)
    asked = asked.resolved(grid=False)
    request = Request(
        np.array(asked.periods),
        asked.interval,
        asked.weights,
        int(asked.resamples),
        asked.point(covariates),
        t is not None,
    )
    seeds, fits = site_seeds(seed, values.sites), fit_all(values.x, model)
    if selection is None:
        chosen = choice.run_selection(values.x, model, fits.theta, choice.Method(tests=("ccdf",)), seeds)
    else:
        given = values.selection(selection)
        chosen = Selection.lazily(lambda name, about: given[name].to_numpy())
    levels = estimate_levels(values.x, model, fits, chosen, request, seeds)
    by_year = yearly_levels(model, fits, chosen.r_selected, request.periods)
    axes = Axes(periods=tuple(asked.periods), covariates=covariates)
    dataset = dataset_of(values, axes, levels, by_year).drop_dims(["parameter", "other_parameter"])
    if not request.in_time:
        dataset = dataset.drop_vars(["change", "change_low", "change_high"])
    return dataset.merge(dataset_of(values, axes, chosen, only=("r_selected", "r_familywise")))


@takes_grids
def check_trend(x: ArrayLike, years: ArrayLike | None = None, rule: str = "joint", alpha: float = 0.05) -> xr.Dataset:
    """Mann-Kendall tests and Sen's slope for each rank, the decision by `rule`, and false-discovery control.

    `years` default to the year labels of `x`, or else to 0, 1, 2, ...; give them where the record has gaps.
    """
    values = Values(x)
    asked = checked(TrendSection, rule=rule, alpha=alpha)
    tested = trend.check_trend(values.x, _times(values, years), asked.rule, asked.alpha)
    return dataset_of(values, Axes(), tested, control_false_discovery(tested, asked.rule, asked.alpha))


@takes_grids
def recording_step(x: ArrayLike) -> xr.DataArray:
    """The resolution to which each year's values were rounded, over `(site, year)`."""
    values = Values(x)
    return dataset_of(values, Axes(), Rounding(resolution(values.x)))["resolution"]


def _times(values: Values, years: ArrayLike | None) -> np.ndarray:
    count = values.x.shape[1]
    if years is not None:
        by_site = values.yearly(years, "years")
        if not (np.isfinite(by_site).all() and np.all(np.diff(by_site) > 0) and np.all(by_site == by_site[0])):
            raise InputError(f"years must be {count} rising numbers, one for each year of x and the same at all sites.")
        return by_site[0]
    if values.years is None:
        return np.arange(count)
    times = values.years.to_numpy()
    if times.dtype.kind not in "fiu" or not np.all(np.diff(times) > 0):
        raise InputError(f"The year labels of x are not {count} different numbers. Correct them, or give years.")
    return times
