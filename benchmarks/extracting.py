"""Station files through the first two rules, as a run of default settings takes them, and their cost."""

import re
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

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


def measure(work: Callable[[list[Path]], None], files: list[Path], first: Path) -> tuple[float, float]:
    """CPU seconds, after a first call that imports and compiles, and the peak memory in MB (on Linux)."""
    work([first])
    start = time.process_time()
    work(files)
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return time.process_time() - start, int(peak[0]) / 1e3


def apart(*arguments: Any) -> tuple[float, float]:
    """In a process of its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments).result()
