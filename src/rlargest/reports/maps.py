"""Regional maps: stations as points, and grids as their true cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rlargest.records import Sites
from rlargest.reports import cells, wording
from rlargest.reports.figures import INK
from rlargest.reports.geography import Class, View, has_coordinates
from rlargest.reports.printing import encoded, print_style
from rlargest.reports.themes import THEMES, Theme
from rlargest.store.opening import Results

MARKERS = {"circle": "o", "square": "s", "diamond": "D", "x": "X", "triangle-up": "^", "triangle-down": "v"}


def map_files(results: Results, group: str) -> Iterator[tuple[str, bytes]]:
    """One group of maps as PNG and PDF, each with its place in the results folder. Without coordinates, none."""
    sites = results.analysis()
    if not has_coordinates(sites.sites).any():
        return
    with print_style():
        atlas = Atlas(sites.sites, results.shape)
    for theme in THEMES[group](sites, results):
        with print_style():  # It is left before each yield, or it would hold for the caller too.
            figure = atlas.draw(theme)
            files = [(f"maps/{theme.name}.{kind}", encoded(figure, kind)) for kind in ("png", "pdf")]
        yield from files


@dataclass(frozen=True)
class Mesh:
    """A grid's cells on a map."""

    artist: Collection
    order: np.ndarray  # Which site each cell shows.
    lat: np.ndarray  # Of the corners.
    lon: np.ndarray


class Atlas:
    """One figure with the region's outlines, on which each theme is drawn in turn."""

    def __init__(self, sites: Sites, shape: tuple[int, ...]) -> None:
        self.sites, self.placed = sites, has_coordinates(sites)
        self.suffix = "\nSimulated data" if wording.is_simulated(sites) else ""
        self.view = View.around(sites.lat[self.placed], sites.lon[self.placed])
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.points: list[Artist] = []
        self.mesh = None
        if len(shape) == 2 and self.placed.all():
            self.mesh = _draw_cells(self.axes, self.view, sites.lat.reshape(shape), sites.lon.reshape(shape))
        if self.mesh:
            self.view = self.view.holding(self.mesh.lat, self.mesh.lon)
        self._lay_out()
        self._draw_outlines()

    def _lay_out(self) -> None:
        """Size the figure, in inches, for the view with a legend to its right and a title above."""
        view = self.view
        ratio = (view.north - view.south) * view.aspect / (view.east - view.west)
        width, height = (5.6, 5.6 * ratio) if ratio < 1 else (5.6 / ratio, 5.6)
        across, up = max(width, 3.6) + 2.7, max(height, 2.6) + 1.3
        self.figure.set_size_inches(across, up)
        self.axes.set_position((0.75 / across, (up - 0.85 - height) / up, width / across, height / up))
        self.axes.set(xlim=(view.west, view.east), ylim=(view.south, view.north))
        for axis, above, below in ((self.axes.xaxis, "E", "W"), (self.axes.yaxis, "N", "S")):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 3, 5, 10]))
            axis.set_major_formatter(FuncFormatter(partial(_degrees, above, below)))

    def _draw_outlines(self) -> None:
        for kind, style in (("gshhs", "solid"), ("countries", "dashed")):
            x, y = self.view.outlines(kind).T
            if self.mesh:  # A light edge keeps the lines visible over dark cells.
                self.axes.plot(x, y, color="white", linewidth=1.3, alpha=0.8, zorder=2)
            self.axes.plot(x, y, color="#3d4650", linewidth=0.5, linestyle=style, zorder=2)

    def draw(self, theme: Theme) -> Figure:
        """Replace the last theme with this one."""
        if self.mesh:
            self.mesh.artist.set_array(theme.values[self.mesh.order])
            self.mesh.artist.set_cmap(ListedColormap([own.colour for own in theme.classes]))
            self.mesh.artist.set_clim(-0.5, len(theme.classes) - 0.5)
        else:
            for artist in self.points:
                artist.remove()
            self.points = list(self._draw_points(theme))
        self.axes.legend(
            handles=[self._legend_entry(own) for own in reversed(theme.classes)],
            title=theme.legend,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            alignment="left",
        )
        self.axes.set_title(theme.title + self.suffix, loc="left", fontsize=10.5, y=1)
        return self.figure

    def _draw_points(self, theme: Theme) -> Iterator[Artist]:
        size = np.clip(6000 / len(self.placed), 4, 60)
        crowded = size <= 6
        style: dict[str, Any] = {"edgecolors": INK, "linewidths": 0 if crowded else 0.5, "rasterized": crowded}
        for number, own in enumerate(theme.classes):
            shown = self.placed & (theme.values == number)
            if shown.any():
                x, y = self.view.unwrap(self.sites.lon[shown]), self.sites.lat[shown]
                yield self.axes.scatter(x, y, s=size, c=own.colour, marker=MARKERS[own.marker], zorder=3, **style)

    def _legend_entry(self, own: Class) -> Line2D:
        marker = "s" if self.mesh else MARKERS[own.marker]
        style: dict[str, Any] = {"linestyle": "", "markersize": 8, "markeredgecolor": INK, "markeredgewidth": 0.5}
        return Line2D([], [], label=own.label, marker=marker, color=own.colour, **style)


def _draw_cells(axes: Axes, view: View, lat: np.ndarray, lon: np.ndarray) -> Mesh | None:
    """The cells around these centres, or None where they have no area."""
    lon, order = view.unwrap(lon), np.arange(lat.size).reshape(lat.shape)
    if not cells.is_regular(lat, lon) and cells.is_regular(lat.T, lon.T):
        lat, lon, order = lat.T, lon.T, order.T
    if cells.is_regular(lat, lon):
        eastward = np.argsort(lon[0])
        y, x = cells.regular_edges(lat[:, 0], lon[0, eastward])
        return Mesh(axes.pcolormesh(x, y, np.zeros(lat.shape), rasterized=True), order[:, eastward], y, x)
    if min(lat.shape) < 2:
        return None
    y, x = cells.curved_corners(lat, lon)
    x = view.unwrap(x)
    holds_a_pole = any(np.abs(np.diff(x, axis=axis)).max() >= 180 for axis in (0, 1))
    if not holds_a_pole:
        return Mesh(axes.pcolormesh(x, y, np.zeros(lat.shape), rasterized=True), order, y, x)
    polygons = PolyCollection(list(cells.polygons(y, x, lon)), linewidths=0, antialiased=False, rasterized=True)
    axes.add_collection(polygons)
    return Mesh(polygons, order.ravel(), y, x)


def _degrees(above: str, below: str, value: float, position: int) -> str:
    """A tick's label, such as 35°N. 0° and 180° lie on neither side."""
    value = round((value + 180) % 360 - 180, 6)
    if abs(value) in (0, 180):
        return f"{abs(value):g}°"
    return f"{abs(value):g}°{above if value > 0 else below}"
