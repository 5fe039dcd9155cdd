"""One site's design levels over all durations: depths, intensities, and what each duration's own results add."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from markupsafe import Markup

from rlargest.quantities.durations import Duration, Timing
from rlargest.records.analysis import Analysis
from rlargest.records.results import NO_DESIGN, Curves
from rlargest.reports.language import say
from rlargest.reports.warnings import OF_A_DESIGN_LEVEL, OF_THE_PERIODS, said, with_remarks_translated
from rlargest.reports.wording import is_known, length, number, span, which
from rlargest.settings.sections import Config
from rlargest.stats.regional.depths import Depths

NOTICEABLE = 0.0005  # A level that was moved by less than this share is not marked.


class DurationRow(NamedTuple):
    """What a page says of a site's results for one duration."""

    n_years: int
    r_max: int
    r: int | None  # None where the site was not fitted.
    has_trend: bool | None  # None where it was not tested.
    has_level: bool
    warnings: list[str]  # About the data and the design level, not about the site's own fit and its r.
    notes_on_periods: list[str]


def duration_rows(sites: Analysis, config: Config) -> list[DurationRow]:
    """One for each site."""
    sites = with_remarks_translated(sites)
    warnings = said(sites, config, OF_A_DESIGN_LEVEL)
    for row in np.flatnonzero(sites.sites.problem != "").tolist():
        warnings[row].insert(0, say("warnings.bad_data", problem=sites.sites.problem[row]))
    columns = (
        sites.largest.n_years.tolist(),
        sites.largest.r_max.tolist(),
        np.ma.array(sites.selection.r_selected, mask=sites.sites.status != "ok").tolist(),
        np.ma.array(sites.trend.trend, mask=np.isnan(sites.trend.trend_p)).tolist(),
        (sites.design.design_basis != NO_DESIGN).tolist(),
        warnings,
        said(sites, config, OF_THE_PERIODS),
    )
    return list(map(DurationRow._make, zip(*columns, strict=True)))


def _range(low: float, high: float) -> str:
    return span(low, high) if is_known(low) else number(low)


@dataclass(frozen=True)
class SiteCurves:
    """Arrays are `(duration, period)`. `rows` has one entry for each duration, where their results are at hand."""

    stored: Curves
    depths: Depths
    timing: Timing
    rows: Sequence[DurationRow] = ()

    @cached_property
    def exist(self) -> bool:
        """Whether the run has several durations, and any of them has a design level here."""
        return len(self.timing.durations) > 1 and bool(np.isfinite(self.stored.depth).any())

    @cached_property
    def has_r(self) -> bool:
        """Whether any duration has more than the annual maxima."""
        return any(row.r_max > 1 for row in self.rows)

    @cached_property
    def moved(self) -> np.ndarray:
        """The share by which each depth was moved up or down, or 0."""
        share = np.abs(self.stored.depth_moved - 1)
        return np.where(share >= NOTICEABLE, share, 0)

    def cells(self, headline: int, values: np.ndarray, upper: np.ndarray | None) -> list[Markup]:
        """For each duration, a table's cells: its length, and the values or the ranges from them to `upper`.

        A page has hundreds, and a template is slow over each.
        """
        if upper is None:
            texts = [map(number, row) for row in values.tolist()]
        else:
            texts = [map(_range, *limits) for limits in zip(values.tolist(), upper.tolist(), strict=True)]
        starts = ['<td class="design">' if j == headline else "<td>" for j in range(values.shape[1])]
        rows = []
        for name, marks, row in zip(self._lengths, self._marks, texts, strict=True):
            cells = [f"{start}{mark}{text}</td>" for start, mark, text in zip(starts, marks, row, strict=True)]
            rows.append(Markup(f'<td class="text">{name}</td>{"".join(cells)}'))
        return rows

    @cached_property
    def _lengths(self) -> list[str]:
        return [length(duration.label) for duration in self.timing.durations]

    @cached_property
    def _marks(self) -> list[list[str]]:
        return np.where(self.moved, "*", "").tolist()

    def warnings(self, config: Config) -> list[tuple[str, str]]:
        """Each warning about the data or the design level, after the durations that have it."""
        no_level = say("page.beware.no_level", years=config.design.min_years)
        return self._grouped(lambda row: [] if row.has_level else [no_level]) + self._grouped(lambda row: row.warnings)

    def notes_on_periods(self) -> list[tuple[str, str]]:
        """Which periods lie far beyond the record, after the durations for which that holds."""
        return self._grouped(lambda row: row.notes_on_periods)

    def _grouped(self, said_of: Callable[[DurationRow], list[str]]) -> list[tuple[str, str]]:
        found: dict[str, list[Duration]] = {}
        for duration, row in zip(self.timing.durations, self.rows, strict=True):
            for sentence in said_of(row):
                found.setdefault(sentence, []).append(duration)
        return [(which(durations, self.timing), sentence) for sentence, durations in found.items()]
