"""Station files through the first two rules, as a run of default settings takes them."""

from pathlib import Path

from rlargest.settings.checking import checked
from rlargest.settings.sections import Config
from rlargest.steps import extract_largest, read_input
from rlargest.steps.plan import make_plan


def extract(files: list[Path]) -> None:
    """The plan and every job of the first two rules, one after another."""
    config = checked(Config, input={"paths": list(map(str, files))})
    plan = make_plan(config)
    parts = [f"part{i}.nc" for i in range(len(plan.parts))]
    for name, part in zip(parts, plan.parts, strict=True):
        read_input.run(Path(name), part=part, options=config.input, settings=config.extract)
    for shard in range(plan.shards):
        extract_largest.run(
            Path(f"{shard}.nc"),
            others=[f"{shard}-{own.label}.nc" for own in plan.timing.durations[1:]],
            timing=plan.timing,
            parts=parts,
            shard=shard,
            shards=plan.shards,
            grid=None,
            options=config.input,
            settings=config.extract,
            notes=plan.notes,
        )
