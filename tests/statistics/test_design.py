"""The design level: its parts against other libraries, and the whole against simulated daily rain."""

import lmoments3
import numpy as np
import pandas as pd
import pytest
import worked_out_design
import xarray as xr
from lmoments3 import distr
from numpy.testing import assert_allclose
from scipy import stats
from worlds import WORLDS, simulate

import rlargest
from rlargest import InputError, design_levels
from rlargest.stats.regional import kernels
from rlargest.stats.regional.index_flood import from_own_maxima, index_flood
from rlargest.stats.regional.jackknife import summarise_all
from rlargest.stats.regional.lmoments import frequency_factor, l_moments, yearly_rate

PERIODS = np.array([2.0, 10, 100, 1000])
LIMITS = ["level", "low", "high"]


def world(seed=1, name="The shape differs by 5% at random", **options):
    sample = simulate(WORLDS[name], seed, **options)
    return sample.x, sample.lat, sample.lon


def gappy(seed):
    """Rounded to make ties, and with absent years."""
    x, lat, lon = world(seed, sites=12)
    x = np.ceil(x / 5) * 5
    x[np.random.default_rng(seed).random(x.shape[:2]) < 0.25] = np.nan
    return x, lat, lon


def known(values):
    return values[~np.isnan(values)]


def limits(found):
    return found[LIMITS].to_array().values


@pytest.mark.parametrize("seed", range(3))
def test_l_moments_and_their_gev_agree_with_other_libraries(seed):
    maxima = gappy(seed)[0][:, :, 0]
    ours, levels = np.transpose(l_moments(maxima)), from_own_maxima(maxima, PERIODS)
    for i, row in enumerate(map(known, maxima)):
        assert_allclose(ours[i], stats.lmoment(row, [1, 2, 3], standardize=False), rtol=1e-9)
        assert_allclose(levels[i], stats.genextreme.isf(1 / PERIODS, **distr.gev.lmom_fit(row)), rtol=1e-5)


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("k", [-0.5, -0.1, 0, 0.2, 1])
def test_the_gev_is_found_again_from_its_true_l_moments(k):
    gev = stats.genextreme(k)
    weights = (lambda u: 1, lambda u: 2 * u - 1, lambda u: 6 * u**2 - 6 * u + 1)
    l1, l2, l3 = (gev.expect(lambda x, weight=weight: x * weight(gev.cdf(x))) for weight in weights)
    z = frequency_factor(np.array([l3 / l2]), PERIODS)[0]
    assert_allclose(l1 + l2 * z, gev.isf(1 / PERIODS), rtol=1e-5)
    assert_allclose(yearly_rate(z, np.full(4, l3 / l2)), -np.log(1 - 1 / PERIODS), rtol=1e-5)


