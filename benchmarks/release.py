"""The code of an earlier commit, to measure against. It needs git."""

import subprocess
from pathlib import Path

RELEASE = "63100f3"
ROOT = Path(__file__).parents[1]


def unpack(commit: str, folder: Path) -> Path:
    """Return the folder to put on PYTHONPATH."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-xC", folder], input=archive, check=True)
    return folder / "src"
