"""All the records of some sites, and the axes that they share."""

import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from rlargest.quantities.durations import DAY, ONE_DAY, UNSTATED, Duration, Timing, labelled
from rlargest.records import results as records
from rlargest.records.fields import Record
from rlargest.records.findings import Finding


@dataclass(frozen=True)
class Analysis:
    """Everything that `results.nc` holds about some sites."""

    sites: records.Sites
    listing: records.Listing
    largest: records.Largest
    trend: records.Trend
    discovery: records.Discovery
    models: records.Models
    fits: records.Fits
    selection: records.Selection
    stability: records.Stability
    rounding: records.Rounding
    levels: records.Levels
    design: records.Design
    curves: records.Curves
    formulas: records.SlidingFormulas
    cautions: records.Cautions
    regional: records.RegionalR
    families: records.Families

    @classmethod
    def of(cls, read: Callable[[Any], Any]) -> Self:
        """From a function that gives the record of each type. It is called when that record is first used."""
        analysis = object.__new__(cls)
        vars(analysis)["_read"] = read
        return analysis

    if not TYPE_CHECKING:  # Otherwise mypy would accept any misspelt record.

        def __getattr__(self, name: str) -> Record:
            if name not in RECORD_TYPES:
                raise AttributeError(f"Analysis has no record {name}")
            vars(self)[name] = record = self._read(RECORD_TYPES[name])
            return record

    def __iter__(self) -> Iterator[Record]:
        return (getattr(self, name) for name in RECORD_TYPES)

    def mapped(self, change: Callable[[Record], Record]) -> Self:
        """With each record changed."""
        return self.of(lambda kind: change(getattr(self, RECORD_NAMES[kind])))

    def __getitem__(self, sites: Any) -> Self:
        """Some of the sites. A single position drops the site axis."""
        return self.mapped(lambda record: record[sites])


RECORD_TYPES = {field.name: field.type for field in fields(Analysis)}
RECORD_NAMES = {kind: name for name, kind in RECORD_TYPES.items()}
AXIS_TITLES = {
    "year": "year, named after the calendar year in which it ends",
    "rank": "rank within the year, from the largest",
    "r": "number of each year's largest values that is fitted",
    "test": "test that selects r",
    "period": "return period in years",
    "covariate": "covariate",
    "quantity": "statistic that is pooled",
    "duration": "duration in hours",
    "formula": "formula for the intensity",
    "power": "power of ln t in the log polynomial",
    "family": "family of distributions",
    "parameter": "parameter",
    "other_parameter": "parameter, along the second side of a covariance",
}


@dataclass(frozen=True)
class Axes:
    """The labels along every dimension but the site."""

    years: tuple[int, ...] = ()
    r_max: int = 0
    tests: tuple[str, ...] = ()
    periods: tuple[float, ...] = ()
    covariates: tuple[str, ...] = ("t",)
    durations: tuple[float, ...] = ()  # In hours, where a run has several.
    families: tuple[str, ...] = ()  # That are compared.

    @property
    def labels(self) -> dict[str, np.ndarray]:
        """By the dimension's name."""
        ranks = np.arange(1, self.r_max + 1)
        parameters = np.array(parameter_names(len(self.covariates)), dtype=object)
        return {
            "year": np.array(self.years),
            "rank": ranks,
            "r": ranks,
            "test": np.array(self.tests, dtype=object),
            "period": np.array(self.periods, dtype=float),
            "covariate": np.array(self.covariates, dtype=object),
            "quantity": np.array(records.QUANTITIES, dtype=object),
            "duration": np.array(self.durations, dtype=float),
            "formula": np.array(records.FORMULAS if self.durations else (), dtype=object),
            "power": np.arange(records.POWERS if self.durations else 0),
            "family": np.array(self.families, dtype=object),
            "parameter": parameters,
            "other_parameter": parameters,
        }

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The length of each dimension."""
        return {dim: len(labels) for dim, labels in self.labels.items()}

    @cached_property
    def headline(self) -> int:
        """The position of the period that headlines."""
        return nearest_to_a_century(np.array(self.periods))


def nearest_to_a_century(periods: np.ndarray) -> int:
    """The position of the period that is nearest to 100 years."""
    return int(np.abs(np.log(periods / 100)).argmin())


@dataclass(frozen=True)
class RegionTrend:
    """A clear trend of the region as a whole, between these years."""

    rises: bool
    p: float
    first: int
    last: int


@dataclass(frozen=True)
class Origin:
    """What kind of input a run had."""

    grid: bool
    daily: bool  # It is a series of rainfall, and not a ready-made table of largest values.
    formats: dict[str, int]  # How many files were read in each way.
    notes: list[str]
    duration: str = ""  # The label of the one that these results are for. Empty in results from before durations.
    durations: tuple[str, ...] = ()  # Of the whole run.
    step: int = DAY  # Minutes by which windows moved.
    findings: Sequence[Finding] = ()  # Of the quality checks.
    trend: RegionTrend | None = None

    @classmethod
    def from_json(cls, text: str) -> Self:
        """As it is stored."""
        given = json.loads(text)
        findings = [Finding(**finding) for finding in given.get("findings", ())]
        return cls(**given | {"findings": findings, "trend": given.get("trend") and RegionTrend(**given["trend"])})

    @cached_property
    def own(self) -> Duration:
        """The duration of these results."""
        return labelled(self.duration or (ONE_DAY.label if self.daily else UNSTATED.label))

    @property
    def position(self) -> int:
        """Of the file's own duration, among those of the run."""
        return self.timing.durations.index(self.own)

    @cached_property
    def timing(self) -> Timing:
        """Of the whole run."""
        return Timing(tuple(map(labelled, self.durations)) or (self.own,), self.step)

    def is_rainfall(self, units: str | None) -> bool:
        """Whether the values are known to be rainfall, in mm. `units` is the setting."""
        return self.own != UNSTATED or bool(units)


def parameter_names(covariates: int) -> list[str]:
    """mu0, mu1, ..., sigma0, sigma1, ..., k, h."""
    return [f"{name}{j}" for name in ("mu", "sigma") for j in range(covariates + 1)] + ["k", "h"]


def parameter_title(name: str) -> str:
    """A parameter's meaning."""
    if name == "k":
        return "shape, with Hosking's sign: below 0 is a heavy tail"
    if name == "h":
        return "second shape of the kappa distribution: 0 in the GEV"
    covariate = int(name.removeprefix("mu").removeprefix("sigma"))
    part = f"slope on covariate {covariate}" if covariate else "intercept"
    return f"{part} of the {'location' if name.startswith('mu') else 'log scale'}"
