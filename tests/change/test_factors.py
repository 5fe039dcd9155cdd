"""Change factors from arrays, against the design levels and against simulated truth."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import stats
from worlds import WORLDS, simulate

import rlargest
from rlargest.stats.regional.jackknife import summarise_all
from rlargest.stats.regional.region_trend import clear_trend


def halves(seed, name="Sites alike", sites=25):
    own = simulate(WORLDS[name], seed, sites, 60, ranks=5)
    return own.x[:, :30], own.x[:, 30:], own.lat, own.lon


def labelled(x, first):
    coords = {"site": [f"s{i}" for i in range(len(x))], "year": first + np.arange(x.shape[1])}
    return xr.DataArray(x, coords, ("site", "year", "rank"))


def test_the_factor_is_the_ratio_of_the_design_levels():
    before, after, lat, lon = halves(1)
    found = rlargest.design_change(before, 1.3 * after, lat, lon, [2, 100])
    old, new = (rlargest.design_levels(x, lat, lon, [2, 100]).level for x in (before, 1.3 * after))
    assert_allclose(found.factor, new / old)
    assert_allclose(found.region_factor, stats.gmean(new / old))
    assert_allclose(found.q, stats.false_discovery_control(found.p))
    assert ((found.p < 0.05) == ((found.low > 1) | (found.high < 1))).all() and found.region_p[0] < 0.001


def test_intervals_cover_and_chance_is_seldom_a_finding_though_storms_hit_all_sites():
    worlds = ("Storms that hit all sites", "Two climates")
    runs = xr.concat([rlargest.design_change(*halves(seed, worlds[seed % 2]), [100]) for seed in range(80)], "run")
    assert 0.9 < ((runs.low < 1) & (runs.high > 1)).mean() < 0.995
    assert (runs.region_p < 0.05).mean() < 0.09 and (runs.q < 0.05).any("site").mean() < 0.09


def test_shared_years_give_no_test_and_a_narrower_interval():
    before, after, lat, lon = halves(2)
    later = np.concatenate([before[:, 10:], after[:, :10]], axis=1)
    shared, apart = (
        rlargest.design_change(labelled(before, 1961), labelled(later, first), lat, lon, [2]) for first in (1971, 1991)
    )
    assert shared.attrs["shared_years"] == 20 and shared[["p", "q", "region_p"]].to_array().isnull().all()
    widths = [np.log(own.high / own.low).mean() for own in (shared, apart)]
    assert widths[0] / widths[1] == pytest.approx(np.sqrt(1 / 3), abs=0.1) and apart.p.notnull().all()


def test_sites_line_up_by_label_and_a_bad_one_stops_no_other():
    before, after, lat, lon = halves(3)
    after[0], after[1] = np.nan, after[1] - 100
    a, b = labelled(before, 1961), labelled(after, 2001)
    found = rlargest.design_change(a, b[::-1], lat, lon)
    assert_allclose(found.high, rlargest.design_change(before, after, lat, lon).high, rtol=1e-6)
    assert found.factor[:2].isnull().all() and found.q[2:].notnull().all() and found.region_low.notnull().all()
    with pytest.raises(rlargest.InputError, match="25 sites, and after has 24"):
        rlargest.design_change(a, b[1:], lat, lon)


def test_a_grid_keeps_its_dimensions():
    before, after, lat, lon = halves(4)
    found = rlargest.design_change(*(own.reshape(5, 5, *own.shape[1:]) for own in (before, after, lat, lon)))
    assert_allclose(found.low.values.reshape(25, -1), rlargest.design_change(before, after, lat, lon).low)


def test_a_regions_trend_is_found_and_shared_storms_make_none():
    years, world = np.arange(1961, 2021), WORLDS["Storms that hit all sites"]
    records = [simulate(world, seed, 20, 60, ranks=5).x for seed in range(60)]
    assert sum(bool(clear_trend(summarise_all(x, 5), years)) for x in records) <= 2
    falling = records[0] * np.linspace(1.6, 1, 60)[:, None]
    falling[:, :5] = np.nan
    found = clear_trend(summarise_all(falling, 5), years)
    assert (found.rises, found.first, found.last) == (False, 1966, 2020)
