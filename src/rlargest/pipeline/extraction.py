"""The first two rules: read the input in parts, then extract each shard's largest values."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import netCDF4
import numpy as np

from rlargest.arrays import NO_R, Arrays, first_and_last, join, present, slices
from rlargest.calendars import date_text
from rlargest.config.sections import Extract, Input
from rlargest.errors import InputError
from rlargest.extract import completeness
from rlargest.extract.stations import extract_station, no_values
from rlargest.extract.years import days_of, span, year_of
from rlargest.pipeline import grid_parts, station_parts
from rlargest.pipeline.plan import share
from rlargest.pipeline.shards import BATCH, write_shard
from rlargest.readers.netcdf.space import within
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.plausible import impossible
from rlargest.readers.records import READY_MADE, Series, site_order


def read_input(output: str, part: dict[str, Any], options: Input, settings: Extract) -> None:
    """Read one part of the plan."""
    if "stack" in part:
        grid_parts.write_part(output, part, options, settings)
    else:
        station_parts.write_part(output, *station_parts.read_part(part, options))


def extract_largest(
    output: str,
    parts: Sequence[str],
    shard: int,
    shards: int,
    grid: dict[str, Any] | None,
    options: Input,
    settings: Extract,
) -> None:
    """Write one shard's `(site, year, rank)` array. From here on, stations and cells are alike."""
    if grid:
        return _extract_cells(output, parts, share(grid["shape"][0], shard, shards), grid, options, settings)
    abouts = station_parts.read_about(parts)
    index = [entry for about in abouts for entry in about["index"]]
    years, ids = common_years(index, settings), sorted(ids_inside(index, options), key=site_order)
    ids = ids[share(len(ids), shard, shards)]
    about = {
        "years": years.tolist(),
        "grid": False,
        "daily": index[0]["calendar"] != READY_MADE,
        "formats": sum((Counter(about["formats"]) for about in abouts), Counter()),
        "notes": list(dict.fromkeys(note for about in abouts for note in about["notes"])),
    }
    write_shard(output, len(ids), [extract_stations(station_parts.gather(parts, abouts, ids), years, settings)], about)


def common_years(index: list[dict[str, Any]], settings: Extract) -> np.ndarray:
    """The years that all stations share as an axis."""
    if not index:
        raise InputError("None of the files holds a table of rainfall. Check input.paths with rlargest inspect.")
    kinds = {entry["calendar"] == READY_MADE: entry["place"].rpartition(", ")[0] for entry in index}
    if len(kinds) > 1:
        raise InputError(f"{kinds[True]} is a table of largest values, and {kinds[False]} is daily. Run them apart.")
    if True in kinds and (settings.year_starts > 1 or settings.months or settings.separation_days):
        raise InputError(
            f"{kinds[True]}: it has no dates, so extract.year_starts, "
            f"months and separation_days cannot apply. Unset them."
        )
    dates = [date for entry in index for date in entry["span"]]
    first, last = (year_of(date, settings.year_starts) for date in (min(dates), max(dates)))
    if not len(years := span(first, last, settings)):
        raise InputError(f"The input covers {first} to {last}, so no site has any data in extract.years. Widen them.")
    return years


def ids_inside(index: list[dict[str, Any]], options: Input) -> set[str]:
    """The ids that are not known to lie outside the bounding box."""
    if not options.bbox:
        return {entry["site"] for entry in index}
    from rlargest.readers.stations import located, read_stations  # Slow to import.

    listed = {
        key: np.array([entry[key] for entry in index], float if key in ("lat", "lon") else object)
        for key in ("site", "name", "lat", "lon")
    }
    sites = located(listed, read_stations(options.stations, options.encoding) if options.stations else {})
    beyond = ~within(options.bbox, sites["lat"], sites["lon"]) & ~np.isnan(sites["lat"] + sites["lon"])
    if not (inside := set(sites["site"]) - set(sites["site"][beyond])):
        raise InputError("No station lies within input.bbox. Give it as [west, south, east, north].")
    return inside


