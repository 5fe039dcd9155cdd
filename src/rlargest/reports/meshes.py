"""A grid's cells on a map: as shapes, and as the site that each pixel shows."""

import math
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.collections import Collection, PolyCollection, QuadMesh
from matplotlib.transforms import Bbox

from rlargest.records.results import Sites
from rlargest.reports import cells
from rlargest.reports.geography import View, has_coordinates

NO_SITE = -1
ZORDER = 1  # What the base layer puts lower lies under the cells.
LEAST_PIXELS = 300  # Some viewers blur an image that they have to enlarge much.


@dataclass(frozen=True)
class Picture:
    """The site at each pixel, or NO_SITE, from the top row down."""

    sites: np.ndarray
    box: Bbox  # In the map's coordinates.


@dataclass(frozen=True)
class Mesh:
    """`y` and `x` are on the map: the rising edges of a regular grid, or else every corner."""

    order: np.ndarray  # Which site each cell shows.
    y: np.ndarray
    x: np.ndarray
    polygons: np.ndarray | None = (
        None  # Around a pole that is not projected, where neighbours cannot share their corners.
    )

    def shapes(self, axes: Axes) -> Collection:
        """An artist for these axes, that takes one value or colour for each entry of `order`."""
        shapes: Collection
        if self.polygons is not None:
            shapes = PolyCollection(self.polygons, antialiased=False)  # type: ignore[arg-type]
        else:
            corners = np.meshgrid(self.x, self.y) if self.y.ndim == 1 else (self.x, self.y)
            shapes = QuadMesh(np.stack(corners, axis=-1), antialiased=False, snap=True)
        shapes.set(edgecolor="none", rasterized=True, zorder=ZORDER)
        return axes.add_collection(shapes, autolim=False)

    def picture(self, axes: Axes, rows: slice, columns: slice) -> Picture:
        """For these pixels of the figure, whose rows count from the top."""
        height, to_map = axes.figure.canvas.get_width_height()[1], axes.transData.inverted()
        box = Bbox.from_extents(columns.start, height - rows.stop, columns.stop, height - rows.start)
        box = box.transformed(to_map)
        if self.y.ndim == 2:
            return Picture(self._drawn(axes)[rows, columns], box)
        row = _cell_at(self.y, box.y1, box.y0, rows.stop - rows.start)
        column = _cell_at(self.x, box.x0, box.x1, columns.stop - columns.start)
        return Picture(np.pad(self.order, 1, constant_values=NO_SITE)[np.ix_(row, column)], box)

    def coarse_picture(self) -> Picture | None:
        """With as few pixels as will do, if the cells are evenly spaced."""
        if self.y.ndim == 2 or not (_is_even(self.y) and _is_even(self.x)):
            return None
        up, across = (math.ceil(LEAST_PIXELS / size) for size in self.order.shape)
        box = Bbox.from_extents(self.x[0], self.y[0], self.x[-1], self.y[-1])
        return Picture(self.order[::-1].repeat(up, axis=0).repeat(across, axis=1), box)

    def _drawn(self, axes: Axes) -> np.ndarray:
        """Draw each cell in a colour that spells its site's number, and read the numbers back."""
        shapes, figure = self.shapes(axes), axes.figure
        spelt = (self.order.ravel().astype("<u4") | 0xFF000000).view(np.uint8).reshape(-1, 4)
        shapes.set_facecolor(spelt / 255)  # type: ignore[arg-type]
        renderer = RendererAgg(*figure.canvas.get_width_height(), figure.dpi)
        shapes.draw(renderer)
        shapes.remove()
        pixels = np.asarray(renderer.buffer_rgba()).view("<u4")[..., 0]
        return np.where(pixels >= 0xFF000000, (pixels & 0xFFFFFF).astype(int), NO_SITE)


def laid_out(sites: Sites, shape: tuple[int, ...], asked: View | None = None) -> tuple[View, Mesh | None]:
    """The view of sites of which some have coordinates, unless one is `asked` for; and their cells, in a grid."""
    placed = has_coordinates(sites)
    if len(shape) != 2 or not placed.all():
        return asked or View.fitting(sites.lat[placed], sites.lon[placed]), None
    lat, lon = sites.lat.reshape(shape), sites.lon.reshape(shape)
    if asked:
        return asked, _mesh_of(asked, lat, lon)
    view = View.fitting(lat, lon, curved=not (cells.is_regular(lat, lon) or cells.is_regular(lat.T, lon.T)))
    mesh = _mesh_of(view, lat, lon)
    return view.holding(mesh.x, mesh.y) if mesh else view, mesh


def _mesh_of(view: View, lat: np.ndarray, lon: np.ndarray) -> Mesh | None:
    """The cells around these centres, or None where they have no area."""
    lon, order = (View.around(lat, lon) if view.centre else view).unwrap(lon), np.arange(lat.size).reshape(lat.shape)
    if not cells.is_regular(lat, lon) and cells.is_regular(lat.T, lon.T):
        lat, lon, order = lat.T, lon.T, order.T
    if cells.is_regular(lat, lon):
        northward, eastward = np.argsort(lat[:, 0]), np.argsort(lon[0])
        y, x = cells.regular_edges(lat[northward, 0], lon[0, eastward])
        if view.centre:
            x, y = view.project(*np.meshgrid(y, x, indexing="ij"))
        return Mesh(order[np.ix_(northward, eastward)], y, x)
    if min(lat.shape) < 2:
        return None
    x, y = view.project(*cells.curved_corners(lat, lon))
    is_torn = not view.centre and any(np.abs(np.diff(x, axis=axis)).max() >= 180 for axis in (0, 1))
    return Mesh(order.ravel(), y, x, cells.polygons(y, x, lon)) if is_torn else Mesh(order, y, x)


def _cell_at(edges: np.ndarray, start: float, stop: float, pixels: int) -> np.ndarray:
    """How many edges lie before the middle of each pixel."""
    return np.searchsorted(edges, start + (stop - start) * (np.arange(pixels) + 0.5) / pixels)


def _is_even(edges: np.ndarray) -> bool:
    even, step = np.linspace(edges[0], edges[-1], len(edges), retstep=True)
    return bool(np.abs(edges - even).max() < 0.02 * step)
