"""Files that were once misread or refused, each with its right outcome. They lie beside the real rainfall files."""

import csv
import re

import numpy as np
import pytest
from extraction import choices, extracted, pasted
from samples import DATA, network, run

from rlargest.readers.stations import read_places, read_stations

CASES = DATA.parent / "cases"
# What a refusal must name, and the true means once its advice has been followed.
REFUSED = {
    "resampled_sum_keeps_3h_unit.nc": ("mm/3h is a rate", [33.37, 35.90]),
    "gee_imerg_half_hourly.csv.gz": ("rate in mm/h", [56.08]),
    "rolling_60min_10min_rows.csv.gz": ("total of 1h.*rolling", [41.75]),
    "daily_total_on_hourly_rows.csv.gz": ("total of 1d.*repeated", [56.25]),
    "six_hour_buckets.nc": ("running accumulations", [69.49, 79.30]),
    "rolling_24h_every_6h.nc": ("total of 1d.*rolling", [83.61, 102.44]),
    "swmm_rain.dat": ("Only wet steps are listed", [54.23]),
    "no_header_station_ymd.csv": ("no header", [85.88]),
}


def rows(folder):
    if not (CASES / folder).is_dir():
        return [pytest.param({}, marks=pytest.mark.skip(reason="there are no cases beside the real rainfall files"))]
    with (CASES / folder / "expected.csv").open(encoding="utf-8") as file:
        return [pytest.param(row, id=row["file"]) for row in csv.DictReader(file)]


def inspected(path, *arguments):
    """The sites' mean annual maxima, or else the refusal."""
    days = [] if re.search("annual|maxima", path.name) else ["--set", "extract.durations=[1d]"]
    printed = run("inspect", path, *days, *arguments, expect=(0, 1))
    if "Error: " in printed:
        return printed.partition("Error: ")[2]
    if path.suffix != ".nc":
        return [float(mean) for mean in re.findall(r"mean annual maximum ([\d.]+)", printed)]
    return np.nanmean(extracted(path, **pasted([*days, *arguments])).value[:, :, 0], axis=1).tolist()


@pytest.mark.parametrize("row", rows("guessed"))
def test_a_rainfall_file(row):
    path, expected = CASES / "guessed" / row["file"], list(map(float, row["mean_annual_maximum_mm"].split()))
    found = inspected(path)
    if row["outcome"] == "refuse":
        cause, expected = REFUSED[row["file"]]
        assert isinstance(found, str) and re.search(cause, found) and "ERA5" not in found, found
    if row["outcome"] != "read" and isinstance(found, str):
        found = inspected(path, *choices(found)[0])
    assert not isinstance(found, str) and sorted(found) == pytest.approx(expected, abs=0.011), found


@pytest.mark.parametrize("row", rows("lists"))
def test_a_list(row, tmp_path):
    path, outcome = CASES / "lists" / row["file"], row["outcome"]
    if row["file"].startswith("points"):
        points = read_places(str(path))
        entries = {site: points[row] for row, site in enumerate(points.ids)}
    else:
        arguments = ("inspect", network(tmp_path / "a.csv", ("101", "102"), years=1), "--set", f"input.stations={path}")
        printed = run(*arguments, expect=int(outcome == "refuse"))
        if outcome == "refuse":
            assert row["file"] in printed.partition("Error: ")[2]
            return
        entries = read_stations(str(path)).entries
    first, *others = entries.values()
    assert (first.lat, first.lon) == pytest.approx(tuple(map(float, row["first_place"].split())), abs=1e-4)
    if outcome == "one region":
        assert first.region == others[0].region != "" and "Upland and upland" in printed
    elif outcome == "102 has no place":
        assert np.isnan(entries["102"].lat) and "0, 0 of 102" in printed
    elif outcome != "read":
        assert first.elevation == pytest.approx(float(outcome.removeprefix("elevation ")))
