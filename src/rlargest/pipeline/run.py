"""One run of the pipeline, as its rules see it."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rlargest.example import EXAMPLE
from rlargest.pipeline.costs import Resources, cost_of
from rlargest.pipeline.parts import Plan, Stamp
from rlargest.pipeline.plan import stamps
from rlargest.pipeline.safeguards import DETAILS
from rlargest.readers.covariates import CovariateTable
from rlargest.readers.overrules import Marked
from rlargest.readers.stations import StationList
from rlargest.settings.input import Input
from rlargest.settings.sections import NOT_OF_THE_RESULTS, Config, Extract, LevelsSection

LARGE_GRID = 10_000  # Cells.


@dataclass(frozen=True)
class Run:
    """The settings with every `auto` decided, the plan, and the small tables beside the input."""

    config: Config
    of_maxima: Config  # What `auto` comes to at a site with annual maxima alone.
    plan: Plan
    kind: str  # "run", or "example"
    stations: StationList
    keep: dict[str, Marked]  # From `extract.keep`.
    covariates: CovariateTable | None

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

    @property
    def is_large_grid(self) -> bool:
        """Its steps' files then take three times the space of its results."""
        return self.plan.grid is not None and self.plan.sites > LARGE_GRID

    @property
    def has_details(self) -> bool:
        """A larger grid gets the summary and the design levels alone, to seven digits. `results.nc` has the rest."""
        return not self.plan.grid or self.plan.sites <= 1000

    @property
    def tables(self) -> list[str]:
        """Those of each duration."""
        details = [name for name in DETAILS if name != "checks" or not self.plan.grid]
        compared = ["families"] if self.config.model.compare else []
        return ["summary", "design", *compared, *(details if self.has_details else [])]

    def needs(self, rule: str) -> Resources:
        """A rule's memory and time on a cluster."""
        return cost_of(rule, self.config, self.plan).resources

    def files(self, part: int) -> list[str]:
        """Snakemake would expand braces and angle brackets, so the fingerprint alone tracks such names."""
        return [stamp.path for stamp in self.plan.parts[part].files if not re.search("[{}<>]", stamp.path)]

    @property
    def reading(self) -> Input:
        """The `input` keys that reading depends on."""
        unused: dict[str, Any] = {"paths": [], "stations": None, "sliding": "auto"}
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
    def side_tables(self) -> list[Stamp]:
        """Those that extraction reads. The station list is one where it decides which sites lie in the bounding box."""
        paths = [*filter(None, [self.region.stations]), *self.config.extract.tables]
        return stamps(path for path in paths if not Path(path).match(f"{EXAMPLE}/*"))

    @property
    def pooling(self) -> Config:
        """The settings that pooling depends on."""
        given = self.config
        levels, units = (
            LevelsSection(periods=given.levels.periods),
            Input(paths=given.input.paths, units=given.input.units, sliding=given.input.sliding),
        )
        return Config(
            input=units,
            extract=Extract(months=given.extract.months),
            trend=given.trend,
            levels=levels,
            design=given.design,
        )

    @property
    def levels(self) -> dict[str, LevelsSection]:
        """By duration. Resampling is most of the cost, so `auto` does it for the headline alone."""
        others = dict.fromkeys(self.durations, self.of_maxima.levels)
        return others | {self.headline: self.config.levels}

    @property
    def recorded(self) -> dict[str, Config]:
        """By duration, the settings that `results.nc` records."""
        return {label: _of_the_results(self.config, levels) for label, levels in self.levels.items()}

    @property
    def recorded_of_maxima(self) -> Config:
        """Those that it records where no site has more than the annual maxima."""
        return _of_the_results(self.of_maxima, self.of_maxima.levels)


def _of_the_results(config: Config, levels: LevelsSection) -> Config:
    """Only the settings that can change a stored number."""
    unused = {key: getattr(Config(), key) for key in NOT_OF_THE_RESULTS}
    return config.model_copy(update=unused | {"levels": levels})
