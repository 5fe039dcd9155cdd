"""The whole default run on simulated grids of 50 years (float32, zlib level 1, one chunk a day), on two cores.

python benchmarks/grid.py speed [FOLDER]    40,000 cells, against one bare read of the file
python benchmarks/grid.py scale [FOLDER]    10,000 and 100,000 cells: time, memory, jobs and a dry run
python benchmarks/grid.py layouts [FOLDER]  100,000 cells and 10 years, stored in other ways: memory
python benchmarks/grid.py million [FOLDER]  1,000,000 cells and 20 years: 12 GB of input, and 45 GB while it runs
python benchmarks/grid.py durations [FOLDER]  the same grid with three durations: memory

The grids take about 5 GB in FOLDER, where they are kept for the next time, and the results as much again.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import h5py
import netCDF4
import numpy as np
from baseline import machine, seconds
from isal import isal_zlib

ROUNDS = 3


def simulate(
    path: Path, shape: tuple[int, int], years: range = range(50), chunk: tuple[int, ...] = (), shuffle: bool = True
) -> Path:
    """A third of the days are wet, with gamma amounts that keep all their digits."""
    if not path.exists():
        chunk = chunk or (1, *shape)
        _define(unfinished := path.with_suffix(".part"), shape, years, chunk, shuffle)
        with netCDF4.Dataset(unfinished, "a") as dataset:
            rng, days = np.random.default_rng(years.start), max(chunk[0], 365)
            for start in range(0, 365 * len(years), days):
                for row in range(0, shape[0], chunk[1]):
                    dataset["pr"][start : start + days, row : row + chunk[1]] = _rain(rng, (days, chunk[1], shape[1]))
        unfinished.rename(path)
    return path


def simulate_large(path: Path, shape: tuple[int, int], years: range) -> Path:
    """The same rain, in minutes and not hours: each day is a random stretch of one long series."""
    if not path.exists():
        _define(unfinished := path.with_suffix(".part"), shape, years, (1, *shape), shuffle=True)
        rng, cells = np.random.default_rng(1), shape[0] * shape[1]
        planes = np.ascontiguousarray(_rain(rng, (50 * cells,)).view(np.uint8).reshape(-1, 4).T)
        with h5py.File(unfinished, "r+") as file:
            for day, start in enumerate(rng.choice(49 * cells, 365 * len(years), replace=False)):
                chunk = isal_zlib.compress(planes[:, start : start + cells].tobytes(), 1)
                file["pr"].id.write_direct_chunk((day, 0, 0), chunk)
        unfinished.rename(path)
    return path


def _define(path: Path, shape: tuple[int, int], years: range, chunk: tuple[int, ...], shuffle: bool) -> None:
    axes = {
        "time": (np.arange(365 * years.start, 365 * years.stop), "days since 1971-01-01"),
        "lat": (min(25, 50 - 0.1 * shape[0]) + 0.1 * np.arange(shape[0]), "degrees_north"),
        "lon": (110 + 0.1 * np.arange(shape[1]), "degrees_east"),
    }
    with netCDF4.Dataset(path, "w") as dataset:
        for name, (values, units) in axes.items():
            dataset.createDimension(name, len(values))
            dataset.createVariable(name, "f8", (name,)).units = units
            dataset[name][:] = values
        dataset["time"].calendar = "noleap"
        rain = dataset.createVariable(
            "pr", "f4", tuple(axes), zlib=True, complevel=1, shuffle=shuffle, chunksizes=chunk
        )
        rain.units = "mm"


def _rain(rng: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
    wet, block = rng.random(shape, dtype=np.float32) < 1 / 3, np.zeros(shape, np.float32)
    block[wet] = 15 * rng.standard_gamma(0.7, np.count_nonzero(wet), dtype=np.float32)
    return block


def bare_read(path: Path) -> None:
    """A month at a time and with no masking, which is the fastest way."""
    with netCDF4.Dataset(path) as dataset:
        dataset.set_auto_mask(False)
        for start in range(0, len(dataset["time"]), 30):
            dataset["pr"][start : start + 30]


def run(source: Path, out: Path, *extra: str, env: dict[str, str] | None = None) -> float:
    """Seconds for `rlargest run` into a new folder."""
    shutil.rmtree(out, ignore_errors=True)
    os.sync()
    command = [sys.executable, "-m", "rlargest", "run", str(source), "--out", str(out), "--cores", "2", *extra]
    start = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, env=os.environ | (env or {}))
    return time.perf_counter() - start


def show_steps(out: Path) -> None:
    """Each rule's jobs, share of all jobs' time, and largest memory."""
    times, memory = defaultdict(list), defaultdict(list)
    for log in sorted((out / "work/logs").rglob("*.log"), key=lambda path: path.stat().st_mtime):
        if last_line := re.search(r"Finished in ([\d.]+) s, with at most (\d+) MB", log.read_text()):
            rule = log.relative_to(out / "work/logs").parts[0].removesuffix(".log")
            times[rule].append(float(last_line[1]))
            memory[rule].append(int(last_line[2]))
    total = sum(map(sum, times.values()))
    for rule, jobs in times.items():
        print(f"  {rule:16} {len(jobs):2} jobs {sum(jobs):5.1f} s {sum(jobs) / total:4.0%} {max(memory[rule]):5} MB")
    show_disk(out, "on disk:")


def show_disk(out: Path, label: str) -> None:
    sizes = [sum(path.stat().st_size for path in folder.rglob("*") if path.is_file()) for folder in (out, out / "work")]
    print(f"  {label} {(sizes[0] - sizes[1]) / 1e6:.0f} MB of results, {sizes[1] / 1e6:.0f} MB in work/")


def speed(folder: Path) -> None:
    """The shuffle filter is netCDF4's default. Without it this file reads faster, which makes the ratio harder."""
    for name, shuffle in (("40000", True), ("40000_unshuffled", False)):
        grid, out = simulate(folder / f"{name}.nc", (200, 200), shuffle=shuffle), folder / "out"
        # In turns, so that both meet the same spells of a shared machine. A machine's first run compiles.
        rounds = [(seconds(partial(bare_read, grid), 1), run(grid, out)) for _ in range(ROUNDS)]
        bare, took = map(min, zip(*rounds, strict=True))
        print(f"{name}: a bare read takes {bare:.1f} s")
        print(f"  the run: {took:.1f} s, {took / bare:.2f} times the read (target 2 at most)")
        print("  each round:", ", ".join(f"{ours:.1f} s against {read:.1f} s" for read, ours in rounds))
        show_steps(out)


