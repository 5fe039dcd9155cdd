import math
import re
import shlex
import shutil
from pathlib import Path

import netCDF4
import pytest
import yaml
from numpy.testing import assert_allclose
from samples import blocks, network, rainy_grid, run
from scipy import stats

import rlargest
from rlargest.settings.checking import checked
from rlargest.settings.sections import Config

ROOT = Path(__file__).parents[1]


@pytest.fixture
def results(example, tmp_path, monkeypatch):
    (tmp_path / "results").mkdir()
    monkeypatch.chdir(tmp_path)
    return shutil.copy(example[0] / "results.nc", tmp_path / "results")


@pytest.mark.system
def test_the_python_examples_run(results):
    names, grid = {}, rainy_grid(3, 4, years=25)
    grid.to_netcdf("rain.nc")
    for block in blocks("python.md", "python"):
        exec(block, names)
    truth = stats.genextreme.isf(0.01, -0.1, 120 + 0.5 * 50, math.exp(3.7))
    assert names["levels"].level.sel(period=100).mean() == pytest.approx(truth, rel=0.1)
    maxima = grid.pr.groupby("time.year").max().transpose(..., "year")
    assert_allclose(names["largest"].sel(rank=1), maxima, rtol=1e-6)
    assert_allclose(names["panels"][0].collections[0].get_array(), names["design"].level.sel(period=100))
    assert Path("design_and_r.pdf").exists() and Path("shared_scale.pdf").exists()
    assert Path("level_100.pdf").exists() and Path("figures/9001_p_values.svg").exists()


@pytest.mark.parametrize("page", ["walk-through.md", "quick-start.ko.md"])
@pytest.mark.system
def test_the_guides_commands_run(page, tmp_path):
    (tmp_path / "downloads").mkdir()
    network(tmp_path / "downloads/a.csv", years=20)
    (tmp_path / "stations.csv").write_text("site,lat,lon\n101,36,127\n102,36.5,127.2\n103,36.2,127.6\n")
    commands = [shlex.split(line) for block in blocks(page, "sh") for line in block.splitlines()]
    printed = {words[1]: run(*words[1:], cwd=tmp_path) for words in commands}
    assert '"36.35N_127.38E",24,100,' in printed["at"] and (tmp_path / "results/results.xlsx").exists()
    assert ("확률강우량" in (tmp_path / "results/index.html").read_text(encoding="utf-8")) == (".ko" in page)


def test_the_example_config_is_valid():
    (block,) = blocks("running.md", "yaml")
    assert checked(Config, **yaml.safe_load(block)).model.covariates.scale == ["warming"]


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        for link in re.findall(r'(?:\]\(|src=")([^)"#:]+)[)"#]', page.read_text(encoding="utf-8")):
            assert (page.parent / link).exists(), (page, link)


def test_results_carry_their_format_and_a_newer_one_is_refused(results):
    with rlargest.open_results("results") as stored:
        assert stored.attrs["format_version"] == 2 and stored.converged.dtype == bool
    with netCDF4.Dataset(results, "a") as stored:
        stored.format_version = 3
    with pytest.raises(rlargest.InputError, match="newer"):
        rlargest.open_results(results)
