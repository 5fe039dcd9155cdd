"""What `rlargest run` prints when it has finished."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from rlargest.records.results import BASES, Design, Models, Sites
from rlargest.reports.changed_record import comparing_commands, trend_sentence
from rlargest.reports.findings_on_r import regional_sentence, repeatability_sentences
from rlargest.reports.scope import scope_of
from rlargest.reports.warnings import name_of_test
from rlargest.reports.wording import region_notes
from rlargest.store.opening import Results

MOST_LINES, MOST_FINDINGS = 8, 5


def summary_lines(folder: Path, arguments: Sequence[str]) -> Iterator[str]:
    """What was read, what was fitted, and where the report is. `arguments` would repeat the run."""
    with Results(folder) as results:
        sites = results.read(Sites)
        yield from (f"Read {count} × {summary}" for summary, count in results.origin.formats.items())
        yield from _listed("Note", region_notes(results))
        yield from _listed("Not used", list(sites.problem[sites.problem != ""]))
        remarks = dict(zip(sites.site, sites.remark, strict=True))
        for finding in results.origin.findings:  # These come last.
            remarks[finding.site] = remarks[finding.site].replace(finding.text, "").strip()
        yield from _listed("Warning", [f"site {site}: {remark}" for site, remark in remarks.items() if remark])
        if len((timing := results.origin.timing).durations) > 1:
            labels = ", ".join(duration.label for duration in timing.durations)
            yield f"Durations: {labels}. The counts below are for {timing.headline.label}."
        ok = sites.status == "ok"
        fitted = f"Fitted {ok.sum():,} of {_sites(len(ok))}"
        yield f"{fitted}: {_counted(results.read(Models).model[ok])}." if ok.any() else f"{fitted}."
        if not ok.all():
            yield f"Not fitted: {_counted(sites.status[~ok])}."
        bases = np.array(BASES)[results.read(Design).design_basis]
        if len(given := bases[bases != "none"]):
            yield f"Design levels for {_sites(len(given))}: {_counted(given)}."
        if scope_of(results).regional_sites:
            yield f"Map of r by {name_of_test(results.axes.tests[0])}: {repeatability_sentences(results)[0]}"
            yield f"Regional r: {regional_sentence(results)}"
        yield from _findings(results, folder)
        if changed := trend_sentence(results):
            yield f"Warning: {changed}"
            yield from (f"  {command}" for command in comparing_commands(results, arguments))
    yield f"Report: {folder / 'index.html'}"


def _findings(results: Results, folder: Path) -> Iterator[str]:
    """Those that move a design level most."""
    findings = [finding for finding in results.origin.findings if finding.check != "excluded"]
    period, headline = results.periods[results.axes.headline], results.origin.timing.headline.label
    for finding in sorted(findings, key=lambda finding: -abs(finding.effect or 0))[:MOST_FINDINGS]:
        effect = ""
        if finding.effect is not None:
            level = f"{period:g}-year level of {finding.duration or headline}".removesuffix(" of table")
            verb, side = "is" if finding.is_kept else "would be", "higher" if finding.effect > 0 else "lower"
            effect = f"With these values, the {level} {verb} {abs(finding.effect):.0%} {side}. "
        yield f"Warning: site {finding.site}: {finding.seen} {effect}{finding.remedy}".strip()
    if findings:
        yield f"Quality checks: {len(findings)} finding{'s' if len(findings) > 1 else ''}, in {folder / 'checks.csv'}"


def _listed(prefix: str, lines: list[str]) -> Iterator[str]:
    yield from (f"{prefix}: {line}" for line in lines[:MOST_LINES])
    if len(lines) > MOST_LINES:
        yield f"{prefix}: {len(lines) - MOST_LINES} more are in the report."


def _sites(count: int) -> str:
    return "1 site" if count == 1 else f"{count:,} sites"


def _counted(labels: Iterable[str]) -> str:
    return ", ".join(f"{count:,} {label}" for label, count in Counter(labels).items())
