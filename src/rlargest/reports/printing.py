"""Drawing with matplotlib."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator, StrMethodFormatter

from rlargest.reports.figures import GREY, Chart, Layer, Panel
from rlargest.reports.fonts import whole_fonts

INCHES = {  # and columns
    "tall": (6.5, 5.0, 1),
    "wide": (6.5, 4.0, 1),
    "normal": (3.4, 2.7, 2),
    "small": (1.8, 1.8, 4),
    "tiny": (1.5, 1.4, 5),
}
SAVING: dict[str, dict[str, Any]] = {
    "png": {"pil_kwargs": {"compress_level": 3}},
    "pdf": {"metadata": {"CreationDate": None}},
    "svg": {},
}


@contextmanager
def print_style(fonts: Sequence[str] = ()) -> Iterator[None]:
    """Fonts with Hangul, and text that is never taken for mathematics."""
    style: Any = {"font.family": list(fonts or whole_fonts()), "font.size": 9, "axes.titlesize": 9.5}
    style["text.hinting"] = "none"  # Text is then as wide in a PNG as in a PDF, and quicker to draw.
    with matplotlib.rc_context(style | {"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


class PrintFigure(Figure):
    """It embeds TrueType fonts, whatever the settings are when it is saved."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*args, **options)


def encoded(figure: Figure, kind: str, dpi: int = 200) -> bytes:
    """A figure as a png, pdf or svg file, the same on every run."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=dpi, **SAVING[kind])
    return buffer.getvalue()


def draw_chart(chart: Chart, heading: str, figure: Figure | None = None) -> Figure:
    """Draw all panels into a figure."""
    width, height, columns = INCHES[chart.size]
    columns = min(chart.columns or columns, len(chart.panels))
    rows = math.ceil(len(chart.panels) / columns)
    figure = figure or PrintFigure(figsize=(max(width * columns, 5), height * rows + 0.4), layout="constrained")
    for number, panel in enumerate(chart.panels, 1):
        _draw_panel(figure.add_subplot(rows, columns, number), panel, 2 if chart.size in ("small", "tiny") else 3.5)
    figure.suptitle(textwrap.fill(f"{heading}: {chart.title}", int(11 * figure.get_figwidth())))
    return figure


def _draw_panel(axes: Axes, panel: Panel, size: float) -> None:
    for layer in panel.layers:
        _draw_layer(axes, layer, size)
    axes.set(xlabel=panel.x.label, xscale="log" if panel.x.log else "linear")
    axes.set(ylabel=panel.y.label, yscale="log" if panel.y.log else "linear")
    for axis, drawn_axis, set_limits, rule in (
        (panel.x, axes.xaxis, axes.set_xlim, axes.axvline),
        (panel.y, axes.yaxis, axes.set_ylim, axes.axhline),
    ):
        if axis.ticks:
            drawn_axis.set_ticks(axis.ticks)
        if axis.limits:
            set_limits(axis.limits)
        if axis.log:
            drawn_axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            drawn_axis.set_minor_locator(NullLocator())
        if axis.mark is not None:
            rule(axis.mark, color=GREY, linestyle=":", linewidth=1)
    axes.set_title(panel.title)
    axes.spines[["top", "right"]].set_visible(False)
    if any(layer.label for layer in panel.layers):
        axes.legend(fontsize=7, framealpha=0.7, edgecolor="none")


def _draw_layer(axes: Axes, layer: Layer, size: float) -> None:
    x, y, low, high = (np.ma.masked_invalid(np.asarray(a, float)) for a in (layer.x, layer.y, layer.low, layer.high))
    style: dict[str, Any] = {"color": layer.colour, "label": layer.label or None}
    if layer.kind == "band":
        axes.fill_between(x, low, high, alpha=0.1 if layer.group else 0.18, linewidth=0, **style)
    elif layer.kind == "errors":
        axes.errorbar(x, y, [y - low, high - y], fmt="s", markersize=size, capsize=2, linewidth=1, **style)
    elif layer.kind == "bars":
        axes.bar(x, y, 0.9 * (x[1] - x[0] if len(x) > 1 else 1), **style)
    else:
        line = "--" if layer.dashed else "-"
        style["linestyle"] = "none" if layer.kind == "points" else line
        style["marker"] = "" if layer.kind == "line" else "o"
        axes.plot(x, y, linewidth=1.2, markersize=size, **style)
