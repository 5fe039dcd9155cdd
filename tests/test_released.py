"""What was released keeps working: its names, its stored results and its numbers."""

import inspect
import json
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from samples import read_csv, run

import rlargest
from rlargest import plots
from rlargest.records.results import Levels
from rlargest.settings.loading import load_config
from rlargest.settings.sections import Config
from rlargest.store.opening import Results

STORED = Path(__file__).parent / "data" / "format-1"  # From simulated data.


@pytest.fixture(scope="module")
def surface(released):
    return json.loads((released / "surface.json").read_text())


def test_functions_keep_their_arguments_and_results(surface):
    for name, arguments in surface["functions"].items():
        assert list(inspect.signature(attrgetter(name)(rlargest)).parameters)[: len(arguments)] == arguments, name
    x, t = rlargest.sample_rgev(25, 3, seed=1), np.arange(25)
    for name, variables in surface["returns"].items():
        assert set(variables) <= set(getattr(rlargest, name)(x, t).variables), name


def test_config_keys_keep_their_defaults(surface, released):
    theirs, ours = load_config(released / "config.yaml"), Config(output=str(Path("results").absolute()))
    for key in surface["config"]:
        assert attrgetter(key)(theirs) == attrgetter(key)(ours), key


def test_tables_keep_their_columns_in_place_and_maps_their_names(surface, example):
    for name, columns in surface["tables"].items():
        assert list(read_csv(example[0] / name).columns)[: len(columns)] == columns, name
    assert set(surface["maps"]) <= {path.name for path in (example[0] / "maps").iterdir()}


def test_new_results_keep_every_stored_variable(example):
    with rlargest.open_results(STORED / "stations.nc") as old, rlargest.open_results(example[0]) as new:
        for name, variable in old.variables.items():
            assert (new[name].dims, new[name].dtype.kind) == (variable.dims, variable.dtype.kind), name
            assert new[name].attrs.get("units") == variable.attrs.get("units"), name


@pytest.mark.parametrize("name", ["stations.nc", "grid.nc"])
def test_stored_results_open_whole_and_plot(name, tmp_path):
    with rlargest.open_results(STORED / name) as opened, xr.open_dataset(STORED / name) as plain:
        xr.testing.assert_identical(opened, plain)
        first = np.flatnonzero(plain.status.values.ravel() == "ok")[0]
        site = plain["site"].values.ravel()[first]
        levels = plain.level.transpose(..., "period").values.reshape(-1, plain.sizes["period"])[first]
        with Results(STORED / name) as results:
            assert_allclose(results.read(Levels).xi_selected, -plain.k_selected.values.ravel())
    drawn = [line.get_ydata() for line in plots.site_figure(STORED / name, site, "return_levels").axes[0].lines]
    assert any(len(y) == len(levels) and np.allclose(np.asarray(y, float), levels) for y in drawn)
    assert len(plots.save_figures(STORED / name, site, tmp_path, ["svg"])) >= 9
    for theme in ("r_ccdf", "r_familywise", "model", "shape", "level_100"):
        assert plots.region_map(STORED / name, theme).axes[0].collections


def test_the_kma_network_gives_what_it_gave(data, released, tmp_path):
    arguments = ["run", data / "kma/network/daily_1976_2024.csv", "--out", tmp_path]
    arguments += ["--set", f"input.stations={data / 'kma/ASOS_stations.csv'}", "--set", "report.sites=none"]
    assert "Fitted 69 of 69 sites: 59 stationary, 10 rgev11" in run(*arguments)
    ours, theirs = read_csv(tmp_path / "summary.csv"), read_csv(released / "kma_summary.csv")
    for name, column in theirs.drop(columns="warnings").items():
        if column.dtype.kind == "f":
            assert_allclose(ours[name], column, rtol=1e-6, atol=1e-7, err_msg=name)
        else:
            assert ours[name].tolist() == column.tolist(), name
    assert ours.warnings.notna().sum() <= 69 / 3 and "record of 870.5" in ours.set_index("site").warnings["105"]


def test_sancheong_gives_the_papers_choices(data, tmp_path):
    arguments = ["--set", "extract.years=[1976, 2022]", "--set", "input.columns={value: '289'}"]
    run("run", data / "kma/network/daily_1976_2024.csv", "--out", tmp_path, *arguments)
    row = read_csv(tmp_path / "summary.csv").iloc[0]
    assert row[["model", "r", "r_ccdf", "r_spacings", "r_ed"]].tolist() == ["stationary", 7, 7, 7, 6]
