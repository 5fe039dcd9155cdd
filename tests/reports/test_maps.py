import io
import shutil
import subprocess
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from PIL import Image
from scipy import ndimage

from rlargest.records.results import Sites
from rlargest.reports import backdrop
from rlargest.reports.geography import View, r_classes
from rlargest.reports.legends import Theme
from rlargest.reports.map_files import DPI, MapRenderer
from rlargest.reports.maps import Atlas
from rlargest.reports.printing import encoded, print_style


def polar():
    y, x = np.meshgrid(*[np.linspace(-15, 15, 8)] * 2, indexing="ij")
    return 90 - np.hypot(x, y), np.degrees(np.arctan2(y, x))


def regular(lat, lon):
    return np.meshgrid(np.array(lat, float), (np.array(lon, float) + 180) % 360 - 180, indexing="ij")


def turned(lon):
    y, x = regular(range(4), range(5))
    return 40 + y + 0.3 * x, (lon + x - 0.3 * y + 180) % 360 - 180


GRIDS = {
    "falling latitudes": regular([38, 37, 36], [126, 127, 128, 129]),
    "across 0": regular([50, 51], [0, 1, 2, 358, 359]),
    "across 180": regular([-18, -17], [178, 179, 180, 181]),
    "global": regular(range(-75, 90, 30), range(0, 360, 40)),
    "uneven": regular([30, 31, 35, 36.5], [120, 124, 125]),
    "one row": regular([10], [1, 2, 3]),
    "longitude first": [a.T for a in regular([35, 36], [126, 127, 128])],
    "rotated": turned(10),
    "rotated across 180": turned(178),
    "polar": polar(),
    "south polar": (-polar()[0], polar()[1]),
    "arctic ring": regular([65, 75, 85], range(0, 360, 20)),
}
FINE = {"fine": [a + 0.3 * b - 30 for a, b in permutations(regular(*[np.linspace(50, 60, 300)] * 2))]}


@pytest.mark.parametrize("name", GRIDS)
def test_each_cell_has_its_colour_at_its_place(name):
    lat, lon = GRIDS[name]
    classes = r_classes(20).classes
    values = np.arange(lat.size) * 3 % len(classes)
    atlas = Atlas(replace(Sites.blank(lat.size, {}), lat=lat.ravel(), lon=lon.ravel()), lat.shape)
    canvas = FigureCanvasAgg(atlas.draw(Theme("", "", "", classes, values)))
    for line in atlas.axes.lines:
        line.set_visible(False)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())[::-1]
    x, y = atlas.axes.transData.transform(np.column_stack(atlas.view.project(lat.ravel(), lon.ravel()))).astype(int).T
    right = np.array(
        [to_hex(pixel / 255) == classes[value].colour for pixel, value in zip(pixels[y, x], values, strict=True)]
    )
    assert right.all()


def atlas_and_themes(name):
    """A grid by its name, or else stations."""
    lat, lon = (GRIDS | FINE).get(name) or (np.linspace(34, 38, 12), 126 + np.arange(12) % 5 * 0.8)
    classes = r_classes(20).classes
    themes = [
        Theme("", "The map before\nwith a long title", "Before", classes, np.arange(lat.size) % len(classes)),
        Theme("", "Selected r", "r", classes[:7], np.arange(lat.size) * 3 % 7),
    ]
    return Atlas(replace(Sites.blank(lat.size, {}), lat=lat.ravel(), lon=lon.ravel()), lat.shape), themes


def pixels_of(png):
    return np.asarray(Image.open(io.BytesIO(png)).convert("RGB"), int)


@pytest.mark.parametrize("name", ["stations", *GRIDS, *FINE])
def test_a_published_png_is_the_figure_that_matplotlib_draws(name):
    with print_style():
        atlas, themes = atlas_and_themes(name)
        renderer = MapRenderer(atlas)
        published = pixels_of([renderer.files(theme) for theme in themes][-1]["png"])
        drawn = pixels_of(encoded(atlas_and_themes(name)[0].draw(themes[-1]), "png", DPI))
    differs = np.abs(published - drawn).max(axis=-1) > 8
    if name == "stations":
        assert not differs.any()
    else:  # The edge of a cell may fall on the next pixel.
        assert not (differs[1:, 1:] & differs[:-1, 1:] & differs[1:, :-1] & differs[:-1, :-1]).any()
        assert differs.mean() < 0.01


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="there is no poppler on the PATH")
@pytest.mark.parametrize("name", ["stations", "falling latitudes", "across 0", "uneven", "rotated"])
def test_a_published_pdf_has_each_colour_at_its_place_and_real_text(name):
    with print_style():
        atlas, themes = atlas_and_themes(name)
        for line in atlas.axes.lines:
            line.set_visible(False)
        renderer = MapRenderer(atlas)
        pdf = [renderer.files(theme) for theme in themes][-1]["pdf"]
    ppm, text = (
        subprocess.run(command, input=pdf, capture_output=True, check=True).stdout
        for command in (["pdftoppm", "-r", str(DPI), "-"], ["pdftotext", "-", "-"])
    )
    places = np.column_stack(atlas.view.project(atlas.sites.lat, atlas.sites.lon))
    x, y = atlas.axes.transData.transform(places).astype(int).T
    shown = [to_hex(pixel / 255) for pixel in pixels_of(ppm)[::-1][y, x]]
    assert shown == [themes[-1].classes[value].colour for value in themes[-1].values]
    assert "Selected r" in text.decode() and "°N" in text.decode() and "Before" not in text.decode()


