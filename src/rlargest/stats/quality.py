"""Quality checks that compare a site with its neighbours, or its durations with each other. They only warn."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import labelled
from rlargest.records.arrays import robust_spread, row_medians, year_sizes
from rlargest.records.findings import Check, Finding, spans, years_text
from rlargest.settings import advice
from rlargest.stats.regional.places import in_space, nearest, tree_of
from rlargest.text.english import english

NEIGHBOURS, REACH_KM = 5, 200
CLOUDBURST_MINUTES, CLOUDBURST_KM = 180, 30  # Storms up to so long are too small for a farther gauge to see.
FEWEST_YEARS = 10
FLAT_TIMES, LONE_TIMES = 3, 4  # The median annual maximum.
SPIKE_SPREADS = 3  # Robust standard deviations of the logs.
STEP_FACTOR, STEP_T, STEP_YEARS = 1.3, 4.5, 5  # The least ratio, t statistic, and years on each side.
DAYS_BEFORE_MONTH = np.cumsum([0, 0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30])


@dataclass(frozen=True)
class Records:
    """The largest values of all stations. `values` and `dates` are `(site, year, rank)`, by the duration's label."""

    ids: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    years: np.ndarray
    values: dict[str, np.ndarray]
    dates: dict[str, np.ndarray]
    headline: str

    @cached_property
    def neighbours(self) -> list[np.ndarray]:
        """Each site's nearest, in order. Where no site has coordinates, those beside it in the order of the ids."""
        everyone, placed = np.arange(len(self.ids)), np.flatnonzero(~np.isnan(self.lat + self.lon))
        if not len(placed):
            return [np.argsort(np.abs(everyone - site), kind="stable")[1 : 4 * NEIGHBOURS] for site in everyone]
        points, found = in_space(self.lat[placed], self.lon[placed]), [everyone[:0]] * len(everyone)
        for site, distances, others in zip(placed, *nearest(tree_of(points), points, 4 * NEIGHBOURS), strict=True):
            found[site] = placed[others[(distances <= REACH_KM) & (placed[others] != site)]]
        return found

    def kept(
        self, site: int, check: Check, positions: np.ndarray, seen: str, duration: str = "", other: str = ""
    ) -> Finding:
        """A finding on some years. That on a spike has its date, where there is one."""
        years, duration = self.years[positions].tolist(), duration or self.headline
        date = int(self.dates[duration][site, positions[0], 0]) if check.endswith("spike") else 0
        first, last = (date_text(date),) * 2 if date else (str(years[0]), str(years[-1]))
        entries = [first] if date and duration == next(iter(self.values)) else spans(years)
        remedy = advice.to_leave_out(self.ids[site], entries)
        return Finding(
            site=self.ids[site],
            check=check,
            first=first,
            last=last,
            seen=seen,
            is_kept=True,
            remedy=remedy,
            duration=duration,
            years=years,
            other=other,
        )


def check_records(records: Records) -> list[Finding]:
    """A spike may be listed once for each duration that shows it."""
    return [*_same_series(records), *_flat_spikes(records), *_lone_spikes(records), *_steps(records)]


def _same_series(records: Records) -> Iterator[Finding]:
    rows = np.concatenate([values[:, :, :5] for values in records.values.values()], axis=2)
    has_year, widths = ~np.isnan(rows).all(axis=2), (~np.isnan(rows)).sum(axis=2).max(axis=1)
    rows = np.nan_to_num(rows, copy=False)
    shared: dict[tuple[int, int], list[int]] = defaultdict(list)
    for year in range(len(records.years)):
        alike: dict[bytes, list[int]] = defaultdict(list)
        for site in np.flatnonzero(has_year[:, year]).tolist():
            earlier = alike[rows[site, year].tobytes()]
            for other in earlier[:10]:
                shared[other, site].append(year)
            earlier.append(site)
    reported = set()
    for (one, other), years in sorted(shared.items()):
        overlap = np.count_nonzero(has_year[one] & has_year[other])
        # One or two rounded values are often equal by chance.
        if len(years) >= (3 if widths[one] >= 3 else max(8, 0.6 * overlap)):
            for site, copy in ((one, other), (other, one)):
                if site not in reported:
                    seen = english("remarks.same_series", site=records.ids[copy], count=len(years), total=overlap)
                    yield records.kept(site, "same_series", np.array(years), seen, other=records.ids[copy])
            reported |= {one, other}


def _spikes(maxima: np.ndarray, least: float) -> Iterator[tuple[int, int, np.ndarray]]:
    """The site and year of each annual maximum that stands far out. Also all maxima over their sites' medians."""
    sites = np.flatnonzero(((maxima > 0).sum(axis=1) >= FEWEST_YEARS) & ~(maxima <= 0).any(axis=1))
    times = np.full(maxima.shape, np.nan)
    if len(sites):
        times[sites] = maxima[sites] / np.nanmedian(maxima[sites], axis=1, keepdims=True)
    for site, year in np.argwhere(times >= least).tolist():
        if math.log(times[site, year]) >= SPIKE_SPREADS * robust_spread(np.log(times[site][times[site] > 0])):
            yield site, year, times


