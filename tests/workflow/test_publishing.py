"""A folder holds the last good results or the new ones, and nothing of the user's is ever lost."""

import hashlib
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from samples import contents, network, rain, rainy_grid, read_csv, run, table, visible_files

from rlargest import InputError
from rlargest.store import publishing


def test_the_example_does_not_replace_real_results(project):
    before = contents(project.results)
    assert "no input was given" in run("run", cwd=project.folder, expect=1)
    assert "holds the results of rlargest run" in run("study", "--out", project.results, expect=1)
    assert contents(project.results) == before


@pytest.mark.parametrize(
    "arguments",
    [
        ["results/largest.csv"],
        ["link.csv"],
        ["results/work"],
        ["in", "--set", "input.stations=results/summary.csv"],
        ["in", "--set", "model.covariates=results/trends.csv"],
    ],
)
def test_a_run_does_not_replace_its_own_input(project, arguments):
    (project.folder / "link.csv").symlink_to(project.results / "largest.csv")
    before = contents(project.results)
    assert "would replace this input" in run("run", *arguments, cwd=project.folder, expect=1)
    assert contents(project.results) == before


def test_results_do_not_go_into_an_input_folder(tmp_path):
    network(tmp_path / "a.csv")
    assert "take the results for input" in run("run", ".", "--out", tmp_path, cwd=tmp_path, expect=1)


@pytest.mark.system
def test_stale_results_go_and_the_users_files_stay(project):
    run("plot", "results", "101", "--out", "results", "--format", "svg", cwd=project.folder)
    (project.results / "reports/notes.html").write_text("mine")
    (project.results / "reports/103.html").write_text("edited")
    mine = {name: data for name, data in contents(project.results).items() if name.endswith(".svg") or len(data) < 9}
    network(project.folder / "in/c.csv", ["104"])
    (project.folder / "in/b.csv").unlink()
    project.run()
    assert set(read_csv(project.results / "largest.csv").site) == {"101", "104"}
    assert {path.stem for path in (project.results / "reports").iterdir()} == {"101", "104", "103", "notes"}
    assert len(mine) > 5 and mine.items() <= contents(project.results).items()


def test_a_rerun_that_fails_leaves_the_last_results(project):
    before = contents(project.results)
    printed = project.run("--set", "select.alpha=0.3", "--set", "report.sites=[1O1]", expect=1)
    assert "report.sites: There is no site '1O1'" in printed and contents(project.results) == before
    project.run()
    assert contents(project.results)["summary.csv"] == before["summary.csv"]


def test_a_cell_that_does_not_exist_is_refused_before_any_job(tmp_path):
    rainy_grid(2, 2).to_netcdf(tmp_path / "a.nc")
    assert "such as 35N_127E" in run("run", "a.nc", "--set", "report.sites=[35N_127W]", cwd=tmp_path, expect=1)
    assert not (tmp_path / "results").exists()


def test_a_table_saved_during_the_run_is_kept(project, during):
    during("fit_models", lambda: (project.results / "summary.csv").write_text("mine"))
    before = contents(project.results)
    assert "summary.csv: rlargest did not write" in project.run("--set", "model.kind=rgev11", expect=1)
    assert contents(project.results) == before | {"summary.csv": b"mine"}
    (project.results / "summary.csv").rename(project.results / "mine.csv")
    assert project.due("--set", "model.kind=rgev11") == {"publish_results"}
    project.run("--set", "model.kind=rgev11")
    assert set(read_csv(project.results / "summary.csv").model) == {"rgev11"}


def test_a_table_saved_in_the_moment_of_publishing_is_kept(project, during):
    during("publish_results", lambda: (project.results / "summary.csv").write_text("mine"))
    (project.results / "design.csv").unlink()
    copy = re.search("A copy of it is in (.*).", project.run(expect=1))[1]
    assert Path(copy).read_text() == "mine"


def test_the_users_files_in_work_stay_and_our_outdated_ones_go(project):
    work = project.results / "work"
    old = set(work.glob("steps/selection/*/*"))
    mine = [folder / name for folder in [work, *work.glob("steps/**/")] for name in ("notes.txt", "0.mine.nc")]
    for path in mine:
        path.write_text("mine")
    project.run("--set", "select.alpha=0.3")
    assert all(path.read_text() == "mine" for path in mine) and old and not any(path.exists() for path in old)
    assert not [name for name in visible_files(project.results) if "notes" in name]


def test_results_copied_without_their_hidden_files_can_be_rerun(project):
    copy = shutil.copytree(project.results, project.folder / "copy", ignore=shutil.ignore_patterns(".*"))
    (copy / "summary.csv").write_text("mine")
    assert "summary.csv: rlargest did not write" in project.run("--out", copy, expect=1)
    (copy / "summary.csv").unlink()
    project.run("--out", copy, "--set", "report.sites=[101]")
    assert [path.name for path in (copy / "reports").iterdir()] == ["101.html"]


