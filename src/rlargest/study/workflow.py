"""What the study's rules need to know."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from rlargest.config.loading import anchored, checked_config
from rlargest.config.sections import Config
from rlargest.pipeline.claim import claim
from rlargest.pipeline.workflow import resources
from rlargest.study.design import blocks
from rlargest.version import fingerprint


class StudyRun:
    """The study's settings and shards."""

    def __init__(self, config: Config) -> None:
        self.folder, self.code, self.seed = config.output, fingerprint(), config.seed
        self.settings, own = config.study.model_dump(mode="json"), blocks(config.study)
        wanted = min(len(own) // 20 + 1, 8) if config.run.shards == "auto" else config.run.shards
        self.shards = range(min(wanted, len(own)))
        self.seconds = sum(0.02 * block.size + 5e-4 * config.study.bootstrap * block.costly for block in own) / len(
            self.shards
        )

    def needs(self, rule: str) -> dict[str, Callable[..., int]]:
        """A rule's resources."""
        return resources(0, self.seconds if rule == "simulate" else 30)


def prepare(given: Mapping[str, Any], is_main: bool) -> StudyRun:
    """Check the settings and take the output folder."""
    config = anchored(checked_config({"output": "study"} | dict(given), "Config"))
    if is_main:
        claim(Path(config.output), "study", ())
    return StudyRun(config)
