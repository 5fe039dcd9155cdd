"""Two runs, compared."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from rlargest.change import matching
from rlargest.errors import InputError
from rlargest.quantities.durations import Duration
from rlargest.records.analysis import nearest_to_a_century
from rlargest.records.arrays import NO_R
from rlargest.records.results import Largest
from rlargest.reports import wording
from rlargest.stats.regional.change import Change, Period, change_between
from rlargest.stats.regional.depths import sliding_factors
from rlargest.stats.regional.design import Request
from rlargest.stats.regional.jackknife import summarise
from rlargest.stats.thresholds import common_ranks
from rlargest.store.opening import Results

FALSE_DISCOVERIES = 0.05
SITES_AT_ONCE = 5000


@dataclass(frozen=True)
class Compared:
    """One duration. The levels are `(site, period)`, for the sites of the later run."""

    duration: Duration
    before: np.ndarray
    after: np.ndarray
    change: Change

    @property
    def changed(self) -> np.ndarray:
        """Which changes survive false-discovery control."""
        return self.change.q < FALSE_DISCOVERIES


@dataclass(frozen=True)
class Agreement:
    """The share of so many sites that select the same r in both runs, and the share that chance would give."""

    sites: int
    same: float
    by_chance: float


@dataclass(frozen=True)
class Comparison:
    """`rows` has, for each site of `after`, its position in `before`, or −1."""

    before: Results
    after: Results
    rows: np.ndarray
    periods: np.ndarray
    durations: list[Compared]

    @classmethod
    def of(cls, before: Results, after: Results) -> Self:
        """Wherever they have a site, a duration and a period in common."""
        matching.require_comparable(before, after)
        rows, periods = matching.shared_sites(before, after), matching.shared_periods(before, after)
        durations, as_sliding = [], have_other_steps(before, after)
        for paths in matching.shared_durations(before, after):
            (earlier, _), (later, duration) = (
                _period(path, run, periods, as_sliding) for path, run in zip(paths, (before, after), strict=True)
            )
            level = np.where(rows[:, None] < 0, np.nan, earlier.level[rows])
            if not np.isnan(level + later.level).all():
                durations.append(Compared(duration, level, later.level, change_between(earlier, later, rows)))
        if not durations:
            raise InputError(
                f"{before.path} and {after.path}: no site has a positive design level in both. See the warnings in "
                "their index pages, and give periods with more years."
            )
        return cls(before, after, rows, periods, durations)

    @property
    def is_simulated(self) -> bool:
        """Whether either run is of the example's data."""
        return wording.is_simulated(self.before) or wording.is_simulated(self.after)

    @property
    def leading(self) -> Compared:
        """The later run's headline duration, or else the first."""
        headline = self.after.origin.timing.headline
        return next((compared for compared in self.durations if compared.duration == headline), self.durations[0])

    @property
    def headline(self) -> int:
        """The position of the period that leads."""
        return nearest_to_a_century(self.periods)

    @cached_property
    def agreement(self) -> Agreement | None:
        """None unless both runs chose among several r, for the same duration."""
        earlier, later = (run.analysis() for run in (self.before, self.after))
        a, b = earlier.selection.r_selected[self.rows], later.selection.r_selected
        both = (self.rows >= 0) & (a != NO_R) & (b != NO_R)
        both &= (earlier.largest.r_max[self.rows] > 1) & (later.largest.r_max > 1)
        if not both.any() or self.before.origin.own.minutes != self.after.origin.own.minutes:
            return None
        shares = [np.bincount(chosen[both], minlength=max(a.max(), b.max()) + 1) / both.sum() for chosen in (a, b)]
        return Agreement(int(both.sum()), float(np.mean(a[both] == b[both])), float(shares[0] @ shares[1]))


def have_other_steps(before: Results, after: Results) -> bool:
    """Their levels in clock steps would differ by that alone, so their sliding depths are compared."""
    return before.origin.step != after.origin.step or before.config.input.is_sliding != after.config.input.is_sliding


def _period(path: Path, run: Results, periods: np.ndarray, as_sliding: bool) -> tuple[Period, Duration]:
    """The levels are the stored ones. Their errors are not stored, so the sites are pooled again."""
    with Results(path) as results:
        config, origin, sites = results.config, results.origin, results.analysis()
        if path != run.path and not results.is_of_one_run_with(run):
            raise InputError(f"{path}: it is not from the same run as {run.path}. Run the pipeline again.")
        values = (batch.largest.value for batch in results.batches(SITES_AT_ONCE))
        ranks = common_ranks(results.read(Largest).r_max)
        summaries = summarise(values, results.size, len(results.years), ranks, config.design.min_years)
        request = Request.of(config.design, periods.tolist(), origin.is_rainfall(config.input.units), origin.own)
        period = Period.of(summaries, results.years, sites.sites.lat, sites.sites.lon, sites.listing.region, request)
        level = sites.design.design[:, np.searchsorted(results.periods, periods)].astype(float)
    if as_sliding:
        factor = sliding_factors(origin.timing, config.input.is_sliding)[origin.position]
        level *= np.nan_to_num(factor, nan=1)
    return replace(period, level=np.where(np.isnan(period.level) | (level <= 0), np.nan, level)), origin.own
