"""A rerun does what a change needs, and no more."""

import os
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from samples import network, read_csv, rlargest, run

import rlargest as library
from rlargest.runs.fingerprints import fingerprint

PAGES = {"write_reports", "write_index", "publish_results"}
FROM_COLLECTING = {"collect_results", "write_tables", "write_workbook", "draw_maps"} | PAGES
FROM_SELECTION = {"select_r", "estimate_levels"} | FROM_COLLECTING
FROM_EXTRACTION = {"extract_largest", "check_trend", "fit_models", "pool_sites"} | FROM_SELECTION
EVERYTHING = {"read_input"} | FROM_EXTRACTION


def test_nothing_changed(project):
    assert project.due() == set()


@pytest.mark.parametrize(
    ("setting", "rules"),
    [
        ("select.alpha=0.1", FROM_SELECTION),
        ("levels.weights=variance", FROM_SELECTION - {"select_r"}),
        ("extract.r_max=5", FROM_EXTRACTION),
        ("input.blank=dry", EVERYTHING),
        ("report.sites=[101]", PAGES),
        ("report.language=ko", FROM_COLLECTING - {"collect_results"}),
    ],
)
def test_a_new_setting(project, setting, rules):
    assert project.due("--set", setting) == rules


def test_a_file_replaced_by_an_older_one(project):
    os.utime(network(project.folder / "in/a.csv", ["101"], seed=9), (1e9, 1e9))
    assert project.due() == EVERYTHING


def test_a_new_station_list(project):
    (project.folder / "list.csv").write_text("site,name\n101,Z\n")
    assert project.due() == {"pool_sites"} | FROM_COLLECTING
    project.run()
    assert read_csv(project.results / "summary.csv").name[0] == "Z"


@pytest.mark.parametrize(
    ("name", "addition", "rules"),
    [
        ("reports/templates/site.html", "{# edited #}", PAGES),
        ("stats/levels/profile.py", "# edited", FROM_SELECTION - {"select_r"}),
        ("version.py", "__version__ = '99.0'", EVERYTHING),
    ],
)
def test_an_edit_to_the_code(project, tmp_path, name, addition, rules):
    root = Path(library.__file__).parents[2]
    for folder in ("src", "workflow"):
        shutil.copytree(root / folder, tmp_path / folder)
    for file in ("Snakefile", "config.yaml"):
        shutil.copy(root / file, tmp_path)
    with (tmp_path / "src/rlargest" / name).open("a") as edited:
        print(addition, file=edited)
    printed = rlargest(*project.ARGUMENTS, "--", "-n", cwd=project.folder, env={"PYTHONPATH": str(tmp_path / "src")})
    assert set(re.findall(r"rule (\w+):", printed)) - {"all"} == rules


def test_a_deleted_page_comes_back(project):
    before = (project.results / "reports/102.html").read_bytes()
    (project.results / "reports/102.html").unlink()
    assert project.due() == {"write_reports", "publish_results"}
    project.run()
    assert (project.results / "reports/102.html").read_bytes() == before


@pytest.mark.parametrize("name", ["work", ".snakemake"])
def test_new_settings_count_after_the_records_are_deleted(project, name):
    shutil.rmtree(project.results / name)
    assert project.due("--set", "select.alpha=0.1") == EVERYTHING


def test_the_study_is_rerun_when_two_settings_swap_values(tmp_path):
    def study(samples, bootstrap, *more):
        settings = f"study={{experiments: C, years: [30], shapes: [0], samples: {samples}, bootstrap: {bootstrap}}}"
        return run("study", "--out", tmp_path, "--set", settings, *more)

    study(20, 30)
    assert "rule simulate" not in study(20, 30, "--", "-n")
    study(30, 20)
    assert set(read_csv(tmp_path / "selection.csv").samples) == {30}
    assert "holds the results of rlargest study" in run("run", "--out", tmp_path, expect=1)


def test_settings_that_swap_values_have_another_fingerprint():
    step = "rlargest.study.simulate"
    assert fingerprint(step, {"seed": 1, "shards": 2}) != fingerprint(step, {"seed": 2, "shards": 1})


def test_a_change_in_the_middle_of_a_long_table_has_another_fingerprint():
    step, values = "rlargest.steps.fit_models", np.ones(2000)
    changed = values + 1e-10 * (np.arange(2000) == 1000)
    assert repr(values) == repr(changed)
    assert fingerprint(step, {"table": values}) != fingerprint(step, {"table": changed})
