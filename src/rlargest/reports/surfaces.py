"""Design levels between the gauges, on a raster over the map. They are those of `rlargest at`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFilter

from rlargest.errors import InputError
from rlargest.records.results import Sites
from rlargest.reports import backdrop
from rlargest.reports.geography import View
from rlargest.reports.meshes import laid_out
from rlargest.stats.regional.idf import rising_between_gauges
from rlargest.stats.regional.ungauged import Network
from rlargest.store.gauges import gauges_of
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


Surfaces = Mapping[str, Sequence[Surface]]  # By the duration's label, one for each period.


def raster(view: View) -> tuple[np.ndarray, np.ndarray]:
    """The positions of columns and rows from edge to edge, evenly spaced as the map is drawn."""
    across, up = (max(round(PIXELS * min(share, 1)), 2) for share in (1 / view.ratio, view.ratio))
    return np.linspace(view.west, view.east, across), np.linspace(view.south, view.north, up)


def networks_of(results: Results) -> list[Network]:
    """For each duration. A grid has none, nor has a run with too few gauges."""
    if results.origin.grid or results.size > MOST_GAUGES:
        return []
    try:
        return list(map(Network, gauges_of(results)))
    except InputError:
        return []


def levels_between(networks: list[Network], lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """`(place, duration, period)`. A place is NaN if it is far from the gauges of any duration."""
    found = [network.levels_near(lat, lon) for network in networks]
    level, distance = (np.stack(by_duration, axis=1) for by_duration in zip(*found, strict=True))
    level[np.isnan(level).any(axis=(1, 2))] = np.nan
    return rising_between_gauges(level, distance)


def surfaces_of(results: Results, networks: list[Network], view: View | None = None) -> Surfaces:
    """They fill the `view`, or the one that fits the sites."""
    if not networks:
        return {}
    sites = results.read(Sites)
    view, _ = laid_out(sites, results.shape, view)
    x, y = raster(view)
    land = _land(view, x, y)
    ashore, wanted = np.asarray(land) > 0, np.asarray(land.filter(ImageFilter.MaxFilter(5))) > 0
    lat, lon = view.places(*np.meshgrid(x, y))
    levels = np.full((*wanted.shape, len(networks), len(results.periods)), np.nan)
    levels[wanted] = levels_between(networks, lat[wanted], lon[wanted])
    if np.isnan(levels[ashore]).all():
        return {}
    durations = results.origin.timing.durations if results.axes.durations else [results.origin.own]
    return {
        duration.label: [Surface(x, y, levels[:, :, j, t], ashore) for t in range(len(results.periods))]
        for j, duration in enumerate(durations)
    }


def save_surfaces(path: Path, surfaces: Surfaces) -> None:
    """For the maps and the index, which would each take seconds to interpolate them again."""
    arrays: dict[str, Any] = {"durations": list(surfaces)}
    for label, by_period in surfaces.items():
        first = by_period[0]
        arrays |= {"x": first.x, "y": first.y, "ashore": first.ashore, "filled": ~np.isnan(first.level)}
        arrays[label] = np.array([surface.level[arrays["filled"]] for surface in by_period], np.float32)
    with path.open("wb") as file:
        np.savez(file, **arrays)


def load_surfaces(paths: Sequence[str]) -> Surfaces:
    """From the file of `save_surfaces`. A grid has no such file."""
    if not paths:
        return {}
    with np.load(paths[0]) as file:
        arrays = dict(file)
    surfaces = {}
    for label in arrays["durations"].tolist():
        levels = np.full((len(arrays[label]), *arrays["filled"].shape), np.nan)
        levels[:, arrays["filled"]] = arrays[label]
        surfaces[label] = [Surface(arrays["x"], arrays["y"], level, arrays["ashore"]) for level in levels]
    return surfaces


def _land(view: View, x: np.ndarray, y: np.ndarray) -> Image.Image:
    """The pixels within any shore, lakes included."""
    image = Image.new("L", (len(x), len(y)))
    pen = ImageDraw.Draw(image)
    for ring in backdrop.sea(view)[1:]:
        pen.polygon(((ring - (x[0], y[0])) / (x[1] - x[0], y[1] - y[0]) + 0.5).ravel().tolist(), fill=1)
    return image
