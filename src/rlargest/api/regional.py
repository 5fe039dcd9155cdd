"""The notebook functions that take all sites together."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rlargest.api.arguments import Values
from rlargest.api.covariates import Covariates, model_of
from rlargest.api.datasets import dataset_of
from rlargest.api.grids import IS_GRID, takes_grids
from rlargest.api.sites import places_of, site_coordinates, site_elevations, site_regions
from rlargest.errors import InputError
from rlargest.quantities.durations import ONE_DAY, labelled
from rlargest.readers.naming import some
from rlargest.records.analysis import Axes
from rlargest.records.arrays import NO_R, present, ranks_of
from rlargest.records.results import BASES
from rlargest.settings.checking import checked
from rlargest.settings.sections import DesignSection, Extract, LevelsSection, Select
from rlargest.stats.regional import best_r, design
from rlargest.stats.regional.gauges import Gauges
from rlargest.stats.regional.jackknife import summarise_all
from rlargest.stats.regional.ungauged import Network, having_a_say
from rlargest.stats.selection import repeatability as halves
from rlargest.stats.selection.choice import Method
from rlargest.stats.thresholds import FEWEST_SITES


@takes_grids
def design_levels(
    x: ArrayLike,
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    periods: Sequence[float] = (2, 5, 10, 20, 50, 100, 200),
    at: ArrayLike | None = None,
    *,
    region: ArrayLike | None = None,
    prior: str = "auto",
    min_years: int | None = None,
    elevation: ArrayLike | None = None,
) -> xr.Dataset:
    """The levels to design with, from each site, its neighbours and the worldwide tail of rainfall.

    Parameters
    ----------
    x
        As in `fit`. R may be 1, and the years must line up across sites.
    lat, lon
        In degrees, one for each site; by default the coordinates of those names in `x`. A site without them is not
        pooled.
    at
        Rows of `(lat, lon)` or `(lat, lon, elevation)`. These places become the sites of the result. One far outside
        the network is refused.
    elevation
        In metres, one for each site; by default the coordinate of that name in `x`. It is used only with `at`, for
        places that have an elevation too.
    region
        A label for each site; by default the coordinate of that name in `x`. Different regions are not pooled.
    prior, min_years
        As in the config's `design` section. `x` is taken for rainfall, so give `prior="none"` for anything else.
        The `value` of a run's results brings that run's duration and design settings with it.

    Returns
    -------
    `level`, `low` and `high` over `(site, period)`, with 95% limits; NaN at a site whose record is too short or
    constant. Also what `results.nc` holds to retrace them; or, with `at`, the `nearest` site and its `distance` in km.
    """
    values = Values(x)
    axes = Axes(periods=tuple(checked(LevelsSection, periods=periods).periods))
    (lat, lon), regions = site_coordinates(values, x, lat, lon), site_regions(values, x, region)
    request, min_years = design_request(x, axes.periods, prior, min_years)
    pooled = design.estimate_design(summarise_all(values.x, min_years), lat, lon, regions, request)
    if at is None:
        dataset = dataset_of(values, axes, pooled).rename(design="level", design_low="low", design_high="high")
        dataset["design_basis"].data = np.array(BASES)[pooled.design_basis]
        return dataset.assign_coords(lat=("site", lat), lon=("site", lon))
    where = places_of(at)
    gauges = Gauges.of(values.sites, lat, lon, site_elevations(values, x, elevation), pooled, request.periods)
    places = Network(gauges, is_grid=isinstance(x, xr.DataArray) and IS_GRID in x.attrs).at(*where.T)
    for i, (north, east, _) in enumerate(where):
        if refusal := places.refusal(i):
            raise InputError(f"at, row {i} ({north:g}, {east:g}): {refusal}")
    arrays = {name: (("site", "period"), getattr(places, name)) for name in ("level", "low", "high")}
    coords = {"site": np.arange(len(where)), "period": request.periods}
    dataset = xr.Dataset(arrays, coords).assign(nearest=("site", places.nearest), distance=("site", places.distance))
    odd, unused = "are unlike their neighbours, and have a say", "are near, but count little or nothing"
    for cause, matrix in ((odd, having_a_say(places.weights) * gauges.is_odd), (unused, places.passed_over)):
        if len(named := np.unique(matrix.nonzero()[1])):
            warnings.warn(f"These sites {cause}: {some(list(map(str, values.sites[named])))}.", stacklevel=3)
    return dataset.assign_coords(lat=("site", where[:, 0]), lon=("site", where[:, 1]))


def design_request(x: Any, periods: Sequence[float], prior: str, min_years: int | None) -> tuple[design.Request, int]:
    """And the fewest years. What the arguments leave open is taken from the attributes of x."""
    attrs = x.attrs if isinstance(x, xr.DataArray) else {}
    given = {key: attrs[f"design_{key}"] for key in DesignSection.model_fields if f"design_{key}" in attrs}
    if prior != "auto":
        given["prior"] = prior
    if min_years is not None:
        given["min_years"] = min_years
    asked, duration = checked(DesignSection, **given), labelled(str(attrs.get("duration", ONE_DAY.label)))
    return design.Request.of(asked, periods, is_rainfall=True, duration=duration), asked.min_years


@takes_grids
def regional_r(
    x: ArrayLike,
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    period: float = 100,
    *,
    region: ArrayLike | None = None,
    prior: str = "auto",
    family: str = "gev",
    min_years: int = 20,
) -> xr.Dataset:
    """The r whose stationary levels, at the sites around, come nearest to their design levels.

    The arguments are as in `design_levels` and `fit`. Sites with under `min_years` years get no r, and have no say.

    Returns
    -------
    `selected` over `site`, with the range of r that is as good from `selected_low` to `selected_high`; −1 stands for
    none. The range is the finding: show it with the r. `error`, over `(site, r)`, is a root mean square log ratio.
    """
    values, periods = Values(x), checked(LevelsSection, periods=[period]).periods
    (lat, lon), regions = site_coordinates(values, x, lat, lon), site_regions(values, x, region)
    model, _ = model_of(values, None, family, None, None)
    request, design_years = design_request(x, periods, prior, None)
    pooled = design.estimate_design(summarise_all(values.x, design_years), lat, lon, regions, request)
    r_max = np.where(_long_enough(values, min_years), ranks_of(values.x), 0)
    level = best_r.stationary_levels(values.x, model.family, periods[0])
    found = best_r.regional_r(best_r.losses(level, best_r.reference_levels(pooled, 0), r_max), r_max, lat, lon)
    if (found.r_regional == NO_R).all():
        raise InputError(
            f"A regional r needs {FEWEST_SITES} sites, each with lat and lon, {min_years} years (min_years), "
            "and two or more positive values a year. Give more of these."
        )
    names = {f"r_regional{end}": f"selected{end}" for end in ("", "_low", "_high")} | {"r_error": "error"}
    return dataset_of(values, Axes(), found).rename(names).assign_coords(lat=("site", lat), lon=("site", lon))


@takes_grids
def repeatability(
    x: ArrayLike,
    t: ArrayLike | None = None,
    tests: Sequence[str] = ("ccdf", "spacings", "ed"),
    rule: str = "paper",
    alpha: float = 0.05,
    *,
    gof: str = "cvm",
    ties: str = "keep",
    seed: int = 1,
    family: str = "gev",
    location: Covariates = None,
    scale: Covariates = None,
    min_years: int = 20,
) -> xr.Dataset:
    """Whether a map of the selected r is more than chance.

    The years are divided into random halves, ten times, and r is selected in each half as `select_r` does. The years
    must line up across sites. Sites with under `min_years` years are left out, and of over 2,000 a sample is taken.

    Returns
    -------
    `agreement` over `test`: the mean of Spearman's correlation between the halves, which is 0 for chance and 1 for
    a pattern that repeats exactly. `agreement_low` and `agreement_high` are its 95% limits.
    """
    values = Values(x)
    model, _ = model_of(values, t, family, location, scale)
    asked = checked(Select, tests=tests, rule=rule, alpha=alpha, gof=gof, ties=ties)
    asked.require_offered(family)
    method, rows = Method.of(asked), halves.even_sample(_long_enough(values, min_years) & (ranks_of(values.x) > 1))
    found = halves.repeatability(values.x[rows], model[rows], method, values.sites[rows], seed)
    if np.isnan(found.agreement).all():
        raise InputError(
            f"The agreement needs {FEWEST_SITES} sites, each with {min_years} years (min_years) and two or more "
            "values a year. Give more of these."
        )
    arrays = {
        name: (about.dims, getattr(found, name)[0], {"long_name": about.title})
        for name, about in found.declared().items()
    }
    return xr.Dataset(arrays, {"test": list(method.tests)})


def _long_enough(values: Values, min_years: int) -> np.ndarray:
    return present(values.x).sum(axis=1) >= checked(Extract, min_years=min_years).min_years
