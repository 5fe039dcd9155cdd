"""The CSV tables."""

from rlargest.analysis import Analysis
from rlargest.reports.warnings import all_sentences
from rlargest.store import tables
from rlargest.store.staging import Stage, collected

MAX_CELLS = 1000  # Larger grids get the summary alone; results.nc has the rest.


def run(stage: Stage, *, results: str) -> None:
    """Write the summary, and the tables of details."""

    def summary(batch: Analysis) -> tables.Columns:
        return tables.summary(batch, stored.axes, [" ".join(own) for own in all_sentences(batch, stored.config)])

    with collected(results) as stored:
        tables.write_table(stage.path("summary.csv"), map(summary, stored.batches(10_000)))
        if not stored.origin.grid or stored.size <= MAX_CELLS:
            for name, columns in tables.DETAILS.items():
                batches = (columns(batch, stored.axes) for batch in stored.batches(500))
                tables.write_table(stage.path(f"{name}.csv"), batches)
