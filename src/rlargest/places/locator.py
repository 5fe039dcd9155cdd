"""The map that shows where a place or a basin lies, and which gauges count."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from rlargest.readers.stations import Points
from rlargest.records.results import Sites
from rlargest.reports.figures import COLOURS, GREY, INK
from rlargest.reports.geography import View
from rlargest.reports.language import say
from rlargest.reports.maps import Atlas
from rlargest.reports.printing import PrintFigure

LEAST_RADIUS = 0.15  # Degrees of latitude.
MOST_LABELS = 12


class Gauge(NamedTuple):
    """One that has a say."""

    site: str
    name: str
    lat: float
    lon: float
    elevation: float
    distance: float  # km
    weight: float


def locator_map(
    sites: Sites, place: Points, outlines: Sequence[np.ndarray], gauges: Sequence[Gauge], simulated: bool
) -> Figure:
    """The surroundings on the left, and the whole network on the right. `outlines` are a basin's rings."""
    figure = PrintFigure(figsize=(7.4, 3.9), layout="constrained")
    near, whole = figure.subplots(1, 2, width_ratios=(3, 2))
    lat, lon, weight = np.array([(gauge.lat, gauge.lon, gauge.weight) for gauge in gauges]).T
    shown = np.vstack([np.column_stack([lon, lat]), *outlines])
    flat = (len(sites.site),)
    view = Atlas(sites, flat, view=_around(place, *shown.T[::-1]), axes=near).view
    whole_view = Atlas(sites, flat, axes=whole).view
    for axes, frame, size in ((near, view, 3.5), (whole, whole_view, 1.5)):
        every = slice(None, None, len(sites.site) // 20_000 + 1 if axes is whole else 1)
        axes.plot(
            *frame.project(sites.lat[every], sites.lon[every]),
            "o",
            color=GREY,
            markersize=size,
            mew=0,
            label=say("place.map.others"),
        )
        for ring in outlines:
            axes.plot(*frame.project(ring[:, 1], ring[:, 0]), color=COLOURS[1], linewidth=1.5, zorder=4)
        if not outlines or axes is whole:
            axes.plot(
                *frame.project(place.lat, place.lon),
                "*",
                color=COLOURS[1],
                markersize=13,
                mec="white",
                zorder=5,
                label=say("place.map.place"),
            )
        axes.tick_params(labelsize=7)
    x, y = view.project(lat, lon)
    near.scatter(
        x,
        y,
        20 + 140 * weight / weight.max(),
        COLOURS[0],
        edgecolors="white",
        zorder=3,
        label=say("place.map.counting"),
    )
    for number in range(min(len(gauges), MOST_LABELS)):
        near.annotate(f"{number + 1}", (x[number], y[number]), (6, 4), textcoords="offset points", color=INK, zorder=6)
    figure.legend(*near.get_legend_handles_labels(), loc="outside lower left", ncols=3, frameon=False, fontsize=8)
    whole.set_title(say("maps.simulated") if simulated else "", loc="right")
    return figure


def _around(place: Points, lat: np.ndarray, lon: np.ndarray) -> View:
    """A square with the place in its middle, that holds these points."""
    north, east = float(place.lat[0]), float(place.lon[0])
    shrink = max(np.cos(np.radians(north)), 0.1)
    radius = max(1.2 * np.abs([lat - north, ((lon - east + 180) % 360 - 180) * shrink]).max(), LEAST_RADIUS)
    return View.of_box(
        east - radius / shrink, max(north - radius, -90), east + radius / shrink, min(north + radius, 90)
    )
