"""The built packages, each in a new environment away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
from manual import documented
from samples import assert_same_results, rlargest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.system


@pytest.fixture(autouse=True)
def no_byte_compiling(monkeypatch):
    """It is half of an installation's time."""
    monkeypatch.setenv("PIP_COMPILE", "false")


def installed(package, folder):
    """A new environment's `bin`. It borrows the libraries of this one, but not its rlargest."""
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", folder / "env"], check=True)
    (next(folder.glob("env/lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = ["-m", "pip", "install", "-q", "--no-deps", "--ignore-installed", package]
    subprocess.run([folder / "env/bin/python", *install], check=True)
    where = [folder / "env/bin/python", "-c", "import rlargest; print(rlargest.SNAKEFILE)"]
    assert rlargest(command=where, cwd=folder).startswith(str(folder / "env"))
    return folder / "env/bin"


def test_a_wheel_runs_every_rule_and_git_installs_the_same_files(from_a_table, tmp_path):
    (home := tmp_path / "Kim's 강수 data").mkdir()
    # build makes the wheel from the sdist, which so is tested too.
    subprocess.run([sys.executable, *documented("python -m build"), "--outdir", tmp_path, ROOT], check=True)
    programs = installed(*tmp_path.glob("*.whl"), home)
    rlargest(*from_a_table[0], command=[programs / "rlargest"], cwd=home)
    assert_same_results(from_a_table[1], home / "results")
    assert package_files(installed(f"git+{ROOT.as_uri()}", tmp_path)) == package_files(programs)


def package_files(programs):
    (package,) = programs.parent.glob("lib/*/site-packages/rlargest")
    return {path.relative_to(package) for path in package.rglob("*") if "__pycache__" not in path.parts}


@pytest.mark.skipif(not shutil.which("micromamba"), reason="there is no micromamba on the PATH")
def test_the_conda_environment_runs_the_example(example, tmp_path):
    """pip fills it from the declared dependencies alone."""
    checkout = tmp_path / "checkout"
    subprocess.run(["git", "clone", "-q", ROOT, checkout], check=True)
    create = documented("micromamba create -f envs/environment.yaml")
    subprocess.run(["micromamba", *create, "-qy", "--prefix", tmp_path / "env"], cwd=checkout, check=True)
    rlargest("init", command=[tmp_path / "env/bin/rlargest"], cwd=tmp_path)
    rlargest("run", "--config", "config.yaml", command=[tmp_path / "env/bin/rlargest"], cwd=tmp_path)
    assert_same_results(example[0], tmp_path / "results")
