"""The workbook of a station run."""

from contextlib import ExitStack
from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.language import speaking
from rlargest.reports.workbook import write_workbook
from rlargest.store.opening import Results


def main(output: Path, results: str, by_duration: list[str], language: str) -> None:
    """Write `results.xlsx`."""
    with speaking(language), Results(results) as stored, ExitStack() as files:
        write_workbook(output, stored, [files.enter_context(Results(path)) for path in by_duration])


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