def test_index_flood_is_hosking_and_wallis():
    x, lat, lon = gappy(4)
    rows = [known(row) for row in x[:, :, 0]]
    ratios = np.array([lmoments3.lmom_ratios(row, nmom=3) for row in rows])
    t, t3 = (np.average(own, weights=list(map(len, rows))) for own in (ratios[:, 1] / ratios[:, 0], ratios[:, 2]))
    growth = stats.genextreme.isf(1 / PERIODS, **distr.gev.lmom_fit(lmom_ratios=[1, t, t3]))
    assert_allclose(index_flood(x[:, :, 0], lat, lon, np.zeros(12), PERIODS), ratios[:, :1] * growth, rtol=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_the_closed_form_jackknife_is_the_plain_one(seed):
    def statistics(years):
        l1, l2, t3 = stats.lmoment(years[:, 0], [1, 2, 3])
        b = np.log(years[:, :5]).mean()
        return np.array([b, l1 / np.exp(b), l2 / l1, t3])

    x = gappy(seed)[0][:3]
    ours = summarise_all(x, 5)
    for i, site in enumerate(x):
        has = ~np.isnan(site[:, 0])
        years, n = site[has], has.sum()
        without = np.array([statistics(np.delete(years, year, axis=0)) for year in range(n)])
        assert_allclose(ours.value[i], n * statistics(years) - (n - 1) * without.mean(axis=0), rtol=1e-8)
        assert_allclose(ours.influence[i].T[has], (without.mean(axis=0) - without) * np.sqrt(1 - 1 / n), atol=1e-10)
        assert not ours.influence[i].T[~has].any()


@pytest.mark.parametrize("name", WORLDS)
def test_it_beats_index_flood_on_simulated_daily_rain_and_covers(name):
    errors, covered = [], []
    for sample in (simulate(WORLDS[name], seed) for seed in range(1000, 1025)):
        level, low, high = limits(design_levels(sample.x, sample.lat, sample.lon, [100]))[..., 0]
        standard = index_flood(sample.x[:, :, 0], sample.lat, sample.lon, np.zeros(60), np.array([100.0]))[:, 0]
        errors.append([level / sample.truth - 1, standard / sample.truth - 1])
        covered.append((low < sample.truth) & (sample.truth < high))
    ours, theirs = np.sqrt(np.mean(np.square(errors), axis=(0, 2)))
    assert ours < 1.03 * theirs and np.mean(covered) > 0.9


def test_levels_can_be_retraced_from_the_stored_bandwidths_and_weights():
    x, lat, lon = world(name="Two climates", sites=16, years=20)
    found = design_levels(x, lat, lon, PERIODS).assign(value=(("site", "year", "rank"), x))
    assert np.isfinite(found.pool_bandwidth).any() and (found.discordance < 6).all()
    retraced = worked_out_design.network(dict(enumerate(x)), np.column_stack([lat, lon]), found, PERIODS)
    for name, known in retraced.rename(design="level").items():
        assert_allclose(found[name], known, rtol=1e-5, err_msg=name)


@pytest.fixture(params=["pairwise", "mesh"])
def either_kernel(request, monkeypatch):
    monkeypatch.setattr(kernels, "MOST_PAIRWISE", 0 if request.param == "mesh" else 1500)


@pytest.mark.parametrize("seed", range(3))
def test_order_and_unit_do_not_matter(seed, either_kernel):
    x, lat, lon = gappy(seed)
    places, order = [(36, 127.5), (lat[0], lon[0])], np.random.default_rng(seed).permutation(12)
    found = limits(design_levels(x, lat, lon))
    assert_allclose(limits(design_levels(x[order] / 25.4e3, lat[order], lon[order])), found[:, order] / 25.4e3, 1e-9)
    between = limits(design_levels(x[order] * 10, lat[order], lon[order], at=places))
    assert_allclose(between, 10 * limits(design_levels(x, lat, lon, at=places)), rtol=1e-9)
    assert (np.diff(found[0]) > 0).all() and (found[1] < found[0]).all() and (found[0] < found[2]).all()


@pytest.mark.parametrize(("north", "east"), [(0, 0), (0, 52.5), (40, 0), (-110, -127.5)])
def test_the_mesh_gives_what_exact_weights_give_anywhere_on_the_globe(north, east, monkeypatch):
    x, lat, lon = world(name="The shape changes with latitude", sites=400, grid=True)
    lat, lon = lat + north, (lon + east + 180) % 360 - 180
    exact = design_levels(x, lat, lon, [100])
    monkeypatch.setattr(kernels, "MOST_PAIRWISE", 0)
    meshed = design_levels(x, lat, lon, [100])
    assert np.abs(limits(meshed) / limits(exact) - 1).mean() < 0.01
    assert_allclose(meshed.pool_share, exact.pool_share, atol=0.1)


def spoiled(kind, site):
    site = site.copy()
    if kind == "dry":
        return site * 0
    if kind == "constant":
        return site * 0 + 50
    if kind == "nearly constant":
        return 99 + site / 1000
    if kind == "one huge value":
        site[7, 0] = 9999
    if kind == "negative":
        site[3, 4:] = -99
    return site * {"in inches": 1 / 25.4, "in tenths": 10}.get(kind, 1)


@pytest.mark.parametrize("sites", [5, 60])
@pytest.mark.parametrize(
    "kind", ["dry", "constant", "nearly constant", "one huge value", "negative", "in inches", "in tenths"]
)
def test_one_bad_site_moves_no_other(kind, sites, either_kernel):
    x, lat, lon = world(sites=sites)
    x[0] = spoiled(kind, x[0])
    found = design_levels(x, lat, lon)
    assert_allclose(limits(found)[:, 1:], limits(design_levels(x[1:], lat[1:], lon[1:])), rtol=1e-9)
    # The surface may pass through the site, but it does not move the country 6 km away.
    with_it, without = (design_levels(x[i:], lat[i:], lon[i:], at=[(lat[0] + 0.055, lon[0])]).level for i in (0, 1))
    assert_allclose(with_it, without, rtol=0.02)
    if kind in ("dry", "constant"):
        assert found.design_basis[0] == "none" and np.isnan(limits(found)[:, 0]).all()
    else:
        assert found.design_basis[0] == "negative_values" or found.discordance[0] > 4


def test_sites_that_are_not_pooled_have_their_own_record_and_the_prior():
    x, lat, lon = world(sites=6)
    lat[0] = np.nan
    found = design_levels(x, lat, lon, region=["a", "b", "a", "a", None, np.nan])
    assert found.design_basis.values.tolist() == ["no_coordinates", "no_neighbours", *["pooled"] * 4]
    for i in (0, 1):
        assert_allclose(limits(found)[:, i], limits(design_levels(x[i]))[:, 0])
    assert_allclose(limits(found)[:, 2:4], limits(design_levels(x[2:4], lat[2:4], lon[2:4])))
    own, g = found.pool_own[0].sel(quantity="t3"), found.prior_weight[0]
    assert g > 0.9 and found.pool_final[0].sel(quantity="t3") == pytest.approx((1 - g) * own + g * 0.245)
    assert not design_levels(x, lat, lon, prior="none").prior_weight.any()


def test_far_networks_choose_their_own_weights():
    (x, lat, lon), (other, *_) = world(name="Sites alike"), world(2, "Two climates")
    together = design_levels(np.concatenate([x, other / 8]), np.tile(lat, 2), np.concatenate([lon, lon - 120]), [100])
    assert_allclose(together.level[:60], design_levels(x, lat, lon, [100]).level, rtol=0.02)
    assert_allclose(together.level[60:], design_levels(other / 8, lat, lon, [100]).level, rtol=0.02)


def test_short_records_lean_on_their_neighbours():
    x, lat, lon = world()
    x[0, 5:], x[1, 4:] = np.nan, np.nan
    found = design_levels(x, lat, lon, [100]).squeeze()
    assert (found.pool_weight[0] >= found.pool_weight[2]).all() and found.pool_weight[0, 0] > found.pool_weight[2, 0]
    assert found.high[0] / found.low[0] > found.high[2] / found.low[2] and np.isnan(found.level[1])


def test_a_site_with_fewer_ranks_shares_only_its_shape():
    x, lat, lon = world()
    x[0, :, 2:] = np.nan
    found = design_levels(x, lat, lon)
    assert found.pool_weight[0].values.tolist()[:2] == [0, 0] and found.pool_weight[0, 3] > 0.5
    scale = design_levels(x[1:], lat[1:], lon[1:]).pool_regional[:, :2]
    assert_allclose(found.pool_regional[1:, :2], scale, rtol=1e-9)
    assert np.isfinite(limits(design_levels(x[:, :, :1], lat, lon))).all()


def test_values_of_any_sign_move_with_their_origin():
    x = rlargest.sample_rgev(60, 3, -2, 3, 0.25, sites=200, seed=1)
    found = design_levels(x, periods=[50])
    assert_allclose(limits(design_levels(x - 100, periods=[50])), limits(found) - 100)
    truth = stats.genextreme.isf(0.02, 0.25, -2, 3)
    assert found.level.mean() == pytest.approx(truth, abs=0.2) and not found.prior_weight.any()
    assert ((found.low < truth) & (truth < found.high)).mean() > 0.85


def test_a_place_has_its_nearest_gauge_and_an_interval_that_widens_with_the_distance():
    x, lat, lon = world()
    phi, lam = np.radians(lat), np.radians(lon - 127.5)
    d = 6371 * np.arccos(np.sin(phi) * np.sin(np.radians(36)) + np.cos(phi) * np.cos(np.radians(36)) * np.cos(lam))
    near, found = np.argsort(d), design_levels(x, lat, lon, PERIODS, at=[(36, 127.5), (38.3, 129.7)])
    assert found.nearest[0] == near[0] and found.distance[0] == pytest.approx(d.min())
    away = design_levels(x, lat, lon, [2], at=[(lat[3] + north, lon[3]) for north in (0, 0.002, 0.01, 0.04)])
    assert (np.diff((away.high / away.low)[:, 0]) > 0).all()
    assert_allclose(limits(found)[:, 0], limits(design_levels(x, lat, lon, PERIODS, at=(36, 127.5)))[:, 0])


def test_the_interval_at_gauges_left_out_covers():
    covered = []
    for sample in (simulate(own, seed) for own in WORLDS.values() for seed in range(1000, 1008)):
        places = np.column_stack([sample.lat, sample.lon])[:10]
        found = design_levels(sample.x[10:], sample.lat[10:], sample.lon[10:], [100], at=places).squeeze()
        covered.append((found.low < sample.truth[:10]) & (sample.truth[:10] < found.high))
    assert 0.9 < np.mean(covered) < 0.995


def test_labels_are_followed():
    x, lat, lon = world(sites=8)
    ids = list("abcdefgh")
    labelled = xr.DataArray(x, {"site": ids}, ("site", "year", "rank"))
    wanted = limits(design_levels(x, lat, lon))
    assert_allclose(limits(design_levels(labelled, pd.Series(lat, ids)[::-1], pd.Series(lon, ids)[::-1])), wanted)
    assert_allclose(limits(design_levels(labelled.assign_coords(lat=("site", lat), lon=("site", lon)))), wanted)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"at": [(35.7, 139.7)]}, r"row 0 \(35.7, 139.7\): it is [\d,]+ km from the nearest site"),
        ({"at": [(127, 36)]}, "latitude first"),
        ({"at": [(36, np.nan)]}, "no place"),
        ({"at": [1, 2, 3, 4]}, "rows of"),
        ({"lat": None, "lon": None, "at": [(36, 127)]}, "need 3 sites with coordinates"),
        ({"lon": None}, "Give both"),
        ({"lat": [36, 37]}, "each of the 60 sites"),
        ({"lat": np.full(60, 127)}, "latitude first"),
        ({"periods": [1]}, "periods"),
        ({"prior": "yes"}, "prior"),
    ],
)
def test_refusals(change, words):
    x, lat, lon = world()
    with pytest.raises(InputError, match=words):
        design_levels(x, **{"lat": lat, "lon": lon} | change)
