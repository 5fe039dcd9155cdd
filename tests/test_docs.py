"""The README and the docs: their commands, code, settings and links.

A command that another test can run in passing is run there. Search for `documented(` to find them all.
"""

import ast
import math
import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from manual import BLOCK, NAME_OF_A_COMMAND, PAGES, ROOT, blocks, commands, documented, inline_code, prose
from numpy.testing import assert_allclose
from places.asking import ask
from samples import network, rainy_grid, read_csv, run
from scipy import stats

import rlargest
from rlargest.settings.loading import load_config

# Commands that a test cannot run as they are written. Each has the file that does their work, and the words there.
RUN_OTHERWISE = {
    "pip install .": ("tests/workflow/test_installation.py", 'installed(f"git+{ROOT.as_uri()}"'),
    "pip install '.[gis]'": ("tests/places/test_basins.py", "def test_a_projected_file_gives_the_same"),
    "make run": (".ci/run", "--output-sync check run\n"),
    "make check": (".ci/run", "--output-sync check run\n"),
    "make test": (".ci/run", "\nmake test\n"),
    "make test-system": (".ci/run", "\nmake test-system\n"),
    "make config": ("tests/test_config.py", '== default_text(), "run make config"'),
    "snakemake --lint": ("Makefile", "-m snakemake --lint\n"),
}
NOT_RUN = {
    "make benchmarks": "It takes too long, and needs real data.",
    "cdo -f nc4 copy in.grib out.nc": "CDO is another project's program.",
}
BENCHMARK = re.compile(r"python (benchmarks/\w+\.py)(?: (\w+))?")
QUICK = ("--set", "levels.periods=100", "--set", "extract.r_max=3")
STATIONS = "site,lat,lon\n9001,36,127\n9002,36.5,127.2\n9003,36.2,127.6\n9004,36.6,127.7\n9005,35.9,127.4\n"


def commands_that_tests_run():
    texts = (path.read_text(encoding="utf-8") for path in ROOT.glob("tests/**/*.py"))
    nodes = (node for text in texts if "documented(" in text for node in ast.walk(ast.parse(text)))
    calls = (node for node in nodes if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "documented")
    return {ast.literal_eval(call.args[0]) for call in calls}


def test_every_command_has_a_test():
    accounted_for = {*commands_that_tests_run(), *RUN_OTHERWISE, *NOT_RUN}
    untested = {command: page for command, page in commands().items() if command not in accounted_for}
    assert {command: page for command, page in untested.items() if not BENCHMARK.fullmatch(command)} == {}
    assert accounted_for - set(commands()) == set()
    for command, (path, words) in RUN_OTHERWISE.items():
        assert words in (ROOT / path).read_text(encoding="utf-8"), command


def test_every_code_block_has_a_test():
    found = {(page.name, kind) for page in PAGES for kind, _ in BLOCK.findall(page.read_text(encoding="utf-8"))}
    assert {(page, kind) for page, kind in found if kind not in ("sh", "")} == {
        ("python.md", "python"),
        ("running.md", "yaml"),
        ("checks.md", "yaml"),
        ("snakemake.md", "python"),  # These two are in test_plain_snakemake.py.
        ("snakemake.md", "yaml"),
    }


def test_the_benchmarks_and_commands_that_are_named_exist():
    for script, part in (found.groups() for found in map(BENCHMARK.fullmatch, commands()) if found):
        code = (ROOT / script).read_text(encoding="utf-8")
        assert not part or f'"{part}"' in code, (script, part)
    named = {code.split()[1] for page in PAGES for code in inline_code(page) if NAME_OF_A_COMMAND.fullmatch(code)}
    for name in named:
        assert f"rlargest {name}" in run(name, "--help")


def test_the_settings_in_the_text_are_valid():
    for code in (code for page in PAGES for code in inline_code(page) if re.search(r"--set '?[a-z]", code)):
        settings = [value for option, value in pairwise(shlex.split(code)) if option == "--set"]
        assert load_config(None, settings) != load_config(None, []), code


def test_the_example_configs_are_valid(tmp_path):
    def loaded(page):
        (block,) = blocks(page, "yaml")
        (tmp_path / "config.yaml").write_text(block, encoding="utf-8")
        return load_config(tmp_path / "config.yaml")

    assert loaded("running.md").model.covariates.scale == ["warming"]
    assert loaded("checks.md").extract.exclude == {"108": ["1984-09-01", "1990-1992"]}


def headings(page):
    """As the anchors that GitHub makes of them."""
    titles = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    for page in PAGES:
        for path, anchor in re.findall(r'(?:\]\(|src=")([^)"#:]*)(?:#([^)]+))?[)"]', prose(page)):
            target = page.parent / path if path else page
            assert target.exists(), (page.name, path)
            assert not anchor or anchor in headings(target), (page.name, path, anchor)


