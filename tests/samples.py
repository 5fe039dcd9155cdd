"""Made-up rainfall in many formats, and ways to put it through rlargest."""

import io
import os
import re
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from rlargest import cli

COMMAND = [sys.executable, "-m", "rlargest"]
DATA = Path(os.environ.get("RLARGEST_DATA") or Path(__file__).parents[2] / "shared" / "data").absolute()


def rain(first="2001-01-01", last="2003-12-31", seed=1):
    """Daily millimetres, in tenths, with a third of the days wet."""
    days, rng = pd.date_range(first, last), np.random.default_rng(seed)
    return pd.Series(np.round(rng.gamma(0.7, 18, len(days)) * (rng.random(len(days)) < 0.33), 1), days)


def table(series, header="date,rain (mm)", row="{day:%Y-%m-%d},{mm}"):
    days = series.index.to_pydatetime() if isinstance(series.index, pd.DatetimeIndex) else series.index
    return "\n".join([header, *(row.format(day=day, mm=mm) for day, mm in zip(days, series, strict=True))]) + "\n"


def network(path, names=("101", "102", "103"), years=25, seed=0):
    """A wide table."""
    frame = pd.DataFrame({name: rain("1991-01-01", f"{1990 + years}-12-31", seed + i) for i, name in enumerate(names)})
    frame.to_csv(path, index_label="date")
    return path


def grid(values, time, lat=None, lon=None, name="pr", **attrs):
    """A dataset over (time, lat, lon)."""
    values = np.asarray(values, dtype=np.float32).reshape(len(time), *(np.shape(values)[1:] or (1, 1)))
    lat = 35 + np.arange(values.shape[1]) / 2 if lat is None else lat
    lon = 127 + np.arange(values.shape[2]) / 2 if lon is None else lon
    coords = {
        "time": time,
        "lat": ("lat", lat, {"units": "degrees_north"}),
        "lon": ("lon", lon, {"units": "degrees_east"}),
    }
    return xr.Dataset({name: (("time", "lat", "lon"), values, {"units": "mm"} | attrs)}, coords)


def rainy_grid(rows, columns, years=3, **options):
    series = [rain("1991-01-01", f"{1990 + years}-12-31", seed) for seed in range(rows * columns)]
    return grid(np.transpose(series).reshape(-1, rows, columns), series[0].index, **options)


def run(*arguments, expect=0, cwd="."):
    """Run the command in this process, whose fork server stays warm from test to test. Return all that it printed."""
    printed, code = io.StringIO(), 0
    with chdir(cwd), redirect_stdout(printed), redirect_stderr(printed):
        try:
            cli.main(list(map(str, arguments)))
        except SystemExit as ended:
            code = ended.code or 0
    if isinstance(code, str):
        print(code, file=printed)
        code = 1
    assert code in np.atleast_1d(expect) and "Traceback" not in printed.getvalue(), printed.getvalue()
    return without_progress(printed.getvalue())


def without_progress(printed):
    return "".join(line for line in printed.splitlines(keepends=True) if not re.search(r"\d of \w+ \w+ done$", line))


def rlargest(*arguments, expect=0, command=COMMAND, env=None, **options):
    """Run the command in a process of its own, and return all that it printed."""
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, encoding="utf-8", env=os.environ | (env or {}), **options
    )
    output = done.stdout + done.stderr
    assert done.returncode == expect, output
    assert "Traceback" not in output, output
    return without_progress(output)


def snakemake(*arguments, **options):
    return rlargest(*arguments, command=[sys.executable, "-m", "snakemake"], **options)


def read_csv(path):
    return pd.read_csv(path, dtype={"site": str}, encoding="utf-8-sig")


def assert_same_results(one, other):
    with xr.open_dataset(one / "results.nc") as a, xr.open_dataset(other / "results.nc") as b:
        xr.testing.assert_equal(a, b)
    assert (one / "summary.csv").read_bytes() == (other / "summary.csv").read_bytes()
    assert visible_files(one) == visible_files(other)


def visible_files(folder):
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(path) for path in paths if path.parts[0] not in ("work", ".snakemake", ".rlargest")}


def contents(folder):
    """Every file that a user sees."""
    return {name: (folder / name).read_bytes() for name in visible_files(folder)}
