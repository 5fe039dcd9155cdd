"""The most work that a config may ask for. Each limit lies well above real use, and stops a slip before it runs.

They are apart from the sections' own checks, because stored results hold their settings and have to open regardless.
"""

from typing import NamedTuple

from rlargest.errors import InputError
from rlargest.settings.sections import Config, Study

MOST_COVARIATES = 20
MOST_STUDY_SAMPLES = 10_000_000  # Of experiments A to C together.


class Limit(NamedTuple):
    """How much a key asks for, the most that it may, and what to do about more."""

    key: str
    asked: int
    most: int
    counted: str
    remedy: str = "Ask for fewer."


def require_within_limits(config: Config) -> None:
    """Refuse the first setting that asks for too much."""
    for limit in _of_a_run(config) + _of_the_study(config.study):
        if limit.asked > limit.most:
            raise InputError(
                f"{limit.key} asks for {limit.asked:,} {limit.counted}, and the limit is {limit.most:,}. {limit.remedy}"
            )


def _of_a_run(config: Config) -> list[Limit]:
    durations, pages, shards = config.extract.durations, config.report.sites, config.run.shards
    afterwards = "Ask for fewer. From the results, rlargest at gives any {} in between."
    return [
        Limit("levels.periods", len(config.levels.periods), 200, "return periods", afterwards.format("period")),
        Limit("extract.durations", _listed(durations), 100, "durations", afterwards.format("duration")),
        Limit("report.sites", _listed(pages), 20_000, "pages", "List fewer, or set it to stations."),
        Limit("run.shards", 0 if shards == "auto" else shards, 2000, "jobs a step", "Set it to auto, or lower."),
    ]


def _of_the_study(study: Study) -> list[Limit]:
    populations = len(study.shapes) * (1 + len(study.slopes)) + len(study.wakeby)
    samples = study.samples * len(study.years) * populations
    fewer = "Lower it, or list fewer study.years, shapes, slopes or wakeby."
    return [
        Limit("study.years", max(study.years), 1000, "years in a record"),
        Limit("study.years", len(study.years), 20, "record lengths"),
        Limit("study.bootstrap", study.bootstrap, 10_000, "draws"),
        Limit("study.costly_samples", min(study.costly_samples, study.samples), 10_000, "samples"),
        Limit("study.samples", samples, MOST_STUDY_SAMPLES, "samples over all settings", fewer),
    ]


def _listed(entries: list[str] | str) -> int:
    """A word, such as auto, lists none."""
    return len(entries) if isinstance(entries, list) else 0
