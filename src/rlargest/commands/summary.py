"""What `rlargest run` prints when it has finished."""

from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from rlargest.records.results import BASES, Design, Models, Sites
from rlargest.reports.wording import region_notes
from rlargest.store.opening import Results

MOST_LINES = 8


def summary_lines(folder: Path) -> Iterator[str]:
    """What was read, what was fitted, and where the report is."""
    with Results(folder) as results:
        sites = results.read(Sites)
        yield from (f"Read {count} × {summary}" for summary, count in results.origin.formats.items())
        yield from _listed("Note", region_notes(results))
        yield from _listed("Not used", list(sites.problem[sites.problem != ""]))
        remarks = zip(sites.site, sites.remark, strict=True)
        yield from _listed("Warning", [f"site {site}: {remark}" for site, remark in remarks if remark])
        if len((timing := results.origin.timing).durations) > 1:
            labels = ", ".join(duration.label for duration in timing.durations)
            yield f"Durations: {labels}. The counts below are for {timing.headline.label}."
        ok = sites.status == "ok"
        fitted = f"Fitted {ok.sum():,} of {len(ok):,} sites"
        yield f"{fitted}: {_counted(results.read(Models).model[ok])}." if ok.any() else f"{fitted}."
        if not ok.all():
            yield f"Not fitted: {_counted(sites.status[~ok])}."
        bases = np.array(BASES)[results.read(Design).design_basis]
        if len(given := bases[bases != "none"]):
            yield f"Design levels for {len(given):,} sites: {_counted(given)}."
    yield f"Report: {folder / 'index.html'}"


def _listed(prefix: str, lines: list[str]) -> Iterator[str]:
    yield from (f"{prefix}: {line}" for line in lines[:MOST_LINES])
    if len(lines) > MOST_LINES:
        yield f"{prefix}: {len(lines) - MOST_LINES} more are in the report."


def _counted(labels: Iterable[str]) -> str:
    return ", ".join(f"{count:,} {label}" for label, count in Counter(labels).items())
