"""Regional maps: stations as points, and grids as their true cells."""

import textwrap
import unicodedata
from collections.abc import Iterator
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection
from matplotlib.colors import ListedColormap, to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox, IdentityTransform, Transform

from rlargest.records.results import Sites
from rlargest.reports import backdrop
from rlargest.reports.figures import GREY, INK
from rlargest.reports.geography import Class, View, has_coordinates
from rlargest.reports.language import say
from rlargest.reports.legends import Theme
from rlargest.reports.meshes import ZORDER, laid_out
from rlargest.reports.printing import PrintFigure

NOTE_POINTS = 8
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

    def __init__(
        self,
        sites: Sites,
        shape: tuple[int, ...],
        simulated: bool = False,
        view: View | None = None,
        axes: Axes | None = None,
    ) -> None:
        self.sites, self.placed = sites, has_coordinates(sites)
        self.suffix = f"\n{say('maps.simulated')}" if simulated else ""
        view, self.mesh = laid_out(sites, shape, view)
        self.view = view
        if axes:
            axes.set_aspect(view.aspect)
        self.axes = axes or _own_axes(view.ratio)
        self.axes.set(xlim=(view.west, view.east), ylim=(view.south, view.north), facecolor=backdrop.LAND)
        self.figure = cast(Figure, self.axes.figure.figure)  # The whole figure, if the axes are in a subfigure.
        # Notes run on under the legend, but not into the next of the user's axes.
        self.notes_width = (
            self.axes.get_window_extent().width / self.figure.dpi if axes else self.figure.get_figwidth() - 1
        )
        self.points: list[Artist] = []
        self.notes: Artist | None = None
        self.cells: Collection | None = None
        self._draw_base()

    def _draw_base(self) -> None:
        """What every map shows. The sea lies under a grid's cells, but hides the levels between gauges."""
        rings = backdrop.sea(self.view)
        sea = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        zorder = ZORDER + (-0.5 if self.mesh else 0.5)
        self.axes.add_artist(PathPatch(sea, facecolor=backdrop.SEA, linewidth=0, snap=False, zorder=zorder))
        graticule = backdrop.graticule(self.view)
        self.axes.set_xticks(list(graticule.across), list(graticule.across.values()))
        self.axes.set_yticks(list(graticule.up), list(graticule.up.values()))
        if len(graticule.lines):
            self.axes.plot(*graticule.lines.T, color=GREY, linewidth=0.4, alpha=0.6, zorder=2)
        for kind, style in (("gshhs", "solid"), ("countries", "dashed")):
            x, y = backdrop.outlines(self.view, kind).T
            if self.mesh:  # A light edge keeps the lines visible over dark cells.
                self.axes.plot(x, y, color="white", linewidth=1.3, alpha=0.8, zorder=2)
            self.axes.plot(x, y, color="#3d4650", linewidth=0.5, linestyle=style, zorder=2)

    def draw(self, theme: Theme) -> Figure:
        """Replace the last theme with this one."""
        if self.mesh:
            self.cells = self.cells or self.mesh.shapes(self.axes)
            self.cells.set_array(theme.values[self.mesh.order])
            self.cells.set_cmap(ListedColormap([entry.colour for entry in theme.classes]))
            self.cells.set_clim(-0.5, len(theme.classes) - 0.5)
        self.mark(theme)
        self.label(theme)
        return self.figure

    def mark(self, theme: Theme) -> list[Artist]:
        """Replace the stations and what lies between them, and return the new ones."""
        for artist in self.points:
            artist.remove()
        self.points = [] if self.mesh else [*self._draw_surface(theme), *self._draw_points(theme)]
        return self.points

    def label(self, theme: Theme) -> list[Artist]:
        """Replace the notes, the legend and the title, and return the new ones."""
        if self.notes:
            self.notes.remove()
        self.notes = self._write_notes(theme)
        legend = self.axes.legend(
            handles=[self._legend_entry(theme.classes[number]) for number in theme.listed(self.placed)[::-1]],
            title=theme.legend,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            alignment="left",
        )
        title = self.axes.set_title(theme.title + self.suffix, loc="left", fontsize=10.5, y=1)
        return [self.notes, legend, title]

    def _write_notes(self, theme: Theme) -> Artist:
        lines = [line for note in theme.notes for line in _wrapped(note, self.notes_width)]
        place: dict[str, Any] = {"xycoords": "axes fraction", "xytext": (0, -24), "textcoords": "offset points"}
        return self.axes.annotate("\n".join(lines), (0, 0), va="top", fontsize=NOTE_POINTS, color=INK, **place)

    def _draw_surface(self, theme: Theme) -> Iterator[Artist]:
        if surface := theme.surface:
            level = np.ma.masked_invalid(surface.level)
            edges = [min(level.min(), theme.cuts[0]) - 1, *theme.cuts, max(level.max(), theme.cuts[-1]) + 1]
            colours = [entry.colour for entry in theme.classes[1:]]
            yield self.axes.contourf(surface.x, surface.y, level, edges, colors=colours, zorder=ZORDER)

    def _draw_points(self, theme: Theme) -> Iterator[Artist]:
        size = np.clip(6000 / len(self.placed), 4, 60)
        crowded = size <= 6
        if theme.surface:  # Or the points would hide it.
            size = max(size / 2, 4)
        style: dict[str, Any] = {"linewidths": 0 if crowded else 0.5, "rasterized": crowded}
        for number, entry in enumerate(theme.classes):
            shown = self.placed & (theme.values == number)
            if shown.any():
                points = PathCollection(  # As `scatter` makes it, without the checks and the rescaling.
                    [_Marker.named(entry.marker)],
                    [size],
                    offsets=np.column_stack(self.view.project(self.sites.lat[shown], self.sites.lon[shown])),
                    offset_transform=self.axes.transData,
                    transform=IdentityTransform(),
                    facecolors=entry.colour,
                    edgecolors="white" if theme.surface and _is_dark(entry.colour) else INK,
                    zorder=3,
                    **style,
                )
                yield self.axes.add_collection(points, autolim=False)

    def _legend_entry(self, entry: Class) -> Line2D:
        marker = "s" if self.mesh else MARKERS[entry.marker]
        style: dict[str, Any] = {"linestyle": "", "markersize": 8, "markeredgecolor": INK, "markeredgewidth": 0.5}
        return Line2D([], [], label=entry.label, marker=marker, color=entry.colour, **style)


def _own_axes(ratio: float) -> Axes:
    """In a figure, sized in inches, with room for a legend to their right, a title above and notes below."""
    width, height = (5.6, 5.6 * ratio) if ratio < 1 else (5.6 / ratio, 5.6)
    across, up = max(width, 3.6) + 3.0, max(height, 2.6) + 1.9
    place = (0.75 / across, (up - 0.85 - height) / up, width / across, height / up)
    return PrintFigure(figsize=(across, up)).add_axes(place)


def _wrapped(note: str, inches: float) -> list[str]:
    """A Hangul syllable is about as wide as it is high, and a Latin letter a little over half of that."""
    wide = sum(unicodedata.east_asian_width(character) == "W" for character in note) / len(note)
    return textwrap.wrap(note, max(int(72 * inches / NOTE_POINTS / (0.55 + 0.45 * wide)), 20))


def _is_dark(colour: str) -> bool:
    """Green carries most of a colour's brightness."""
    return to_rgb(colour)[1] < 0.47
