"""What was released keeps working: its names, its stored results and its numbers."""

import inspect
import io
import json
import subprocess
from operator import attrgetter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from manual import documented
from numpy.testing import assert_allclose
from samples import contents, network, read_csv, run
from samples import rlargest as in_a_process

import rlargest
from rlargest import cli, plots
from rlargest.records.results import Levels
from rlargest.settings.loading import load_config
from rlargest.settings.sections import Config
from rlargest.store.opening import Results

DATA = Path(__file__).parent / "data"
STORED = sorted(str(path.relative_to(DATA)) for path in DATA.glob("format-*/*.nc"))  # From simulated data.
FORMAT_2 = "63100f3"


@pytest.fixture(scope="module")
def surface(released):
    return json.loads((released / "surface.json").read_text())


def test_functions_keep_their_arguments_and_results(surface):
    for name, arguments in surface["functions"].items():
        assert list(inspect.signature(attrgetter(name)(rlargest)).parameters)[: len(arguments)] == arguments, name
    x, t = rlargest.sample_rgev(25, 3, seed=1), np.arange(25)
    for name, variables in surface["returns"].items():
        arguments = (x,) if name == "design_levels" else (x, t)
        assert set(variables) <= set(getattr(rlargest, name)(*arguments).variables), name


def test_commands_keep_their_options(surface):
    commands = typer.main.get_command(cli.app).commands
    for name, options in surface.get("commands", {}).items():
        assert set(options) <= {option for parameter in commands[name].params for option in parameter.opts}, name


def test_config_keys_keep_their_defaults(released):
    assert load_config(released / "config.yaml") == Config(output=str(Path("results").absolute()))


@pytest.fixture(scope="module")
def formulas(tmp_path_factory):
    folder = tmp_path_factory.mktemp("formulas")
    (folder / "daily").mkdir()
    network(folder / "daily/a.csv", years=6)
    run(*documented("rlargest run daily --set 'extract.durations=[1d, 2d, 3d]'"), cwd=folder)
    return folder / "results/idf.csv"


def test_three_durations_give_the_general_formula_too(formulas):
    assert set(read_csv(formulas).dropna(subset="a").formula) == {"talbot", "sherman", "japanese", "general"}


def test_tables_keep_their_columns_in_place_and_maps_their_names(surface, example, formulas):
    for name, columns in surface["tables"].items():
        assert list(read_csv(formulas if name == "idf.csv" else example[0] / name))[: len(columns)] == columns, name
    at = surface.get("at", [])
    assert run("at", example[0], 36, 128).splitlines()[0].split(",")[: len(at)] == at
    assert set(surface["maps"]) <= {path.name for path in (example[0] / "maps").iterdir()}


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_new_results_keep_every_stored_variable(example, release):
    with rlargest.open_results(DATA / release / "stations.nc") as old, rlargest.open_results(example[0]) as new:
        for name, variable in old.variables.items():
            assert (new[name].dims, new[name].dtype.kind) == (variable.dims, variable.dtype.kind), name
            assert new[name].attrs.get("units") == variable.attrs.get("units"), name


@pytest.mark.parametrize("name", STORED)
@pytest.mark.system
def test_stored_results_open_whole_and_plot(name, tmp_path):
    with rlargest.open_results(DATA / name) as opened, xr.open_dataset(DATA / name) as plain:
        assert opened.attrs == plain.attrs
        for stored, variable in plain.variables.items():
            xr.testing.assert_identical(
                opened[stored.removesuffix("_label")].variable.to_base_variable(), variable.to_base_variable()
            )
        first = np.flatnonzero(plain.status.values.ravel() == "ok")[0]
        site = opened["site"].values.ravel()[first]
        levels = plain.level.transpose(..., "period").values.reshape(-1, plain.sizes["period"])[first]
        with Results(DATA / name) as results:
            assert_allclose(results.read(Levels).xi_selected, -plain.k_selected.values.ravel())
            assert_allclose(results.analysis().largest.record, plain.value.max(["year", "rank"]).values.ravel())
    drawn = [line.get_ydata() for line in plots.site_figure(DATA / name, site, "return_levels").axes[0].lines]
    assert any(len(y) == len(levels) and np.allclose(np.asarray(y, float), levels) for y in drawn)
    assert len(plots.save_figures(DATA / name, site, tmp_path, ["svg"])) >= 9
    for theme in ("r_ccdf", "r_familywise", "model", "shape", "level_100"):
        assert plots.region_map(DATA / name, theme).axes[0].collections


@pytest.fixture(scope="module")
def kma(data, tmp_path_factory):
    out = tmp_path_factory.mktemp("kma")
    arguments = ["run", data / "kma/network/daily_1976_2024.csv", "--out", out]
    arguments += ["--set", f"input.stations={data / 'kma/ASOS_stations.csv'}", "--set", "report.sites=none"]
    assert "Fitted 69 of 69 sites: 59 stationary, 10 rgev11" in run(*arguments)
    return read_csv(out / "summary.csv")


@pytest.mark.system
@pytest.mark.xdist_group("released")  # One worker makes the run for both formats.
def test_the_kma_network_gives_what_it_gave(kma, released):
    ours, theirs = kma, read_csv(released / "kma_summary.csv")
    for name, column in theirs.drop(columns="warnings", errors="ignore").items():
        if column.dtype.kind == "f":
            assert_allclose(ours[name], column, rtol=1e-6, atol=1e-7, err_msg=name)
        else:
            assert ours[name].tolist() == column.tolist(), name
    assert ours.warnings.notna().sum() <= 69 / 3 and "record of 870.5" in ours.set_index("site").warnings["105"]


@pytest.mark.system
def test_a_folder_that_the_last_release_left_can_be_rerun(tmp_path):
    archive = subprocess.run(["git", "-C", DATA.parents[1], "archive", FORMAT_2], capture_output=True)
    if archive.returncode:
        pytest.skip("the release is not in this checkout's history")
    subprocess.run(["tar", "-xC", tmp_path], input=archive.stdout, check=True)
    network(tmp_path / "a.csv", years=6)  # Too short to be fitted, so that the release need not compile its solver.
    arguments, out = ("run", "a.csv", "--set", "extract.durations=[1d, 2d]"), tmp_path / "results"
    in_a_process(*arguments, cwd=tmp_path, env={"PYTHONPATH": str(tmp_path / "src")})
    assert (out / "work/receipts/index.json").exists()
    before = contents(out)
    assert "no input was given" in run("run", cwd=tmp_path, expect=1)
    run(*arguments, "--set", "report.sites=[101]", cwd=tmp_path)
    after = contents(out)
    assert before.keys() - after.keys() == {"reports/102.html", "reports/103.html"}
    old, new = (pd.read_csv(io.BytesIO(own["design.csv"])) for own in (before, after))
    assert new.iloc[:, : old.shape[1]].drop(columns="level_sliding").equals(old.drop(columns="level_sliding"))
    assert new.level_sliding.equals(old.groupby(["site", "period"]).level_sliding.cummax())
    assert not [*out.glob("work/receipts/*"), *out.glob("work/steps/**/0.nc"), *out.glob("work/steps/**/1d.nc")]


def test_sancheong_gives_the_papers_choices(data, tmp_path):
    arguments = ["--set", "extract.years=[1976, 2022]", "--set", "input.columns={value: '289'}"]
    run("run", data / "kma/network/daily_1976_2024.csv", "--out", tmp_path, *arguments)
    row = read_csv(tmp_path / "summary.csv").iloc[0]
    assert row[["model", "r", "r_ccdf", "r_spacings", "r_ed"]].tolist() == ["stationary", 7, 7, 7, 6]
