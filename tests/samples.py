"""Made-up rainfall in many formats, and ways to put it through rlargest."""

import os
import subprocess
import sys
import tempfile
from contextlib import chdir, closing

import numpy as np
import pandas as pd
import xarray as xr

from rlargest.config.checking import checked
from rlargest.config.sections import Config
from rlargest.pipeline.extraction import extract_largest, read_input
from rlargest.pipeline.plan import make_plan
from rlargest.pipeline.shards import Shard

COMMAND = [sys.executable, "-m", "rlargest"]


def rain(first="2001-01-01", last="2003-12-31", seed=1):
    """Daily millimetres, in tenths, with a third of the days wet."""
    days, rng = pd.date_range(first, last), np.random.default_rng(seed)
    return pd.Series(np.round(rng.gamma(0.7, 18, len(days)) * (rng.random(len(days)) < 0.33), 1), days)


def table(series, header="date,rain (mm)", row="{day:%Y-%m-%d},{mm}"):
    return "\n".join([header, *(row.format(day=day, mm=mm) for day, mm in series.items())]) + "\n"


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


def extracted(*paths, extract=None, **options):
    """Run the first two steps in this process. Returns every site's arrays, with the years, formats and notes."""
    settings = {"input": {"paths": list(map(str, paths)), **options}, "extract": {"min_years": 1} | (extract or {})}
    config = checked(Config, **settings)
    plan = make_plan(config)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        parts = [f"{i}.nc" for i in range(len(plan.parts))]
        for name, part in zip(parts, plan.parts, strict=True):
            read_input(name, part, config.input, config.extract)
        extract_largest("largest.nc", parts, 0, 1, plan.grid, config.input, config.extract)
        with closing(Shard("largest.nc")) as shard:
            ((sites, _, _),) = shard.batches(size=10**6)
            return sites | shard.about | {"years": shard.years, "notes": " ".join(plan.notes + shard.about["notes"])}


def rlargest(*arguments, expect=0, command=COMMAND, env=None, **options):
    """Run the command, and return all that it printed."""
    done = subprocess.run(
        [*command, *map(str, arguments)], capture_output=True, encoding="utf-8", env=os.environ | (env or {}), **options
    )
    output = done.stdout + done.stderr
    assert done.returncode == expect, output
    assert "Traceback" not in output, output
    return output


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
