"""One duration's CSV tables."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.language import speaking
from rlargest.reports.tables import write_table
from rlargest.store.files import packing
from rlargest.store.opening import Results


def main(tables: list[Path], results: str, names: list[str], all_digits: bool, language: str) -> None:
    """Write the summary, the design levels, and any tables of details, packed."""
    with speaking(language), Results(results) as stored:
        for path, name in zip(tables, names, strict=True):
            with packing(path) as file:
                write_table(file, stored, name, all_digits)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
