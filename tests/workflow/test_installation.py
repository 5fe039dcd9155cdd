"""The built packages, each in a new environment away from the checkout."""

import subprocess
import sys
from pathlib import Path

import pytest
from samples import assert_same_results, rlargest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.system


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
