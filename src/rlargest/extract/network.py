"""All the stations of a run: the years that they share, those inside the box, and their records."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from rlargest.errors import InputError
from rlargest.extract.completeness import status
from rlargest.extract.stations import checked_station, extract_station
from rlargest.extract.years import span, year_of
from rlargest.quantities.durations import DAY, Timing
from rlargest.readers.listing import located
from rlargest.readers.netcdf.space import within
from rlargest.readers.overrules import Marked, read_overrules
from rlargest.readers.series import READY_MADE, Heading, Series, site_order
from rlargest.readers.stations import read_stations
from rlargest.records.arrays import slices, year_sizes
from rlargest.records.findings import Finding
from rlargest.records.results import Largest, Sites
from rlargest.settings.input import Input
from rlargest.settings.sections import Extract

MOST_LOOKED_AT = 12  # Other sites, where a site has years that may be in another unit.
LOADED_AT_ONCE = 2_000_000  # Values, of 19 bytes each.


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
        sites = located(sites, read_stations(options.stations, options.encoding))
    beyond = ~within(options.bbox, sites.lat, sites.lon) & ~np.isnan(sites.lat + sites.lon)
    if not (inside := set(sites.site) - set(sites.site[beyond])):
        raise InputError("No station lies within input.bbox. Give it as [west, south, east, north].")
    return inside


@dataclass(frozen=True)
class Network:
    """What the extraction of any station needs of the whole run. `load` gives the series of the sites with some ids."""

    index: Sequence[Heading]
    load: Callable[[Collection[str]], Iterable[Series]]
    years: np.ndarray
    settings: Extract
    timing: Timing
    _sizes: dict[str, np.ndarray] = field(default_factory=dict)  # Of the sites that have served as neighbours.

    def extract(self, ids: Collection[str]) -> tuple[list[tuple[Sites, Largest]], list[Finding]]:
        """For each duration, these stations' records. One whose data cannot be trusted gets a problem instead."""
        overrules, durations = read_overrules(self.settings), len(self.timing.durations)
        overrules.require_sites({one.site for one in self.index})
        sizes = {"year": len(self.years), "rank": self.settings.r_max}
        headings, records, findings = [], [[Largest.blank(0, sizes)] * durations], []
        for site, pieces in self._loaded(ids):
            heading = _latest(pieces)
            exclude, keep = overrules.exclude.get(site, Marked()), overrules.keep.get(site, Marked())
            try:
                largest_values, found = checked_station(
                    pieces, self.years, self.settings, self.timing, exclude, keep, partial(self._sizes_around, heading)
                )
                records.append(largest_values)
                findings += found
            except InputError as error:
                records.append([Largest.blank(1, sizes)] * durations)
                heading = replace(heading, problem=str(error))
            headings.append(heading)
        sites, by_duration = _sites(headings), []
        for largest in map(Largest.joined, zip(*records, strict=True)):
            statuses = status(largest, sites.problem, self.settings.min_years)
            by_duration.append((replace(sites, status=statuses), largest))
        return by_duration, findings

    def _loaded(self, ids: Collection[str]) -> Iterator[tuple[str, list[Series]]]:
        """Each station's series, in the order of the ids. As many are loaded at once as fit if all are complete."""
        first, last = min(one.first for one in self.index), max(one.last for one in self.index)
        longest = (last // 10000 - first // 10000 + 1) * 366 * DAY // min(one.step for one in self.index)
        ordered = sorted(ids, key=site_order)
        for few in slices(len(ordered), max(LOADED_AT_ONCE // longest, 1)):
            by_site = _by_site(self.load(set(ordered[few])))
            yield from ((site, by_site.pop(site)) for site in ordered[few])

    @cached_property
    def _places(self) -> Sites:
        """Every site once, in the order of the ids."""
        by_id = {one.site: one for one in self.index}
        return _sites([by_id[site] for site in sorted(by_id, key=site_order)])

    def _sizes_around(self, site: Heading) -> np.ndarray:
        """`(site, year)` for the nearest others: by the files' own coordinates, or else in the order of the ids.

        The station list has no say, so that a change to it does not redo the fits.
        """
        ids = self._places.site
        position = np.argmax(ids == site.site)
        apart = np.hypot(self._places.lat - site.lat, self._places.lon - site.lon)
        order = np.lexsort((np.abs(np.arange(len(ids)) - position), np.nan_to_num(apart, nan=np.inf)))
        nearest = [other for other in ids[np.sort(order[: MOST_LOOKED_AT + 1])] if other != site.site]
        headline = Timing((self.timing.headline,), self.timing.step)
        for other, pieces in _by_site(self.load(set(nearest) - set(self._sizes))).items():
            try:
                (largest,), _ = extract_station(pieces, self.years, self.settings, headline)
                self._sizes[other] = year_sizes(largest.value[0])
            except InputError:
                self._sizes[other] = np.full(len(self.years), np.nan)
        return np.reshape([self._sizes[other] for other in nearest], (-1, len(self.years)))


def _by_site(series: Iterable[Series]) -> dict[str, list[Series]]:
    by_site = defaultdict(list)
    for one in series:
        by_site[one.site].append(one)
    return by_site


def _latest(pieces: list[Series]) -> Heading:
    """A station's heading, with the most recent name and place that any of its files gives. It holds no values."""
    pieces = sorted(pieces, key=lambda piece: -piece.last)
    placed = next((piece for piece in pieces if not np.isnan(piece.lat)), pieces[0])
    remarks = list(dict.fromkeys(piece.remark for piece in pieces if piece.remark))
    name = next((piece.name for piece in pieces if piece.name), "")
    return replace(Heading(**placed.heading()), name=name, remark=" ".join(remarks[:3]))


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
