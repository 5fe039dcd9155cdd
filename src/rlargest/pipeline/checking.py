"""The quality checks of a whole network of stations, as `run` and `inspect` both make them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from rlargest.readers.overrules import Marked
from rlargest.records.findings import Finding
from rlargest.records.results import Largest, Sites
from rlargest.stats.quality import Records, check_records


def records_of(sites: Sites, by_duration: Mapping[str, Largest], years: Sequence[int], headline: str) -> Records:
    """With the six largest values of each year, which is all that the checks and the design levels use."""
    values = {label: largest.value[:, :, :6].copy() for label, largest in by_duration.items()}
    dates = {label: largest.date[:, :, :6].copy() for label, largest in by_duration.items()}
    return Records(sites.site, sites.lat, sites.lon, np.array(years), values, dates, headline)


def new_findings(records: Records, keep: Mapping[str, Marked]) -> list[Finding]:
    """Without those on values that the user has said to keep."""

    def is_overruled(finding: Finding) -> bool:
        marked = keep.get(finding.site, Marked())
        if finding.check.endswith("spike"):
            return (
                finding.years[0] in {*marked.years, *(date // 10000 for date in marked.dates)}
                or int(finding.first.replace("-", "")) in marked.dates
            )
        return set(finding.years) <= set(marked.years)

    return [finding for finding in check_records(records) if not is_overruled(finding)]


def one_for_each_spike(findings: list[Finding]) -> list[Finding]:
    """Of those on one spike, that with the same depth at several durations, or else that with the largest effect."""
    chosen: dict[object, Finding] = {}
    for finding in sorted(findings, key=lambda one: (one.check != "flat_spike", -abs(one.effect or 0))):
        chosen.setdefault((finding.site, *finding.years) if finding.check.endswith("spike") else id(finding), finding)
    return sorted(chosen.values(), key=lambda one: (one.first, one.check))


def concerning(duration: str, reported: list[Finding], every: list[Finding]) -> list[Finding]:
    """Those `reported` that concern a duration. A spike concerns each duration in which it was found."""
    spikes = {(one.site, *one.years) for one in every if one.check.endswith("spike") and one.duration in ("", duration)}
    return [one for one in reported if not one.check.endswith("spike") or (one.site, *one.years) in spikes]


def with_warnings(sites: Sites, findings: list[Finding]) -> Sites:
    """The sites, with these findings among their remarks."""
    remark, rows = sites.remark.copy(), {site: row for row, site in enumerate(sites.site)}
    for finding in findings:
        if finding.check != "excluded":
            remark[rows[finding.site]] = f"{remark[rows[finding.site]]} {finding.text}".strip()
    return replace(sites, remark=remark)
