"""KMA's 69 stations from file to pages and maps, against the first release, on two quiet cores. It needs git."""

import compileall
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from baseline import machine
from grid import run, show_steps
from networks import FILES, data_folder

RELEASE, ROUNDS = "fc902f1", 3
ROOT = Path(__file__).parents[1]


def main(scratch: Path) -> None:
    archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], check=True, capture_output=True).stdout
    subprocess.run(["tar", "-xC", scratch], input=archive, check=True)
    values, stations = (data_folder() / name for name in FILES["KMA"][:2])
    out, listed = scratch / "out", ("--set", f"input.stations={stations}")
    took: dict[Path, list[float]] = {scratch / "src": [], ROOT / "src": []}
    for source in took:
        compileall.compile_dir(source, quiet=1)
    for _ in range(ROUNDS):  # The first may compile the solver.
        for source, times in took.items():
            times.append(run(values, out, *listed, env={"PYTHONPATH": str(source)}))
    theirs, ours = map(min, took.values())
    print(f"The release takes {theirs:.1f} s, and this {ours:.1f} s: {ours / theirs:.2f} times (target 0.5 at most)")
    show_steps(out)
    start = time.perf_counter()
    command = [sys.executable, "-m", "rlargest", "run", values, "--out", out, *listed]
    subprocess.run(command, check=True, capture_output=True)
    print(f"A rerun with nothing to do takes {time.perf_counter() - start:.2f} s (target under 2)")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
