"""A map's text and legend are laid out once, for its PNG, and its PDF repeats them in the same places."""

from typing import Any, NamedTuple

from matplotlib.artist import Artist
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, Transform


class Line(NamedTuple):
    """A line of text, with the start of its baseline in pixels."""

    style: GraphicsContextBase
    x: float
    y: float
    text: str
    font: FontProperties

    def draw(self, renderer: RendererBase, context: GraphicsContextBase, scale: float) -> None:
        """`scale` is the renderer's units in a pixel."""
        renderer.draw_text(context, self.x * scale, self.y * scale, self.text, self.font, 0)


class Markers(NamedTuple):
    """A tick, or a legend's symbol. Both paths are in pixels."""

    style: GraphicsContextBase
    shape: Path
    places: Path
    fill: Any

    def draw(self, renderer: RendererBase, context: GraphicsContextBase, scale: float) -> None:
        """`scale` is the renderer's units in a pixel."""
        scaled = Affine2D().scale(scale)
        renderer.draw_markers(context, self.shape, scaled, self.places, scaled, self.fill)


class Recorder(RendererAgg):
    """It draws pixels, and can tell what an artist is made of: level text and markers."""

    def __init__(self, width: int, height: int, dpi: float) -> None:
        super().__init__(width, height, dpi)
        self._parts: list[Line | Markers] = []
        vars(self)["_draw_markers"] = vars(self).pop("draw_markers")  # The base class binds it to each instance.

    def take_over(self, artist: Artist) -> list[Line | Markers]:
        """Draw the artist, hide it, and return its parts."""
        self._parts = []
        artist.set_visible(True)
        artist.draw(self)
        artist.set_visible(False)
        return list(self._parts)

    def draw_text(
        self, gc: GraphicsContextBase, x: float, y: float, s: str, prop: FontProperties, *rest: Any, **named: Any
    ) -> None:
        self._parts.append(Line(gc, x, self.height - y, s, prop))
        super().draw_text(gc, x, y, s, prop, *rest, **named)

    def draw_markers(  # type: ignore[override]
        self, gc: GraphicsContextBase, shape: Path, sized: Transform, places: Path, placed: Transform, fill: Any = None
    ) -> None:
        self._parts.append(Markers(gc, shape.transformed(sized), places.transformed(placed), fill))
        vars(self)["_draw_markers"](gc, shape, sized, places, placed, fill)


class Lettering(Artist):
    """It draws the `parts` that a `Recorder` of so many dots to the inch has given."""

    def __init__(self, dpi: float) -> None:
        super().__init__()
        self.pixels_in_point = dpi / 72
        self.parts: list[Line | Markers] = []

    def draw(self, renderer: RendererBase) -> None:
        scale = float(renderer.points_to_pixels(1.0)) / self.pixels_in_point  # type: ignore[arg-type]
        for part in self.parts:
            context = renderer.new_gc()
            context.set_foreground(part.style.get_rgb())
            context.set_linewidth(part.style.get_linewidth())
            part.draw(renderer, context, scale)
            context.restore()