def _flat_spikes(records: Records) -> Iterator[Finding]:
    """A real storm of that size brings some rain in the hours around it."""
    labels = list(records.values)
    if len(labels) < 3:
        return
    maxima = np.array([values[:, :, 0] for values in records.values.values()])
    for site, year, times in _spikes(maxima[0], FLAT_TIMES):
        depths = maxima[:, site, year]
        if (count := int(np.cumprod(np.abs(depths - depths[0]) <= 0.005 * depths[0]).sum())) >= 3:
            seen = english(
                "remarks.flat_spike",
                depth=depths[0],
                year=records.years[year],
                times=times[site, year],
                duration=labels[0],
                durations=", ".join(labels[:count]),
            )
            yield records.kept(site, "flat_spike", np.array([year]), seen, labels[0])


def _lone_spikes(records: Records) -> Iterator[Finding]:
    points = in_space(records.lat, records.lon)
    for label, values in records.values.items():
        dates, is_short = records.dates[label], 0 < labelled(label).minutes <= CLOUDBURST_MINUTES
        for site, year, times in _spikes(values[:, :, 0], LONE_TIMES):
            others = [other for other in records.neighbours[site] if times[other, year] > 0][:NEIGHBOURS]
            apart = np.linalg.norm(points[others] - points[site], axis=1)
            if not others or (is_short and (apart > CLOUDBURST_KM).all()):
                continue
            if dates[site, year, 0]:
                is_then = np.abs(_day_numbers(dates[others, year]) - _day_numbers(dates[site, year, 0])) <= 1
                usual = values[others, year, :1] / times[others, year, None]
                was_seen = (is_then & (values[others, year] >= 0.8 * usual)).any()
            else:
                was_seen = (times[others, year] >= max(times[site, year] / 2, 1.75)).any()
            if not was_seen:
                date = dates[site, year, 0]
                when = (
                    english("when.date", date=date_text(date))
                    if date
                    else english("when.year", year=records.years[year])
                )
                key = "remarks.lone_spike_of" if len(records.values) > 1 else "remarks.lone_spike"
                seen = english(key, depth=values[site, year, 0], when=when, times=times[site, year], duration=label)
                yield records.kept(site, "lone_spike", np.array([year]), seen, label)


def _day_numbers(dates: np.ndarray) -> np.ndarray:
    """Counted in a calendar with no leap day, which is near enough in any other."""
    return dates // 10000 * 365 + DAYS_BEFORE_MONTH[dates // 100 % 100] + dates % 100


def _steps(records: Records) -> Iterator[Finding]:
    """The year that best parts the site's sizes, less its neighbours' median, into two means."""
    sizes = year_sizes(records.values[records.headline])
    is_long = (~np.isnan(sizes)).sum(axis=1) >= FEWEST_YEARS
    anomalies = sizes - np.nanmedian(np.where(is_long[:, None], sizes, 0), axis=1, keepdims=True)
    for site in np.flatnonzero(is_long).tolist():
        around = anomalies[records.neighbours[site][is_long[records.neighbours[site]]][: 2 * NEIGHBOURS]]
        years = np.flatnonzero(~np.isnan(sizes[site]) & ((~np.isnan(around)).sum(axis=0) >= 2))
        if (n := len(years)) < 3 * STEP_YEARS:
            continue
        excess = anomalies[site, years] - row_medians(around[:, years].T)
        excess, before = excess - excess.mean(), np.arange(STEP_YEARS, n - STEP_YEARS + 1)
        weight = before * (n - before) / n
        shift = -np.cumsum(excess)[before - 1] / weight  # The later mean, less the earlier.
        best = int(np.argmax(shift**2 * weight))
        explained = shift[best] ** 2 * weight[best]
        t = math.sqrt(explained * (n - 2) / max(excess @ excess - explained, 1e-12))
        by_a_trend = (excess @ (years - years.mean())) ** 2 / (n * years.var())  # The trend test deals with that.
        if t >= STEP_T and explained > by_a_trend and abs(shift[best]) >= math.log(STEP_FACTOR):
            is_early = 2 * before[best] <= n
            shorter = years[: before[best]] if is_early else years[before[best] :]
            when = years_text(range(records.years[shorter[0]], records.years[shorter[-1]] + 1))
            factor = math.exp(-shift[best] if is_early else shift[best])
            yield records.kept(site, "step", shorter, english("remarks.step", years=when, times=factor))


def far_sites(ids: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> list[str]:
    """A note on each site that lies far from all the others."""
    if len(placed := np.flatnonzero(~np.isnan(lat + lon))) < 3:
        return []
    points = in_space(lat[placed], lon[placed])
    apart = nearest(tree_of(points), points, 2)[0][:, 1]
    radius = np.median(np.linalg.norm(points - np.median(points, axis=0), axis=1))  # Of the network.
    return [
        english("notes.far_site", site=ids[site], lat=lat[site], lon=lon[site], km=km)
        for site, km in zip(placed, apart, strict=True)
        if km > max(300, 10 * np.median(apart), radius)
    ][:10]
