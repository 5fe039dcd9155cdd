"""What is asked about places, checked against what a run can answer."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from rlargest.errors import InputError
from rlargest.places.warming import Warming
from rlargest.quantities.durations import UNSTATED, parse_duration, step_text
from rlargest.stats.regional.depths import Depths
from rlargest.store.opening import Results

LONGEST_PERIOD, MOST_ASKED = 1e7, 200


@dataclass(frozen=True)
class Question:
    """Periods and durations rise. `minutes` is NaN for a run whose duration is not stated."""

    periods: np.ndarray
    minutes: np.ndarray
    areal_factor: float | None = None
    warming: Warming | None = None

    @classmethod
    def of(
        cls,
        results: Results,
        periods: Sequence[float],
        durations: Sequence[str],
        areal_factor: float | None = None,
        warming: Warming | None = None,
    ) -> Self:
        """With no periods or no durations, those of the run."""
        for period in periods:
            if not 1 < period <= LONGEST_PERIOD:
                raise InputError(f"--period cannot be {period:g}. Give a return period in years, above 1, such as 100.")
        if max(len(periods), len(durations)) > MOST_ASKED:
            raise InputError(f"At most {MOST_ASKED} periods and as many durations can be asked for at once.")
        if areal_factor is not None and not 0 < areal_factor <= 1:
            raise InputError(
                f"--areal-factor cannot be {areal_factor:g}. Give a share of the point depth, such as 0.9."
            )
        minutes = [_within_the_run(text, results) for text in durations]
        minutes = minutes or [duration.minutes or np.nan for duration in results.origin.timing.durations]
        if warming and warming.rate is None and np.isnan(minutes[0]):
            raise InputError(
                f"{results.path}: its duration is not stated, and ARR's rates need it. Give --rate a number."
            )
        years = np.unique(periods or results.periods).astype(float)
        return cls(years, np.unique(minutes).astype(float), areal_factor, warming)

    def depths_at(self, depths: Depths, minutes: np.ndarray) -> Depths:
        """From those of the run's own durations and climate, to these durations and any warming."""
        return self.warming.applied(depths, minutes) if self.warming else depths.at(minutes)


def minutes_in(text: str, option: str) -> int:
    """The length of a duration or a step."""
    if not (duration := parse_duration(text)):
        raise InputError(f"{option} cannot be {text!r}. Give a length with its unit, such as 10min, 6h or 3d.")
    return duration.minutes


def _within_the_run(text: str, results: Results) -> float:
    minutes, durations = minutes_in(text, "--duration"), results.origin.timing.durations
    if durations[0] == UNSTATED:
        raise InputError(
            f"{results.path}: its table did not say which duration it is for. Run it again with that duration, as in "
            "--set extract.durations=24h."
        )
    if not durations[0].minutes <= minutes <= durations[-1].minutes:
        held = durations[0].label if len(durations) == 1 else f"{durations[0].label} to {durations[-1].label}"
        raise InputError(
            f"{results.path}: the run has {held}, and depths are not extrapolated to {step_text(minutes)}. Ask for a "
            "duration within that range, or run again with data and extract.durations that cover it."
        )
    return minutes
