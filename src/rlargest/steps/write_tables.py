"""The CSV tables."""

from rlargest.analysis import Analysis
from rlargest.reports.warnings import all_sentences
from rlargest.store import tables
from rlargest.store.staging import Stage, collected

MAX_CELLS = 1000  # Larger grids get the summary and the design levels alone; results.nc has the rest.


def run(stage: Stage, *, results: str) -> None:
    """Write the summary, the design levels, and the tables of details."""

    def summary(batch: Analysis) -> tables.Columns:
        return tables.summary(batch, stored.axes, [" ".join(own) for own in all_sentences(batch, stored.config)])

    def design(batch: Analysis) -> tables.Columns:
        own = batch.design
        limits = (own.design, own.design_low, own.design_high)
        return tables.design_table(batch.sites.site, stored.periods, *limits, stored.origin.daily)

    with collected(results) as stored:
        tables.write_table(stage.path("summary.csv"), map(summary, stored.batches(10_000)))
        tables.write_table(stage.path("design.csv"), map(design, stored.batches(10_000)))
        if not stored.origin.grid or stored.size <= MAX_CELLS:
            for name, columns in tables.DETAILS.items():
                batches = (columns(batch, stored.axes) for batch in stored.batches(500))
                tables.write_table(stage.path(f"{name}.csv"), batches)
