"""Eight durations from KMA's hourly layout against pandas.read_csv, in CPU time. One core; 6 GB of disk."""

import sys
import tempfile
from contextlib import ExitStack, chdir
from pathlib import Path

import numpy as np
from baseline import machine
from extracting import apart, extract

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


def join_by_station(files: list[Path], joined: Path) -> None:
    with joined.open("wb") as stream:
        for file in files:
            stream.write(file.read_bytes() if file == files[0] else file.read_bytes().partition(b"\n")[2])


def join_by_time(files: list[Path], joined: Path) -> None:
    with ExitStack() as opened, joined.open("wb") as stream:
        by_hour = zip(*(opened.enter_context(file.open("rb")) for file in files), strict=True)
        stream.write(next(by_hour)[0])
        stream.writelines(map(b"".join, by_hour))


def extraction(stations: int) -> None:
    files = simulate(stations)
    (theirs, _), (ours, peak) = (apart(work, files, files[0]) for work in (read_with_pandas, extract))
    print(
        f"{stations} stations, {sum(file.stat().st_size for file in files) / 1e6:.0f} MB: {ours:.1f} s, pandas "
        f"{theirs:.1f} s, ratio {ours / theirs:.2f} (target 2 at most); peak {peak:.0f} MB (target under 1,000)"
    )
    for order, join in (("station", join_by_station), ("time", join_by_time)):
        join(files, joined := Path("OBS_ASOS_TIM.csv"))
        ours, peak = apart(extract, [joined], files[0])
        print(f"In one file, by {order}: {ours:.1f} s, ratio {ours / theirs:.2f}; peak {peak:.0f} MB (same target)")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        extraction(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
