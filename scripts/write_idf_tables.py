"""The CSV tables that span the durations of a run with several."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.tables import write_table
from rlargest.store.files import packing
from rlargest.store.opening import Results


def main(tables: list[Path], results: str, names: list[str], all_digits: bool) -> None:
    """Write the design levels of all durations, and any formulas, packed."""
    with Results(results) as stored:
        for path, name in zip(tables, names, strict=True):
            with packing(path) as file:
                write_table(file, stored, "all_durations" if name == "design" else name, all_digits)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
