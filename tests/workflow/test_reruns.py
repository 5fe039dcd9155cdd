"""A rerun does what a change needs, and no more."""

import ast
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import grimp
import numpy as np
import pytest
from samples import COMMAND, network, read_csv, rlargest, run

from rlargest.pipeline.steps import Step
from rlargest.version import PACKAGE, WORKFLOW, code_of

PAGES = {"write_reports", "write_index", "publish_results"}
FROM_COLLECTING = {
    "collect_results",
    "write_tables",
    "write_points",
    "write_workbook",
    "write_surface",
    "draw_maps",
} | PAGES
FROM_LEVELS = {"estimate_levels"} | FROM_COLLECTING
FROM_SELECTION = {"select_r", "assess_r"} | FROM_LEVELS
FROM_EXTRACTION = {"extract_largest", "check_trend", "fit_models", "pool_sites"} | FROM_SELECTION
EVERYTHING = {"read_input"} | FROM_EXTRACTION


def copy_of_the_code(folder):
    """The environment in which it runs."""
    for name in ("src", "scripts", "workflow", "envs"):
        shutil.copytree(WORKFLOW / name, folder / name)
    for name in ("Snakefile", "config.yaml", "Makefile"):
        shutil.copy(WORKFLOW / name, folder)
    return {"PYTHONPATH": str(folder / "src")}


def test_nothing_changed(project):
    assert project.due() == set()


@pytest.mark.parametrize(
    ("setting", "rules"),
    [
        ("select.alpha=0.1", FROM_SELECTION),
        ("levels.weights=variance", FROM_LEVELS),
        ("model.compare=glo", {"compare_families"} | FROM_COLLECTING),
        ("extract.r_max=5", FROM_EXTRACTION),
        ("input.blank=dry", EVERYTHING),
        ("report.sites=[101]", PAGES),
        ("report.language=ko", FROM_COLLECTING - {"collect_results", "write_surface"}),
    ],
)
def test_a_new_setting(project, setting, rules):
    assert project.due("--set", setting) == rules


def test_a_file_replaced_by_an_older_one(project):
    os.utime(network(project.folder / "in/a.csv", ["101"], seed=9), (1e9, 1e9))
    assert project.due() == EVERYTHING


def test_a_new_station_list(project):
    (project.folder / "list.csv").write_text("site,name\n101,Z\n")
    assert project.due() == {"pool_sites", "assess_r"} | FROM_COLLECTING
    project.run()
    assert read_csv(project.results / "summary.csv").name[0] == "Z"


@pytest.mark.parametrize(
    ("name", "addition", "rules"),
    [
        ("reports/templates/site.html", "{# edited #}", PAGES),
        ("stats/levels/profile.py", "# edited", FROM_LEVELS),
        ("version.py", "__version__ = '99.0'", EVERYTHING),
    ],
)
def test_an_edit_to_the_code(project, tmp_path, name, addition, rules):
    env = copy_of_the_code(tmp_path)
    with (tmp_path / "src/rlargest" / name).open("a") as edited:
        print(addition, file=edited)
    printed = rlargest(*project.ARGUMENTS, "--", "-n", cwd=project.folder, env=env)
    assert set(re.findall(r"rule (\w+):", printed)) - {"all"} == rules


def test_a_deleted_page_comes_back(project):
    before = (project.results / "reports/102.html").read_bytes()
    (project.results / "reports/102.html").unlink()
    assert project.due() == {"publish_results"}
    project.run()
    assert (project.results / "reports/102.html").read_bytes() == before


@pytest.mark.parametrize(("name", "rules"), [("work", EVERYTHING), (".snakemake", FROM_SELECTION)])
def test_new_settings_count_after_the_records_are_deleted(project, name, rules):
    shutil.rmtree(project.results / name)
    assert project.due() == set() and project.due("--set", "select.alpha=0.1") == rules


def test_new_settings_count_under_a_profile_that_goes_by_time_alone(project, tmp_path, monkeypatch):
    (tmp_path / "config.yaml").write_text("rerun-triggers: [mtime]\n")
    monkeypatch.setenv("SNAKEMAKE_PROFILE", str(tmp_path))
    project.run("--set", "extract.years=[1995, 2015]")
    assert set(read_csv(project.results / "summary.csv").first_year) == {1995}
    monkeypatch.delenv("SNAKEMAKE_PROFILE")
    assert project.due("--set", "extract.years=[1995, 2015]") == set() and "fit_models" in project.due()


