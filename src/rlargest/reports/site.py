"""One site's stored results, and the curves that follow from its stored fit by formula."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from rlargest.example import SIMULATED
from rlargest.records.analysis import Analysis
from rlargest.records.results import OUTSIDE
from rlargest.reports.curves import DurationRow, SiteCurves
from rlargest.reports.design import SiteDesign
from rlargest.reports.formulas import SiteFormulas, formulas_of
from rlargest.reports.language import say
from rlargest.reports.warnings import Sentences
from rlargest.reports.wording import design_name, length, why_left_out
from rlargest.stats.levels.delta import Z_95, levels_by_year, return_level
from rlargest.stats.models.model import Model, location_and_log_scale
from rlargest.stats.selection.family_choice import CLEAR_LEAD
from rlargest.stats.selection.probabilities import PROBABILITIES
from rlargest.stats.selection.sample import Sample
from rlargest.store.gauges import depths_of
from rlargest.store.opening import Results


def plotting_positions(n: int) -> np.ndarray:
    """(i − 0.35)/n."""
    return (np.arange(1, n + 1) - 0.35) / n


class FamilyRow(NamedTuple):
    """One family's r, its AIC at the common r, and how far that is above the least."""

    family: str
    r: int
    aic: float
    gap: float


class Site:
    """What a page or a figure shows. `stored` has the site's records, without the site axis.

    Only pages need `sentences`, and `by_duration`, which has a row for every duration of a run with several.
    """

    def __init__(
        self,
        results: Results,
        stored: Analysis,
        sentences: Sentences | None = None,
        by_duration: Sequence[DurationRow] = (),
    ) -> None:
        self.results, self.stored, self.sentences = results, stored, sentences or Sentences()
        self.id, name = str(stored.sites.site), str(stored.sites.name)
        self.title = f"{name} ({self.id})" if name else self.id
        self.simulated = SIMULATED in name
        self.fitted = stored.sites.status == "ok"
        self.r_max = int(stored.largest.r_max)
        self.r = max(int(stored.selection.r_selected), 1)  # The r whose fit gives the levels.
        self.used = ~np.isnan(stored.largest.value[:, 0])
        self.years = results.years[self.used]
        self.ranks = np.arange(1, self.r_max + 1)
        self.x = stored.largest.value[self.used, : self.r_max]
        self.design = SiteDesign(stored.design, results.periods)
        self.curves = SiteCurves(stored.curves, depths_of(stored, results), results.origin.timing, by_duration)
        position = results.origin.position if results.axes.durations else 0
        self.depths = self.curves.depths.one_duration(position)  # Of the page's own duration.
        self.unit = f"\N{NO-BREAK SPACE}{results.unit}" if results.unit else ""  # To follow a number.
        self.design_name = design_name(results, stored.design.design_basis)

    @property
    def cautions(self) -> list[tuple[str, str]]:
        """The page's warnings, each after the durations that have it if the page shows several."""
        if not self.curves.rows:
            return [("", sentence) for sentence in self.sentences.warnings]
        found = self.curves.warnings(self.results.config)
        said, duration = {sentence for _, sentence in found}, length(self.results.origin.own.label)
        return found + [(duration, sentence) for sentence in self.sentences.warnings if sentence not in said]

    @property
    def formulas(self) -> list[SiteFormulas]:
        """The best first."""
        return formulas_of(self.stored.formulas)

    @property
    def families(self) -> list[FamilyRow]:
        """Those that were compared, the best first."""
        found = self.stored.families
        if not self.results.axes.families or not found.best_family:
            return []
        rows = map(FamilyRow, self.results.axes.families, found.family_r, found.family_aic, found.family_aic_gap)
        return sorted(rows, key=lambda row: np.nan_to_num(row.gap, nan=np.inf))

    @property
    def family_verdict(self) -> str:
        """Whether the best family is clearly the best."""
        best, *others = self.families
        as_good = [say(f"words.family_names.{row.family}") for row in others if row.gap < CLEAR_LEAD]
        name = say(f"words.family_names.{best.family}")
        return say("page.families.unclear" if as_good else "page.families.clear", best=name, others=", ".join(as_good))

    @cached_property
    def left_out(self) -> list[tuple[int, str]]:
        """Years, and why."""
        largest = self.stored.largest
        rows = zip(self.results.years, largest.excluded, largest.excluded_count, strict=True)
        return [(year, why_left_out(code, count)) for year, code, count in rows if code > OUTSIDE]

    @property
    def spells_left_out(self) -> Iterator[tuple[str, str]]:
        """`left_out`, with years in a row that have one reason as one entry."""
        for (_, reason), spell in groupby(enumerate(self.left_out), lambda row: (row[1][0] - row[0], row[1][1])):
            first, *rest = (year for _, (year, _) in spell)
            yield f"{first}–{rest[-1]}" if rest else str(first), reason

    @property
    def years_absent(self) -> int:
        """How many years between the first and the last were neither used nor left out."""
        first, last = self.years[0], self.years[-1]
        return int(last - first + 1 - len(self.years) - sum(first < year < last for year, _ in self.left_out))

    @property
    def recording_steps(self) -> list[str]:
        """The steps to which the years were rounded, unless they are too fine to matter."""
        steps = self.stored.rounding.resolution
        coarse = steps[steps > 1e-4 * np.abs(self.x).max()]
        return [f"{step:g}" for step in np.unique(coarse.round(8))]

    @cached_property
    def _sample(self) -> Sample:
        models = self.stored.models
        model = Model(self.results.config.model.family, models.covariates[None, self.used], models.estimated[None])
        return Sample(self.x[None], model, self.stored.fits.theta[None, : self.r_max])

    @property
    def _theta(self) -> np.ndarray:
        """The fit that gives the levels, as `(1, 1, parameter)`."""
        return self.stored.fits.theta[None, None, self.r - 1]

    def probabilities(self, test: str) -> np.ndarray:
        """The test's probabilities for the recorded values, ascending, as `(r, year)`."""
        return np.sort(PROBABILITIES[test](self._sample)[0], axis=-1)

    def parameters_by_r(self) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """Each estimated parameter's name, its values, and half the width of their 95% intervals."""
        fits, names = self.stored.fits, self.results.axes.labels["parameter"]
        for j in np.flatnonzero(self.stored.models.estimated):
            yield names[j], fits.theta[: self.r_max, j], Z_95 * fits.se[: self.r_max, j]

    def level_curve(self, periods: np.ndarray) -> np.ndarray:
        """The return level at any periods."""
        return return_level(self._theta, self.stored.levels.covariate_at[None], periods)[0, 0]

    def observed_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """Empirical return periods, and the annual maxima moved to the year (or covariates) of the levels."""
        mu, sigma = self._location_and_scale(self.stored.models.covariates[self.used])
        mu_there, sigma_there = self._location_and_scale(self.stored.levels.covariate_at[None])
        moved = mu_there + sigma_there * (self.x[:, 0] - mu) / sigma
        return 1 / (1 - plotting_positions(len(moved))), np.sort(moved)

    def _location_and_scale(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        mu, log_sigma = location_and_log_scale(self._theta, points[None])
        return mu[0, 0], np.exp(log_sigma[0, 0])

    def levels_through_time(self) -> tuple[np.ndarray, np.ndarray]:
        """Each year's levels, and half the width of their delta intervals, as `(year, period)`."""
        covariance = self.stored.levels.covariance_selected[None]
        covariates = self.stored.models.covariates[None, self.used]
        level, error = levels_by_year(self._theta[:, 0], covariance, covariates, self.results.periods)
        return level[0], Z_95 * error[0]
