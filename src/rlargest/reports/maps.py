"""Regional maps: stations as points, and grids as their true cells."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Bbox, IdentityTransform, Transform

from rlargest.records import Sites
from rlargest.reports.figures import INK
from rlargest.reports.geography import Class, View, has_coordinates
from rlargest.reports.meshes import mesh_of
from rlargest.reports.themes import Theme

MARKERS = {"circle": "o", "square": "s", "diamond": "D", "x": "X", "triangle-up": "^", "triangle-down": "v"}


class _Marker(Path):
    """It is measured by its control points, as solving for a circle's extremes takes longer than drawing it."""

    @classmethod
    def named(cls, name: str) -> "_Marker":
        style = MarkerStyle(MARKERS[name])
        path = style.get_path().transformed(style.get_transform())
        return cls(path.vertices, path.codes)

    def get_extents(self, transform: Transform | None = None, **options: Any) -> Bbox:
        points = (transform or IdentityTransform()).transform(self.vertices)
        return Bbox([points.min(axis=0), points.max(axis=0)])


class Atlas:
    """One figure with the region's base layer, on which each theme is drawn in turn."""

    def __init__(self, sites: Sites, shape: tuple[int, ...], simulated: bool = False) -> None:
        self.sites, self.placed = sites, has_coordinates(sites)
        self.suffix = "\nSimulated data" if simulated else ""
        self.view = View.around(sites.lat[self.placed], sites.lon[self.placed])
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.points: list[Artist] = []
        self.cells: Collection | None = None
        self.mesh = None
        if len(shape) == 2 and self.placed.all():
            self.mesh = mesh_of(self.view, sites.lat.reshape(shape), sites.lon.reshape(shape))
        if self.mesh:
            self.view = self.view.holding(self.mesh.lat, self.mesh.lon)
        self._lay_out()
        self._draw_base()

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

    def _draw_base(self) -> None:
        """What every map shows. By zorder, cells lie at 1 and stations above it all."""
        for kind, style in (("gshhs", "solid"), ("countries", "dashed")):
            x, y = self.view.outlines(kind).T
            if self.mesh:  # A light edge keeps the lines visible over dark cells.
                self.axes.plot(x, y, color="white", linewidth=1.3, alpha=0.8, zorder=2)
            self.axes.plot(x, y, color="#3d4650", linewidth=0.5, linestyle=style, zorder=2)

    def draw(self, theme: Theme) -> Figure:
        """Replace the last theme with this one."""
        if self.mesh:
            self.cells = self.cells or self.mesh.shapes(self.axes)
            self.cells.set_array(theme.values[self.mesh.order])
            self.cells.set_cmap(ListedColormap([own.colour for own in theme.classes]))
            self.cells.set_clim(-0.5, len(theme.classes) - 0.5)
        self.mark(theme)
        return self.figure

    def mark(self, theme: Theme) -> list[Artist]:
        """Replace the stations, the legend and the title, and return the new ones."""
        for artist in self.points:
            artist.remove()
        self.points = [] if self.mesh else list(self._draw_points(theme))
        legend = self.axes.legend(
            handles=[self._legend_entry(own) for own in reversed(theme.classes)],
            title=theme.legend,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            alignment="left",
        )
        title = self.axes.set_title(theme.title + self.suffix, loc="left", fontsize=10.5, y=1)
        return [*self.points, legend, title]

    def _draw_points(self, theme: Theme) -> Iterator[Artist]:
        size = np.clip(6000 / len(self.placed), 4, 60)
        crowded = size <= 6
        style: dict[str, Any] = {"edgecolors": INK, "linewidths": 0 if crowded else 0.5, "rasterized": crowded}
        for number, own in enumerate(theme.classes):
            shown = self.placed & (theme.values == number)
            if shown.any():
                points = PathCollection(  # As `scatter` makes it, without the checks and the rescaling.
                    [_Marker.named(own.marker)],
                    [size],
                    offsets=np.column_stack([self.view.unwrap(self.sites.lon[shown]), self.sites.lat[shown]]),
                    offset_transform=self.axes.transData,
                    transform=IdentityTransform(),
                    facecolors=own.colour,
                    zorder=3,
                    **style,
                )
                yield self.axes.add_collection(points, autolim=False)

    def _legend_entry(self, own: Class) -> Line2D:
        marker = "s" if self.mesh else MARKERS[own.marker]
        style: dict[str, Any] = {"linestyle": "", "markersize": 8, "markeredgecolor": INK, "markeredgewidth": 0.5}
        return Line2D([], [], label=own.label, marker=marker, color=own.colour, **style)


def _degrees(above: str, below: str, value: float, position: int) -> str:
    """A tick's label, such as 35°N. 0° and 180° lie on neither side."""
    value = round((value + 180) % 360 - 180, 6)
    if abs(value) in (0, 180):
        return f"{abs(value):g}°"
    return f"{abs(value):g}°{above if value > 0 else below}"