def extract_stations(series: Iterable[Series], years: np.ndarray, settings: Extract) -> Arrays:
    """The arrays of all the stations in `series`. One whose data cannot be trusted gets a problem instead."""
    by_site: dict[str, list[Series]] = defaultdict(list)
    for own in series:
        by_site[own.site].append(own)
    arrays, labels = [no_values(0, len(years), settings.r_max)], []
    for site in sorted(by_site, key=site_order):
        pieces, problem = by_site[site], ""
        try:
            arrays.append(extract_station(pieces, years, settings))
        except InputError as error:
            arrays.append(no_values(1, len(years), settings.r_max))
            problem = str(error)
        latest = sorted(pieces, key=lambda piece: -piece.dates.max())
        placed = next((piece for piece in latest if not np.isnan(piece.lat)), latest[0])
        labels.append((site, next((piece.name for piece in latest if piece.name), ""), placed.lat, placed.lon, problem))
    ids, names, lat, lon, problems = np.array(labels, dtype=object).reshape(-1, 5).T
    sites = {"site": ids, "name": names, "lat": lat.astype(float), "lon": lon.astype(float), "problem": problems}
    return _with_status(sites | join(arrays), years, settings)


def _extract_cells(
    output: str, paths: Sequence[str], own: slice, grid: dict[str, Any], options: Input, settings: Extract
) -> None:
    stack = Stack.of(grid["stack"])
    space, years = stack.space(), np.arange(grid["years"][0], grid["years"][1] + 1)
    rows, columns = space.window(options.bbox, str(stack))
    days = days_of(years, stack.calendar, settings)

    def batches(parts: list[netCDF4.Dataset]) -> Iterator[Arrays]:
        for few in slices(own.stop - own.start, max(BATCH // len(columns), 1)):
            band = slice(own.start + few.start, own.start + few.stop)
            tally = grid_parts.gather(parts, years, band)
            problems = np.full(len(tally["odd"]), "", dtype=object)
            for cell in np.flatnonzero(tally["odd"].any(axis=1)):
                year = np.flatnonzero(tally["odd"][cell])[0]
                date = int(tally["odd_date"][cell, year])
                problems[cell] = (
                    f"{stack.during(date // 10000, date // 10000)}, {date_text(date)}: "
                    f"{impossible(tally['odd'][cell, year])}"
                )
                tally["seen"][cell] = 0
            arrays = no_values(len(problems), len(years), settings.r_max)
            if (has_data := tally["seen"].any(axis=1)).any():
                found = completeness.complete_years(
                    {key: a[has_data] for key, a in tally.items()}, days, settings.max_missing_days
                )
                for key, array in found.items():
                    arrays[key][has_data] = array
            cells = np.ix_(rows[band], columns)
            sites = {
                "site": np.array(space.cell_ids(rows[band], columns), dtype=object),
                "name": np.full(len(problems), "", dtype=object),
            }
            sites |= {"lat": space.lat[cells].ravel(), "lon": space.lon[cells].ravel(), "problem": problems}
            yield _with_status(sites | arrays, years, settings)

    formats = {f"{stack.format}; unit {stack.unit}": len(stack.layers)}
    about = {"years": years.tolist(), "grid": True, "daily": True, "formats": formats, "notes": []}
    with ExitStack() as files:
        parts = [files.enter_context(netCDF4.Dataset(path)) for path in paths]
        for part in parts:
            part.set_auto_maskandscale(False)
        write_shard(output, (own.stop - own.start) * len(columns), batches(parts), about)


def _with_status(sites: Arrays, years: np.ndarray, settings: Extract) -> Arrays:
    x = sites["value"]
    n, (first, last) = present(x).sum(axis=1), first_and_last(x)
    causes = [sites["problem"] != "", (sites["excluded"] == completeness.OUTSIDE).all(axis=1), n < settings.min_years]
    return sites | {
        "status": np.select(causes, ["bad_data", "no_data", "too_few_years"], "ok"),
        "n_years": n,
        "years_left_out": (sites["excluded"] > completeness.OUTSIDE).sum(axis=1),
        "first_year": np.where(n > 0, years[first], NO_R),
        "last_year": np.where(n > 0, years[last], NO_R),
        "r_max": (~np.isnan(x[np.arange(len(x)), first])).sum(axis=1),
    }
