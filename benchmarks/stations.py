"""The cost of many stations. One core; 2 GB of disk. Name some of these parts, or none for all.

extraction  the 62-column KMA layout, against pandas.read_csv
scale       200 stations against 2,000: as a wide table, as a long table, and as a file each
pages       the stations' pages
"""

import datetime
import subprocess
import sys
import tempfile
from contextlib import chdir
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from baseline import baseline_seconds, machine, seconds
from extracting import apart, extract

import rlargest
from rlargest.example import daily_rain
from rlargest.reports.filenames import page_stems
from rlargest.reports.pages import site_pages
from rlargest.store.opening import Results

NEEDED = ["지점", "일시", "일강수량(mm)"]
HEADER = ["지점", "지점명", "일시", *(f"요소{j}" for j in range(3, 62))]
HEADER[8], HEADER[13], HEADER[60] = "강수 계속시간(hr)", "일강수량(mm)", "기사"


def simulate(folder: Path, stations: int) -> list[Path]:
    """A file per station and decade, as the portal gives them, with rows about as long as real ones."""
    rng = np.random.default_rng(1)
    start = datetime.date(1971, 1, 1)
    days = [start + datetime.timedelta(i) for i in range((datetime.date(2021, 1, 1) - start).days)]
    year, day_of_year = np.array([(day.year - 1971, day.timetuple().tm_yday - 1) for day in days]).T
    filler = [[f"{v:.1f}" if v > 25 else "" for v in rng.uniform(0, 100, 56)] for _ in days]
    before, after = ([",".join(row[part]) for row in filler] for part in (slice(10), slice(10, 56)))
    for site in range(100, 100 + stations):
        rain = np.round(daily_rain(50, rng)[year, day_of_year], 1).tolist()
        rows = np.array(
            [
                f"{site},모의,{d},{a},{mm or ''},{b},{'{비}0910-1015.' if mm else ''},"
                for d, a, mm, b in zip(days, before, rain, after, strict=True)
            ],
            dtype=object,
        )
        for decade in range(5):
            text = "\r\n".join([",".join(HEADER), *rows[year // 10 == decade], ""])
            (folder / f"OBS_ASOS_DD_{site}_{decade}.csv").write_bytes(text.encode("cp949"))
    return sorted(folder.glob("*.csv"))


def read_with_pandas(files: list[Path]) -> None:
    for file in files:
        pd.read_csv(file, encoding="cp949", usecols=NEEDED)


def extraction() -> None:
    files, took = simulate(Path.cwd(), 500), []
    extract(files[:5])  # Compile.
    for some in (files[:250], files):
        theirs, ours = (seconds(partial(work, some), 2) for work in (read_with_pandas, extract))
        size = sum(file.stat().st_size for file in some) / 1e6
        print(
            f"{len(some) // 5} stations, {size:.0f} MB: {ours:.2f} s, pandas {theirs:.2f} s, "
            f"ratio {ours / theirs:.2f} (target 1 at most)"
        )
        took.append(ours)
    print(f"Ten times the stations take {took[1] / took[0]:.1f} times as long")


def write_three_forms(folder: Path, stations: int) -> dict[str, list[Path]]:
    """The same 30 years of days in each form. With no unit stated, the values are judged too."""
    rng, days = np.random.default_rng(1), pd.date_range("1991-01-01", "2020-12-31")
    dates, ids = days.strftime("%Y-%m-%d").tolist(), [str(10000 + i) for i in range(stations)]
    texts = np.array([f"{tenths / 10:g}" for tenths in range(20_000)], dtype=object)
    at = (days.year.to_numpy() - 1991, days.day_of_year.to_numpy() - 1)
    rain = [texts[np.rint(10 * daily_rain(30, rng)[at]).astype(int)].tolist() for _ in ids]
    folder.mkdir()
    wide, long, each = folder / "wide.csv", folder / "long.csv", [folder / f"{site}.csv" for site in ids]
    wide.write_text("\n".join(map(",".join, [["date", *ids], *zip(dates, *rain, strict=True), []])))
    with long.open("w") as joined:
        joined.write(header := "station,date,rain\n")
        for site, file, values in zip(ids, each, rain, strict=True):
            rows = "".join([f"{site},{date},{mm}\n" for date, mm in zip(dates, values, strict=True)])
            file.write_text(header + rows)
            joined.write(rows)
    return {"A wide table": [wide], "A long table": [long], "A file each": each}


def scale() -> None:
    """In CPU time. The short runs are the less certain, so the median of three counts."""
    few, many = (write_three_forms(Path(str(stations)), stations) for stations in (200, 2000))
    first = few["A file each"][0]
    for form in few:
        short = np.median([apart(extract, few[form], first)[0] for _ in range(3)])
        long, peak = apart(extract, many[form], first)
        print(
            f"{form}: 200 stations {short:.2f} s, 2,000 stations {long:.1f} s, ratio {long / short:.1f} (target 12 at "
            f"most); peak {peak:.0f} MB (target under 1,000)"
        )


def write_pages() -> None:
    with Results(Path("results.nc")) as stored:
        for name, page in site_pages(stored, page_stems(stored, "stations"), 0, 1):
            Path(name).write_text(page, encoding="utf-8")


def pages() -> None:
    """500 stations of 50 years, most of which select R = 20 and so have the most plots."""
    x = np.round(rlargest.sample_rgev(50, 20, 120, 40, -0.1, sites=500, seed=1), 1)
    index = pd.MultiIndex.from_product([range(500), range(1971, 2021)], names=["site", "year"])
    pd.DataFrame(x.reshape(-1, 20), index, [f"X{r}" for r in range(1, 21)]).to_csv("largest.csv")
    subprocess.run(
        [sys.executable, "-m", "rlargest", "run", "largest.csv", "--out", "out"], check=True, capture_output=True
    )
    with chdir("out"):
        ours, baseline = seconds(write_pages, 2) / 500, baseline_seconds(x)
        size = sum(path.stat().st_size for folder in ("reports", "assets") for path in Path(folder).iterdir())
    print(f"A page: {ours * 1e3:.1f} ms, {ours / baseline:.2f} times the baseline's 20 fits (target under 1)")
    print(f"500 pages with their scripts: {size / 1e6:.1f} MB (target under 100)")


if __name__ == "__main__":
    print(machine())
    parts = {"extraction": extraction, "scale": scale, "pages": pages}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            parts[part]()
