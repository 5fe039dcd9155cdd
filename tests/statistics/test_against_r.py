"""Answers from R: ismev and evmr fits polished with optim, goftest, eva and numDeriv."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rlargest

OWN = Path(__file__).parents[1] / "data"
REAL = ["sancheong_1976_2022", "seoul_1908_2020", "fort_collins_inches", "bangkok"]


def read(path):
    table = pd.read_csv(path, index_col=0)
    return table.to_numpy(), (table.index - table.index[0] + 1).to_numpy()


def compare(table, answers, name, model):
    x, t = read(table)
    t = t if model == "rgev11" else None
    expected = pd.read_csv(answers).query("data == @name and model == @model")
    assert list(expected.r) == list(range(1, x.shape[1] + 1))
    fits = rlargest.fit(x, t).squeeze("site")
    tests = rlargest.select_r(x, t, tests=["ccdf", "spacings", "ed", "marginal"]).squeeze("site")
    levels = rlargest.return_levels(x, t, [100], resamples=0).squeeze(["site", "period"])
    darling = rlargest.select_r(x, t, tests=["ccdf"], gof="ad").squeeze(["site", "test"])

    def close(ours, column, **tolerance):
        known = expected[column].notna().to_numpy()
        assert_allclose(np.asarray(ours)[known], expected[column][known], err_msg=column, **tolerance)

    assert fits.converged.all()
    assert (fits.loglik.values >= expected.loglik - 1e-4).all()
    close(fits.loglik, "loglik", atol=1e-4)
    close(fits.k, "k", atol=1e-4)
    close(fits.k_se, "k_se", rtol=1e-3)
    for column in ("mu0", "mu1", "sigma0", "sigma1"):
        close(fits[column], column, rtol=1e-4, atol=1e-5)
    for test in ("ccdf", "spacings", "ed"):
        close(tests.statistic.sel(test=test), f"{test}_stat", atol=1e-3)
    for test in ("ccdf", "spacings", "ed", "marginal"):
        close(tests.p.sel(test=test), f"{test}_p", atol=1e-3)
    for test in ("ccdf", "ed"):
        close(tests.forward_stop.sel(test=test), f"{test}_forward", atol=1e-3)
        close(tests.strong_stop.sel(test=test), f"{test}_strong", atol=1e-3)
    close(darling.p, "ccdf_ad_p", atol=1e-3)
    for suffix in ("", "_se", "_low", "_high"):
        close(levels[f"level_by_r{suffix}"], f"level_100{suffix}", rtol=1e-3)


@pytest.mark.parametrize("model", ["stationary", "rgev11"])
def test_simulated_table(model):
    compare(OWN / "simulated_table.csv", OWN / "simulated_fits.csv", "simulated_table", model)


@pytest.mark.parametrize("model", ["stationary", "rgev11"])
@pytest.mark.parametrize("name", REAL)
def test_real_tables(data, reference, name, model):
    compare(data / "tables" / f"{name}.csv", reference / "fits.csv", name, model)


def test_other_families(data, reference):
    answers = pd.read_csv(reference / "families.csv")
    assert len(answers) == 24
    for row in answers.itertuples():
        x, _ = read(data / "tables" / f"{row.data}.csv")
        family = row.family.removesuffix("4")
        fit = rlargest.fit(x, family=family).sel(site=0, r=row.r)
        test = rlargest.select_r(x, tests="ccdf", family=family).sel(site=0, r=row.r, test="ccdf")
        assert fit.loglik >= row.loglik - 1e-4, row
        assert_allclose([fit.k, fit.h], [row.k, row.h], atol=1e-4, err_msg=str(row))
        assert_allclose([fit.mu0, np.exp(fit.sigma0)], [row.mu, row.sigma], rtol=1e-3)
        assert_allclose([test.statistic, test.p], [row.ccdf_stat, row.ccdf_p], atol=1e-3)


def test_sancheong_gives_the_papers_r(data):
    x, _ = read(data / "tables" / "sancheong_1976_2022.csv")
    assert rlargest.select_r(x).selected.values.tolist() == [[7, 7, 6]]
    assert not rlargest.check_trend(x).trend.item()


def test_seoul_has_a_joint_trend(data):
    trend = rlargest.check_trend(*read(data / "tables" / "seoul_1908_2020.csv"))
    assert trend.joint_s.item() == 13730
    assert trend.joint_p.item() == pytest.approx(0.03604, abs=5e-6)
