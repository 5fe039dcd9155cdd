"""A run's figures in matplotlib, for notebooks and papers."""

from collections.abc import Sequence
from itertools import chain
from os import PathLike
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from rlargest.errors import InputError
from rlargest.records.results import Sites
from rlargest.reports.charts import charts_of
from rlargest.reports.filenames import file_stems
from rlargest.reports.geography import View, has_coordinates
from rlargest.reports.language import language_of, speaking
from rlargest.reports.legends import Theme, with_breaks
from rlargest.reports.maps import Atlas
from rlargest.reports.printing import draw_chart, encoded, print_style
from rlargest.reports.site import Site
from rlargest.reports.surfaces import networks_of, surfaces_of
from rlargest.reports.themes import GROUPS, r_themes, themes_of, with_source
from rlargest.reports.warnings import page_sentences
from rlargest.reports.wording import is_simulated, notable_duration
from rlargest.settings.checking import checked
from rlargest.settings.input import Input
from rlargest.store.opening import Results
from rlargest.store.publishing import save_figures as write_figures

__all__ = ["region_map", "save_figures", "site_figure"]


def site_figure(
    results: str | PathLike[str],
    site: str | int,
    name: str = "return_levels",
    figure: Figure | None = None,
    language: str = "en",
) -> Figure:
    """One figure of a site, drawn into `figure` if that is given.

    `results` is a results folder or its `results.nc`. `name` is one of idf_curves, design_levels, return_levels,
    levels_against_r, error_against_r, levels_through_time, p_values, ccdf_probabilities, spacings_probabilities,
    parameters, time_series, scatter_matrix and trend_tests. For another duration's, name its folder under
    `durations/`. `language` is en, ko, or auto for the run's.
    """
    with Results(results) as stored, speaking(language_of(stored.run_folder, language)), print_style():
        shown = Site(stored, stored.site(str(site)))
        if name not in (charts := charts_of(shown)):
            raise InputError(f"Site {site} has no figure {name!r}. It has: {', '.join(charts) or 'none'}.")
        return draw_chart(charts[name], _heading(shown, name), figure)


def _heading(site: Site, name: str) -> str:
    duration = "" if name == "idf_curves" else notable_duration(site.results.origin)
    return f"{site.title}, {duration}" if duration else site.title


def region_map(
    results: str | PathLike[str],
    name: str = "r_familywise",
    language: str = "en",
    *,
    ax: Axes | None = None,
    breaks: Sequence[float] | None = None,
    extent: Sequence[float] | None = None,
) -> Figure:
    """One of the maps, named as its file in `maps/` is, such as design_100, r_regional or model.

    It is drawn into the plain matplotlib axes `ax`, if those are given. `breaks` are the rising numbers at which one
    class ends and the next begins. `extent` is [west, south, east, north] in degrees, as `input.bbox` is. With the
    same breaks and extent, the maps of two runs share their scale and their frame.
    """
    view = None if extent is None else _view_of(extent)
    with Results(results) as stored, speaking(language_of(stored.run_folder, language)), print_style():
        sites, names = stored.read(Sites), []
        if not has_coordinates(sites).any():
            raise InputError(f"{stored.path}: no site has coordinates. Set input.stations, and run again.")
        surfaces = surfaces_of(stored, networks_of(stored), view) if name.startswith("design_") else {}
        # Maps of r can be asked for even where a run draws none.
        for theme in chain(r_themes(stored), *(themes_of(stored, group, surfaces) for group in GROUPS)):
            if theme.name == name:
                theme = with_source(theme if breaks is None else _cut_at(theme, breaks), stored)
                return Atlas(sites, stored.shape, is_simulated(stored), view, ax).draw(theme)
            names.append(theme.name)
        raise InputError(f"There is no map {name!r}. Use one of: {', '.join(sorted(set(names)))}.")


def _view_of(extent: Sequence[float]) -> View:
    try:
        box = checked(Input, bbox=tuple(extent)).bbox
    except (InputError, TypeError):
        box = None
    if not box:
        raise InputError(f"extent cannot be {extent!r}. Give [west, south, east, north] in degrees.")
    return View.of_box(*box)


def _cut_at(theme: Theme, breaks: Sequence[float]) -> Theme:
    if not theme.grading:
        raise InputError(f"The map {theme.name} shows categories, so it takes no breaks. Leave them out.")
    cuts = np.asarray(breaks)
    is_list = cuts.ndim == 1 and cuts.dtype.kind in "fiu" and len(cuts) > 0
    if not (is_list and np.isfinite(cuts).all() and np.all(cuts[1:] > cuts[:-1])):
        raise InputError(f"breaks cannot be {breaks!r}. Give rising numbers, such as [200, 300, 400].")
    return with_breaks(theme, theme.grading, cuts.astype(float))


def save_figures(
    results: str | PathLike[str],
    site: str | int,
    folder: str | PathLike[str],
    formats: Sequence[str] = ("pdf", "png"),
    language: str = "en",
) -> list[Path]:
    """Write all of a site's figures as `<site>_<name>.<format>`, and return their paths."""
    if unknown := set(formats) - {"pdf", "png", "svg"}:
        raise InputError(f"The format {unknown.pop()!r} is not offered. Use pdf, png or svg.")
    files = {}
    with Results(results) as stored, speaking(language_of(stored.run_folder, language)), print_style():
        shown = Site(stored, stored.site(str(site)))
        stem = file_stems([other for other in stored.ids if other.lower() == str(site).lower()])[str(site)]
        if stored.origin.own != stored.origin.timing.headline:  # Or one duration's files would replace another's.
            stem += f"_{stored.origin.own.label}"
        if not (charts := charts_of(shown)):
            (sentences,) = page_sentences(stored.batch_of(str(site)), stored.config)
            raise InputError(f"Site {site} has no figures. {sentences.warnings[0]}")
        for name, chart in charts.items():
            figure = draw_chart(chart, _heading(shown, name))
            for kind in formats:
                files[f"{stem}_{name}.{kind}"] = encoded(figure, kind, dpi=300)
    return write_figures(Path(folder), files)
