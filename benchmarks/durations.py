"""Korea's 615 gauges with eight durations: `durations.py accuracy`, or `durations.py speed` on two quiet cores."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from grid import run, show_steps
from networks import data_folder

from rlargest.commands.networks import Network, read_networks
from rlargest.settings.sections import Config
from rlargest.stats.regional.curve import Prior
from rlargest.stats.regional.design import Request, estimate_design
from rlargest.stats.regional.idf import rising
from rlargest.stats.regional.index_flood import index_flood
from rlargest.stats.regional.jackknife import summarise_all
from rlargest.stats.validation import Split, draw_splits, judge

CENTURY = np.array([100.0])


def files() -> tuple[Path, Path]:
    return data_folder() / "durations/korea_annual_maxima.csv", data_folder() / "durations/korea_gauges.csv"


def _design(networks: list[Network], split: Split) -> np.ndarray:
    """`(site, duration, 1)`, from the sites that index flood gets too."""
    levels = []
    for own in networks:
        summaries, request = summarise_all(own.x[:, split.training], 15), Request(CENTURY, Prior.of(own.origin.own))
        levels.append(estimate_design(summaries, own.sites.lat, own.sites.lon, own.region, request).design)
    return rising(np.stack(levels, axis=1))


def _scores(own: Network, splits: list[Split], levels: np.ndarray) -> str:
    each = iter(levels)

    def methods(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        standard = index_flood(x[:, :, 0], own.sites.lat[rows], own.sites.lon[rows], own.region[rows], CENTURY)
        return np.stack([next(each)[rows], standard])

    outcome = judge(own.x, splits, methods, CENTURY)
    (ours, theirs), rates = outcome.score()[:, 0], outcome.exceedance()[:, 0]
    return f"{ours / theirs:.3f} at {outcome.sites} gauges; exceeded {rates[0]:.2f} and {rates[1]:.2f} times as due"


def accuracy() -> None:
    print("The 100-year score over index flood's, both within the 26 regions; 20 training years and 30 splits")
    values, stations = map(str, files())
    config = Config.model_validate({"input": {"paths": [values], "stations": stations}, "extract": {"r_max": 1}})
    networks = read_networks(config, 10_000)
    splits = draw_splits(networks[0].x, 20, 30, seed=1)
    levels = np.stack([_design(networks, split) for split in splits])
    for j, own in enumerate(networks):
        print(f"  {own.origin.duration:>3}: {_scores(own, splits, levels[:, :, j])}")


def speed() -> None:
    values, stations = files()
    with tempfile.TemporaryDirectory() as scratch:
        out, listed = Path(scratch, "out"), ("--set", f"input.stations={stations}")
        one = min(run(values, out, *listed, "--set", "extract.durations=24h") for _ in range(2))
        eight = run(values, out, *listed)
        print(f"One duration {one:.1f} s, eight {eight:.1f} s: {eight / one:.2f} times (target 4 at most)")
        show_steps(out)
        depths = pd.read_csv(out / "design.csv").set_index(["site", "duration_h", "period"]).level
        falls = [(depths.groupby(["site", other]).diff() < 0).sum() for other in ("period", "duration_h")]
        print(f"Of {len(depths):,} depths, {falls[0]} fall with the duration and {falls[1]} with the period")


if __name__ == "__main__":
    {"accuracy": accuracy, "speed": speed}[sys.argv[1]]()
