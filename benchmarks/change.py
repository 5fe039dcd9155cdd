"""The change between two periods: `change.py simulated`, or `speed [FOLDER]`."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from grid import run, simulate_large
from worlds import WORLDS, simulate

import rlargest
from rlargest.stats.regional.index_flood import index_flood

YEARS, CENTURY = 30, np.array([100.0])
MEASURED = """
import atexit, resource, rlargest.cli
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
rlargest.cli.main()
"""
# Each takes a site's amounts, its longitude and its median annual maximum, and gives the amounts after the change.
CHANGES: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]] = {
    "none": lambda x, lon, median: x,
    "20% everywhere": lambda x, lon, median: 1.2 * x,
    "20% in half": lambda x, lon, median: np.where(lon > 127.75, 1.2, 1) * x,
    "a heavier tail": lambda x, lon, median: median * (x / median) ** 1.15,
}


def trial(name: str, seed: int, sites: int, grid: bool) -> list[list[float]]:
    """For each change: both methods' mean square errors, coverage, half-width, and what was reported as a change."""
    own, rows = simulate(WORLDS[name], seed, sites, 2 * YEARS, grid), []
    before, median, one_region = own.x[:, :YEARS], own.truth / 2.3, np.full(sites, "")
    for change in CHANGES.values():
        after = change(own.x[:, YEARS:], own.lon[:, None, None], median[:, None, None])
        truth = change(own.truth, own.lon, median) / own.truth
        found = rlargest.design_change(before, after, own.lat, own.lon, [100]).squeeze("period")
        old, new = (index_flood(x[:, :, 0], own.lat, own.lon, one_region, CENTURY)[:, 0] for x in (before, after))
        errors = [np.mean(np.log(factor / truth) ** 2) for factor in (found.factor.values, new / old)]
        covered, width = (found.low <= truth) & (truth <= found.high), (found.high - found.low) / found.factor / 2
        rows.append(
            [*errors, *map(float, (covered.mean(), width.mean(), found.region_p < 0.05, (found.q < 0.05).any()))]
        )
    return rows


def simulated() -> None:
    print("At 100 years: error over index flood's, coverage, half-width; runs with a change in the region, at a site")
    for label, sites, grid, runs in (
        ("60 sites", 60, False, 100),
        ("A grid of 900", 900, True, 15),
        ("8 sites", 8, False, 100),
    ):
        found = np.array(
            [
                [trial(name, seed, sites, grid) for seed in range(runs * i, runs * (i + 1))]
                for i, name in enumerate(WORLDS)
            ]
        ).mean(axis=1)
        print(f"{label}, {runs} runs in each world; with sites alike the half-width is {found[0, :3, 3].max():.1%}")
        for change, own in zip(CHANGES, found.swapaxes(0, 1), strict=True):
            ratio, (covered, width, region, any_site) = np.sqrt(own[:, 0] / own[:, 1]), own[:, 2:].T
            print(
                f"  {change:<15} {ratio.mean():.2f} (worst {ratio.max():.2f}), {covered.mean():.1%} (worst "
                f"{covered.min():.1%}), ± {width.mean():.0%}; {region.mean():.1%} (most {region.max():.0%}), "
                f"{any_site.mean():.1%}",
                flush=True,
            )


def speed(folder: str = "") -> None:
    with tempfile.TemporaryDirectory(dir=folder or None) as scratch:
        grid = simulate_large(Path(scratch, "grid.nc"), (316, 317), range(2 * YEARS))
        for name, first in (("before", 1971), ("after", 1971 + YEARS)):
            one_run = run(grid, Path(scratch, name), f"--set=extract.years=[{first}, {first + YEARS - 1}]")
        start = time.perf_counter()
        command = [sys.executable, "-c", MEASURED, "compare", "before", "after", "--out", "change"]
        memory = int(subprocess.check_output(command, cwd=scratch).split()[-1]) // 1000
        seconds = time.perf_counter() - start
    print(f"100,172 cells: comparing takes {seconds:.0f} s, {seconds / one_run:.2f} of one run, in {memory} MB")


if __name__ == "__main__":
    {"simulated": simulated, "speed": speed}[sys.argv[1]](*sys.argv[2:])