def test_the_worked_design_level_is_the_examples(example):
    text = prose(ROOT / "docs/results.md").replace("−", "-")
    rows = [row.split(" | ") for row in re.findall(r"(?m)^\| `(?:b|rho|t|t3)` \| (.*) \|$", text)]
    pooling = read_csv(example[0] / "pooling.csv").query("site == '9001'")
    assert_allclose(np.array(rows, float), pooling[["own", "regional", "weight", "prior_shift", "final"]], atol=5.1e-5)
    assert f" of {read_csv(example[0] / 'summary.csv').design_100[0]:.0f} mm. That is `design_100`" in text


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The current folder, with a station list."""
    monkeypatch.chdir(tmp_path)
    Path("stations.csv").write_text(STATIONS)
    return tmp_path


@pytest.mark.system
def test_from_a_download_to_the_reports(folder):
    """One project, so that each command redoes only the steps that it changes."""
    Path("downloads").mkdir()
    network("downloads/a.csv", read_csv("stations.csv").site, years=20)
    assert "Sites: 5, of which 5 would be fitted" in run(*documented("rlargest inspect downloads"))
    assert "5 pooled" in run(*documented("rlargest run downloads --set input.stations=stations.csv"), *QUICK)
    assert Path("results/results.xlsx").exists() and Path("results/maps/r_regional.pdf").exists()

    place = ask(*documented("rlargest at results 36.35 127.38"))[0].query("period == 100 and duration_h == 24")
    gauges = read_csv("results/design.csv").query("period == 100").level_sliding
    assert 0.99 * gauges.min() < place.level_sliding.item() < 1.01 * gauges.max()
    run(*documented("rlargest at results 36.35 127.38 --out report"))
    assert {path.suffix for path in Path("report").glob("36.35N*")} == {".html", ".xlsx"}
    run(*documented("rlargest plot results 9001"))
    assert {path.suffix for path in Path("figures").glob("9001_*")} == {".pdf", ".png"}
    scores = run(*documented("rlargest validate downloads --set input.stations=stations.csv"), *QUICK, "--splits", 2)
    assert "Scored 5 sites in 2 splits" in scores and '100,"design",' in scores

    Path("config.yaml").write_text(
        "input: {paths: downloads, stations: stations.csv}\nlevels: {periods: 100}\nextract: {r_max: 3}\n"
    )
    assert "5 pooled" in run(*documented("rlargest run --config config.yaml"))
    due = run(*documented("rlargest run --config config.yaml --set select.alpha=0.1 -- --dry-run"))
    assert "rule select_r" in due and "rule fit_models" not in due
    run(*documented("rlargest run --config config.yaml -- --report jobs.html"))
    assert "r_regional.png" in Path("results/jobs.html").read_text(encoding="utf-8")

    assert "확률강우량" not in Path("results/index.html").read_text(encoding="utf-8")
    run(*documented("rlargest run downloads --set input.stations=stations.csv --set report.language=ko"), *QUICK)
    assert "확률강우량" in Path("results/index.html").read_text(encoding="utf-8")
    comparing = documented(
        "rlargest run downloads --set input.stations=stations.csv --set 'model.compare=[gev, glo, gumbel, logistic]'"
    )
    run(*comparing, *QUICK)
    assert set(read_csv("results/families.csv").family) == {"gev", "glo", "gumbel", "logistic"}


@pytest.mark.system
def test_jobs_get_the_account_and_the_partition(folder, monkeypatch):
    """test_slurm.py submits jobs, but to a cluster that has no accounts."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder))  # Or else --profile would set it, for later tests too.
    rainy_grid(2, 3).to_netcdf("rain.nc")
    command = documented(
        "rlargest run rain.nc --profile slurm --set 'input.bbox=[124, 33, 132, 39]' "
        "-- --default-resources slurm_account=mine slurm_partition=short"
    )
    planned = run(*command, "--dry-run")
    assert "slurm_account=mine" in planned and "slurm_partition=short" in planned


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
    assert names["change"].region_factor.sel(period=2) > 1  # The simulated location rises.
    maxima = grid.pr.groupby("time.year").max().transpose(..., "year")
    assert_allclose(names["largest"].sel(rank=1), maxima, rtol=1e-6)
    assert_allclose(names["panels"][0].collections[0].get_array(), names["design"].level.sel(period=100))
    assert Path("design_and_r.pdf").exists() and Path("shared_scale.pdf").exists()
    assert Path("level_100.pdf").exists() and Path("figures/9001_p_values.svg").exists()


def test_results_carry_their_format_and_a_newer_one_is_refused(results):
    with rlargest.open_results("results") as stored:
        assert stored.attrs["format_version"] == 2 and stored.converged.dtype == bool
    with netCDF4.Dataset(results, "a") as stored:
        stored.format_version = 3
    with pytest.raises(rlargest.InputError, match="newer"):
        rlargest.open_results(results)
