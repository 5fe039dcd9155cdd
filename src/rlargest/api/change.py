"""The change of the design levels between two periods, for notebooks."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rlargest.api.arguments import Values
from rlargest.api.grids import takes_grids
from rlargest.api.regional import design_request
from rlargest.api.sites import site_coordinates, site_regions
from rlargest.errors import InputError
from rlargest.settings.checking import checked
from rlargest.settings.sections import LevelsSection
from rlargest.stats.regional.change import Period, change_between
from rlargest.stats.regional.jackknife import summarise_all


@takes_grids
def design_change(
    before: ArrayLike,
    after: ArrayLike,
    lat: ArrayLike | None = None,
    lon: ArrayLike | None = None,
    periods: Sequence[float] = (2, 5, 10, 20, 50, 100, 200),
    *,
    region: ArrayLike | None = None,
    prior: str = "auto",
    min_years: int | None = None,
) -> xr.Dataset:
    """The design levels of `after` over those of `before`.

    Both are as `x` in `design_levels`, and have the same sites. The other arguments are as there. Arrays without labels
    for their years are taken to share none.

    Returns
    -------
    `factor` over `(site, period)`, with its 95% limits `low` and `high`, the `p` of no change, and that p adjusted for
    false discoveries, `q`. `region_factor`, `region_low`, `region_high` and `region_p` are for the sites' geometric
    mean. Where the two share years there is no test, and every p and q is NaN.
    """
    earlier, later = Values(before), Values(after)
    rows = _positions(earlier.sites, later.sites, all(_has_site_labels(side) for side in (before, after)))
    (lat, lon), regions = site_coordinates(earlier, before, lat, lon), site_regions(earlier, before, region)
    periods, sides = checked(LevelsSection, periods=periods).periods, []
    for given, x, years in zip((before, after), (earlier.x, later.x[rows]), _years(earlier, later), strict=True):
        request, fewest = design_request(given, periods, prior, min_years)
        sides.append(Period.of(summarise_all(x, fewest), years, lat, lon, regions, request))
    found = change_between(sides[0], sides[1], np.arange(len(rows)))
    arrays: dict[str, Any] = {name: (("site", "period"), values) for name, values in vars(found.sites).items()}
    arrays["q"] = (("site", "period"), found.q)
    arrays |= {f"region_{name}": ("period", values) for name, values in vars(found.region).items()}
    coords = {"site": earlier.sites, "period": request.periods, "lat": ("site", lat), "lon": ("site", lon)}
    return xr.Dataset(arrays, coords, {"shared_years": found.shared_years})


def _has_site_labels(x: Any) -> bool:
    return isinstance(x, xr.DataArray) and "site" in x.coords


def _positions(earlier: np.ndarray, later: np.ndarray, by_label: bool) -> np.ndarray:
    """Of the earlier sites, among the later."""
    if len(earlier) != len(later):
        raise InputError(f"before has {len(earlier)} sites, and after has {len(later)}. Give both the same sites.")
    if not by_label or np.array_equal(earlier, later):
        return np.arange(len(later))
    position = {site: row for row, site in enumerate(later.tolist())}
    if lacking := [site for site in earlier.tolist() if site not in position]:
        raise InputError(f"after lacks the site {lacking[0]} of before. Give both the same sites.")
    return np.array([position[site] for site in earlier.tolist()])


def _years(earlier: Values, later: Values) -> list[np.ndarray]:
    """Labels that are equal only for the same year."""
    if earlier.years is not None and later.years is not None:
        return [np.array(side.astype(str), str) for side in (earlier.years, later.years)]
    return np.split(np.arange(earlier.x.shape[1] + later.x.shape[1]), [earlier.x.shape[1]])
