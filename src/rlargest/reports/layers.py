"""The index's map, as the data that assets/map.js draws."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from matplotlib.path import Path

from rlargest.records.results import Sites
from rlargest.reports import backdrop, themes
from rlargest.reports.geography import View, has_coordinates
from rlargest.reports.language import say
from rlargest.reports.legends import Theme
from rlargest.reports.meshes import NO_SITE, Mesh, laid_out
from rlargest.reports.scope import scope_of
from rlargest.reports.surfaces import Surface, Surfaces, raster
from rlargest.reports.warnings import name_of_test
from rlargest.reports.wording import design_name
from rlargest.stats.regional.places import tree_of
from rlargest.store.opening import Results

Json = dict[str, Any]  # What the page carries for its scripts.
MOST_SITES = 5000  # Of a run with more, the map shows only the sites that have a page.


@dataclass(frozen=True)
class IndexMap:
    """What all layers and durations share."""

    sites: Sites
    shown: np.ndarray
    complete: bool  # Whether it shows every site that has coordinates.
    view: View
    mesh: Mesh | None
    surfaces: Surfaces

    @classmethod
    def of(cls, results: Results, pages: Mapping[str, str], surfaces: Surfaces) -> Self | None:
        """None if there is no site to show."""
        sites = results.read(Sites)
        shown = placed = has_coordinates(sites)
        if results.size > MOST_SITES:
            shown = np.zeros_like(placed)
            shown[[results.ids[site] for site in pages]] = True
            shown &= placed
        if not shown.any():
            return None
        if (shown != placed).any():
            return cls(sites, shown, False, View.fitting(sites.lat[placed], sites.lon[placed]), None, {})
        view, mesh = laid_out(sites, results.shape)
        return cls(sites, shown, True, view, mesh if mesh and mesh.polygons is None else None, surfaces)

    def places(self) -> Json:
        """The sites, and what lies behind them."""
        view, sites, graticule = self.view, self.sites[self.shown], backdrop.graticule(self.view)
        x, y = view.project(sites.lat, sites.lon)
        surface = next((by_period[0] for by_period in self.surfaces.values()), None)
        return {
            "site": sites.site.tolist(),
            "name": sites.name.tolist(),
            "x": x.round(4).tolist(),
            "y": y.round(4).tolist(),
            "across": {"range": [view.west, view.east], **_ticks(graticule.across)},
            "up": {"range": [view.south, view.north], **_ticks(graticule.up)},
            "aspect": view.aspect,
            "colours": {"land": backdrop.LAND, "sea": backdrop.SEA},
            "sea": self._line(backdrop.joined(backdrop.sea(view))),
            "coast": self._line(backdrop.outlines(view, "gshhs")),
            "borders": self._line(backdrop.outlines(view, "countries")),
            "graticule": self._line(graticule.lines),
            "cells": _cells(view, self.mesh, np.column_stack([x, y])) if self.mesh else None,
            "surface": _pixels(surface) if surface else None,
        }

    def _line(self, points: np.ndarray) -> Json:
        x, y = points.T.round(4 - int(np.log10(self.view.size * 3))).tolist()
        return {"x": x, "y": y}

    def layers(self, results: Results) -> list[Json]:
        """Those of one duration. The layers of one `kind` differ in their period."""
        sites, layers = results.analysis(), []
        design = themes.design_themes(results, self.surfaces.get(results.origin.own.label, ()))
        label = design_name(results, sites.design.design_basis).capitalize()
        for number, theme in enumerate(design):
            layer = self._layer(theme, label, f"{{}} {results.unit}".strip())
            words = say("index.map.years", count=f"{results.periods[number]:.10g}")
            layers.append(
                layer | {"kind": "design", "note": "", "period": words, "leading": number == results.axes.headline}
            )
        if theme_of_region := themes.regional_theme(results):
            layer = self._layer(theme_of_region, say("index.map.regional"), "r = {}")
            low, high = (
                limit[self.shown].tolist() for limit in (sites.regional.r_regional_low, sites.regional.r_regional_high)
            )
            layers.append(
                layer | {"ranges": [say("index.map.as_good", low=a, high=b) for a, b in zip(low, high, strict=True)]}
            )
        methods = [*map(name_of_test, results.axes.tests), say("index.ccdf_familywise")]
        if scope_of(results).r_max > 1:
            for theme, method in zip(themes.r_themes(results), methods, strict=True):
                layers.append(self._layer(theme, say("index.map.r", method=method), "r = {}"))
        if theme_of_families := themes.family_theme(results):
            layers.append(self._layer(theme_of_families, say("maps.family_legend")))
        layers.append(self._layer(themes.trend_theme(results), say("index.map.trend")))
        years = say("index.map.years", count="{}")
        layers.append(self._layer(themes.years_theme(results), say("index.map.record"), years))
        return layers

    def _layer(self, theme: Theme, label: str, form: str = "") -> Json:
        """A site is described by its number, put into `form`, or else by its class."""
        layer = {
            "kind": theme.name,
            "label": label,
            "title": theme.title,
            "legend": theme.legend,
            "classes": [asdict(entry) for entry in theme.classes],
            "present": theme.listed(self.shown),
            "note": " ".join(theme.notes),
            "class": _letters(theme.values[self.shown]),
        }
        if theme.grading:
            numbers = theme.grading.numbers
            layer |= {"form": form, "numbers": [float(f"{number:.5g}") for number in numbers[self.shown].tolist()]}
        if theme.surface:
            layer["surface"] = _letters(theme.classify(theme.surface.level[~np.isnan(theme.surface.level)]))
        return layer


def _letters(codes: np.ndarray) -> str:
    """Small numbers as one letter each, with a for 0."""
    return (codes.ravel() + ord("a")).astype(np.uint8).tobytes().decode()


def _ticks(labels: dict[float, str]) -> Json:
    return {"tickvals": list(labels), "ticktext": list(labels.values())}


def _pixels(surface: Surface) -> Json:
    """The raster, and row by row which of its pixels have a level. A layer has a class for each of those."""
    filled = [_letters(row) for row in ~np.isnan(surface.level)]
    return {"x": surface.x.round(5).tolist(), "y": surface.y.round(5).tolist(), "filled": filled}


def _cells(view: View, mesh: Mesh, centres: np.ndarray) -> Json:
    """The site at each place: between a regular grid's own edges, or else on a raster."""
    x, y, sites = mesh.x, mesh.y, mesh.order
    if x.ndim == 2:
        corners, (x, y) = np.stack([x, y], axis=-1), raster(view)
        rim = Path(np.vstack([corners[0], corners[:, -1], corners[-1, ::-1], corners[::-1, 0]]))
        points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
        sites = np.where(rim.contains_points(points), tree_of(centres).query(points)[1], NO_SITE).reshape(len(y), -1)
    return {"x": x.round(5).tolist(), "y": y.round(5).tolist(), "site": sites.tolist()}
