"""The maps as files. What all of them share is laid out and drawn once, so each costs little more than its theme."""

import struct
from functools import lru_cache
from typing import Any

import matplotlib
import numpy as np
from isal import isal_zlib
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba_array
from matplotlib.offsetbox import OffsetBox
from matplotlib.transforms import Affine2D
from PIL import Image

from rlargest.records.results import Sites
from rlargest.reports import meshes, wording
from rlargest.reports.fonts import reduced_fonts
from rlargest.reports.geography import has_coordinates
from rlargest.reports.language import say
from rlargest.reports.legends import Theme
from rlargest.reports.lettering import Lettering, Recorder
from rlargest.reports.maps import Atlas
from rlargest.reports.meshes import Picture
from rlargest.reports.printing import encoded, print_style
from rlargest.reports.surfaces import Surfaces
from rlargest.reports.themes import themes_of, with_source
from rlargest.store.opening import Results

DPI = 200


def map_files(results: Results, group: str, surfaces: Surfaces) -> dict[str, bytes]:
    """One group of maps as PNG and PDF, by their places in the results folder. Without coordinates, none."""
    sites = results.analysis().sites
    if not has_coordinates(sites).any():
        return {}
    themes = [with_source(theme, results) for theme in themes_of(results, group, surfaces)]
    return rendered(themes, sites, results.shape, wording.is_simulated(results))


def rendered(themes: list[Theme], sites: Sites, shape: tuple[int, ...], simulated: bool) -> dict[str, bytes]:
    """Each theme as PNG and PDF, in the folder `maps`."""
    texts = [text for theme in themes for text in (theme.title, theme.legend, *theme.notes)]
    texts += [entry.label for theme in themes for entry in theme.classes]
    with reduced_fonts("".join([*texts, "°−", say("maps.simulated")])) as fonts, print_style(fonts):
        renderer = MapRenderer(Atlas(sites, shape, simulated))
        return {f"maps/{theme.name}.{kind}": data for theme in themes for kind, data in renderer.files(theme).items()}


class MapRenderer:
    """It takes over an atlas that has no theme yet. Whatever is on its axes by then is the base of every map."""

    def __init__(self, atlas: Atlas) -> None:
        self.atlas, axes, figure = atlas, atlas.axes, atlas.figure
        figure.set_dpi(DPI)
        self.renderer = Recorder(*figure.canvas.get_width_height(), DPI)
        self.pixels = np.asarray(self.renderer.buffer_rgba()).view(np.uint32)[..., 0]
        ticks = self._take_ticks()
        artists = sorted(axes.get_children(), key=Artist.get_zorder)
        self.covering = [artist for artist in artists if artist.get_zorder() > meshes.ZORDER]
        if atlas.mesh:
            left, bottom, right, top = map(round, axes.bbox.extents)
            self.frame = slice(len(self.pixels) - top, len(self.pixels) - bottom), slice(left, right)
            self.picture = atlas.mesh.picture(axes, *self.frame)
            coarse = atlas.mesh.coarse_picture()
            self.image = _Cells(coarse if coarse and coarse.sites.size < self.picture.sites.size else self.picture)
            self._keep_what_covers_cells()
        self.renderer.clear()
        figure.draw(self.renderer)
        self.ticks = [part for tick in ticks for part in self.renderer.take_over(tick)]
        self.base = self.pixels.copy()
        self.lettering = Lettering(DPI)
        figure.add_artist(self.lettering)
        if atlas.mesh:
            axes.add_artist(self.image)

    def _take_ticks(self) -> list[Artist]:
        """Return the ticks, and hide the axes, which would work them out anew for each file."""
        ticks: list[Artist] = []
        for axis in (self.atlas.axes.xaxis, self.atlas.axes.yaxis):
            low, high = axis.get_view_interval()
            axis.get_ticklabels()  # This gives the ticks their places and their text.
            for tick in axis.get_major_ticks():
                if low - 1e-9 <= tick.get_loc() <= high + 1e-9:
                    ticks += [tick.tick1line, tick.label1]
            axis.set_visible(False)
        return ticks

    def _keep_what_covers_cells(self) -> None:
        for artist in self.covering:
            artist.draw(self.renderer)
        self.cover = np.zeros((*self.pixels.shape, 4), np.uint8)
        self.cover[self.frame] = np.asarray(self.renderer.buffer_rgba())[self.frame]
        self.cover = self.cover[::-1].copy()
        self.on_cells = self.picture.sites != meshes.NO_SITE
        self.cover[::-1][self.frame][~self.on_cells] = 0  # The base has them there already.

    def files(self, theme: Theme) -> dict[str, bytes]:
        """One map, by the kind of file."""
        self.pixels[:] = self.base
        if self.atlas.mesh:
            self.image.colours = colours = _site_colours(theme)
            np.copyto(self.pixels[self.frame], colours.take(self.picture.sites), where=self.on_cells)
            self.renderer.draw_image(self.renderer.new_gc(), 0, 0, self.cover)
        artists = self.atlas.mark(theme)
        if theme.surface:  # It comes first, and lies under the sea and the outlines, which are drawn again.
            artists = [self.atlas.axes.patch, artists[0], *self.covering, *artists[1:]]
        for artist in artists:
            artist.draw(self.renderer)
        self.lettering.parts = list(self.ticks)
        for artist in self.atlas.label(theme):
            box: Any
            for box in artist.findobj(OffsetBox):  # A legend measures each entry again at every level of its nesting.
                box.get_bbox = lru_cache(1)(box.get_bbox)
            self.lettering.parts += self.renderer.take_over(artist)
        with matplotlib.rc_context({"pdf.compression": 1}):
            return {"png": _png(self.pixels), "pdf": encoded(self.atlas.figure, "pdf", DPI)}


