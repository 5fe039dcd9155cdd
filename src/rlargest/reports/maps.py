"""Regional maps: stations as points, and grids as their true cells."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from rlargest.arrays import Arrays
from rlargest.reports import cells, wording
from rlargest.reports.geography import NO_RESULT, Class, View, r_classes
from rlargest.results.opening import Results
from rlargest.results.warnings import TITLES

NEEDS = ["name", "lat", "lon", "status", "r_max", "selected", "r_familywise", "model", "k_selected", "level"]
NEEDS += ["trend", "trend_fdr", "joint_s"]
MARKERS = {"circle": "o", "square": "s", "diamond": "D", "x": "X", "triangle-up": "^", "triangle-down": "v"}


@dataclass(frozen=True)
class Theme:
    """What one map shows: each site's position among the classes."""

    name: str
    title: str
    legend: str
    classes: list[Class]
    values: np.ndarray


def choice_themes(sites: Arrays, results: Results) -> Iterator[Theme]:
    """The selected r by each method, and the model and trend."""
    select, scale = results.config["select"], r_classes(results.config["extract"]["r_max"])
    rule = ", familywise rule" if select["rule"] == "familywise" else ""
    choices = {test: (f"{TITLES[test]} test{rule}", sites["selected"][:, j]) for j, test in enumerate(results.tests)}
    for name, (title, r) in (choices | {"familywise": ("CCDF test, familywise rule", sites["r_familywise"])}).items():
        yield Theme(
            f"r_{name}",
            f"Selected r: {title} (α = {select['alpha']:g})",
            "r",
            scale.classes,
            scale.classify(r, sites["r_max"]),
        )
    ok = sites["status"] == "ok"
    plain, trended = (
        wording.model_name(next(iter(sites["model"][ok & (sites["trend"] == has)]), default), results)
        for has, default in ((False, "stationary"), (True, "rgev11"))
    )
    classes = [
        NO_RESULT,
        Class("Falling, survives FDR", "#8c510a", "triangle-down"),
        Class("Falling", "#dfc27d", "triangle-down"),
        Class("No trend", "#f5f5f0"),
        Class("Rising", "#80cdc1", "triangle-up"),
        Class("Rising, survives FDR", "#01665e", "triangle-up"),
    ]
    strength = np.where(sites["joint_s"] < 0, -1, 1) * (sites["trend"].astype(int) + sites["trend_fdr"])
    models = f"{plain} everywhere" if plain == trended else f"{trended} where there is a trend, otherwise {plain}"
    yield Theme(
        "model",
        f"Model and trend\n{models}",
        "Trend (FDR: false-\ndiscovery control)",
        classes,
        np.where(ok, 3 + strength, 0),
    )


def level_themes(sites: Arrays, results: Results) -> Iterator[Theme]:
    """The shape, and the level for each period."""
    yield _graded(
        "shape", "Shape k at the selected r (below 0: heavy tail; ξ = −k)", "k", sites["k_selected"], "PuOr", 0.0
    )
    models = set(sites["model"])
    when = (
        "\nrGEV11 sites show their last year"
        if "rgev11" in models and results.config["model"]["family"] == "gev"
        else ""
    )
    when = when or (
        "\nNonstationary sites show their last year, or levels.at" if models & {"rgev11", "covariates"} else ""
    )
    for period, level in zip(results.periods, sites["level"].T, strict=True):
        title = f"{period:.10g}-year return level at the selected r{when}"
        yield _graded(f"level_{period:.10g}", title, wording.with_unit("Level", results), level, "YlGnBu")


def _graded(name: str, title: str, legend: str, values: np.ndarray, palette: str, centre: float | None = None) -> Theme:
    """Round classes over the middle 96% of sites, so that a few extremes do not flatten the rest."""
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, [0.02, 0.98]) if len(known) else (0, 1)
    spare = max(0.01 * abs(high), 1e-9) * (high - low < 0.01 * abs(high) + 1e-9)
    ticks = np.round(MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(low - spare, high + spare), 10) + 0.0
    middles, cuts = (ticks[1:] + ticks[:-1]) / 2, [f"{tick:g}".replace("-", "−") for tick in ticks[1:-1]]
    shades = (
        np.linspace(0.08, 1, len(middles))
        if centre is None
        else 0.5 + 0.45 * (middles - centre) / np.abs(middles - centre).max()
    )
    labels = [f"below {cuts[0]}", *(f"{a} to {b}" for a, b in pairwise(cuts)), f"{cuts[-1]} or more"]
    classes = [
        Class(label, to_hex(matplotlib.colormaps[palette](shade))) for label, shade in zip(labels, shades, strict=True)
    ]
    return Theme(
        name,
        title,
        legend,
        [NO_RESULT, *classes],
        np.where(np.isfinite(values), 1 + np.searchsorted(ticks[1:-1], values, "right"), 0),
    )


THEMES = {"choices": choice_themes, "levels": level_themes}


