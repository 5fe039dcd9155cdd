"""One run of the study, as its rules see it."""

from rlargest.pipeline.costs import Cost, Resources
from rlargest.settings.sections import Config
from rlargest.study.design import blocks


class StudyRun:
    """The study's settings, shards and tables."""

    kind = "study"

    def __init__(self, config: Config) -> None:
        self.config, planned = config, blocks(config.study)
        wanted = min(len(planned) // 20 + 1, 8) if config.run.shards == "auto" else config.run.shards
        self.shards = range(min(wanted, len(planned)))
        self.seconds = sum(0.02 * block.size + 5e-4 * config.study.bootstrap * block.costly for block in planned)
        self.tables = sorted({"selection" if name in "ABC" else name for name in config.study.experiments})

    @property
    def needs(self) -> Resources:
        """A shard's memory and time on a cluster."""
        return Cost(seconds=self.seconds / len(self.shards)).resources
