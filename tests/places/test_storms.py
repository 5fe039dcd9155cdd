"""Design storms against the depths of `rlargest at`, and their rain files in EPA's SWMM engine."""

import re

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from places.asking import BASIN, SAID, ask, geojson, polygon
from samples import run
from swmm.toolkit import shared_enum, solver

from rlargest.stats.regional.storms import alternating_blocks, largest_excess

PLACE, DAY = (36.33, 127.32), ("--period", 100, "--duration", "24h")
MODEL = """[OPTIONS]
FLOW_UNITS CMS
START_DATE 01/01/2000
END_DATE 01/03/2000
WET_STEP 0:05:00
ROUTING_STEP 60
[RAINGAGES]
gauge VOLUME {interval} 1.0 FILE "rain.dat" {station} MM
[SUBCATCHMENTS]
area gauge out 10 100 300 1 0
[SUBAREAS]
area 0.01 0.1 0 0 100 OUTLET
[INFILTRATION]
area 3 0.5 4 7 0
[OUTFALLS]
out 0 FREE
"""


def test_each_window_of_alternating_blocks_holds_its_sliding_depth(gauges):
    storm, said = ask("storm", gauges, *PLACE, *DAY, "--step", "1h")
    depths = ask("at", gauges, *PLACE, "--period", 100, *(f"--duration={own}h" for own in range(1, 25)))[0]
    assert list(storm) == ["start_min", "end_min", "depth"] and list(storm.end_min) == list(range(60, 1441, 60))
    assert_allclose([storm.depth.rolling(hours).sum().max() for hours in range(1, 25)], depths.level_sliding, rtol=0.01)
    assert storm.depth.nlargest(3).index.tolist() == [11, 12, 10] and "more than their design depth" not in said


def test_blocks_go_right_and_left_and_a_departure_is_measured():
    depths = np.cumsum([50.0, 20, 5, 10, 2])
    storm = alternating_blocks(depths)
    assert storm.tolist() == [2, 10, 50, 20, 5] and largest_excess(storm, depths) == (3, pytest.approx(80 / 75 - 1))


def rain_in_swmm(folder, printed):
    """The total by the engine's report, and the minute at which its heaviest rain starts. The note sets it up."""
    station, interval = re.search(
        r"station (\S+), the format VOLUME, the unit MM and the interval (\S+)\.", printed
    ).groups()
    (folder / "rain.dat").write_text("".join(line for line in printed.splitlines(True) if not SAID.match(line)))
    (folder / "a.inp").write_text(MODEL.format(station=station, interval=interval))
    solver.swmm_open(*(str(folder / f"a.{suffix}") for suffix in ("inp", "rpt", "out")))
    solver.swmm_start(True)
    rain = {}
    while days := solver.swmm_step():
        rain[round(days * 1440)] = solver.subcatch_get_result(0, shared_enum.SubcatchResult.RAIN)
    solver.swmm_end()
    solver.swmm_close()
    total = re.search(r"Total Precipitation \.+ +\S+ +(\S+)", (folder / "a.rpt").read_text())[1]
    return float(total), pd.Series(rain).idxmax()


@pytest.mark.parametrize("kind", ["place", "basin"])
def test_swmm_reads_the_same_total_and_time_of_peak(gauges, tmp_path, kind):
    (tmp_path / "p.csv").write_text("time (%),depth (%)\n50,20\n62.5,30\n63.194444,50\n100,100\n")
    basin = geojson(tmp_path / "a.geojson", polygon(BASIN), names=["갑천 유역"])
    where = [*PLACE, "--step", "1h"]
    if kind == "basin":
        where = ["--basin", basin, "--step", "10min", "--pattern", tmp_path / "p.csv", "--areal-factor", 0.9]
    storm = ask("storm", gauges, *DAY, *where)[0]
    total, peak = rain_in_swmm(tmp_path, run("storm", gauges, *DAY, *where, "--format", "swmm"))
    assert total == pytest.approx(storm.depth.sum(), abs=0.01)
    assert 0 <= peak - storm.start_min[storm.depth.idxmax()] <= 5  # One step of the engine's runoff.


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("time_pct,depth_pct\n0,0\n25,10\n50,70\n100,100\n", []),
        ("0.25 0.1\n0.5 0.7\n1 1\n", []),
        ("Huff\nhours;a;b\n0;0;0\n6;50;10,0\n12;60;70,0\n24;100;100\n", ["--column", "b"]),
    ],
)
def test_a_pattern_spreads_the_sliding_depth(gauges, tmp_path, text, options):
    (tmp_path / "p.txt").write_text(text)
    storm = ask("storm", gauges, *PLACE, *DAY, "--step", "3h", "--pattern", tmp_path / "p.txt", *options)[0]
    depth = ask("at", gauges, *PLACE, *DAY)[0].level_sliding[0]
    assert_allclose(storm.depth, depth * np.array([5, 5, 30, 30, 7.5, 7.5, 7.5, 7.5]) / 100, rtol=6e-4)


def test_a_curve_of_atlas_14(gauges, data):
    (path,) = data.glob("storms/Temporals*")
    arguments = ("storm", gauges, *PLACE, *DAY, "--step", "30min", "--pattern", path)
    storm = ask(*arguments, "--quartile", 2, "--percentile", 70)[0]
    expected = pd.read_csv(path, skiprows=62, nrows=49)["70%"][1:]
    assert_allclose(100 * storm.depth.cumsum() / storm.depth.sum(), expected, atol=0.002)
    assert "--quartile and one of 1, 2, 3, 4, all" in ask(*arguments, expect=1)[1]
    assert "--percentile and one of 90, 80" in ask(*arguments, "--quartile", "all", "--percentile", 55, expect=1)[1]


@pytest.mark.parametrize(
    ("text", "step", "words"),
    [
        (None, "10min", "shortest duration is 1h, so it cannot tell how much falls in 10min"),
        (None, "5h", "no multiple of --step"),
        ("t,a,b\n50,40,30\n100,100,100\n", "1h", "--column a or --column b"),
        ("t,a\n25,10\n50,60\n100,30\n", "1h", "line 4: time and depth should both rise"),
        ("t,a\n0,10\n100,100\n", "1h", "line 2: time and depth should both rise from 0"),
        ("t,a\n25,10\n100,60\n", "1h", "the depth ends at 60"),
        ("t,a\n25,10\n80,100\n", "1h", "the time ends at 80"),
        ("hours,a\n3,10\n6,100\n", "1h", "it is for 6 hours"),
        ("t,a\n25,10\n50,\n100,100\n", "1h", "line 3: it should have 2 numbers"),
        ("", "1h", "no table of numbers"),
    ],
)
def test_storms_that_are_refused(gauges, tmp_path, text, step, words):
    (tmp_path / "p.csv").write_text(text or "")
    pattern = "alternating" if text is None else tmp_path / "p.csv"
    table, said = ask("storm", gauges, *PLACE, *DAY, "--step", step, "--pattern", pattern, expect=1)
    assert table is None and words in said