class Atlas:
    """One figure with the region's outlines, on which each theme is drawn in turn."""

    def __init__(self, sites: Arrays, shape: tuple[int, ...]) -> None:
        self.placed = ~np.isnan(sites["lat"] + sites["lon"])
        self.lat, self.lon, self.drawn = sites["lat"], sites["lon"], list[Any]()
        self.suffix = "\nSimulated data" if wording.is_simulated(sites) else ""
        self.view = view = View.around(self.lat[self.placed], self.lon[self.placed])
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.mesh = self._mesh(shape) if len(shape) == 2 and self.placed.all() else None
        view = self.view
        ratio = (view.north - view.south) * view.aspect / (view.east - view.west)
        width, height = (5.6, 5.6 * ratio) if ratio < 1 else (5.6 / ratio, 5.6)
        whole = (max(width, 3.6) + 2.7, max(height, 2.6) + 1.3)
        self.figure.set_size_inches(whole)
        self.axes.set_position(
            (0.75 / whole[0], (whole[1] - 0.85 - height) / whole[1], width / whole[0], height / whole[1])
        )
        for kind, style in (("gshhs", "solid"), ("countries", "dashed")):
            x, y = view.outlines(kind).T
            if self.mesh is not None:  # A light edge keeps the lines visible over dark cells.
                self.axes.plot(x, y, color="white", linewidth=1.3, alpha=0.8, zorder=2)
            self.axes.plot(x, y, color="#3d4650", linewidth=0.5, linestyle=style, zorder=2)
        self.axes.set(xlim=(view.west, view.east), ylim=(view.south, view.north))
        for axis, sides in ((self.axes.xaxis, "EW"), (self.axes.yaxis, "NS")):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 3, 5, 10]))
            axis.set_major_formatter(FuncFormatter(lambda value, _, sides=sides: _degrees(value, sides)))

    def _mesh(self, shape: tuple[int, ...]) -> Any:
        """The cells, and `self.order`: which site each one shows. None where they have no area."""
        lat, lon, order = (
            self.lat.reshape(shape),
            self.view.unwrap(self.lon).reshape(shape),
            np.arange(len(self.lat)).reshape(shape),
        )
        mesh: Any
        if not cells.is_regular(lat, lon) and cells.is_regular(lat.T, lon.T):
            lat, lon, order = lat.T, lon.T, order.T
        if cells.is_regular(lat, lon):
            across = np.argsort(lon[0])
            y, x = cells.regular_edges(lat[:, 0], lon[0, across])
            self.order, mesh = order[:, across], self.axes.pcolormesh(x, y, np.zeros(lat.shape), rasterized=True)
        elif min(shape) < 2:
            return None
        else:
            y, x = cells.curved_corners(lat, lon)
            x = self.view.unwrap(x)
            if max(np.abs(np.diff(x, axis=axis)).max() for axis in (0, 1)) < 180:
                self.order, mesh = order, self.axes.pcolormesh(x, y, np.zeros(lat.shape), rasterized=True)
            else:  # The grid holds a pole.
                mesh = PolyCollection(list(cells.polygons(y, x, lon)), linewidths=0, antialiased=False, rasterized=True)
                self.order = order.ravel()
                self.axes.add_collection(mesh)
        view = self.view
        self.view = View(
            min(view.west, x.min()), max(view.east, x.max()), min(view.south, y.min()), max(view.north, y.max())
        )
        return mesh

    def draw(self, theme: Theme) -> Figure:
        """Replace the last theme with this one."""
        for artist in self.drawn:
            artist.remove()
        self.drawn, size = [], np.clip(6000 / len(self.lat), 4, 60)
        if self.mesh is not None:
            self.mesh.set_array(theme.values[self.order])
            self.mesh.set_cmap(ListedColormap([own.colour for own in theme.classes]))
            self.mesh.set_clim(-0.5, len(theme.classes) - 0.5)
        handles = []
        for number, own in enumerate(theme.classes):
            marker = MARKERS[own.marker] if self.mesh is None else "s"
            handles.append(
                Line2D(
                    [],
                    [],
                    linestyle="",
                    marker=marker,
                    markersize=8,
                    color=own.colour,
                    markeredgecolor="#1d2733",
                    markeredgewidth=0.5,
                )
            )
            if self.mesh is None and (shown := self.placed & (theme.values == number)).any():
                points = (self.view.unwrap(self.lon[shown]), self.lat[shown])
                style: dict[str, Any] = {
                    "edgecolors": "#1d2733",
                    "linewidths": 0.5 * (size > 6),
                    "rasterized": size < 6,
                }
                self.drawn.append(self.axes.scatter(*points, s=size, c=own.colour, marker=marker, zorder=3, **style))
        labels = [own.label for own in theme.classes]
        self.axes.legend(
            handles[::-1],
            labels[::-1],
            title=theme.legend,
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            frameon=False,
            alignment="left",
        )
        self.axes.set_title(theme.title + self.suffix, loc="left", fontsize=10.5, y=1)
        return self.figure


def _degrees(value: float, sides: str) -> str:
    value = round((value + 180) % 360 - 180, 6)
    return f"{abs(value):g}°" + (sides[int(value < 0)] if abs(value) % 180 else "")
