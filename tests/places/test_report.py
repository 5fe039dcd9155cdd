"""The page and the workbook for a place, against the table that the same command printed."""

import re

import numpy as np
import pandas as pd
from manual import documented
from numpy.testing import assert_allclose
from places.asking import BASIN, ask, geojson, polygon
from reports.published import Page, evaluated, numbers_in
from samples import run


def test_a_place(gauges, listed, tmp_path):
    place = (listed.lat["s"] + 0.02, listed.lon["s"], "--elevation", 300)
    table = ask("at", gauges, *place, "--out", tmp_path)[0]
    page, book = Page(next(tmp_path.glob("*.html"))), pd.read_excel(next(tmp_path.glob("*.xlsx")), None)
    sliding = table[["level_sliding", "low_sliding", "high_sliding"]].to_numpy().reshape(5, 9)
    assert_allclose([numbers_in(row)[1:] for row in page.rows("depths")], sliding, rtol=5e-3)
    assert_allclose(
        [numbers_in(row)[1::3] for row in page.rows("intensities")], sliding[:, ::3] / [[1], [3], [6], [12], [24]], 1e-3
    )
    assert_allclose([numbers_in(row)[1:] for row in page.rows("clock")], table.level.to_numpy().reshape(5, 3))
    assert page.numbers("100-year design rainfall · 24 hours # mm") == [sliding[-1, 6]]
    assert page.rows("weights")[0].startswith("1 s ") and "s [1 hour] has a say" in page.text
    assert re.findall(r'src="(.{14})', page.html) == ["data:image/png"] * 3 and "<script" not in page.html

    assert next(iter(book)) == "Design depths" and list(book["Design depths"]["Duration (h)"]) == [1, 3, 6, 12, 24]
    assert_allclose(book["Design depths"]["100-year sliding depth (mm)"], sliding[:, 6], rtol=6e-4)
    storm = ask("storm", gauges, *place, "--period", 100, "--duration", "24h", "--step", "1h")[0]
    assert_allclose(book["Design storm"], storm)
    formulas = book["Formulas"]
    assert formulas.Formula.nunique() == 5
    assert formulas.groupby("Formula", sort=False)["Largest error"].max().is_monotonic_increasing
    for _, row in formulas.iterrows():
        own = table[table.period == row["Period (years)"]]
        error = np.abs(evaluated(row.iloc[-1], own.duration_h) / own.intensity_sliding - 1).max()
        assert abs(error - row["Largest error"]) < 0.002


def test_a_basin_in_korean_with_its_rain_file(gauges, tmp_path):
    path = geojson(tmp_path / "a.geojson", polygon(BASIN), names=["<b>갑천</b>/.."])
    arguments = ["--period", 50, "--duration", "6h", "--step", "1h", "--out", tmp_path / "out", "--language", "ko"]
    storm = ask("storm", gauges, "--basin", path, *arguments)[0]
    files = {own.suffix: own for own in (tmp_path / "out").iterdir() if own.is_file()}
    page, (x, y) = Page(files[".html"]), np.transpose(BASIN)
    assert pd.read_csv(files[".csv"]).equals(storm) and "<b>갑천" not in page.html
    square_degrees = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    assert "면적으로 평균" in page.text and "교호블록법" in page.text
    assert_allclose(page.numbers("유역면적 # km²"), 111.2**2 * np.cos(np.radians(36.39)) * square_degrees, rtol=0.005)
    files[".xlsx"].write_text("my own edits")
    assert "will not be replaced" in ask("storm", gauges, "--basin", path, *arguments, expect=1)[1]


def test_one_duration_gives_no_storm_and_says_why(example, tmp_path):
    ask("at", example[0], 36.2, 127.9, "--out", tmp_path)
    text = Page(next(tmp_path.glob("*.html"))).text
    assert "Simulated data" in text and "need a shorter duration" in text and "Intensity formulas" not in text


def test_the_docs_commands(gauges, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "results").symlink_to(gauges)
    (tmp_path / "dams.csv").write_text("name,lat,lon\ndam,36.35,127.38\n")
    geojson(tmp_path / "basin.geojson", polygon(BASIN))
    one = ask(*documented("rlargest at results 36.35 127.38 --elevation 70 --period 80 --duration 90min"))[0]
    assert one[["duration_h", "period"]].to_numpy().tolist() == [[1.5, 80]]
    dam = ask(*documented("rlargest at results --points dams.csv"))[0]
    warmer = ask(*documented("rlargest at results 36.35 127.38 --warming 2 --rate arr2024"))[0]
    assert_allclose((warmer.level / dam.level)[dam.duration_h == 24], [1.08**2] * 3, rtol=1.2e-3)
    basin = ask(*documented("rlargest at results --basin basin.geojson --out report --language ko"))[0]
    assert "면적으로 평균" in Page(tmp_path / "report/basin.html").text and (tmp_path / "report/basin.xlsx").exists()
    storm = documented(
        "rlargest storm results --basin basin.geojson --period 100 --duration 24h --step 1h --format swmm > storm.dat"
    )
    depths = [float(line.split()[-1]) for line in run(*storm).splitlines() if line.startswith("basin ")]
    assert len(depths) == 24
    assert_allclose(sum(depths), basin.query("period == 100 and duration_h == 24").level_sliding.item(), rtol=1e-3)
