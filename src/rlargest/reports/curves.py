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
from rlargest.reports.wording import is_known, number, span, which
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
        """For each duration, a table's cells: the values, or the ranges from them to `upper`.

        A page has hundreds, and a template is slow over each.
        """
        if upper is None:
            texts = list(map(number, values.ravel().tolist()))
        else:
            limits = zip(values.ravel().tolist(), upper.ravel().tolist(), strict=True)
            texts = [span(low, high) if is_known(low) else number(low) for low, high in limits]
        starts = np.where(np.arange(values.shape[1]) == headline, '<td class="design">', "<td>")
        cells = starts + np.where(self.moved, "*", "") + np.reshape(texts, values.shape) + "</td>"
        return [Markup("".join(row)) for row in cells.tolist()]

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
