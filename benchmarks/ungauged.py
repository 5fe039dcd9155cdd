"""Levels between the gauges: `ungauged.py accuracy`, `coverage`, `official`, `canada` or `speed`."""

import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import durations
import numpy as np
import pandas as pd
from grid import run
from networks import data_folder
from release import RELEASE, unpack
from worlds import WORLDS, simulate

import rlargest
from rlargest.commands.networks import Network, read_networks
from rlargest.records.arrays import present
from rlargest.settings.sections import Config
from rlargest.stats.regional.curve import Prior
from rlargest.stats.regional.design import Request, estimate_design
from rlargest.stats.regional.jackknife import summarise_all
from rlargest.stats.validation import draw_splits, judge

FOLDS, PERIODS = 10, [2, 100]
NETWORKS = {  # The values, the station list, and which of its stations are taken.
    "Switzerland": ("networks/swiss_summer_maxima.csv", "networks/swiss_stations.csv", "site == site"),
    "Trentino": ("networks/trentino_largest.csv", "networks/trentino_stations.csv", "site == site"),
    "Florida": ("networks/florida_largest.csv", "networks/florida_stations.csv", "site == site"),
    "British Columbia, 24 h": (
        "durations/canada_annual_maxima.csv",
        "durations/canada_stations.csv",
        "province == 'BC'",
    ),
    "Ontario, 24 h": ("durations/canada_annual_maxima.csv", "durations/canada_stations.csv", "province == 'ON'"),
    "Korea, 24 h": ("durations/korea_annual_maxima.csv", "durations/korea_gauges.csv", "site == site"),
}
# Both the release and this code answer through the public function, in a process of their own.
LEAVING_OUT = """
import pickle, sys, warnings, numpy as np, rlargest
warnings.simplefilter("ignore")
x, places, periods, folds = pickle.load(sys.stdin.buffer)
found, fold_of = np.full((len(x), len(periods)), np.nan), np.arange(len(x)) % folds
for out in (fold_of == fold for fold in range(folds)):
    more, asked = {"elevation": places[~out, 2]} if places.shape[1] > 2 else {}, np.flatnonzero(out)
    while len(asked):
        try:
            found[asked] = rlargest.design_levels(x[~out], *places[~out, :2].T, periods, places[asked], **more).level
            break
        except rlargest.InputError as beyond_reach:
            asked = np.delete(asked, int(str(beyond_reach).split()[2]))
pickle.dump(found, sys.stdout.buffer)
"""


def _read(values: str, stations: str, duration: str | None = None) -> list[Network]:
    given = {"paths": [str(data_folder() / values)], "stations": str(data_folder() / stations), "units": "mm"}
    return read_networks(Config.model_validate({"input": given, "extract": {"durations": duration or "auto"}}), 10_000)


def _left_out(x: np.ndarray, places: np.ndarray, code: Path | None = None) -> np.ndarray:
    env = os.environ | ({"PYTHONPATH": str(code)} if code else {})
    given = pickle.dumps((x, places, PERIODS, FOLDS))
    return pickle.loads(subprocess.check_output([sys.executable, "-c", LEAVING_OUT], input=given, env=env))


def _ratio(ours: np.ndarray, theirs: np.ndarray) -> str:
    """Of root mean squares, with a 95% interval from resampling the gauges."""
    picks = np.random.default_rng(1).integers(len(ours), size=(2000, len(ours)))
    low, high = np.quantile(np.linalg.norm(ours[picks], axis=1) / np.linalg.norm(theirs[picks], axis=1), [0.025, 0.975])
    return f"{np.linalg.norm(ours) / np.linalg.norm(theirs):.3f} ({low:.2f} to {high:.2f})"


def accuracy() -> None:
    print(f"At gauges left out, a tenth at a time: the error of the log level over that of {RELEASE}")
    with tempfile.TemporaryDirectory() as scratch:
        release = unpack(RELEASE, Path(scratch))
        for name, (values, stations, which) in NETWORKS.items():
            (network,) = _read(values, stations, "24h" if name.endswith("24 h") else None)
            listed = pd.read_csv(data_folder() / stations, dtype={"site": str}).query(which).set_index("site")
            taken = np.isin(network.sites.site, listed.index) & (present(network.x).sum(axis=1) >= 5)
            x, places = network.x[taken], listed.loc[network.sites.site[taken], ["lat", "lon", "elevation"]].to_numpy()
            places = np.where(places < -999, np.nan, places)  # A code for an unknown elevation.
            truth = rlargest.design_levels(x, *places[:, :2].T, PERIODS).level.values
            found = [_left_out(x, places[:, :2], release), _left_out(x, places), _left_out(x, places[:, :2])]
            errors = np.log(np.array(found) / truth)
            theirs, high, flat = errors[:, np.isfinite(errors).all(axis=(0, 2))]
            for j, period in enumerate(PERIODS):
                print(
                    f"  {name:<23} {len(theirs):3} gauges, {period:3} years: error {np.std(high[:, j]):.1%}; "
                    f"ratio {_ratio(high[:, j], theirs[:, j])}, without elevation {_ratio(flat[:, j], theirs[:, j])}",
                    flush=True,
                )


