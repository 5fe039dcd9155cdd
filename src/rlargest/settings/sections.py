"""One model per section of the config. `config.yaml` and the JSON schema are generated from these."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from pydantic import BeforeValidator, Field, field_validator, model_validator

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, parse_duration
from rlargest.settings.checking import Section
from rlargest.settings.input import Input
from rlargest.settings.values import Level, Month, Names, Number, Text, Whole, as_list

BySite = Text | dict[Text, Names]  # A file, or each site's entries.
NOT_OF_THE_RESULTS = {"output", "run", "study", "report"}  # Settings that change no stored number.
LONGEST = 90 * DAY
TestName = Literal["ccdf", "spacings", "marginal", "ed", "score_pb", "score_mult"]
Language = Literal["en", "ko"]
FamilyName = Literal["gev", "kappa", "glo", "ggumbel", "gumbel", "logistic"]


class Extract(Section):
    """Which days and years count."""

    r_max: Whole = Field(default=20, ge=1, le=366, description="R, the number of values kept from each year")
    durations: Literal["auto"] | Annotated[list[str], Field(min_length=1)] = Field(
        default="auto", description="such as [1h, 24h, 3d]; auto: 1d, a table's own, or 1h to 72h for sub-daily tables"
    )
    years: tuple[Whole, Whole] | None = Field(default=None, description="[first, last]; null for all")
    year_starts: Month = Field(default=1, description="first month; a year is named after the one in which it ends")
    months: Annotated[list[Month], BeforeValidator(as_list), Field(min_length=1)] | None = Field(
        default=None, description="a season, such as [6, 7, 8, 9]"
    )
    max_missing_days: Whole = Field(default=15, ge=0, le=366, description="in a full year; scaled down for a season")
    min_years: Whole = Field(default=20, ge=1, description="shorter records are listed but not fitted")
    separation_days: Whole = Field(
        default=0, ge=0, le=60, description="above 0, rank storms that are more than this far apart"
    )
    exclude: BySite | None = Field(default=None, description="values to leave out: a table of site, and year or date")
    keep: BySite | None = Field(default=None, description="doubtful values to use all the same, in the same form")

    @property
    def tables(self) -> list[str]:
        """The files that `exclude` and `keep` name."""
        return [given for given in (self.exclude, self.keep) if isinstance(given, str)]

    @field_validator("durations", mode="before")
    @classmethod
    def _labels(cls, given: Any) -> Any:
        if given == "auto" or not isinstance(given := as_list(given), list | tuple):
            return given
        durations = {}
        for text in given:
            if not (duration := parse_duration(str(text))) or duration.minutes > LONGEST:
                raise ValueError(f"{text} should be a duration of up to 90 days with its unit, such as 10min, 6h or 3d")
            durations[duration.minutes] = duration
        return [duration.label for duration in sorted(durations.values())]

    @field_validator("years")
    @classmethod
    def _in_order(cls, years: tuple[int, int] | None) -> tuple[int, int] | None:
        if years and years[0] > years[1]:
            raise ValueError("the first year should not come after the last")
        return years


class TrendSection(Section):
    """The Mann-Kendall decision."""

    rule: Literal["joint", "first", "any"] = Field(default="joint", description="joint | first | any")
    alpha: Level = Field(default=0.05, description="also the false-discovery rate across sites")


class Covariates(Section):
    """A yearly table, and which of its columns act on μ and on log σ. With neither named, all act on both."""

    path: Text
    location: Names | None = None
    scale: Names | None = None

    @model_validator(mode="after")
    def _something_acts(self) -> Self:
        if (self.location, self.scale) != (None, None) and not (self.location or self.scale):
            raise ValueError("location or scale should name a column")
        return self


class ModelSection(Section):
    """What to fit."""

    kind: Literal["auto", "stationary", "rgev11"] = Field(default="auto", description="auto | stationary | rgev11")
    family: FamilyName = Field(default="gev", description=" | ".join(get_args(FamilyName)))
    covariates: Covariates | None = Field(
        default=None, description="a yearly table, or {path, location: [...], scale: [...]}"
    )
    compare: Annotated[list[FamilyName], BeforeValidator(as_list)] = Field(
        default=[], description="families to compare at each site, such as [gev, glo, gumbel]"
    )

    @property
    def compared(self) -> tuple[str, ...]:
        """The families of `compare`, each once. A single one is compared with `family`."""
        listed = tuple(dict.fromkeys(self.compare))
        return tuple(dict.fromkeys([self.family, *listed])) if len(listed) == 1 else listed

    @field_validator("covariates", mode="before")
    @classmethod
    def _bare_path(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str) else given

    @field_validator("family", mode="before")
    @classmethod
    def _known_family(cls, family: Any) -> Any:
        if family not in get_args(FamilyName):
            raise ValueError(f"it should be one of {', '.join(get_args(FamilyName))}")
        return family

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        if self.covariates and self.kind != "auto":
            raise InputError(f"model.kind is {self.kind}, which has no covariates. Remove it or model.covariates.")
        if len(self.compared) == 1:
            raise InputError(f"model.compare has only {self.family}, the family that is fitted. Add another to it.")
        return self


class Select(Section):
    """How r is chosen."""

    tests: Annotated[list[TestName], BeforeValidator(as_list)] = Field(
        default=["ccdf", "spacings", "ed"],
        min_length=1,
        description="the first gives r; also marginal, score_pb, score_mult",
    )
    rule: Literal["paper", "familywise"] = Field(default="paper", description="paper | familywise")
    alpha: Level = Field(default=0.05, description="the tests' level")
    gof: Literal["cvm", "ad", "ks"] = Field(default="cvm", description="cvm | ad | ks, for ccdf, spacings and marginal")
    ties: Literal["keep", "jitter"] = Field(default="keep", description="keep | jitter")
    bootstrap: Whole = Field(default=1000, ge=1, le=1_000_000, description="samples for the score tests")
    stability: bool | Literal["auto"] = Field(
        default="auto", description="leave-one-year-out reruns; auto: for stations with more than annual maxima"
    )

    @field_validator("tests")
    @classmethod
    def _each_once(cls, tests: list[str]) -> list[str]:
        return list(dict.fromkeys(tests))

    def resolved(self, grid: bool, has_ranks: bool = True) -> Self:
        """With `auto` decided. The reruns are too slow for grids, and with the parametric bootstrap."""
        if self.stability != "auto":
            return self
        return self.model_copy(update={"stability": has_ranks and not grid and self.tests[0] != "score_pb"})

    def require_enough_draws(self, r_max: int, key: str = "select.bootstrap") -> None:
        """L draws give no p-value below 1/(L + 1), and the familywise rule shares α among the ranks."""
        shares = r_max if self.rule == "familywise" else 1
        needed = int(shares / self.alpha)
        if self.bootstrap < needed and any(test.startswith("score") for test in self.tests):
            raise InputError(f"{key} is too small for a score test ever to reject. Use {needed} or more.")

    def require_offered(self, family: str) -> None:
        """The score tests need the expected information, which is known for the GEV alone."""
        for test in self.tests:
            if test.startswith("score") and family != "gev":
                raise InputError(f"select.tests has {test}, which is not offered for model.family {family}. Use gev.")

    def require_comparable(self, families: Sequence[str]) -> None:
        """Each family selects its r by the first test."""
        if families and self.tests[0].startswith("score"):
            raise InputError(
                f"Families are compared by the first test, and {self.tests[0]} is for gev alone. Put ccdf first."
            )


class LevelsSection(Section):
    """Return levels."""

    periods: Annotated[list[Annotated[Number, Field(gt=1, le=1e7)]], BeforeValidator(as_list)] = Field(
        default=[2, 5, 10, 20, 50, 100, 200], min_length=1, validate_default=True, description="return periods in years"
    )
    interval: Literal["auto", "profile", "delta"] = Field(
        default="auto", description="auto: profile for stations, delta for grids"
    )
    weights: Literal["equal", "variance"] = Field(
        default="equal", description="in the averaged level: equal | variance"
    )
    resamples: Annotated[Whole, Field(ge=0, le=100_000)] | Literal["auto"] = Field(
        default="auto", description="for the averaged level's interval; auto: 500 for stations at the headline duration"
    )
    at: dict[str, Number] | None = Field(
        default=None, description="covariate values for the levels; null for the last year's"
    )

    @field_validator("periods")
    @classmethod
    def _ascending(cls, periods: list[float]) -> list[float]:
        return sorted(set(periods))

    def resolved(self, grid: bool, has_ranks: bool = True) -> Self:
        """With each `auto` decided."""
        interval, resamples = self.interval, self.resamples
        if interval == "auto":
            interval = "delta" if grid else "profile"
        if resamples == "auto":
            resamples = 500 if has_ranks and not grid else 0
        return self.model_copy(update={"interval": interval, "resamples": resamples})

    def point(self, names: Sequence[str]) -> np.ndarray:
        """The stated value of each covariate, or NaN."""
        for name in self.at or ():
            if name not in names:
                raise InputError(f"levels.at names {name}, which is not a covariate. Use {', '.join(names)}.")
        return np.array([(self.at or {}).get(name, np.nan) for name in names], dtype=float)


class DesignSection(Section):
    """The design level."""

    pool: Literal["auto", "none"] = Field(
        default="auto", description="auto: with the neighbours; none: each site alone"
    )
    min_years: Whole = Field(default=5, ge=4, description="shorter records get no design level")
    prior: Literal["auto", "none"] = Field(
        default="auto", description="auto: the worldwide tail of rainfall, for data known to be rainfall; or none"
    )


class Report(Section):
    """Pages."""

    sites: Literal["stations", "none"] | Names = Field(
        default="stations", description="stations | none | a list of site ids"
    )
    language: Language = Field(default="en", description="of pages, maps, warnings and the workbook: en | ko")


class Run(Section):
    """How the work is divided. Results do not depend on it."""

    shards: Annotated[Whole, Field(ge=1)] | Literal["auto"] = Field(
        default="auto", description="the most jobs per step; auto: from the input's size"
    )


Size = Annotated[Whole, Field(ge=1)]


class Study(Section):
    """The simulation study (rlargest study)."""

    experiments: Annotated[list[Literal["A", "B", "C", "calibration", "accuracy"]], BeforeValidator(as_list)] = Field(
        default=["A", "B", "C", "calibration", "accuracy"], min_length=1, description="the paper's three, and two more"
    )
    samples: Size = Field(default=1000, description="per setting")
    years: list[Annotated[Whole, Field(ge=10)]] = Field(
        default=[30, 50, 80], min_length=1, description="record lengths"
    )
    shapes: list[Annotated[Number, Field(gt=-1, lt=1)]] = Field(
        default=[-0.35, -0.2, 0, 0.2, 0.35], min_length=1, description="k in A and C"
    )
    slopes: list[Number] = Field(default=[0.1, -0.1], min_length=1, description="mu1 in C")
    mixing: Number = Field(default=0.5, ge=0, le=1, description="a spoiled rank keeps this share of its own value")
    wakeby: dict[str, tuple[Number, Number, Number]] = Field(
        default={
            "WA-1": (16, 4, 0.20),
            "WA-2": (7.5, 5, 0.12),
            "WA-3": (1, 5, 0.12),
            "WA-4": (16, 10, 0.04),
            "WA-5": (1, 10, 0.04),
            "WA-6": (2.5, 10, 0.02),
        },
        min_length=1,
        description="b, c, d in B; not checked against their source",
    )
    bootstrap: Size = Field(default=199, description="draws for the score tests and resamples for the averaged level")
    costly_samples: Size = Field(default=300, description="how many samples get score_pb or resampling")

    @model_validator(mode="after")
    def _can_reject(self) -> Self:
        if {"A", "B", "calibration"} & set(self.experiments):  # These run the score tests, at the default level.
            scores = Select().model_copy(update={"tests": ["score_mult"], "bootstrap": self.bootstrap})
            scores.require_enough_draws(1, "study.bootstrap")
        return self


class Config(Section):
    """The settings of a run."""

    input: Input = Input()
    output: Text = Field(default="results", description="the folder for the results")
    extract: Extract = Extract()
    trend: TrendSection = TrendSection()
    model: ModelSection = ModelSection()
    select: Select = Select()
    levels: LevelsSection = LevelsSection()
    design: DesignSection = DesignSection()
    report: Report = Report()
    run: Run = Run()
    study: Study = Study()
    seed: Whole = Field(default=1, description="with a site's id, it fixes every random draw")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.select.require_offered(self.model.family)
        self.select.require_comparable(self.model.compared)
        if self.levels.at and not self.model.covariates:
            raise InputError(
                "levels.at gives covariate values, but model.covariates names no table. Set both or neither."
            )
        self.select.require_enough_draws(self.extract.r_max)
        return self

    def resolved(self, grid: bool, has_ranks: bool = True) -> Self:
        """With the `auto` of `select.stability`, `levels.interval` and `levels.resamples` decided.

        Without ranks, which is with annual maxima alone, there is no r to choose and none to average over.
        """
        decided = {"select": self.select.resolved(grid, has_ranks), "levels": self.levels.resolved(grid, has_ranks)}
        return self.model_copy(update=decided)
