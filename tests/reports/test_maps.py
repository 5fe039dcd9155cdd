from dataclasses import replace

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex

from rlargest.records import Sites
from rlargest.reports.geography import r_classes
from rlargest.reports.maps import Atlas
from rlargest.reports.themes import Theme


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
    "one row": regular([10], [1, 2, 3]),
    "longitude first": [a.T for a in regular([35, 36], [126, 127, 128])],
    "rotated": turned(10),
    "rotated across 180": turned(178),
    "polar": polar(),
}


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
    x, y = atlas.axes.transData.transform(np.column_stack([atlas.view.unwrap(lon.ravel()), lat.ravel()])).astype(int).T
    right = np.array(
        [to_hex(pixel / 255) == classes[value].colour for pixel, value in zip(pixels[y, x], values, strict=True)]
    )
    assert right[lat.ravel() < 85].all()  # The cells that touch a pole have no true shape on these axes.


def test_classes_of_r():
    scale = r_classes(20)
    chosen = scale.classify(np.array([-1, 0, 1, 19, 20, 12]), np.array([0, 20, 20, 20, 20, 12]))
    assert [scale.classes[c].label.split()[0] for c in chosen] == ["No", "0", "1–2", "17–19", "R", "R"]
    assert len(r_classes(1).classes) == 3
