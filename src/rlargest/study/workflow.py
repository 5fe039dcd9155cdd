"""One run of the study, as its rules see it."""

import atexit
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from rlargest.runs.claim import claim
from rlargest.runs.costs import Cost, Resources
from rlargest.runs.safeguards import require_replaceable
from rlargest.settings.loading import anchored, checked_config
from rlargest.settings.sections import Config
from rlargest.study.design import blocks


class StudyRun:
    """The study's settings and shards."""

    def __init__(self, config: Config) -> None:
        self.config, own = config, blocks(config.study)
        wanted = min(len(own) // 20 + 1, 8) if config.run.shards == "auto" else config.run.shards
        self.shards = range(min(wanted, len(own)))
        self.seconds = sum(0.02 * block.size + 5e-4 * config.study.bootstrap * block.costly for block in own)

    def needs(self, rule: str) -> Resources:
        """A rule's memory and time on a cluster."""
        return Cost(seconds=self.seconds / len(self.shards) if rule == "simulate" else 30).resources


@contextmanager
def holding(config: Config) -> Iterator[None]:
    """Hold the output folder for the study."""
    with claim(Path(config.output)):
        require_replaceable(Path(config.output), "study")
        yield


def prepare(given: Mapping[str, Any], is_main: bool) -> StudyRun:
    """For the Snakefile: check the settings and take the output folder."""
    config = anchored(checked_config({"output": "study"} | dict(given), "Config"))
    if is_main:
        until_exit = ExitStack()
        atexit.register(until_exit.close)
        until_exit.enter_context(holding(config))
    return StudyRun(config)