def coverage() -> None:
    print("In 60 simulated networks of 50 gauges, how often the 100-year interval holds the truth at ten other places")
    for name, world in WORLDS.items():
        covered, widths = [], []
        for own in (simulate(world, seed) for seed in range(60)):
            places = np.column_stack([own.lat, own.lon])[:10]
            found = rlargest.design_levels(own.x[10:], own.lat[10:], own.lon[10:], [100], places).squeeze("period")
            covered.append((found.low <= own.truth[:10]) & (own.truth[:10] <= found.high))
            widths.append((found.high - found.low) / found.level / 2)
        print(f"  {name:<34} {np.mean(covered):.1%} with ± {np.mean(widths):.0%}")


def official() -> None:
    print("Sliding depths from the data to 2017, over the official ones at Korea's 25 published gauges")
    values, stations = durations.files()
    published = pd.read_csv(data_folder() / "durations/korea_official_25_gauges.csv", dtype={"site": str})
    with tempfile.TemporaryDirectory() as scratch:
        settings = [f"input.stations={stations}", "extract={years: [1900, 2017], r_max: 1}", "report.sites=none"]
        run(values, Path(scratch, "out"), *(f"--set={own}" for own in [*settings, "levels.periods=[2, 100]"]))
        both = published.merge(pd.read_csv(Path(scratch, "out/design.csv"), dtype={"site": str}))
    both["ratio"] = both.level_sliding / both.depth_mm
    both["held"] = both.depth_mm.between(both.low_sliding, both.high_sliding)
    summary = {"median": ("ratio", "median"), "least": ("ratio", "min"), "most": ("ratio", "max")}
    print(
        both.groupby(["period", "duration_h"])
        .agg(**summary, in_interval=("held", "mean"), gauges=("site", "size"))
        .round(2)
    )


def canada() -> None:
    print("The 100-year score on years kept back, over that of the Gumbel distribution by moments at each station")
    century = np.array([100.0])
    for own in _read(*NETWORKS["Ontario, 24 h"][:2]):

        def methods(x: np.ndarray, rows: np.ndarray, own: Network = own) -> np.ndarray:
            where = own.sites.lat[rows], own.sites.lon[rows], own.region[rows]
            request = Request(century, Prior.of(own.origin.own))
            gumbel = np.nanmean(x[:, :, 0], axis=1) + 3.1367 * np.nanstd(x[:, :, 0], axis=1, ddof=1)
            return np.stack([estimate_design(summarise_all(x, 5), *where, request).design, gumbel[:, None]])

        outcome = judge(own.x, draw_splits(own.x, 20, 30, seed=1), methods, century)
        (ours, theirs), resampled = outcome.score()[:, 0], outcome.score(outcome.resampled_years(1))[:, 0]
        (low, high), rates = np.quantile(resampled[0] / resampled[1], [0.025, 0.975]), outcome.exceedance()[:, 0]
        print(
            f"  {own.origin.duration:>5}: {ours / theirs:.2f} ({low:.2f} to {high:.2f}) at {outcome.sites} stations; "
            f"exceeded {rates[0]:.1f} and {rates[1]:.1f} times as due"
        )


def _ask(*arguments: object) -> tuple[float, int]:
    """Seconds, and the most MB that any command so far has needed."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "rlargest", "at", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1000


def speed(results: str) -> None:
    """`results` is the folder of a run of Korea's 615 gauges."""
    print(f"One place: {min(_ask(results, 36.35, 127.38)[0] for _ in range(3)):.2f} s")
    with tempfile.TemporaryDirectory() as scratch:
        places = np.random.default_rng(1).uniform((35.2, 126.8, 0), (37.8, 128.9, 800), (1_000_000, 3))
        pd.DataFrame(places, columns=["lat", "lon", "elevation"]).round(5).to_csv(
            f"{scratch}/p.csv", index_label="site"
        )
        print("A million places: {:.0f} s, in {} MB".format(*_ask(results, "--points", f"{scratch}/p.csv")))


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "These sites")
    parts = {"accuracy": accuracy, "coverage": coverage, "official": official, "canada": canada, "speed": speed}
    parts[sys.argv[1]](*sys.argv[2:])