def test_results_with_no_list_at_all_get_a_command_to_go_on_with(project):
    unlisted = shutil.ignore_patterns(".*", "rlargest-files.json")
    copy = shutil.copytree(project.results, project.folder / "it's a copy", ignore=unlisted)
    before = contents(copy)
    subprocess.run(project.run("--out", copy, expect=1).splitlines()[-1], shell=True, check=True)
    project.run("--out", copy)
    assert contents(copy / "earlier") == before and (copy / "summary.csv").read_bytes() == before["summary.csv"]


@pytest.mark.parametrize("name", ["summary.csv", "results.nc", "assets/style.css", "reports/101.html"])
def test_edited_results_are_not_overwritten(project, name):
    (project.results / name).write_text("mine")
    before = contents(project.results)
    assert "did not write this file" in project.run("--set", "select.alpha=0.1", expect=1)
    assert contents(project.results) == before


@pytest.mark.parametrize("name", ["summary.csv", "work/notes.txt"])
def test_a_folder_with_someone_elses_files(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    assert "another output folder" in run("run", "--out", tmp_path, expect=1)
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("paths", [".", "**/*.csv"])
def test_an_input_folder_that_once_held_results(project, paths):
    (project.folder / "list.csv").unlink()
    network(project.results / "more.csv", ["104"])
    printed = run("inspect", paths, cwd=project.folder)
    assert "Sites: 4," in printed and "The results of an earlier run in results were skipped" in printed


def test_results_inside_the_input_folder_are_not_read_back(tmp_path):
    network(tmp_path / "a.csv", years=2)
    run("run", ".", cwd=tmp_path)
    assert "rule " not in run("run", ".", "--", "--dry-run", cwd=tmp_path)


def test_braces_and_angle_brackets_are_text(tmp_path):
    names = ["a{x}", "<b>", "{"]
    network(tmp_path / "<in> {put}.csv", names, years=21)
    settings = ["--set", f"report.sites={json.dumps(names)}", "--set", "levels.resamples=0"]
    run("run", "<in> {put}.csv", "--out", "<out> {x}", *settings, cwd=tmp_path)
    assert set(read_csv(tmp_path / "<out> {x}/summary.csv").site) == set(names)
    assert len(list((tmp_path / "<out> {x}/reports").iterdir())) == 3


def test_files_of_one_name_in_two_folders_are_two_sites(tmp_path):
    for name, first in (("seoul", 2001), ("jeju", 2004)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "daily.csv").write_text(table(rain(f"{first}-01-01", f"{first + 2}-12-31")))
    run("run", "seoul", "jeju", cwd=tmp_path)
    assert read_csv(tmp_path / "results/summary.csv").n_years.tolist() == [3, 3]


def test_a_folder_of_format_1_is_taken_over(project):
    ledger = project.results / ".rlargest/written"
    ledger.mkdir()
    (project.results / "assets/rlargest-files.json").unlink()
    (project.results / "101_p_values.png").write_text("a figure")
    for number, (name, data) in enumerate(contents(project.results).items()):
        digest = f"{len(data)}-{hashlib.sha256(data).hexdigest()[:32]}"
        (ledger / str(number)).write_text(json.dumps({"name": name, "digests": [digest]}))
    (project.results / ".rlargest/purpose").write_text("run")
    (project.results / ".rlargest/manifest.json").unlink()
    assert "no input was given" in run("run", cwd=project.folder, expect=1)
    project.run("--set", "report.sites=[101]")
    assert {"101_p_values.png", "reports/101.html"} <= visible_files(project.results)
    assert not (project.results / "reports/102.html").exists()


class Killed(BaseException):
    pass


def publish(root, version, names):
    paths = {name: root / "work" / version / name for name in names}
    for name, path in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"{version} {name}")
    publishing.publish(root, "run", version, paths, [])


@pytest.mark.parametrize("moves", range(8))
def test_publishing_cut_short_at_any_move(tmp_path, monkeypatch, moves):
    publish(tmp_path, "old", ["index.html", "a.csv", "maps/old.png"])
    before, move, done = contents(tmp_path), shutil.move, []

    def move_until_killed(source, target):
        if len(done) == moves:
            raise Killed
        done.append(move(source, target))

    with monkeypatch.context() as patch, pytest.raises(Killed):
        patch.setattr(shutil, "move", move_until_killed)
        patch.setattr(publishing, "roll_back", lambda root: None)  # A killed process tidies nothing.
        publish(tmp_path, "new", ["index.html", "a.csv", "maps/new.png"])
    left = contents(tmp_path)
    assert len({data == before.get(name) for name, data in left.items()}) <= 1
    assert ("index.html" in left) == (moves == 0)
    publishing.recover(tmp_path)
    assert contents(tmp_path) == before


def test_an_edit_that_keeps_the_size_and_the_time_stamp(tmp_path):
    publish(tmp_path, "old", ["index.html", "a.csv"])
    before = contents(tmp_path)
    (tmp_path / "work/edit").write_text("OLD a.csv")
    shutil.copystat(tmp_path / "a.csv", tmp_path / "work/edit")
    (tmp_path / "work/edit").replace(tmp_path / "a.csv")
    with pytest.raises(InputError, match="has been edited"):
        publish(tmp_path, "new", ["index.html", "a.csv"])
    assert contents(tmp_path) == before | {"a.csv": b"OLD a.csv"}