class _Cells(Artist):
    """A picture in a PDF, which goes in as it is, and is scaled by the viewer."""

    zorder = meshes.ZORDER

    def __init__(self, picture: Picture) -> None:
        super().__init__()
        self.picture, self.colours = picture, np.zeros(0, np.uint32)

    def draw(self, renderer: RendererBase) -> None:
        box, context = self.picture.box.transformed(self.get_transform()), renderer.new_gc()
        context.set_clip_rectangle(self.get_clip_box())  # type: ignore[arg-type]
        pixels = self.colours.take(self.picture.sites[::-1])[..., None].view(np.uint8)
        renderer.draw_image(context, box.x0, box.y0, pixels, Affine2D().scale(box.width, box.height))
        context.restore()


def _site_colours(theme: Theme) -> np.ndarray:
    """Each site's RGBA bytes as one number, and a clear colour at the end for NO_SITE."""
    palette = np.rint(255 * to_rgba_array([entry.colour for entry in theme.classes])).astype(np.uint8)
    clear = np.array([255, 255, 255, 0], np.uint8).view(np.uint32)
    return np.concatenate([palette.view(np.uint32)[theme.values, 0], clear])


def _png(pixels: np.ndarray) -> bytes:
    """Pillow takes 50 ms for a map, and this a fifth of that. Each row is stored less the row above (filter 2)."""
    height, width = pixels.shape
    rgb = np.frombuffer(
        Image.frombuffer("RGBA", (width, height), pixels, "raw", "RGBA", 0, 1).tobytes("raw", "RGB"), np.uint8
    )
    rgb = rgb.reshape(height, -1)
    rows = np.empty((height, 1 + 3 * width), np.uint8)
    rows[:, 0], rows[0, 1:] = 2, rgb[0]
    np.subtract(rgb[1:], rgb[:-1], out=rows[1:, 1:])
    per_metre = round(DPI / 0.0254)
    chunks = [
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),
        b"pHYs" + struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT" + isal_zlib.compress(rows.data, 2),
        b"IEND",
    ]
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", isal_zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
