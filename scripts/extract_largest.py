"""The r largest values of each year."""

from pathlib import Path

from rlargest.pipeline.extracting import extract_shard
from rlargest.pipeline.job import run_script
from rlargest.pipeline.parts import Shards
from rlargest.settings.input import Input
from rlargest.settings.sections import Extract


def main(outputs: list[Path], parts: list[str], shard: str, plan: Shards, options: Input, settings: Extract) -> None:
    """Write one shard's file for each duration."""
    extract_shard(outputs, parts, int(shard), plan, options, settings)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
