"""Compiling the solver while a large input is being read. Otherwise every shard's first job would compile it."""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from rlargest.steps.plan import PART_VALUES
from rlargest.steps.shares import Plan

PROGRAM = """
import rlargest
x = rlargest.sample_rgev(20, 2, seed=1)
rlargest.check_trend(x), rlargest.fit(x)
"""


@contextmanager
def compiling_meanwhile(plan: Plan) -> Iterator[None]:
    """A small input is read long before the compiler is done, so it gains nothing."""
    if sum(part.size for part in plan.parts) < PART_VALUES:
        yield
        return
    with subprocess.Popen([sys.executable, "-c", PROGRAM], stderr=subprocess.DEVNULL) as compiler:
        try:
            yield
        finally:
            compiler.kill()
