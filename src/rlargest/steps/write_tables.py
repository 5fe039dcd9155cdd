"""One duration's CSV tables. The headline duration's job also writes those of all durations."""

from collections.abc import Iterable

from rlargest.quantities.durations import Timing
from rlargest.records.analysis import Analysis
from rlargest.reports.language import speaking
from rlargest.reports.warnings import all_sentences
from rlargest.store import tables
from rlargest.store.opening import Results
from rlargest.store.staging import Stage, collected, places_of

ROWS_AT_ONCE = 5000
MAX_CELLS = 1000  # Larger grids get the summary and the design levels alone, to seven digits; results.nc has the rest.


def run(stage: Stage, *, results: str, language: str) -> None:
    """Write the summary, the design levels, and the tables of details."""

    def write(names: list[str], batches: Iterable[tables.Columns]) -> None:
        tables.write_table(stage.path(names[0]), batches if detailed else map(tables.to_seven_digits, batches))
        stage.copy(names[0], names[1:])

    with speaking(language), collected(results) as stored:
        origin, detailed = stored.origin, not stored.origin.grid or stored.size <= MAX_CELLS
        write(places_of("summary.csv", origin), (_summary(batch, stored) for batch in stored.batches(ROWS_AT_ONCE)))
        own, *at_top = places_of("design.csv", origin)
        write([own], (_design(batch, stored) for batch in stored.batches(ROWS_AT_ONCE)))
        if at_top:
            write(at_top, (_all_durations(batch, stored) for batch in stored.batches(ROWS_AT_ONCE)))
        if at_top and detailed:
            write(["idf.csv"], (tables.formulas(batch, stored.axes) for batch in stored.batches(ROWS_AT_ONCE)))
        for name, columns in tables.DETAILS.items() if detailed else ():
            write(places_of(f"{name}.csv", origin), (columns(batch, stored.axes) for batch in stored.batches(1000)))


def _summary(batch: Analysis, stored: Results) -> tables.Columns:
    return tables.summary(batch, stored.axes, [" ".join(own) for own in all_sentences(batch, stored.config)])


def _design(batch: Analysis, stored: Results) -> tables.Columns:
    own, timing = batch.design, Timing((stored.origin.own,), stored.origin.step)
    levels = (level[:, None] for level in (own.design, own.design_low, own.design_high))
    return tables.design_table(batch.sites.site, timing, stored.periods, *levels)


def _all_durations(batch: Analysis, stored: Results) -> tables.Columns:
    levels = (batch.curves.depth, batch.curves.depth_low, batch.curves.depth_high)
    return tables.design_table(batch.sites.site, stored.origin.timing, stored.periods, *levels)
