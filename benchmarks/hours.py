"""Eight durations from KMA's hourly layout against pandas.read_csv, in CPU time. One core; 6 GB of disk."""

import re
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
from baseline import machine
from extracting import extract

NEEDED = ["지점", "일시", "강수량(mm)", "강수량 QC플래그"]
HEADER = ["지점", "지점명", "일시", "기온(°C)", "기온 QC플래그", *NEEDED[2:], *(f"요소{j}" for j in range(7, 38))]


def simulate(stations: int) -> list[Path]:
    """A file of 30 years per station, with rows about as long as real ones."""
    rng = np.random.default_rng(1)
    ends = np.arange("1991-01-01T01:00", "2021-01-01T01:00", 60, dtype="M8[m]").astype(str)
    filler = [",".join(f"{v:.1f}" if v > 60 else "" for v in rng.uniform(0, 100, 31)) for _ in range(997)]
    rows = [f"@,모의,{end.replace('T', ' ')},12.5,,,9,{filler[i % 997]}".encode("cp949") for i, end in enumerate(ends)]
    for site in range(100, 100 + stations):
        own = [",".join(HEADER).encode("cp949"), *rows, b""]
        for i in np.flatnonzero(np.repeat(rng.random(len(rows) // 6) < 0.08, 6)):
            own[i + 1] = rows[i].replace(b",,,9,", b",,%.1f,," % rng.gamma(0.5, 4), 1)
        Path(f"OBS_ASOS_TIM_{site}.csv").write_bytes(b"\r\n".join(own).replace(b"@", b"%d" % site))
    return sorted(Path.cwd().glob("*.csv"))


def read_with_pandas(files: list[Path]) -> None:
    import pandas as pd  # Here, so that it takes no memory in the other process.

    for file in files:
        pd.read_csv(file, encoding="cp949", usecols=NEEDED)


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


def extraction(stations: int) -> None:
    files = simulate(stations)
    (theirs, _), (ours, peak) = (apart(work, files, files[0]) for work in (read_with_pandas, extract))
    print(
        f"{stations} stations, {sum(file.stat().st_size for file in files) / 1e6:.0f} MB: {ours:.1f} s, pandas "
        f"{theirs:.1f} s, ratio {ours / theirs:.2f} (target 2 at most); peak {peak:.0f} MB (target under 1,000)"
    )
    with Path("OBS_ASOS_TIM.csv").open("wb") as joined:
        for file in files:
            joined.write(file.read_bytes() if file == files[0] else file.read_bytes().partition(b"\n")[2])
    ours, peak = apart(extract, [Path("OBS_ASOS_TIM.csv")], files[0])
    print(f"The same in one file: {ours:.1f} s, ratio {ours / theirs:.2f}; peak {peak:.0f} MB")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        extraction(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