def test_a_dry_run_changes_nothing(project):
    def state():
        paths = (path for path in project.results.rglob("*") if path.is_file() and ".snakemake" not in path.parts)
        return {path: path.stat().st_mtime_ns for path in paths}

    shutil.rmtree(project.results / ".snakemake")
    (project.results / "results.nc").unlink()
    before = state()
    assert project.due("--set", "select.alpha=0.1") == FROM_SELECTION and state() == before
    assert "read_input" in project.due("--out", "new") and not (project.folder / "new").exists()


@pytest.mark.system
def test_code_that_is_edited_during_a_run_is_not_recorded_as_done(from_a_table, tmp_path):
    env, arguments = copy_of_the_code(tmp_path), [*from_a_table[0], "--out", tmp_path / "out"]
    process = subprocess.Popen([*COMMAND, *arguments], env=os.environ | env, stderr=subprocess.PIPE, text=True)
    while not (tmp_path / "out/work").exists():
        assert process.poll() is None
        time.sleep(0.001)
    (edited := tmp_path / "src/rlargest/reports/tables.py").write_text(edited.read_text().replace('"reason"', '"why"'))
    assert "tables.py: this code was changed during the run" in process.communicate()[1]
    rlargest(*arguments, env=env)
    assert "why" in read_csv(tmp_path / "out/excluded.csv")


def test_the_digest_follows_every_import():
    graph = grimp.build_graph("rlargest", cache_dir=None)
    for module in graph.modules - {"rlargest"}:
        if (path := PACKAGE.parent / f"{module.replace('.', '/')}.py").exists():
            needed = {PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in graph.find_upstream_modules(module)}
            assert {own for own in needed if own.exists()} <= code_of(path).mtimes_ns.keys(), module
    for script in (WORKFLOW / "scripts").glob("*.py"):
        plain = [node for node in ast.walk(ast.parse(script.read_text())) if isinstance(node, ast.Import)]
        assert not any("rlargest" in ast.unparse(node) for node in plain), script


def test_make_run_obeys_the_top_level_config_and_the_command_says_that_it_does_not(tmp_path):
    env = copy_of_the_code(tmp_path)
    (tmp_path / "config.yaml").write_text("select: {alpha: 7}\n")
    make = ["make", "run", "--assume-old=.venv/installed", f"BIN={Path(sys.executable).parent}"]
    assert "select.alpha cannot be 7" in rlargest(command=make, cwd=tmp_path, env=env, expect=2)
    (tmp_path / "config.yaml").write_text("output: elsewhere\n")
    printed = run("run", "--", "-n", cwd=tmp_path)
    assert "config.yaml has changed settings, and is not used" in printed and "elsewhere" not in printed
    for text in ("seed: 1\n", "samples: another tool's file\n"):
        (tmp_path / "config.yaml").write_text(text)
        assert "not used" not in run("run", "nothing.csv", cwd=tmp_path, expect=1)


def test_the_study_is_rerun_when_two_settings_swap_values(tmp_path):
    def study(samples, bootstrap, *more):
        settings = f"study={{experiments: C, years: [30], shapes: [0], samples: {samples}, bootstrap: {bootstrap}}}"
        return run("study", "--out", tmp_path, "--set", settings, *more)

    study(20, 30)
    assert "rule simulate" not in study(20, 30, "--", "-n")
    study(30, 20)
    assert set(read_csv(tmp_path / "selection.csv").samples) == {30}
    assert "holds the results of rlargest study" in run("run", "--out", tmp_path, expect=1)


def fingerprint(**settings):
    return Step.of(WORKFLOW / "scripts/simulate.py", Path("a.csv"), [], settings).fingerprint


def test_settings_that_swap_values_have_another_fingerprint():
    assert fingerprint(seed=1, shards=2) != fingerprint(seed=2, shards=1)


def test_a_change_in_the_middle_of_a_long_table_has_another_fingerprint():
    values = np.ones(2000)
    changed = values + 1e-10 * (np.arange(2000) == 1000)
    assert repr(values) == repr(changed) and fingerprint(table=values) != fingerprint(table=changed)
