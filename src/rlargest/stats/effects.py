"""What each finding of the quality checks does to its site's design level."""

from dataclasses import dataclass, replace

import numpy as np

from rlargest.records.findings import Finding
from rlargest.stats.quality import Records
from rlargest.stats.regional.design import Request, estimate_design
from rlargest.stats.regional.jackknife import summarise
from rlargest.stats.regional.places import in_space

MOST_POOLED = 80  # The nearest sites of the region, with which the level is estimated again.


@dataclass(frozen=True)
class Pooling:
    """How one duration was pooled, for one period, and each site's level."""

    region: np.ndarray
    request: Request
    ranks: int
    min_years: int
    levels: np.ndarray


def with_effect(finding: Finding, records: Records, pooling: Pooling) -> Finding:
    """It has no effect where the values are not known, or where the site has no level without them."""
    site = int(np.flatnonzero(records.ids == finding.site)[0])
    if np.isnan(level := float(pooling.levels[site])):
        return replace(finding, left_out=[])
    finding = replace(finding, level=level)
    if not finding.years or not (finding.is_kept or finding.left_out):
        return finding
    members = _pooled_with(site, records, pooling.region)
    as_run = records.values[finding.duration or records.headline][members]
    otherwise, years = as_run.copy(), np.searchsorted(records.years, finding.years)
    if not finding.is_kept:
        otherwise[0, years] = np.nan
        otherwise[0, years, : len(finding.left_out[0])] = finding.left_out
    elif finding.check.endswith("spike") and not np.isnan(as_run[0, years[0], pooling.ranks : pooling.ranks + 1]).all():
        otherwise[0, years, :-1] = as_run[0, years, 1:]
    else:
        otherwise[np.ix_(records.ids[members] == (finding.other or finding.site), years)] = np.nan

    def level_from(x: np.ndarray) -> float:
        summaries = summarise([x], len(x), x.shape[1], pooling.ranks, pooling.min_years)
        return estimate_design(
            summaries, records.lat[members], records.lon[members], pooling.region[members], pooling.request
        ).design[0, 0]

    ratio = level_from(as_run) / level_from(otherwise)
    effect = float(ratio if finding.is_kept else 1 / ratio) - 1
    return replace(finding, left_out=[], effect=effect if np.isfinite(effect) else None)


def _pooled_with(site: int, records: Records, region: np.ndarray) -> np.ndarray:
    """The site, and then the others of its region by their distance."""
    distances = np.linalg.norm(
        in_space(records.lat, records.lon) - in_space(records.lat[site], records.lon[site]), axis=1
    )
    others = np.flatnonzero((region == region[site]) & ~np.isnan(distances) & (np.arange(len(region)) != site))
    return np.concatenate([[site], others[np.argsort(distances[others], kind="stable")][:MOST_POOLED]]).astype(int)
