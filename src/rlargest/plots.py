"""A run's figures in matplotlib, for notebooks and papers."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

from matplotlib.figure import Figure

from rlargest.errors import InputError
from rlargest.reports.charts import charts_of
from rlargest.reports.filenames import file_stems
from rlargest.reports.geography import has_coordinates
from rlargest.reports.language import speaking
from rlargest.reports.maps import Atlas
from rlargest.reports.printing import draw_chart, encoded, print_style
from rlargest.reports.site import Site
from rlargest.reports.themes import THEMES
from rlargest.reports.wording import is_simulated, notable_duration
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
    levels_against_r, levels_through_time, p_values, ccdf_probabilities, spacings_probabilities, parameters,
    time_series, scatter_matrix and trend_tests. For another duration's, name its folder under `durations/`.
    `language` is en or ko.
    """
    with speaking(language), Results(results) as stored, print_style():
        own = Site(stored, stored.site(str(site)))
        if name not in (charts := charts_of(own)):
            raise InputError(f"Site {site} has no figure {name!r}. It has: {', '.join(charts) or 'none'}.")
        return draw_chart(charts[name], _heading(own, name), figure)


def _heading(site: Site, name: str) -> str:
    duration = "" if name == "idf_curves" else notable_duration(site.results.origin)
    return f"{site.title}, {duration}" if duration else site.title


def region_map(results: str | PathLike[str], name: str = "r_familywise", language: str = "en") -> Figure:
    """One of the maps, named as its file is: design_<T>, r_<test>, r_familywise, model, shape or level_<T>."""
    with speaking(language), Results(results) as stored, print_style():
        sites = stored.analysis()
        themes = {theme.name: theme for group in THEMES.values() for theme in group(stored)}
        if name not in themes:
            raise InputError(f"There is no map {name!r}. Use one of: {', '.join(themes)}.")
        if not has_coordinates(sites.sites).any():
            raise InputError(f"{stored.path}: no site has coordinates. Set input.stations, and run again.")
        return Atlas(sites.sites, stored.shape, is_simulated(stored)).draw(themes[name])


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
    with speaking(language), Results(results) as stored, print_style():
        own = Site(stored, stored.site(str(site)))
        stem = file_stems([other for other in stored.ids if other.lower() == str(site).lower()])[str(site)]
        if stored.origin.own != stored.origin.timing.headline:  # Or one duration's files would replace another's.
            stem += f"_{stored.origin.own.label}"
        if not (charts := charts_of(own)):
            raise InputError(f"Site {site} has no figures. {own.warnings[0]}")
        for name, chart in charts.items():
            figure = draw_chart(chart, _heading(own, name))
            for kind in formats:
                files[f"{stem}_{name}.{kind}"] = encoded(figure, kind, dpi=300)
    return write_figures(Path(folder), files)
