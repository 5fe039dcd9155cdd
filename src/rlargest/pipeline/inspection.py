"""`rlargest inspect`: what a run would read, and what it would leave out."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from rlargest.arrays import Arrays, join
from rlargest.calendars import date_text
from rlargest.config.sections import Config
from rlargest.errors import InputError
from rlargest.extract import completeness
from rlargest.extract.grids import tally_years
from rlargest.extract.years import days_of
from rlargest.pipeline.extraction import common_years, extract_stations, ids_inside
from rlargest.pipeline.plan import make_plan
from rlargest.pipeline.station_parts import index_entry, read_part
from rlargest.readers.netcdf.stream import Stream, tiles
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.plausible import impossible
from rlargest.readers.records import Reading

SAMPLE_VALUES = 60e6  # How much of a grid is looked at.


def inspect(config: Config) -> Iterator[str]:
    """Lines for the terminal."""
    plan = make_plan(config)
    yield from (f"Note: {note}" for note in plan.notes)
    yield from _grid(plan.grid, config) if plan.grid else _stations(plan.parts, config)


def _stations(parts: list[dict[str, Any]], config: Config) -> Iterator[str]:
    readings, notes = list[Reading](), list[str]()
    for part in parts:
        own, more = read_part(part, config.input)
        readings, notes = readings + own, notes + more
    yield from (f"{count} × {summary}" for summary, count in Counter(r.summary for r in readings).items())
    yield from (f"Note: {note}" for note in dict.fromkeys(notes))
    series = [own for reading in readings for own in reading.series]
    index = [index_entry(own) for own in series]
    years, inside = common_years(index, config.extract), ids_inside(index, config.input)
    sites = extract_stations((own for own in series if own.site in inside), years, config.extract)
    yield (
        f"Sites: {len(inside)}, of which {np.count_nonzero(sites['status'] == 'ok')} "
        f"would be fitted. Years: {years[0]} to {years[-1]}."
    )
    for i, site in enumerate(sites["site"]):
        used = f"{sites['n_years'][i]} usable years"
        if sites["n_years"][i]:
            x = sites["value"][i]
            used += f", {sites['first_year'][i]} to {sites['last_year'][i]}, R = {sites['r_max'][i]}"
            used += f", record {np.nanmax(x):g}, mean annual maximum {np.nanmean(x[:, 0]):.2f}"
        yield f"{' '.join([site, sites['name'][i]]).strip()}: {sites['status'][i]}, {used}"
        yield from (f"    {line}" for line in _left_out(years, sites["excluded"][i], sites["excluded_count"][i]))
    if problems := list(sites["problem"][sites["problem"] != ""]):
        raise InputError("\n".join(problems[:20]))


def _left_out(years: np.ndarray, codes: np.ndarray, counts: np.ndarray) -> Iterator[str]:
    for code, run in groupby(range(len(years)), key=lambda i: codes[i]):
        first, *rest = run
        if code > completeness.OUTSIDE:
            when = f"{years[first]} to {years[rest[-1]]}" if rest else str(years[first])
            reason = completeness.reason_text(code, counts[first])
            yield f"left out {when}: {reason}{' in the first' if rest and counts[first] else ''}"


def _grid(grid: dict[str, Any], config: Config) -> Iterator[str]:
    stack, settings = Stack.of(grid["stack"]), config.extract
    space = stack.space()
    rows, columns = space.window(config.input.bbox, str(stack))
    yield f"{len(stack.layers)} × {stack.format}; unit {stack.unit}"
    yield f"Sites: {len(rows) * len(columns)} cells ({len(rows)} × {len(columns)})."
    yield f"Dates: {' to '.join(map(date_text, stack.dates))}, with {stack.absent_days} days absent or incomplete."
    found = tiles(stack, rows, columns)
    years = np.arange(grid["years"][0], grid["years"][1] + 1)
    with Stream(stack, space.dims, found[len(found) // 2], config.input.missing) as stream:
        count = max(int(SAMPLE_VALUES / (stream.cells * stream.per_day * 365)), 1)
        years = years[max(len(years) - count, 0) // 2 :][:count]
        days = days_of(years, stack.calendar, settings)
        tally: Arrays = join([{key: a[None] for key, a in own.items()} for own in tally_years(stream, days, settings)])
    tally = {key: array.swapaxes(0, 1) for key, array in tally.items()}
    sites = completeness.complete_years(tally, days, settings.max_missing_days)
    codes, maxima = sites["excluded"], sites["value"][:, :, 0]
    empty = (codes == completeness.OUTSIDE).all(axis=1)
    yield f"Looked at {stream.cells} cells in {years[0]} to {years[-1]}: {empty.sum()} are empty."
    if not np.isnan(maxima).all():
        yield f"    record {np.nanmax(maxima):g} mm, mean annual maximum {np.nanmean(maxima):.2f} mm"
    for year, own in zip(years, codes.T, strict=True):
        if reasons := Counter(completeness.REASONS[code].replace("_", " ") for code in own[own > completeness.OUTSIDE]):
            yield f"    left out {year}: {', '.join(f'{n} cells for {reason}' for reason, n in reasons.items())}"
    if tally["odd"].any():
        cell, year = np.argwhere(tally["odd"])[0]
        raise InputError(f"{stack}, {date_text(tally['odd_date'][cell, year])}: {impossible(tally['odd'][cell, year])}")
