"""The workbook of a station run."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.language import speaking
from rlargest.reports.workbook import write_workbook
from rlargest.store.opening import Results


def main(output: Path, results: str, language: str) -> None:
    """Write `results.xlsx`."""
    with speaking(language), Results(results) as stored:
        write_workbook(output, stored)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
