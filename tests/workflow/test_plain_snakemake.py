"""What a Snakemake user does: name a target, add a rule, and use the workflow as a module."""

import json
import os
import re
import shutil
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml
from manual import blocks, documented
from samples import contents, network, rain, read_csv, run, snakemake

import rlargest
from rlargest.settings.loading import workflow_config

ROOT = Path(__file__).parents[2]
OURS = ("--snakefile", rlargest.SNAKEFILE)
ADD_A_RULE, USE_IT_TWICE = blocks("snakemake.md", "python")


def record(folder):
    """One gauge, from 1971 to 2020."""
    rain("1971-01-01", "2020-12-31").rename("rain (mm)").to_csv(folder / "rain.csv", index_label="date")


def due(printed):
    return set(re.findall(r"rule (\w+):", printed))


@pytest.mark.system
def test_the_design_table_is_a_target_and_the_speed_up_changes_no_file(tmp_path):
    network(tmp_path / "a.csv")
    (tmp_path / "list.csv").write_text("site,lat,lon\n101,36,127\n102,36.3,127.2\n103,36.1,127.5\n")
    settings = {"input": {"paths": "a.csv", "stations": "list.csv"}, "levels": {"periods": 100}}
    (tmp_path / "mine.yaml").write_text(json.dumps(settings))
    snakemake(*documented("snakemake --cores 2 results/design.csv"), *OURS, "--configfile", "mine.yaml", cwd=tmp_path)
    run("run", "--config", "mine.yaml", "--out", "fast", cwd=tmp_path)
    assert contents(tmp_path / "results") == contents(tmp_path / "fast")
    assert {"design.csv", "maps/r_ccdf.pdf", "reports/101.html", "results.xlsx"} <= set(contents(tmp_path / "fast"))

    same = (*OURS, "--configfile", "mine.yaml", "--cores", 1)
    targets = ("results/maps/r_ccdf.png", "results/results.nc")
    assert due(snakemake(*targets, *same, cwd=tmp_path)) == {"require_published"}
    assert "Nothing to be done" in snakemake(*targets, *same, cwd=tmp_path)
    assert "no such file" in snakemake("results/maps/level_7.png", *same, cwd=tmp_path, expect=1)
    snakemake(*same, "--report", "report.html", cwd=tmp_path)
    assert "r_familywise.png" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.system
def test_a_rule_of_ones_own_follows_the_settings_whatever_the_triggers(tmp_path):
    record(tmp_path)
    (tmp_path / "Snakefile").write_text(ADD_A_RULE)
    settings = yaml.safe_load(*blocks("snakemake.md", "yaml"))

    def level(*arguments, **changes):
        (tmp_path / "config.yaml").write_text(json.dumps(settings | changes))
        snakemake("--cores", 2, *arguments, cwd=tmp_path)
        ours, theirs = read_csv(tmp_path / "one_period.csv"), read_csv(tmp_path / "results/design.csv")
        assert ours.level.item() == pytest.approx(theirs.query("period == 100").level.item(), rel=1e-12)
        return ours.level.item()

    whole = level("--executor", "rlargest")
    assert level("--executor", "rlargest", design={"prior": "none"}) != whole
    shutil.rmtree(tmp_path / ".snakemake")
    assert level("--executor", "rlargest", "--rerun-triggers", "mtime") == whole


@pytest.mark.system
def test_two_periods_in_one_snakefile(tmp_path):
    record(tmp_path)
    (tmp_path / "Snakefile").write_text(USE_IT_TWICE)
    activated = {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    assert {"early_fit_models", "late_fit_models"} <= due(
        snakemake("--cores", 2, "--executor", "rlargest", cwd=tmp_path, env=activated)
    )
    both = pd.read_csv(tmp_path / "change/change.csv")
    for period, years in (("before", [1971, 1995]), ("after", [1996, 2020])):
        run("run", "rain.csv", "--set", f"extract.years={years}", "--out", "alone", cwd=tmp_path)
        assert both[period].tolist() == pytest.approx(read_csv(tmp_path / "alone/design.csv").level.tolist(), rel=1e-5)


@pytest.mark.system
def test_a_module_with_a_prefix_and_no_settings(tmp_path):
    (tmp_path / "config.yaml").write_text("seed: the user's own file\n")
    (tmp_path / "Snakefile").write_text(
        f"module m:\n    snakefile: {str(ROOT / 'Snakefile')!r}\n    prefix: 'here'\n    config: {{'extract': "
        "{'r_max': 1}, 'levels': {'periods': 10}, 'report': {'sites': 'none'}, 'run': {'shards': 1}}\n"
        "use rule * from m as my_*\n"
    )
    snakemake("here/results/summary.csv", "--cores", 2, "--executor", "rlargest", cwd=tmp_path)
    assert len(read_csv(tmp_path / "here/results/summary.csv")) == 12 and not (tmp_path / "results").exists()
    assert "Nothing to be done" in snakemake("here/results/summary.csv", "--cores", 2, cwd=tmp_path)


@pytest.mark.parametrize("question", ["--list-rules", "--dry-run"])
def test_a_question_writes_nothing(tmp_path, question):
    assert "select_r" in snakemake(*OURS, question, cwd=tmp_path)
    assert {path.name for path in tmp_path.iterdir()} <= {".snakemake"}
    assert sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file()) < 50_000


@pytest.mark.system
def test_refusals_have_no_traceback(project):
    (project.results / "summary.csv").write_text("mine")
    arguments = (*OURS, "results/design.csv", "--cores", 1, "--config", "input={paths: in}")
    assert "summary.csv: rlargest did not write" in snakemake(*arguments, cwd=project.folder, expect=1)
    assert "extract.rmax is not a known" in snakemake(*arguments, "extract={rmax: 3}", cwd=project.folder, expect=1)
    assert "takes such brackets" in snakemake(*arguments, "output=a{b}", cwd=project.folder, expect=1)


@pytest.mark.parametrize(
    "given",
    [{"samples": "a.tsv"}, {"models": ["CanESM2"]}, {"reports": "a"}, {"runs": {"past": 1}}, {"seeds": [1, 2]}],
    ids=str,
)
def test_the_users_own_keys_are_left_alone(given):
    assert workflow_config(given | {"seed": 7}) == workflow_config({"seed": 7}) != workflow_config({})


@pytest.mark.parametrize(
    "given",
    [{"extarct": {"years": [1, 2]}}, {"Select": {"alfa": 1}}, {"outptu": "a"}, {"sead": 2}, {"extract.r_max": 5}],
    ids=str,
)
def test_a_misspelt_key_is_refused(given):
    with pytest.raises(rlargest.InputError, match=f"{next(iter(given))} is not a known key"):
        workflow_config(given)


def test_a_key_of_ours_outside_its_section_gets_a_note(capsys):
    workflow_config({"years": [1971, 1995]})
    assert "Its own is extract.years" in capsys.readouterr().err


def test_each_rule_has_the_script_of_its_name():
    rules = "".join(path.read_text() for path in (ROOT / "workflow/rules").glob("*.smk"))
    pairs = re.findall(r'rule (\w+):.*?script:\s+"../../scripts/(\w+).py"', rules, re.DOTALL)
    assert {(path.stem, path.stem) for path in (ROOT / "scripts").glob("*.py")} == set(pairs)


def test_the_jobs_environment_has_the_tested_versions():
    listed = yaml.safe_load((ROOT / "envs/jobs.yaml").read_text())["dependencies"][-1]["pip"]
    assert len(listed) > 15 and set(listed) <= set((ROOT / "envs/requirements.txt").read_text().split())
