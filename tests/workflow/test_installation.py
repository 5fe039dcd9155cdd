"""The built packages, each in a new environment away from the checkout."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import assert_same_results, rlargest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.system


@pytest.fixture(autouse=True)
def no_byte_compiling(monkeypatch):
    """It is half of an installation's time."""
    monkeypatch.setenv("PIP_COMPILE", "false")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_example(example, tmp_path, source):
    (home := tmp_path / "Kim's 강수 data").mkdir()
    package = f"git+{ROOT.as_uri()}"
    if source == "wheel":  # build makes the wheel from the sdist, which so is tested too.
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True)
        (package,) = tmp_path.glob("*.whl")
    subprocess.run([sys.executable, "-m", "venv", home / "env"], check=True)
    python = home / "env/bin/python"
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "-c", ROOT / "envs/requirements.txt", package],
        check=True,
    )
    command = [home / "env/bin/rlargest"] if source == "git" else [python, "-m", "rlargest"]
    rlargest("init", command=command, cwd=home)
    rlargest("run", "--config", "config.yaml", command=command, cwd=home)
    assert_same_results(example[0], home / "results")


@pytest.mark.skipif(not shutil.which("micromamba"), reason="there is no micromamba on the PATH")
def test_the_conda_environment_runs_the_example(tmp_path):
    checkout = tmp_path / "checkout"
    subprocess.run(["git", "clone", "-q", ROOT, checkout], check=True)
    create = ["micromamba", "create", "-qy", "--prefix", tmp_path / "env", "--file", "envs/environment.yaml"]
    subprocess.run(create, cwd=checkout, check=True)
    assert "Fitted 12 of 12" in rlargest("run", command=[tmp_path / "env/bin/rlargest"], cwd=tmp_path)
