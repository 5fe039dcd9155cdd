"""A comparison's files: its tables, its maps and its page."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rlargest.change import findings, tables
from rlargest.change.comparison import Compared, Comparison
from rlargest.records.results import Sites
from rlargest.reports.geography import has_coordinates
from rlargest.reports.language import say
from rlargest.reports.legends import Grading, Theme, graded, with_breaks
from rlargest.reports.map_files import rendered
from rlargest.reports.pages import style_sheet
from rlargest.reports.rendering import render

STEPS = (0.5, 1, 2, 5, 10, 20, 25, 50, 100)  # Percent, between the classes of a map.
CLASSES = 4  # On each side of no change.
MOST_ROWS = 25  # Sites in the page's table.


def report_files(comparison: Comparison) -> dict[str, bytes]:
    """By their places in the folder."""
    after, notes = comparison.after, list(findings.notes_on(comparison))
    sites, simulated = after.read(Sites), comparison.is_simulated
    files = {
        "change.csv": tables.site_table(comparison),
        "change_region.csv": tables.region_table(comparison),
        "change.nc": tables.netcdf_file(comparison, notes),
    }
    themes = list(_themes(comparison)) if has_coordinates(sites).any() else []
    page = render(
        "change.html",
        after,
        comparison=comparison,
        findings=findings,
        notes=notes,
        sites=sites,
        listed=_most_changed(comparison.leading, comparison.headline),
        tables=list(files),
        maps=themes,
        simulated=simulated,
        style=style_sheet(),
    )
    return files | (rendered(themes, sites, after.shape, simulated) if themes else {}) | {"index.html": page.encode()}


def _most_changed(compared: Compared, j: int) -> np.ndarray:
    size = np.abs(np.log(compared.change.sites.factor[:, j]))
    return np.argsort(-size, kind="stable")[: min(MOST_ROWS, np.isfinite(size).sum())]


def _themes(comparison: Comparison) -> Iterator[Theme]:
    """The leading map first; then the other periods of its duration, and the other durations of its period."""
    leading, headline = comparison.leading, comparison.headline
    shown = [(leading, j) for j in sorted(range(len(comparison.periods)), key=lambda j: j != headline)]
    shown += [(compared, headline) for compared in comparison.durations if compared is not leading]
    percents = [100 * (compared.change.sites.factor[:, j] - 1) for compared, j in shown]
    reach = np.nanquantile(np.abs(percents), 0.95)
    step = next((step for step in STEPS if CLASSES * step >= reach), STEPS[-1])
    breaks = step * np.arange(1 - CLASSES, CLASSES, dtype=float)  # The same for all, and even about no change.
    years = say("change.years", before=findings.years_of(comparison.before), after=findings.years_of(comparison.after))
    for (compared, j), percent in zip(shown, percents, strict=True):
        name, grading = f"change_{compared.duration.label}_{comparison.periods[j]:.10g}", Grading(percent, "BrBG", 0)
        title = f"{say('change.map', subject=findings.subject(compared, comparison.periods[j]))}\n{years}"
        notes = filter(None, (findings.region_sentence(compared, j), findings.sites_sentence(compared, j)))
        yield replace(with_breaks(graded(name, title, "%", grading), grading, breaks), notes=tuple(notes))
