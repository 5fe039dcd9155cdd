"""All the stations of a run: the years that they share, those inside the box, and their records."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rlargest.errors import InputError
from rlargest.extract.completeness import status
from rlargest.extract.doubts import stray_years, without_codes
from rlargest.extract.stations import extract_station
from rlargest.extract.years import span, year_of
from rlargest.quantities.durations import Timing
from rlargest.readers.netcdf.space import within
from rlargest.readers.series import READY_MADE, Heading, Series, site_order
from rlargest.records.results import USED, Largest, Sites
from rlargest.settings.sections import Extract, Input


def common_years(index: Sequence[Heading], settings: Extract) -> np.ndarray:
    """The years that all stations share as an axis."""
    if not index:
        raise InputError("None of the files holds a table of rainfall. Check input.paths with rlargest inspect.")
    table = next((one for one in index if one.calendar == READY_MADE), None)
    daily = next((one for one in index if one.calendar != READY_MADE), None)
    if table and daily:
        raise InputError(f"{table.file} is a table of largest values, and {daily.file} is daily. Run them apart.")
    if table and (settings.year_starts > 1 or settings.months or settings.separation_days):
        raise InputError(
            f"{table.file}: it has no dates, so extract.year_starts, months and separation_days cannot apply. "
            "Unset them."
        )
    first = year_of(min(one.first for one in index), settings.year_starts)
    last = year_of(max(one.last for one in index), settings.year_starts)
    if not len(years := span(first, last, settings)):
        raise InputError(f"The input covers {first} to {last}, so no site has any data in extract.years. Widen them.")
    return years


def ids_inside(index: Sequence[Heading], options: Input) -> set[str]:
    """The ids that are not known to lie outside the bounding box."""
    if not options.bbox:
        return {one.site for one in index}
    sites = _sites(index)
    if options.stations:
        from rlargest.readers.stations import located, read_stations  # Slow to import.

        sites = located(sites, read_stations(options.stations, options.encoding))
    beyond = ~within(options.bbox, sites.lat, sites.lon) & ~np.isnan(sites.lat + sites.lon)
    if not (inside := set(sites.site) - set(sites.site[beyond])):
        raise InputError("No station lies within input.bbox. Give it as [west, south, east, north].")
    return inside


def extract_stations(
    series: Iterable[Series], years: np.ndarray, settings: Extract, timing: Timing
) -> list[tuple[Sites, Largest]]:
    """For each duration, the stations' records. One whose data cannot be trusted gets a problem instead."""
    by_site: dict[str, list[Series]] = defaultdict(list)
    for one in series:
        by_site[one.site].append(one)
    sizes = {"year": len(years), "rank": settings.r_max}
    headings, records = [], [[Largest.blank(0, sizes)] * len(timing.durations)]
    for site in sorted(by_site, key=site_order):
        heading, (pieces, on_codes) = _latest(by_site[site]), without_codes(by_site[site])
        try:
            records.append(own := extract_station(pieces, years, settings, timing))
            on_years = stray_years(years[own[timing.durations.index(timing.headline)].excluded[0] == USED])
            heading = replace(heading, remark=" ".join(filter(None, (heading.remark, on_codes, on_years))))
        except InputError as error:
            records.append([Largest.blank(1, sizes)] * len(timing.durations))
            heading = replace(heading, problem=str(error))
        headings.append(heading)
    sites, by_duration = _sites(headings), map(Largest.joined, zip(*records, strict=True))
    return [(replace(sites, status=status(own, sites.problem, settings.min_years)), own) for own in by_duration]


def _latest(pieces: list[Series]) -> Heading:
    """A station's heading, with the most recent name and place that any of its files gives."""
    pieces = sorted(pieces, key=lambda piece: -piece.last)
    placed = next((piece for piece in pieces if not np.isnan(piece.lat)), pieces[0])
    remarks = list(dict.fromkeys(piece.remark for piece in pieces if piece.remark))
    return replace(placed, name=next((piece.name for piece in pieces if piece.name), ""), remark=" ".join(remarks[:3]))


def _sites(headings: Sequence[Heading]) -> Sites:
    return Sites(
        site=np.array([one.site for one in headings], dtype=object),
        name=np.array([one.name for one in headings], dtype=object),
        lat=np.array([one.lat for one in headings], dtype=float),
        lon=np.array([one.lon for one in headings], dtype=float),
        status=np.full(len(headings), "", dtype=object),
        problem=np.array([one.problem for one in headings], dtype=object),
        remark=np.array([one.remark for one in headings], dtype=object),
    )