@pytest.mark.skipif(not shutil.which("pdftoppm"), reason="there is no poppler on the PATH")
def test_a_published_pdf_has_its_text_and_legend_where_matplotlib_puts_them():
    with print_style():
        atlas, themes = atlas_and_themes("stations")
        renderer = MapRenderer(atlas)
        published = [renderer.files(theme) for theme in themes[::-1]][-1]["pdf"]
        drawn = encoded(atlas_and_themes("stations")[0].draw(themes[0]), "pdf", DPI)
    ours, theirs = (
        pixels_of(subprocess.run(["pdftoppm", "-r", "100", "-"], input=pdf, capture_output=True, check=True).stdout)
        for pdf in (published, drawn)
    )
    ours, theirs = (ndimage.uniform_filter(pixels, (9, 9, 1)) for pixels in (ours, theirs))  # A pixel does not matter.
    assert np.abs(ours - theirs).max() < 50


SHORES = {  # Places on land, and then on water.
    "Korea": ([(37.5, 127.5), (33.38, 126.55), (33.3, 131.0)], [(36, 125), (37, 130.2)]),
    "Great Lakes": ([(44, -85), (49.5, -90)], [(47.6, -87.5), (43, -87)]),
    "across 180": ([(-17.8, 178), (-13.6, -172.45)], [(-15, 180), (-20, -177)]),
    "Arctic": ([(75, -40), (65, 100), (67, 179), (67, -178)], [(89, 0), (70, 0), (75, 180)]),
    "Antarctic": ([(-89, 30), (-75, 90), (-80, -100)], [(-62, 0), (-70, -170), (-62, 120)]),
    "Scandinavia": ([(61, 9), (67, 27)], [(62, 19.5), (68, 5)]),
    "world": ([(20, 10), (-25, 135), (-10, -55), (45, -105), (60, 100)], [(0, -150), (-30, 80), (30, -40)]),
}


@pytest.mark.parametrize("name", SHORES)
def test_land_and_water_are_shaded_apart(name):
    land, water = SHORES[name]
    lat, lon = np.array(land + water, float).T
    atlas = Atlas(replace(Sites.blank(lat.size, {}), lat=lat, lon=lon), lat.shape)
    for line in atlas.axes.lines:
        line.set_visible(False)
    pixels = pixels_of(encoded(atlas.figure, "png", atlas.figure.dpi))[::-1]
    x, y = atlas.axes.transData.transform(np.column_stack(atlas.view.project(lat, lon))).astype(int).T
    assert [to_hex(pixel / 255) for pixel in pixels[y, x]] == [backdrop.LAND] * len(land) + [backdrop.SEA] * len(water)


@pytest.mark.parametrize("name", ["falling latitudes", "rotated across 180", "polar", "south polar", "arctic ring"])
def test_a_step_east_is_drawn_as_long_as_a_step_north_and_to_its_right(name):
    lat, lon = (own.ravel() for own in GRIDS[name])
    atlas = atlas_and_themes(name)[0]
    here, north, east = (
        atlas.axes.transData.transform(np.column_stack(atlas.view.project(*place))) @ [1, 1j]
        for place in ((lat, lon), (lat + 1e-3, lon), (lat, lon + 1e-3 / np.cos(np.radians(lat))))
    )
    assert (north - here) / (east - here) == pytest.approx(np.full(lat.size, 1j), abs=0.02)


def test_the_labels_of_a_projected_map_stand_where_their_lines_meet_the_frame():
    view = View.fitting(np.array([58.0, 71, 65]), np.array([5.0, 30, -20]))
    graticule = backdrop.graticule(view)
    assert view.centre and len(graticule.across) >= 2 and len(graticule.up) >= 2
    for x, label in graticule.across.items():
        lat, lon = view.places(x, view.south)
        assert view.project(lat, lon) == pytest.approx((x, view.south))
        assert lon == pytest.approx(float(label.rstrip("°EW")) * (-1 if "W" in label else 1), abs=0.01)
    for y, label in graticule.up.items():
        assert view.places(view.west, y)[0] == pytest.approx(float(label.rstrip("°N")), abs=0.01)


def test_a_polar_map_reaches_only_its_own_pole():
    box = atlas_and_themes("polar")[0].view.bounds()
    assert 60 < box.south < 69 and box.north == 90


def test_classes_of_r():
    scale = r_classes(20)
    chosen = scale.classify(np.array([-1, 0, 1, 19, 20, 12]), np.array([0, 20, 20, 20, 20, 12]))
    assert [scale.classes[c].label.split()[0] for c in chosen] == ["No", "0", "1–2", "17–19", "R", "R"]
    assert len(r_classes(1).classes) == 3
