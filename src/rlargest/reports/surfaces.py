"""Design levels between the gauges, on a raster over the map. They are those of `rlargest at`."""

from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from rlargest.errors import InputError
from rlargest.records.results import Sites
from rlargest.reports import backdrop
from rlargest.reports.geography import View, has_coordinates
from rlargest.reports.meshes import laid_out
from rlargest.stats.regional.idf import curves_of, rising
from rlargest.stats.regional.ungauged import Gauges, Network
from rlargest.store.opening import Results

PIXELS = 180  # Along the longer side.
MOST_GAUGES = 20_000  # More points than this fill a map by themselves.


@dataclass(frozen=True)
class Surface:
    """Levels over `(y, x)`, for one duration and period. They are NaN far from any gauge, and out at sea."""

    x: np.ndarray
    y: np.ndarray
    level: np.ndarray
    ashore: np.ndarray  # The levels run on a little under the sea, which hides them.


def raster(view: View) -> tuple[np.ndarray, np.ndarray]:
    """The positions of columns and rows from edge to edge, evenly spaced as the map is drawn."""
    across, up = (max(round(PIXELS * min(share, 1)), 2) for share in (1 / view.ratio, view.ratio))
    return np.linspace(view.west, view.east, across), np.linspace(view.south, view.north, up)


def gauges_of(results: Results) -> list[Gauges]:
    """For each duration."""
    stored = results.analysis()
    sites, curves = stored.sites, curves_of(stored, results.axes)
    who, durations = (sites.site, sites.lat, sites.lon, stored.listing.region), range(curves.depth.shape[1])
    return [Gauges(*who, curves.depth_statistics[:, j], curves.depth[:, j], curves.depth_high[:, j]) for j in durations]


def surfaces_of(results: Results, view: View | None = None) -> dict[str, list[Surface]]:
    """By the duration's label, one for each period. A grid has none, nor has a run with too few gauges."""
    sites = results.read(Sites)
    if results.origin.grid or results.size > MOST_GAUGES or not has_coordinates(sites).any():
        return {}
    try:
        networks = [Network(gauges, results.periods) for gauges in gauges_of(results)]
    except InputError:
        return {}
    view, _ = laid_out(sites, results.shape, view)
    x, y = raster(view)
    land = _land(view, x, y)
    ashore, wanted = np.asarray(land) > 0, np.asarray(land.filter(ImageFilter.MaxFilter(5))) > 0
    lat, lon = view.places(*np.meshgrid(x, y))
    found = []
    for network in networks:  # A place is left out if it is far from the gauges of any duration.
        if not wanted.any():
            return {}
        level = np.full((*wanted.shape, len(results.periods)), np.nan)
        level[wanted] = network.levels_near(lat[wanted], lon[wanted])
        wanted = ~np.isnan(level[..., 0])
        found.append(level)
    if not (wanted & ashore).any():
        return {}
    levels = np.full((*wanted.shape, len(networks), len(results.periods)), np.nan)
    levels[wanted] = rising(np.stack([level[wanted] for level in found], axis=1))
    durations = results.origin.timing.durations if results.axes.durations else [results.origin.own]
    return {
        duration.label: [Surface(x, y, levels[:, :, j, t], ashore) for t in range(len(results.periods))]
        for j, duration in enumerate(durations)
    }


def _land(view: View, x: np.ndarray, y: np.ndarray) -> Image.Image:
    """The pixels within any shore, lakes included."""
    image = Image.new("L", (len(x), len(y)))
    pen = ImageDraw.Draw(image)
    for ring in backdrop.sea(view)[1:]:
        pen.polygon(((ring - (x[0], y[0])) / (x[1] - x[0], y[1] - y[0]) + 0.5).ravel().tolist(), fill=1)
    return image
