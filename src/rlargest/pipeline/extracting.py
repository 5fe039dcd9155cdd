"""Extract one shard's `(site, year, rank)` array from the parts. From here on, stations and cells are alike."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.extract.completeness import status
from rlargest.extract.grids import extract_cells
from rlargest.extract.network import Network, common_years, ids_inside
from rlargest.extract.years import days_of, from_to
from rlargest.pipeline.checking import with_warnings
from rlargest.pipeline.parts import GridPlan, Shards, share
from rlargest.readers.naming import told_apart
from rlargest.readers.series import READY_MADE, site_order
from rlargest.records.analysis import Axes, Origin
from rlargest.records.arrays import slices
from rlargest.records.results import Largest, Sites
from rlargest.settings.input import Input
from rlargest.settings.sections import Extract
from rlargest.store import grid_parts, station_parts
from rlargest.store.shards import BATCH, write_shard


def extract_shard(
    outputs: Sequence[Path], parts: Sequence[str], shard: int, plan: Shards, options: Input, settings: Extract
) -> None:
    """Write the shard's Sites and Largest, in a file for each duration."""
    grid, shards, timing, notes = plan.grid, plan.count, plan.timing, plan.notes
    by_duration: list[Iterable[tuple[Sites, Largest]]]
    if grid:
        rows, stack, years = share(grid.shape[0], shard, shards), grid.stack, from_to(*grid.years)
        count = (rows.stop - rows.start) * grid.shape[1]
        by_duration = [_cells(parts, j, rows, grid, options, settings, timing.step) for j in range(len(outputs))]
        formats = {f"{stack.format}; unit {stack.unit}": len(stack.layers)}
        origin = Origin(grid=True, daily=True, formats=formats, notes=notes)
    else:
        contents = station_parts.read_contents(parts)
        index, on_ids = told_apart(contents.index)
        years, ids = common_years(index, settings), sorted(ids_inside(index, options), key=site_order)
        in_shard = set(ids[share(len(ids), shard, shards)])
        if all(entry.only_maxima for entry in index):  # Every later step would spend most of its time on blank ranks.
            settings = settings.model_copy(update={"r_max": 1})
        network = Network(index, station_parts.loader(index), years, settings, timing)
        batches, findings = network.extract(in_shard)
        count, by_duration = len(in_shard), [[(with_warnings(sites, findings), largest)] for sites, largest in batches]
        notes = list(dict.fromkeys(notes + contents.notes + on_ids))
        origin = Origin(
            grid=False, daily=index[0].calendar != READY_MADE, formats=contents.formats, notes=notes, findings=findings
        )
    axes, labels = Axes(tuple(years.tolist()), settings.r_max), tuple(duration.label for duration in timing.durations)
    for path, label, records in zip(outputs, labels, by_duration, strict=True):
        write_shard(path, count, records, axes, replace(origin, duration=label, durations=labels, step=timing.step))


def _cells(
    parts: Sequence[str], duration: int, of_shard: slice, grid: GridPlan, options: Input, settings: Extract, step: int
) -> Iterator[tuple[Sites, Largest]]:
    stack, years = grid.stack, from_to(*grid.years)
    space, days = stack.space(), days_of(years, stack.calendar, settings)
    rows, columns = space.window(options.bbox, str(stack))
    with grid_parts.opened(parts) as datasets:
        for few in slices(of_shard.stop - of_shard.start, max(BATCH // len(columns), 1)):
            band = slice(of_shard.start + few.start, of_shard.start + few.stop)
            tallies = grid_parts.read_rows(datasets, duration, years, band)
            largest, problems = extract_cells(tallies, stack, days, settings, step)
            cells = np.ix_(rows[band], columns)
            sites = Sites(
                site=np.array(space.cell_ids(rows[band], columns), dtype=object),
                name=np.full(len(problems), "", dtype=object),
                lat=space.lat[cells].ravel(),
                lon=space.lon[cells].ravel(),
                status=status(largest, problems, settings.min_years),
                problem=problems,
                remark=np.full(len(problems), "", dtype=object),
            )
            yield sites, largest
