"""`rlargest inspect`: what a run would read, and what it would leave out."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from rlargest.errors import InputError
from rlargest.extract.completeness import complete_years, reason_text, why_no_year
from rlargest.extract.grids import problems_of, tally_years
from rlargest.extract.network import Network, common_years, ids_inside
from rlargest.extract.tally import Tallies
from rlargest.extract.years import days_of, from_to
from rlargest.pipeline.checking import new_findings, one_for_each_spike, records_of, with_warnings
from rlargest.pipeline.parts import GridPlan, StationPart
from rlargest.pipeline.plan import make_plan
from rlargest.pipeline.reading import read_readings
from rlargest.pipeline.safeguards import OwnFiles
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import Timing, step_text
from rlargest.readers.covariates import read_covariates
from rlargest.readers.listing import check_list, located
from rlargest.readers.naming import told_apart
from rlargest.readers.netcdf.stream import Stream, tiles
from rlargest.readers.overrules import Marked, read_overrules
from rlargest.readers.series import Reading, Series
from rlargest.readers.stations import StationList, read_stations
from rlargest.records.results import OUTSIDE, REASONS, Largest
from rlargest.settings.sections import Config
from rlargest.stats.quality import far_sites

SAMPLE_VALUES = 60e6  # How much of a grid is looked at.
MOST_ACCOUNTS = 5  # Of the columns, for files of one format.


def inspect(config: Config) -> Iterator[str]:
    """Lines for the terminal. It raises InputError where a run would, and where any site has bad data."""
    stations = read_stations(config.input.stations, config.input.encoding)
    keep, plan = read_overrules(config.extract).keep, make_plan(config, OwnFiles())
    if config.model.covariates:
        read_covariates(config.model.covariates, config.input.encoding)
    yield from (f"Note: {note}" for note in plan.notes)
    if plan.timing != Timing() and plan.timing.step:
        labels = ", ".join(duration.label for duration in plan.timing.durations)
        yield f"Durations: {labels}, in steps of {step_text(plan.timing.step)}."
    if plan.grid:
        if stations.entries:
            yield from (
                f"Note: {note}"
                for note in check_list(np.array(plan.grid.cell_ids(config.input.bbox), object), stations)
            )
        yield from _grid(plan.grid, config, plan.timing)
        return
    readings, notes = list[Reading](), list[str]()
    for part in plan.parts:
        assert isinstance(part, StationPart)
        more_readings, more_notes = read_readings(part, config.input)
        readings += more_readings
        notes += more_notes
    for summary, count in Counter(reading.summary for reading in readings).items():
        yield f"{count} × {summary}"
        accounts = dict.fromkeys(
            reading.columns for reading in readings if reading.summary == summary and reading.columns
        )
        yield from (f"    {account}" for account in list(accounts)[:MOST_ACCOUNTS])
    series, on_ids = told_apart([one for reading in readings for one in reading.series])
    yield from (f"Note: {note}" for note in dict.fromkeys(notes + on_ids))
    yield from _stations(series, config, plan.timing, stations, keep)


def _stations(
    series: list[Series], config: Config, timing: Timing, stations: StationList, keep: dict[str, Marked]
) -> Iterator[str]:
    years, inside = common_years(series, config.extract), ids_inside(series, config.input)
    network = Network(series, lambda ids: (one for one in series if one.site in ids), years, config.extract, timing)
    by_duration, findings = network.extract(inside)
    sites, largest = by_duration[timing.durations.index(timing.headline)]
    sites = located(sites, stations)
    labelled = {duration.label: record for duration, (_, record) in zip(timing.durations, by_duration, strict=True)}
    yield from (
        f"Note: {note}" for note in check_list(sites.site, stations) + far_sites(sites.site, sites.lat, sites.lon)
    )
    if stations.entries:
        yield f"Station list: {np.count_nonzero(~np.isnan(sites.lat))} of {len(inside)} sites have a place."
    records = records_of(sites, labelled, years.tolist(), timing.headline.label)
    sites = with_warnings(sites, findings + one_for_each_spike(new_findings(records, keep)))
    fitted = np.count_nonzero(sites.status == "ok")
    yield f"Sites: {len(inside)}, of which {fitted} would be fitted. Years: {years[0]} to {years[-1]}."
    for i, site in enumerate(sites.site):
        title = f"{site} {sites.name[i]}".strip()
        yield f"{title}: {sites.status[i]}, {_used(largest[i])}"
        if len(by_duration) > 1 and largest.n_years[i]:
            highest = (np.fmax.reduce(record.value[i, :, 0]) for _, record in by_duration)
            pairs = zip(timing.durations, highest, strict=True)
            yield f"    records: {', '.join(f'{duration.label} {mm:g}' for duration, mm in pairs)}"
        if sites.remark[i]:
            yield f"    warning: {sites.remark[i]}"
        if largest.depth_falls[i].any():
            yield f"    depth falls with duration in {', '.join(map(str, years[largest.depth_falls[i]]))}"
        yield from (f"    {line}" for line in _left_out(years, largest[i]))
    if problems := [problem for problem in sites.problem if problem]:
        raise InputError("\n".join(problems[:20]))
    if not any(record.n_years.any() for _, record in by_duration):
        raise InputError(why_no_year(largest, config.extract))


def _used(site: Largest) -> str:
    if not site.n_years:
        return "0 usable years"
    return (
        f"{site.n_years} usable years, {site.first_year} to {site.last_year}, R = {site.r_max}, "
        f"record {np.nanmax(site.value):g}, mean annual maximum {np.nanmean(site.value[:, 0]):.2f}"
    )


def _left_out(years: np.ndarray, site: Largest) -> Iterator[str]:
    for code, run in groupby(range(len(years)), key=lambda i: site.excluded[i]):
        first, *rest = run
        if code > OUTSIDE:
            count = site.excluded_count[first]
            when = f"{years[first]} to {years[rest[-1]]}" if rest else str(years[first])
            yield f"left out {when}: {reason_text(code, count)}{' in the first' if rest and count else ''}"


def _grid(grid: GridPlan, config: Config, timing: Timing) -> Iterator[str]:
    stack, settings = grid.stack, config.extract
    space = stack.space()
    rows, columns = space.window(config.input.bbox, str(stack))
    yield f"{len(stack.layers)} × {stack.format}; unit {stack.unit}"
    yield f"Sites: {len(rows) * len(columns)} cells ({len(rows)} × {len(columns)})."
    yield f"Dates: {' to '.join(map(date_text, stack.dates))}, with {stack.absent_days} days absent or incomplete."
    all_tiles, years = tiles(stack, rows, columns), from_to(*grid.years)
    with Stream(stack, space.dims, all_tiles[len(all_tiles) // 2], timing.step) as stream:
        count = max(int(SAMPLE_VALUES / (stream.cells * stream.per_day * 365)), 1)
        start = max(len(years) - count, 0) // 2
        years = years[start : start + count]
        days = days_of(years, stack.calendar, settings)
        by_year = tally_years(stream, days, settings, Timing((timing.headline,), timing.step))
        tallies = Tallies.joined([tallied[None] for _, _, tallied in by_year]).swapped()
    largest = complete_years(tallies, days, settings.max_missing_days)
    empty, maxima = (largest.excluded == OUTSIDE).all(axis=1), largest.value[:, :, 0]
    yield f"Looked at {stream.cells} cells in {years[0]} to {years[-1]}: {empty.sum()} are empty."
    if not np.isnan(maxima).all():
        yield f"    record {np.nanmax(maxima):g} mm, mean annual maximum {np.nanmean(maxima):.2f} mm"
    for year, codes in zip(years, largest.excluded.T, strict=True):
        if reasons := Counter(REASONS[code].replace("_", " ") for code in codes[codes > OUTSIDE]):
            yield f"    left out {year}: {', '.join(f'{n} cells for {reason}' for reason, n in reasons.items())}"
    if problem := next(filter(None, problems_of(tallies, stack, timing.step)), None):
        raise InputError(problem)
    if not largest.n_years.any():
        if len(all_tiles) == 1 and tuple(years[[0, -1]]) == grid.years:  # The sample was the whole grid.
            raise InputError(why_no_year(largest, settings))
        if not empty.all():
            yield why_no_year(largest, settings)
