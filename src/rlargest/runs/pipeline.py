"""One run of the pipeline, as its rules see it."""

import re
from dataclasses import dataclass
from typing import Any

from rlargest.readers.covariates import CovariateTable
from rlargest.readers.stations import Station
from rlargest.runs.costs import Resources, cost_of
from rlargest.settings.sections import Config, Extract, Input, LevelsSection
from rlargest.steps.plan import stamps
from rlargest.steps.shares import GridPart, Plan, Stamp, StationPart


@dataclass(frozen=True)
class Run:
    """The settings with every `auto` decided, the plan, and the small tables beside the input."""

    config: Config
    plan: Plan
    resamples_asked: bool  # `levels.resamples` was not left to `auto`.
    kind: str  # "run", or "example"
    stations: dict[str, Station]
    covariates: CovariateTable | None

    @property
    def parts(self) -> range:
        """The jobs that read."""
        return range(len(self.plan.parts))

    @property
    def shards(self) -> range:
        """The jobs of each later step."""
        return range(self.plan.shards)

    @property
    def durations(self) -> list[str]:
        """Their labels, rising."""
        return [duration.label for duration in self.plan.timing.durations]

    @property
    def headline(self) -> str:
        """The label of the duration that pages and maps lead with."""
        return self.plan.timing.headline.label

    @property
    def page_shards(self) -> range:
        """The jobs that write pages."""
        if isinstance(self.config.report.sites, list):
            return range(1)
        return self.shards if self.config.report.sites == "stations" and not self.plan.grid else range(0)

    @property
    def is_small(self) -> bool:
        """Its tables, maps and index then take seconds, and need no cluster job."""
        return self.plan.sites <= 200_000

    def needs(self, rule: str) -> Resources:
        """A rule's memory and time on a cluster."""
        return cost_of(rule, self.config, self.plan).resources

    def part(self, wildcards: Any) -> StationPart | GridPart:
        """A part of the plan. Its stamps rerun the reading even when a file is replaced by an older one."""
        return self.plan.parts[int(wildcards.part)]

    def files(self, wildcards: Any) -> list[str]:
        """A part's files. Snakemake would expand braces and angle brackets, so stamps alone track such names."""
        return [stamp.path for stamp in self.part(wildcards).files if not re.search("[{}<>]", stamp.path)]

    @property
    def reading(self) -> Input:
        """The `input` keys that reading depends on."""
        unused: dict[str, Any] = {"paths": [], "stations": None}
        return self.config.input.model_copy(update=unused if self.plan.grid else unused | {"bbox": None})

    @property
    def ranking(self) -> Extract:
        """The `extract` keys that reading depends on. Station files are stored as they are, and depend on none."""
        if not self.plan.grid:
            return Extract()
        return self.config.extract.model_copy(update={"years": None, "max_missing_days": 0, "min_years": 1})

    @property
    def region(self) -> Input:
        """The `input` keys that extraction depends on."""
        given = self.config.input
        return Input(bbox=given.bbox, stations=given.stations, encoding=given.encoding) if given.bbox else Input()

    @property
    def region_files(self) -> list[Stamp]:
        """The station list, where it decides which sites lie in the bounding box."""
        return stamps([self.region.stations] if self.region.stations else [])

    @property
    def pooling(self) -> Config:
        """The settings that pooling depends on."""
        given = self.config
        levels, units = (
            LevelsSection(periods=given.levels.periods),
            Input(paths=given.input.paths, units=given.input.units),
        )
        return Config(
            input=units,
            extract=Extract(months=given.extract.months),
            trend=given.trend,
            levels=levels,
            design=given.design,
        )

    def levels(self, wildcards: Any) -> LevelsSection:
        """A duration's `levels` keys. Resampling is most of the cost, so `auto` does it for the headline alone."""
        if self.resamples_asked or wildcards.duration == self.headline:
            return self.config.levels
        return self.config.levels.model_copy(update={"resamples": 0})

    def recorded(self, wildcards: Any) -> Config:
        """The settings that `results.nc` records: those that can change a number in it."""
        defaults = Config()
        unused = {key: getattr(defaults, key) for key in ("output", "run", "study", "report")}
        return self.config.model_copy(update=unused | {"levels": self.levels(wildcards)})
