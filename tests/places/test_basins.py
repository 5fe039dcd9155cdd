"""A basin's depth, from any kind of file, against the mean of many points."""

import sys

import numpy as np
import pyogrio.raw
import pyproj
import pytest
import shapely
from matplotlib.path import Path
from numpy.testing import assert_allclose
from places.asking import BASIN, ask, at_points, geojson, polygon

ASKED = ("--period", 100, "--duration", "1h", "--duration", "24h")
HOLE = [(127.2, 36.2), (127.35, 36.2), (127.3, 36.5), (127.2, 36.5)]


def test_the_mean_is_that_of_a_fine_grid_of_points(gauges, tmp_path):
    lon, lat = np.meshgrid(np.arange(127.102, 127.7, 0.004), np.arange(36.102, 36.7, 0.004))
    points = np.column_stack([lon.ravel(), lat.ravel()])
    lon, lat = points[Path(BASIN).contains_points(points) & ~Path(HOLE).contains_points(points)].T
    fine = at_points(gauges, tmp_path, {"lat": lat, "lon": lon}, *ASKED)[["level", "low", "high", "level_sliding"]]
    path = geojson(tmp_path / "upper.geojson", polygon(BASIN, HOLE))
    table, said = ask("at", gauges, "--basin", path, *ASKED)
    expected = np.average(fine.to_numpy().reshape(len(lat), 2, 4), axis=0, weights=np.cos(np.radians(lat)))
    assert_allclose(table[list(fine)], expected, rtol=1e-3)
    assert set(table.site) == {"upper"} and "mean of the point depths" in said and "No areal reduction" in said
    reduced, said = ask("at", gauges, "--basin", path, *ASKED, "--areal-factor", 0.9)
    assert_allclose(reduced[list(fine)], 0.9 * expected, rtol=1e-3)
    assert set(reduced.areal_factor) == {0.9} and "areal factor 0.9" in said


def test_the_parts_of_a_basin_count_by_their_area(gauges, tmp_path):
    small, large = shapely.box(127.1, 36.1, 127.2, 36.2), shapely.box(127.5, 36.1, 127.8, 36.2)
    shapes = [shapely.geometry.mapping(own) for own in (small, large, shapely.MultiPolygon([small, large]))]
    table = ask("at", gauges, "--basin", geojson(tmp_path / "a.json", *shapes, names=["작은", "=b", "both"]), *ASKED)[0]
    assert list(table.site[::2]) == ["작은", "'=b", "both"]
    assert table.level[5] == pytest.approx((table.level[1] + 3 * table.level[3]) / 4, rel=1e-3)


def in_korean_metres(path, **options):
    x, y = pyproj.Transformer.from_crs(4326, 5186, always_xy=True).transform(*np.transpose(BASIN))
    shapes = np.array([shapely.Polygon(np.column_stack([x, y])).wkb], object)
    pyogrio.raw.write(
        path, shapes, [np.array(["갑천"], object)], ["name"], geometry_type="Polygon", crs="EPSG:5186", **options
    )
    return path


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson"])
def test_a_projected_file_gives_the_same(gauges, tmp_path, name):
    expected = ask("at", gauges, "--basin", geojson(tmp_path / "plain.geojson", polygon(BASIN)), *ASKED)[0]
    found = ask("at", gauges, "--basin", in_korean_metres(tmp_path / name), *ASKED)[0]
    assert_allclose(found.level, expected.level, rtol=1e-3)
    assert set(found.site) == {"갑천"}


def test_files_that_cannot_be_placed_or_read(gauges, tmp_path, monkeypatch):
    def refusal(path):
        return ask("at", gauges, "--basin", path, expect=1)[1]

    in_korean_metres(tmp_path / "a.shp").with_suffix(".prj").unlink()
    assert "no coordinate system" in refusal(tmp_path / "a.shp")
    in_korean_metres(in_korean_metres(tmp_path / "two.gpkg", layer="one"), layer="other")
    assert "2 layers of polygons (one, other)" in refusal(tmp_path / "two.gpkg")
    for name, text, words in [
        ("b.gpkg", "no", "cannot be read"),
        ("b.json", "{", "line 1"),
        ("c.json", "[]", "no valid"),
    ]:
        (tmp_path / name).write_text(text)
        assert words in refusal(tmp_path / name)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "pip install pyogrio" in refusal(tmp_path / "two.gpkg")


@pytest.mark.parametrize(
    ("geometry", "words"),
    [
        (
            polygon([(127.1, 36.1), (127.5, 36.5), (127.5, 36.1), (127.1, 36.5)]),
            "invalid (Self-intersection[127.3 36.3])",
        ),
        (polygon([(127.1, 36.1), (131, 36.1), (131, 36.5)]), "% of it lies beyond the network"),
        (polygon([(lat, lon) for lon, lat in BASIN]), "Put the longitude first"),
        (polygon([(179, 1), (-179, 1), (-179, 2)]), "crosses 180°"),
        ({"type": "LineString", "coordinates": BASIN}, "a LineString, not a polygon"),
        (None, "it is empty"),
    ],
)
def test_a_bad_polygon_gets_a_clear_error_and_stops_no_other(gauges, tmp_path, geometry, words):
    path = geojson(tmp_path / "a.geojson", geometry, polygon(BASIN), names=["bad", "good"])
    table, said = ask("at", gauges, "--basin", path, *ASKED, expect=1)
    assert set(table.site) == {"good"} and "a.geojson (bad): " in said and words in said
