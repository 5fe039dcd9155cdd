"""Whole runs against the last release, on two quiet cores. It needs git.

python benchmarks/runs.py [FOLDER [COMMIT]]

FOLDER keeps the simulated grid, of 1.5 GB, for the next time. COMMIT takes the place of the release.
"""

import compileall
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import durations
from baseline import machine
from grid import ROUNDS, run, show_disk, show_steps, simulate
from networks import FILES, data_folder
from release import RELEASE, ROOT, unpack


def compare(title: str, scratch: Path, source: Path, *extra: str, rounds: int = ROUNDS) -> None:
    """The best of a few rounds, taken in turns. The first may compile the solver."""
    codes = {scratch / "theirs": scratch / "src", scratch / "ours": ROOT / "src"}
    took: dict[Path, list[float]] = {out: [] for out in codes}
    for _ in range(rounds):
        for out, code in codes.items():
            took[out].append(run(source, out, *extra, env={"PYTHONPATH": str(code)}))
    theirs, ours = map(min, took.values())
    print(f"{title}: the release takes {theirs:.1f} s, and this {ours:.1f} s: {ours / theirs:.2f} times")
    print("  each round:", ", ".join(f"{new / old:.2f}" for old, new in zip(*took.values(), strict=True)))
    show_steps(scratch / "ours")
    show_disk(scratch / "theirs", "the release leaves")
    start = time.perf_counter()
    command = [sys.executable, "-m", "rlargest", "run", source, "--out", scratch / "ours", *extra]
    subprocess.run(command, check=True, capture_output=True, env=os.environ | {"PYTHONPATH": str(ROOT / "src")})
    print(f"  a rerun with nothing to do takes {time.perf_counter() - start:.1f} s", flush=True)


def main(scratch: Path, kept: Path) -> None:
    for code in (unpack(sys.argv[2] if len(sys.argv) > 2 else RELEASE, scratch), ROOT / "src"):
        compileall.compile_dir(code, quiet=1)
    values, stations = (data_folder() / name for name in FILES["KMA"][:2])
    # A slow spell of the machine can outlast several of these short runs.
    compare("KMA's 69 stations", scratch, values, "--set", f"input.stations={stations}", rounds=10)
    values, stations = durations.files()
    compare("615 gauges, eight durations", scratch, values, "--set", f"input.stations={stations}")
    compare("40,000 cells", scratch, simulate(kept / "40000.nc", (200, 200)))


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder), Path(sys.argv[1] if len(sys.argv) > 1 else folder))
