"""Design levels retraced with SciPy. The weights and bandwidths are taken as given, as a reviewer would take them."""

import numpy as np
import xarray as xr
from scipy import optimize, stats

QUANTITIES, PRIOR_T3 = ["b", "rho", "t", "t3"], 0.245


def statistics(x):
    """Of `(year, rank)` values."""
    b = np.log(x[:, :5]).mean()
    l1, l2, l3 = stats.lmoment(x[:, 0], [1, 2, 3], standardize=False)
    return np.array([b, l1 / np.exp(b), l2 / l1, l3 / l2])


def jackknifed(x, of=statistics):
    """Less the bias that leaving out each year in turn shows."""
    without = [of(np.delete(x, year, axis=0)) for year in range(len(x))]
    return len(x) * of(x) - (len(x) - 1) * np.mean(without, axis=0)


def influences(x, years):
    """`(quantity, year)`, where `years` says which of the run's years the site has."""
    without = np.array([statistics(np.delete(x, year, axis=0)) for year in range(len(x))])
    spread = np.zeros((4, len(years)))
    spread[:, years] = (without.mean(axis=0) - without).T * np.sqrt(1 - 1 / len(x))
    return spread


def gev(l1, l2, t3):
    """The GEV with these L-moments. The largest of n values is a GEV too, and their means give the L-moments."""

    def moments(k):
        one, two, three = (stats.genextreme.mean(k, (1 - n**-k) / k, n**-k) for n in (1.0, 2.0, 3.0))
        return one, two - one, (2 * three - 3 * two + one) / (two - one)

    k = optimize.brentq(lambda k: moments(k)[2] - t3, -0.9, 2.1)
    mean, spread, _ = moments(k)
    return stats.genextreme(k, l1 - l2 * mean / spread, l2 / spread)


def curve(final):
    b, rho, t, t3 = np.asarray(final)
    return gev(rho * np.exp(b), t * rho * np.exp(b), t3)


def distances(places):
    """In km, by the haversine."""
    lat, lon = np.radians(places).T
    half = np.sin((lat - lat[:, None]) / 2) ** 2 + np.outer(np.cos(lat), np.cos(lat)) * (
        np.sin((lon - lon[:, None]) / 2) ** 2
    )
    return 2 * 6371 * np.arcsin(np.sqrt(half))


def network(values, places, stored, periods, lenders=True):
    """One pool. `values` has each site's `(year, rank)` array, and `stored` the weights and bandwidths."""
    stored = stored.sel(site=list(values))
    weight, bandwidth = (
        stored[name].transpose("site", "quantity").values for name in ("pool_weight", "pool_bandwidth")
    )
    own, n = np.array([jackknifed(x) for x in values.values()]), np.array([len(x) for x in values.values()])
    near = n * lenders * np.exp(-(distances(places)[:, None] ** 2) / (2 * bandwidth[..., None] ** 2))
    near /= near.sum(axis=2, keepdims=True)  # (site, quantity, other site)
    regional = np.einsum("sqo,oq->sq", near, own)
    final = own - weight * (own - regional)
    has = stored.value.isel(rank=0).notnull().transpose("site", "year").values
    psi = np.array([influences(x, years) for x, years in zip(values.values(), has, strict=True)])
    psi -= weight[..., None] * (psi - np.einsum("sqo,oqy->sqy", near, psi))
    g = stored.prior_weight.values[:, None]
    gain = np.einsum("sqy,sy->sq", psi, psi[:, 3]) / 2 * (1 - g) / 0.04**2 * (g > 0)
    gain[:, 3:] = g
    shift = gain * (PRIOR_T3 - final[:, 3:])
    final += shift
    final[:, 3] = final[:, 3].clip(-0.1, 0.55)
    curves = [curve(row) for row in final]
    by_quantity = {
        "pool_own": own,
        "pool_regional": regional,
        "pool_share": 1 - weight + weight * np.einsum("sqs->sq", near),
        "pool_shift": shift,
        "pool_final": final,
    }
    return xr.Dataset(
        {name: (("site", "quantity"), array) for name, array in by_quantity.items()}
        | {
            "design": (("site", "period"), [own.isf(1 / periods) for own in curves]),
            "record_chance": (
                "site",
                [1 - own.cdf(x.max()) ** len(x) for own, x in zip(curves, values.values(), strict=True)],
            ),
        },
        {"site": list(values), "quantity": QUANTITIES, "period": periods},
    )
