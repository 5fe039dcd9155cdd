"""A rerun does what a change needs, and touches nothing that rlargest did not write."""

import os
import re
import shutil
from pathlib import Path

import pytest
from samples import network, read_csv, rlargest, visible_files

import rlargest as library

PUBLISHING = {"write_tables", "write_reports", "draw_maps", "write_index"}
FROM_SELECTION = {"select_r", "estimate_levels", "collect_results"} | PUBLISHING
FROM_EXTRACTION = {"extract_largest", "check_trend", "fit_models"} | FROM_SELECTION
EVERYTHING = {"read_input"} | FROM_EXTRACTION
RUN = ["run", "in", "--set", "input.stations=list.csv", "--set", "levels={periods: [100], resamples: 0}"]


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns") / "project"
    (folder / "in").mkdir(parents=True)
    network(folder / "in/a.csv", ["101"])
    network(folder / "in/b.csv", ["102", "103"], seed=5)
    (folder / "list.csv").write_text("site,name,lat,lon\n101,A,35,127\n102,B,36,128\n")
    rlargest(*RUN, cwd=folder)
    folder.rename(folder.with_name("saved"))
    return folder


@pytest.fixture
def project(first_run):
    """A finished run, put back at the very path where it was made."""
    shutil.rmtree(first_run, ignore_errors=True)
    return shutil.copytree(first_run.with_name("saved"), first_run)


def rerun(project, *arguments, **options):
    """The rules that ran."""
    rlargest(*RUN, *arguments, cwd=project, **options)
    return set(re.findall(r"rule (\w+):", (project / "results/work/logs/snakemake.log").read_text())) - {"all"}


def test_nothing_changed(project):
    assert rerun(project) == set()


@pytest.mark.parametrize(
    ("setting", "rules"),
    [
        ("select.alpha=0.1", FROM_SELECTION),
        ("levels.periods=[50]", FROM_SELECTION - {"select_r"}),
        ("extract.r_max=5", FROM_EXTRACTION),
    ],
)
def test_a_new_setting(project, setting, rules):
    assert rerun(project, "--set", setting) == rules
    assert ("maps/level_100.png" in visible_files(project / "results")) == ("periods" not in setting)


def test_a_file_replaced_by_an_older_one(project):
    before = read_csv(project / "results/summary.csv")
    os.utime(network(project / "in/a.csv", ["101"], seed=9), (1e9, 1e9))
    assert rerun(project) == EVERYTHING
    assert (read_csv(project / "results/summary.csv").level_100 == before.level_100).tolist() == [False, True, True]


def test_an_added_and_a_removed_file(project):
    network(project / "in/c.csv", ["104"])
    (project / "in/b.csv").unlink()
    (project / "results/reports/notes.html").write_text("mine")
    (project / "results/reports/103.html").write_text("edited")
    assert rerun(project) == EVERYTHING
    assert set(read_csv(project / "results/largest.csv").site) == {"101", "104"}
    assert {path.stem for path in (project / "results/reports").iterdir()} == {"101", "104", "103", "notes"}
    assert (project / "results/reports/103.html").read_text() == "edited"


def test_a_new_station_list(project):
    (project / "list.csv").write_text("site,name,lat,lon\n101,Z,35,127\n")
    assert rerun(project) == {"collect_results"} | PUBLISHING
    assert read_csv(project / "results/summary.csv").name[0] == "Z"


def test_a_new_version_of_the_library(project, tmp_path):
    root = Path(library.__file__).parents[2]
    for name in ("src", "workflow", "scripts", "envs"):
        shutil.copytree(root / name, tmp_path / name)
    for name in ("Snakefile", "config.yaml"):
        shutil.copy(root / name, tmp_path)
    assert rerun(project, env={"PYTHONPATH": str(tmp_path / "src")}) == set()
    version = tmp_path / "src/rlargest/version.py"
    version.write_text(version.read_text().replace(library.__version__, "99.0"))
    assert rerun(project, env={"PYTHONPATH": str(tmp_path / "src")}) == EVERYTHING


def test_a_deleted_page_comes_back(project):
    (project / "results/reports/102.html").unlink()
    assert rerun(project) == {"write_reports", "write_index"}
    assert (project / "results/reports/102.html").exists()


@pytest.mark.parametrize("name", ["work", ".snakemake"])
def test_new_settings_count_after_the_records_are_deleted(project, name):
    shutil.rmtree(project / "results" / name)
    assert rerun(project, "--set", "select.alpha=0.1") == EVERYTHING


@pytest.mark.parametrize("name", ["summary.csv", "results.nc", "index.html", "fits.csv", "reports/101.html"])
def test_edited_results_are_not_overwritten(project, name):
    (project / "results" / name).write_text("mine")
    assert "did not write this file" in rlargest(*RUN, "--set", "select.alpha=0.1", cwd=project, expect=1)
    assert (project / "results" / name).read_text() == "mine"


@pytest.mark.parametrize("name", ["summary.csv", "work/notes.txt"])
def test_a_folder_with_someone_elses_files(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert "another output folder" in rlargest("run", "--out", tmp_path, expect=1)
    assert (tmp_path / name).read_text() == "mine"


def test_results_do_not_go_into_an_input_folder(tmp_path):
    network(tmp_path / "a.csv")
    assert "take the results for input" in rlargest("run", ".", "--out", tmp_path, cwd=tmp_path, expect=1)
