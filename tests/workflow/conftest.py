import re
import shutil

import pytest
from samples import network, run


@pytest.fixture(scope="session")
def undisturbed(shared):
    """The arguments of a small run, and its results."""
    return _small_run(shared, "undisturbed", years=25)


@pytest.fixture(scope="session")
def unfitted(shared):
    """The same for records too short to be fitted, for tests in which the solver would have to be compiled again."""
    return _small_run(shared, "unfitted", years=6)


def _small_run(shared, name, years):
    def arguments(folder):
        return ["run", str(folder / "a.csv"), "--set", "levels.periods=[100]"]

    def fill(folder):
        network(folder / "a.csv", years=years)
        run(*arguments(folder), "--out", folder / "out")

    folder = shared(name, fill)
    return arguments(folder), folder / "out"


@pytest.fixture(scope="session")
def from_a_table(tmp_path_factory):
    """The same for three annual maxima, which pass through every rule with next to nothing to compile."""
    folder = tmp_path_factory.mktemp("table")
    (folder / "a.csv").write_text("year,X1\n2001,80\n2002,120\n2003,95\n")
    run("run", folder / "a.csv", "--out", folder / "out")
    return ["run", str(folder / "a.csv")], folder / "out"


class Project:
    """A folder with three stations' files, a station list, and finished results."""

    ARGUMENTS = ("run", "in", "--set", "input.stations=list.csv", "--set", "levels={periods: [100], resamples: 0}")

    def __init__(self, folder):
        self.folder, self.results = folder, folder / "results"

    def run(self, *arguments, **options):
        return run(*self.ARGUMENTS, *arguments, cwd=self.folder, **options)

    def due(self, *arguments):
        """The rules that a dry run names."""
        return set(re.findall(r"rule (\w+):", self.run(*arguments, "--", "--dry-run"))) - {"all"}


@pytest.fixture(scope="session")
def first_run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns") / "project"
    (folder / "in").mkdir(parents=True)
    network(folder / "in/a.csv", ["101"])
    network(folder / "in/b.csv", ["102", "103"], seed=5)
    (folder / "list.csv").write_text("site,name\n101,A\n102,B\n")
    Project(folder).run()
    folder.rename(folder.with_name("saved"))
    return folder


@pytest.fixture
def project(first_run):
    """A finished run, put back at the very path where it was made."""
    shutil.rmtree(first_run, ignore_errors=True)
    return Project(shutil.copytree(first_run.with_name("saved"), first_run))


@pytest.fixture
def during(monkeypatch):
    """Has something done in the middle of a run in this process, as a job of some rule starts."""
    from snakemake_executor_plugin_rlargest import Executor

    def arrange(rule, action):
        wait_for = Executor._wait_for

        def act_first(executor, script, job):
            if job.rule == rule:
                action()
            wait_for(executor, script, job)

        monkeypatch.setattr(Executor, "_wait_for", act_first)

    return arrange
