"""The one step that sees all sites: their places, false-discovery control, design levels and quality checks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

import numpy as np

from rlargest.errors import InputError
from rlargest.extract.completeness import why_no_year
from rlargest.pipeline.checking import concerning, new_findings, one_for_each_spike, records_of, with_warnings
from rlargest.pipeline.job import run_script
from rlargest.readers.listing import check_list, listed, located
from rlargest.readers.naming import some
from rlargest.readers.overrules import Marked
from rlargest.readers.series import site_order
from rlargest.readers.stations import StationList
from rlargest.records.analysis import Axes, Origin
from rlargest.records.fields import Stored
from rlargest.records.findings import Finding
from rlargest.records.results import Design, Discovery, Largest, Listing, Sites, Trend
from rlargest.settings.sections import Config
from rlargest.stats.discovery import control_false_discovery
from rlargest.stats.effects import Pooling, with_effect
from rlargest.stats.quality import far_sites
from rlargest.stats.regional.design import Request, estimate_design
from rlargest.stats.regional.jackknife import summarise
from rlargest.stats.regional.region_trend import clear_trend
from rlargest.stats.regional.scratch import chunks
from rlargest.stats.thresholds import common_ranks
from rlargest.store.shards import R, Shard, write_shard


@dataclass(frozen=True)
class Pooled:
    """All sites, for one duration."""

    sites: Sites
    listing: Listing
    discovery: Discovery
    design: Design
    pooling: Pooling
    axes: Axes
    origin: Origin
    unusable: str  # Why no site has a year, or nothing.


def main(
    outputs: list[Path],
    largest: list[str],
    trend: list[str],
    stations: StationList,
    keep: dict[str, Marked],
    config: Config,
) -> None:
    """Write a file for each duration. The shards' files come duration by duration."""
    by_duration = np.array([largest, trend]).T.reshape(len(outputs), -1, 2).tolist()
    pooled: Iterator[Pooled] = (_pool(paths, stations, config) for paths in by_duration)
    with Shard(largest[0]) as first:
        is_grid = first.origin.grid
    if not is_grid:  # The checks need all durations at once. A grid has no checks, and room for one duration only.
        pooled = iter(_checked(list(pooled), by_duration, stations, keep))
    unusable = [_write(path, next(pooled), stations) for path in outputs]
    if all(unusable):
        raise InputError(unusable[0])


def _write(path: Path, pooled: Pooled, stations: StationList) -> str:
    """Return why no site has a year, or nothing."""
    sites, origin = pooled.sites, pooled.origin
    if stations.entries and origin.grid:
        origin = replace(origin, notes=origin.notes + check_list(sites.site, stations))
    durations = origin.timing.durations
    axes = replace(pooled.axes, durations=tuple(duration.hours for duration in durations) if durations[1:] else ())
    records = [sites, pooled.listing, pooled.discovery, pooled.design]
    batches = ([record[rows] for record in records] for rows in chunks(len(sites.site)))
    write_shard(path, len(sites.site), batches, axes, origin)
    return pooled.unusable


def _pool(paths: list[list[str]], stations: StationList, config: Config) -> Pooled:
    """An open file takes megabytes, so only one shard is open at a time."""
    with Shard(paths[0][0]) as first:
        axes, origin = replace(first.axes, periods=tuple(config.levels.periods)), first.origin
    sites, largest, trends = located(_across(Sites, paths), stations), _across(Largest, paths), _across(Trend, paths)
    listing, discovery = listed(sites, stations), control_false_discovery(trends, config.trend.rule, config.trend.alpha)
    ranks, unusable = common_ranks(largest.r_max), "" if largest.r_max.any() else _why(sites, largest, config)
    summaries = summarise(_values(paths), len(sites.site), len(axes.years), ranks, config.design.min_years)
    request = Request.of(config.design, axes.periods, origin.is_rainfall(config.input.units), origin.own)
    design = estimate_design(summaries, sites.lat, sites.lon, listing.region, request)
    one_period = replace(request, periods=request.periods[[axes.headline]])
    pooling = Pooling(listing.region, one_period, ranks, config.design.min_years, design.design[:, axes.headline])
    origin = replace(origin, trend=clear_trend(summaries, np.array(axes.years)))
    return Pooled(sites, listing, discovery, design, pooling, axes, origin, unusable)


def _checked(
    pooled: list[Pooled], by_duration: list[list[list[str]]], stations: StationList, keep: dict[str, Marked]
) -> list[Pooled]:
    """With the findings of all quality checks, and their effects."""
    labels, headline = pooled[0].origin.durations, pooled[0].origin.timing.headline.label
    largest = {label: _across(Largest, paths) for label, paths in zip(labels, by_duration, strict=True)}
    records = records_of(pooled[0].sites, largest, pooled[0].axes.years, headline)

    def measured(finding: Finding) -> Finding:
        return with_effect(finding, records, pooled[labels.index(finding.duration or headline)].pooling)

    every = list(map(measured, new_findings(records, keep)))
    new = one_for_each_spike(every)
    findings = list(new)
    for path, _ in by_duration[0]:
        with Shard(path) as shard:
            findings += map(measured, shard.origin.findings)
    findings.sort(key=lambda finding: (site_order(finding.site), finding.first))
    sites = pooled[0].sites
    notes = check_list(sites.site, stations) + far_sites(sites.site, sites.lat, sites.lon)
    return [
        replace(
            one,
            sites=with_warnings(one.sites, concerning(label, new, every)),
            origin=replace(one.origin, findings=findings, notes=one.origin.notes + notes),
        )
        for label, one in zip(labels, pooled, strict=True)
    ]


def _across(kind: type[R], paths: list[list[str]]) -> R:
    """A record of all sites. Each field that is used takes one pass through the shards."""

    def load(name: str, about: Stored) -> np.ndarray:
        parts = []
        for largest, trend in paths:
            with Shard(trend if kind is Trend else largest) as shard:
                parts.append(getattr(shard.read(kind), name))
        return np.concatenate(parts)

    return kind.lazily(load)


def _values(paths: list[list[str]]) -> Iterator[np.ndarray]:
    for largest, _ in paths:
        with Shard(largest) as shard:
            yield from (batch.largest.value for batch in shard.batches())


def _why(sites: Sites, largest: Largest, config: Config) -> str:
    reasons = list(dict.fromkeys(sites.problem[sites.problem != ""]))[:5]
    if not reasons or (sites.status == "too_few_years").any():
        names = some([PurePath(path).name for path in config.input.paths], 3)
        reasons.append(f"{names}: {why_no_year(largest, config.extract)}")
    return "\n".join(reasons)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
