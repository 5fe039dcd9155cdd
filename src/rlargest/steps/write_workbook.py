"""The workbook of a station run."""

from rlargest.reports.language import speaking
from rlargest.reports.workbook import write_workbook
from rlargest.store.staging import Stage, collected


def run(stage: Stage, *, results: str, language: str) -> None:
    """Write `results.xlsx`, unless the input is a grid."""
    with speaking(language), collected(results) as stored:
        if not stored.origin.grid:
            write_workbook(stage.path("results.xlsx"), stored)
