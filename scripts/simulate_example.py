"""The simulated stations that stand in where no input is given."""

from pathlib import Path

from rlargest.example import example_files
from rlargest.pipeline.job import run_script


def main(files: list[Path]) -> None:
    """Write the station list, and then each station's days."""
    for path, content in zip(files, example_files().values(), strict=True):
        path.write_bytes(content)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
