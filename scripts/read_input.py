"""One part of the input."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.pipeline.parts import GridPart, StationPart
from rlargest.pipeline.reading import read_part
from rlargest.settings.input import Input
from rlargest.settings.sections import Extract


def main(output: Path, share: StationPart | GridPart, options: Input, settings: Extract) -> None:
    """Write its stations as series, or its cells as yearly tallies."""
    read_part(output, share, options, settings)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
