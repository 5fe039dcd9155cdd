"""One site's stored results, and the curves that follow from its stored fit by formula."""

from functools import cached_property
from typing import Any

import numpy as np

from rlargest.example import SIMULATED
from rlargest.extract.completeness import OUTSIDE, reason_text
from rlargest.levels.delta import Z_95, levels_by_year, return_level
from rlargest.models.model import Model, location_and_log_scale
from rlargest.results import warnings
from rlargest.results.opening import Results
from rlargest.selection.probabilities import PROBABILITIES
from rlargest.selection.sample import Sample


def plotting_positions(n: int) -> np.ndarray:
    """(i − 0.35)/n."""
    return (np.arange(1, n + 1) - 0.35) / n


class Site:
    """`site["name"]` is a stored array without its site axis."""

    def __init__(self, results: Results, stored: dict[str, Any]) -> None:
        self.results, self.stored = results, stored
        self.used = ~np.isnan(stored["value"][:, 0])
        self.years, self.ranks = results.years[self.used], np.arange(1, stored["r_max"] + 1)
        self.x = stored["value"][self.used, : stored["r_max"]].astype(float)
        self.fitted = stored["status"] == "ok"
        self.r = max(int(stored["r_selected"]), 1)  # The r whose fit gives the levels.
        self.title = f"{stored['name']} ({stored['site']})" if stored["name"] else stored["site"]
        self.simulated = SIMULATED in stored["name"]
        self.design = results.design

    def __getitem__(self, name: str) -> Any:
        return self.stored[name]

    @property
    def warnings(self) -> list[str]:
        """In plain words, as in the summary."""
        return warnings.sentences(self.stored, self.results.settings)

    @property
    def left_out(self) -> list[tuple[int, str]]:
        """Years, and why."""
        rows = zip(self.results.years, self["excluded"], self["excluded_count"], strict=True)
        return [(year, reason_text(code, count)) for year, code, count in rows if code > OUTSIDE]

    @property
    def recording_steps(self) -> list[str]:
        """The steps to which the years were rounded, unless they are too fine to matter."""
        steps = self["resolution"][self["resolution"] > 1e-4 * np.abs(self.x).max()]
        return [f"{step:g}" for step in np.unique(steps.round(8))]

    @cached_property
    def _sample(self) -> Sample:
        theta = np.stack([self[name][: len(self.ranks)] for name in self.results.parameters], axis=-1)
        covariates = self["covariates"][None, self.used].astype(float)
        return Sample(
            self.x[None],
            Model(self.results.config["model"]["family"], covariates, self["estimated"][None]),
            theta[None],
        )

    @property
    def _theta(self) -> np.ndarray:
        return self._sample.theta[:, self.r - 1 : self.r]

    def probabilities(self, test: str) -> np.ndarray:
        """The test's probabilities for the recorded values, ascending, as `(r, year)`."""
        return np.sort(PROBABILITIES[test](self._sample)[0], axis=-1)

    def parameters_by_r(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Each estimated parameter, and half the width of its 95% interval."""
        names, ranks = self.results.parameters[self["estimated"]], slice(len(self.ranks))
        return {name: (self[name][ranks], Z_95 * self[f"{name}_se"][ranks]) for name in names}

    def level_curve(self, periods: np.ndarray) -> np.ndarray:
        """The return level at any periods."""
        return return_level(self._theta, self["covariate_at"][None], periods)[0, 0]

    def observed_levels(self) -> tuple[np.ndarray, np.ndarray]:
        """Empirical return periods, and the annual maxima moved to the year (or covariates) of the levels."""
        points = np.vstack([self._sample.model.covariates[0], self["covariate_at"]])
        mu, log_sigma = (a[0, 0] for a in location_and_log_scale(self._theta, points[None]))
        z = (self.x[:, 0] - mu[:-1]) / np.exp(log_sigma[:-1])
        return 1 / (1 - plotting_positions(len(z))), np.sort(mu[-1] + np.exp(log_sigma[-1]) * z)

    def levels_through_time(self) -> tuple[np.ndarray, np.ndarray]:
        """Each year's levels, and half the width of their delta intervals, as `(year, period)`."""
        covariates = self._sample.model.covariates
        level, error = levels_by_year(
            self._theta[:, 0], self["covariance_selected"][None], covariates, self.results.periods
        )
        return level[0], Z_95 * error[0]
