"""The memory and time that a cluster job asks for, from the size of the run and the costs in docs/performance.md."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rlargest.pipeline.parts import Plan
from rlargest.settings.sections import Config, Select

Resources = dict[str, Callable[..., int]]


@dataclass(frozen=True)
class Cost:
    """Of a rule's largest job, beyond start-up."""

    megabytes: float = 0
    seconds: float = 0

    @property
    def resources(self) -> Resources:
        """With room for start-up, compilation and slower nodes. Each retry doubles both."""
        return {
            "mem_mb": lambda wildcards, attempt: math.ceil((1000 + self.megabytes) * 2 ** (attempt - 1)),
            "runtime": lambda wildcards, attempt: math.ceil((10 + 5 * self.seconds / 60) * 2 ** (attempt - 1)),
        }


def cost_of(rule: str, config: Config, plan: Plan) -> Cost:
    """`config` has no `auto` left in it."""
    in_shard = plan.sites / plan.shards
    row = plan.grid.shape[1] * 0.1 if plan.grid else 0  # A batch holds at least one whole row.
    match rule:
        case "read_input":
            return _reading(plan)
        case "extract_largest":
            return Cost(row if plan.grid else in_shard * 0.3, in_shard * len(plan.timing.durations) * 2e-3)
        case "select_r":
            return Cost(0, in_shard * _selecting(config.select))
        case "compare_families":
            return Cost(0, in_shard * 2e-3 * len(config.model.compared))
        case "assess_r":
            select = config.select.model_copy(update={"stability": False, "bootstrap": 100})
            halves = 10 * min(plan.sites, 2000) * _selecting(select)
            return Cost(plan.sites * 3e-4, len(plan.timing.durations) * (plan.sites * 1e-4 + halves))
        case "estimate_levels":
            profile = 0.05 if config.levels.interval == "profile" else 0
            return Cost(0, in_shard * (2e-4 * (1 + int(config.levels.resamples)) + profile))
        case "write_reports":
            return Cost(0, 0 if plan.grid else in_shard * 0.05)
        case "pool_sites":
            return Cost(plan.sites * 5e-4, plan.sites * len(plan.timing.durations) * 2e-4)
        case "join_durations" | "collect_results" | "write_tables" | "write_idf_tables" | "draw_maps" | "write_index":
            return Cost(row + plan.sites * 3e-4, plan.sites * 3e-4)
    return Cost(0, in_shard * 5e-4)


def _reading(plan: Plan) -> Cost:
    size = max(part.size for part in plan.parts)
    if not plan.grid:
        return Cost(min(size * 2e-5, 2000 + size * 1e-6), size * 1e-7)  # Large text files are read in slabs.
    steps, rows, columns = plan.grid.stack.chunk  # A chunk is unpacked whole.
    return Cost(rows * columns * (1e-3 + steps * 1.5e-5), size * 5e-8)


def _selecting(select: Select) -> float:
    """Seconds a site."""
    per_test = {"score_pb": 1e-3 * select.bootstrap, "score_mult": 0.05}
    seconds = 5e-4 + sum(per_test.get(test, 0) for test in select.tests)
    if select.stability:
        seconds += 60 * (5e-4 + per_test.get(select.tests[0], 0))
    return seconds
