"""The summary as points, for a GIS."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.geojson import write_points
from rlargest.reports.language import speaking
from rlargest.store.files import packing
from rlargest.store.opening import Results


def main(output: Path, results: str, language: str) -> None:
    """Write `sites.geojson`, packed."""
    with speaking(language), Results(results) as stored, packing(output) as file:
        write_points(file, stored)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
