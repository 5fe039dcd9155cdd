"""Putting files through the first two steps, in this process."""

import shlex
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from rlargest.errors import InputError
from rlargest.pipeline.extracting import extract_shard
from rlargest.pipeline.plan import make_plan
from rlargest.pipeline.reading import read_part
from rlargest.records.results import Largest, Sites
from rlargest.settings.checking import checked
from rlargest.settings.loading import load_config
from rlargest.settings.sections import Config
from rlargest.store.shards import Shard


@dataclass(frozen=True)
class Extracted:
    """Every site's records. Their fields can be asked for directly: `found.value` is `found.largest.value`."""

    sites: Sites
    largest: Largest
    years: np.ndarray
    formats: dict[str, int]
    notes: str
    findings: list

    def __getattr__(self, name):
        return getattr(self.sites if name in Sites.declared() else self.largest, name)


def configured(*paths, extract=None, **options):
    return checked(
        Config, input={"paths": list(map(str, paths)), **options}, extract={"min_years": 1} | (extract or {})
    )


def extracted(*paths, **options):
    (only,) = by_duration(*paths, **options).values()
    return only


def by_duration(*paths, shards=1, **options):
    config = configured(*paths, **options)
    plan, sections = make_plan(config), (config.input, config.extract)
    labels, found = [duration.label for duration in plan.timing.durations], {}
    with tempfile.TemporaryDirectory() as folder:
        parts = [f"{folder}/{i}.nc" for i in range(len(plan.parts))]
        for path, part in zip(parts, plan.parts, strict=True):
            read_part(Path(path), part, *sections)
        for i in range(shards):
            outputs = [Path(folder, f"{label}-{i}.nc") for label in labels]
            extract_shard(outputs, parts, i, replace(plan.for_extraction, count=shards), *sections)
        for label in labels:
            sites, largest, findings = [], [], []
            for i in range(shards):
                with Shard(f"{folder}/{label}-{i}.nc") as shard:
                    sites.append(_whole(shard, Sites))
                    largest.append(_whole(shard, Largest))
                    years, origin = np.array(shard.axes.years), shard.origin
                    findings += origin.findings
            notes = " ".join(origin.notes)
            found[label] = Extracted(
                Sites.joined(sites), Largest.joined(largest), years, origin.formats, notes, findings
            )
    return found


def _whole(shard, kind):
    record = shard.read(kind, slice(0, shard.size))
    return kind(**{name: getattr(record, name) for name in kind.declared()})


def choices(message):
    """The lists of arguments with which a refusal ends, as a shell would split them."""
    found = [shlex.split(line[line.index("--set ") :]) for line in str(message).splitlines() if "--set " in line]
    assert found and "--set " in str(message).strip().splitlines()[-1], message
    return found


def pasted(arguments):
    """The options of `extracted` that these arguments give."""
    assert set(arguments[::2]) == {"--set"}
    config = load_config(None, arguments[1::2])
    return config.input.model_dump(exclude_defaults=True) | {
        "extract": config.extract.model_dump(exclude_defaults=True)
    }


def refusal(*paths, **options):
    """Why the input is refused, or else why its first bad site is."""
    try:
        problems = [problem for own in by_duration(*paths, **options).values() for problem in own.problem if problem]
    except InputError as error:
        return str(error)
    assert problems, "it was read"
    return problems[0]
