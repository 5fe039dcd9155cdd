"""One duration's CSV tables, and its sites as GeoJSON."""

from pathlib import Path

from rlargest.pipeline.job import run_script
from rlargest.reports.geojson import write_points
from rlargest.reports.language import speaking
from rlargest.reports.tables import write_table
from rlargest.store.opening import Results


def main(
    tables: list[Path], points: list[Path], results: str, names: list[str], all_digits: bool, language: str
) -> None:
    """Write the summary, the design levels, and any tables of details. A large grid has no file of `points`."""
    with speaking(language), Results(results) as stored:
        for path, name in zip(tables, names, strict=True):
            write_table(path, stored, name, all_digits)
        for path in points:
            write_points(path, stored)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