def scale(folder: Path) -> None:
    small, large, out = (
        simulate(folder / "10000.nc", (100, 100)),
        simulate(folder / "100000.nc", (250, 400)),
        folder / "out",
    )
    run(small, out)  # Compile.
    took = []
    for grid in (small, large):
        dry = run(grid, out, "--", "--dry-run")
        took.append(run(grid, out))
        print(f"{grid.stem} cells: {took[-1]:.1f} s; a dry run {dry:.1f} s")
        show_steps(out)
    print(f"Ten times the cells take {took[1] / took[0]:.1f} times as long (target 12 at most)")


def million(folder: Path) -> None:
    grid, out = simulate_large(folder / "1000000.nc", (1000, 1000), range(20)), folder / "out"
    print(f"The run takes {run(grid, out):.0f} s, and the index {(out / 'index.html').stat().st_size / 1e6:.2f} MB")
    show_steps(out)


def durations(folder: Path) -> None:
    """A whole default run would need 150 GB of disk. Only reading holds all ranks of all cells; pooling uses five."""
    grid, out = simulate_large(folder / "1000000.nc", (1000, 1000), range(20)), folder / "out"
    three = ("--set", "extract.durations=[1d, 2d, 3d]")
    print(f"Reading alone: {run(grid, out, *three, '--', '--until', 'read_input'):.0f} s")
    show_steps(out)
    small = ("--set", "extract.r_max=5")
    print(f"The whole run, with R = 5: {run(grid, out, *three, *small):.0f} s")
    show_steps(out)


def layouts(folder: Path) -> None:
    (folder / "yearly").mkdir(exist_ok=True)
    for year in range(10):
        simulate(folder / "yearly" / f"{year}.nc", (250, 400), range(year, year + 1))
    by_year = simulate(folder / "by_year.nc", (250, 400), range(10), (365, 250, 400))
    by_cell = simulate(folder / "by_cell.nc", (250, 400), range(10), (3650, 1, 1))
    for source in (folder / "yearly", by_year, by_cell):
        print(f"{source.stem}: {run(source, folder / 'out', '--set', 'extract.min_years=10'):.1f} s")
        show_steps(folder / "out")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        kept = Path(sys.argv[2] if len(sys.argv) > 2 else scratch)
        kept.mkdir(parents=True, exist_ok=True)
        parts = {"speed": speed, "scale": scale, "layouts": layouts, "million": million, "durations": durations}
        parts[sys.argv[1] if len(sys.argv) > 1 else "speed"](kept)
