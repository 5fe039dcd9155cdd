"""The allowance for a warmer climate: a scenario that the user states, and no finding from the record."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from rlargest.errors import InputError
from rlargest.reports.language import say
from rlargest.stats.regional.depths import Depths

USUAL_RATE, MOST_RATE, DEGREES = 7.0, 30, (-5, 10)
# Australian Rainfall and Runoff, version 4.2 (2024): percent for each degree of global warming.
ARR_MINUTES = 60 * np.array([1, 1.5, 2, 3, 4.5, 6, 9, 12, 18, 24])
ARR_RATES = (15, 13.7, 12.8, 11.8, 10.8, 10.2, 9.5, 9.0, 8.4, 8)


@dataclass(frozen=True)
class Warming:
    """Degrees beyond the years of the record, and the percent for each; or None for ARR's rates by duration."""

    degrees: float
    rate: float | None

    @classmethod
    def of(cls, degrees: float | None, rate: str | None) -> Self | None:
        """From the options."""
        if degrees is None:
            if rate is not None:
                raise InputError("--rate is for each degree of warming. Give the degrees too, as in --warming 2.")
            return None
        if not DEGREES[0] <= degrees <= DEGREES[1]:
            raise InputError(f"--warming cannot be {degrees:g}. Give the °C beyond the record's years, such as 2.")
        if rate and rate.lower() == "arr2024":
            return cls(degrees, None)
        try:
            percent = USUAL_RATE if rate is None else float(rate.removesuffix("%"))
        except ValueError:
            percent = np.nan
        if not (percent == 0 or 1 <= percent <= MOST_RATE):  # Under 1, a share was probably meant.
            raise InputError(f"--rate cannot be {rate!r}. Give 1 to {MOST_RATE} percent per °C, such as 7, or arr2024.")
        return cls(degrees, percent)

    @property
    def sentence(self) -> str:
        """What every output says."""
        rate = say("place.arr_rates") if self.rate is None else say("place.rate", rate=self.rate)
        return say("place.warming", degrees=self.degrees, rate=rate)

    def applied(self, depths: Depths, minutes: np.ndarray) -> Depths:
        """The warmed depths at these durations. Where a rate would make a longer one the smaller, it is raised."""
        if self.rate is not None:
            return depths.at(minutes).times((1 + self.rate / 100) ** self.degrees)
        within = ARR_MINUTES[(depths.minutes[0] < ARR_MINUTES) & (depths.minutes[-1] > ARR_MINUTES)]
        fine = np.unique(np.concatenate([minutes, depths.minutes, within]))
        rates = np.interp(np.log(fine), np.log(ARR_MINUTES), ARR_RATES)
        warmed = depths.at(fine).times((1 + rates[:, None] / 100) ** self.degrees)
        asked = np.searchsorted(fine, minutes)
        rising = {
            name: np.where(np.isnan(depth), np.nan, np.fmax.accumulate(depth, axis=-2))[..., asked, :]
            for name, depth in vars(warmed).items()
            if name != "minutes"
        }
        return replace(warmed, minutes=minutes, **rising)
