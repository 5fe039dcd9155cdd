"""Station files through the first two rules, as a run of default settings takes them."""

from pathlib import Path

from rlargest.pipeline.extracting import extract_shard
from rlargest.pipeline.plan import make_plan
from rlargest.pipeline.reading import read_part
from rlargest.settings.checking import checked
from rlargest.settings.sections import Config


def extract(files: list[Path]) -> None:
    """The plan and every job of the first two rules, one after another."""
    config = checked(Config, input={"paths": list(map(str, files))})
    plan = make_plan(config)
    parts = [f"part{i}.nc" for i in range(len(plan.parts))]
    for name, part in zip(parts, plan.parts, strict=True):
        read_part(Path(name), part, config.input, config.extract)
    for shard in range(plan.shards):
        outputs = [Path(f"{shard}-{duration.label}.nc") for duration in plan.timing.durations]
        extract_shard(outputs, parts, shard, plan.for_extraction, config.input, config.extract)
