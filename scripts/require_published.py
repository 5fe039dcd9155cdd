"""A page or a map that is asked for by name. Which of them a run has depends on its data."""

from pathlib import Path

from rlargest.errors import InputError
from rlargest.pipeline.job import run_script


def main(folder: Path, name: str) -> None:
    """Refuse one that publishing has not left there."""
    if not (folder / name).exists():
        raise InputError(f"{folder / name}: these results have no such file. index.html links to those that they have.")


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
