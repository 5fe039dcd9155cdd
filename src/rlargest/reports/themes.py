"""What each map shows: its title, its legend, and every site's class."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from rlargest.records.analysis import Analysis
from rlargest.records.results import NO_DESIGN, Trend
from rlargest.reports import wording
from rlargest.reports.geography import Class, no_result, r_classes
from rlargest.reports.language import say
from rlargest.reports.scanning import SITES_AT_ONCE, per_site
from rlargest.reports.surfaces import Surface, surfaces_of
from rlargest.reports.warnings import name_of_test
from rlargest.store.opening import Results

TRENDS = {
    "falling_surely": ("#8c510a", "triangle-down"),
    "falling": ("#dfc27d", "triangle-down"),
    "none": ("#ffffff", "circle"),
    "rising": ("#80cdc1", "triangle-up"),
    "rising_surely": ("#01665e", "triangle-up"),
}


@dataclass(frozen=True)
class Theme:
    """One map. `values` has each site's position among the classes."""

    name: str
    title: str
    legend: str
    classes: list[Class]
    values: np.ndarray
    cuts: tuple[float, ...] = ()  # Between the classes of a number.
    surface: Surface | None = None

    def classify(self, numbers: np.ndarray) -> np.ndarray:
        """The positions of numbers among the classes."""
        return _classified(numbers, self.cuts)

    def present(self, shown: np.ndarray) -> list[int]:
        """The positions of the classes that are on a map of these sites."""
        counts = np.bincount(self.values[shown], minlength=len(self.classes))
        if self.surface:
            counts[1:] += np.bincount(self.classify(self.surface.level[self.surface.ashore]), minlength=len(counts))[1:]
        return np.flatnonzero(counts).tolist()


def choice_themes(results: Results) -> Iterator[Theme]:
    """The selected r by each method, the model and trend, and the design level for each period."""
    yield from r_themes(results)
    yield trend_theme(results)
    yield from design_themes(results, surfaces_of(results).get(results.origin.own.label, ()))


def r_themes(results: Results) -> Iterator[Theme]:
    """The r of each test, and then that of the familywise rule."""
    sites = results.analysis()
    select, scale = results.config.select, r_classes(results.config.extract.r_max)

    def of_r(name: str, test: str, rule: str, r: np.ndarray) -> Theme:
        title = say(f"maps.r_{rule}", test=name_of_test(test), alpha=select.alpha) + _duration_line(results)
        return Theme(f"r_{name}", title, "r", scale.classes, scale.classify(r, sites.largest.r_max))

    for test, r in zip(results.axes.tests, sites.selection.selected.T, strict=True):
        yield of_r(test, test, select.rule, r)
    yield of_r("familywise", "ccdf", "familywise", sites.selection.r_familywise)


def _duration_line(results: Results) -> str:
    name = wording.notable_duration(results.origin)
    return "\n" + say("maps.for_duration", duration=name) if name else ""


def trend_theme(results: Results) -> Theme:
    """Which way each site's trend points, and whether it survives false-discovery control."""
    title = f"{say('maps.model')}\n{_models_used(results)}{_duration_line(results)}"
    values = per_site(results, lambda sites: _trend_classes(sites, results.config.trend.rule))
    classes = [no_result(), *(Class(say(f"maps.trends.{name}"), *look) for name, look in TRENDS.items())]
    return Theme("model", title, say("maps.trend_legend"), classes, values)


def years_theme(results: Results) -> Theme:
    """How many usable years each site has."""
    years = results.analysis().largest.n_years
    title = say("maps.years") + _duration_line(results)
    return _graded("years", title, say("maps.years_legend"), np.where(years > 0, years, np.nan), "Purples", whole=True)


def _trend_classes(sites: Analysis, rule: str) -> np.ndarray:
    found, survives = sites.trend.trend, sites.discovery.trend_fdr
    falling = _deciding_s(sites.trend, rule) < 0
    # No result, and then in the order of TRENDS. The first that holds is the site's class.
    conditions = [sites.sites.status != "ok", falling & survives, falling & found, ~found, ~survives, survives]
    return np.argmax(conditions, axis=0)


def _deciding_s(trend: Trend, rule: str) -> np.ndarray:
    """Mann-Kendall S of the test that decides under `rule`. The other tests may point the other way."""
    if rule == "joint":
        return trend.joint_s
    if rule == "first":
        return trend.rank_s[:, 0]
    most_significant = np.nan_to_num(trend.rank_p, nan=np.inf).argmin(axis=1)
    return trend.rank_s[np.arange(len(most_significant)), most_significant]


def _models_used(results: Results) -> str:
    model = results.config.model
    kind = "covariates" if model.covariates else model.kind
    if kind != "auto":
        return say("maps.one_model", model=wording.model_name(kind, results))
    trended, stationary = wording.model_name("rgev11", results), wording.model_name("stationary", results)
    return say("maps.two_models", trended=trended, stationary=stationary)


def level_themes(results: Results) -> Iterator[Theme]:
    """The shape, and the level at the selected r for each period."""
    sites = results.analysis()
    title = say("maps.shape") + _duration_line(results)
    yield _graded("shape", title, "k", sites.levels.k_selected, "PuOr", centre=0.0)
    models = {model for batch in results.batches(SITES_AT_ONCE) for model in batch.models.model}
    when = _when_levels_apply(models, results.config.model.family)
    for period, level in zip(results.periods, sites.levels.level.T, strict=True):
        title = say("maps.level", period=period) + when + _duration_line(results)
        yield _graded(
            f"level_{period:.10g}", title, wording.with_unit(say("maps.level_legend"), results), level, "YlGnBu"
        )


def design_themes(results: Results, surfaces: Sequence[Surface] = ()) -> Iterator[Theme]:
    """The design level for each period, if any site has one. `surfaces` has the levels between the gauges."""
    sites = results.analysis()
    if (sites.design.design_basis == NO_DESIGN).all():
        return
    name = wording.design_name(results, sites.design.design_basis)
    duration, legend = wording.duration_name(results.origin), wording.with_unit(name.capitalize(), results)
    for number, (period, level) in enumerate(zip(results.periods, sites.design.design.T, strict=True)):
        title = say("maps.design_for" if duration else "maps.design", period=period, name=name, duration=duration)
        theme = _graded(f"design_{period:.10g}", title, legend, level, "YlGnBu")
        yield replace(theme, surface=surfaces[number]) if surfaces else theme


def _when_levels_apply(models: set[str], family: str) -> str:
    if "rgev11" in models and family == "gev":
        return "\n" + say("maps.last_year")
    if "rgev11" in models or "covariates" in models:
        return "\n" + say("maps.last_year_or_at")
    return ""


def _graded(
    name: str,
    title: str,
    legend: str,
    values: np.ndarray,
    palette: str,
    centre: float | None = None,
    whole: bool = False,
) -> Theme:
    """Classes of a number. `centre` is the value that gets the middle of a diverging palette."""
    edges = _round_edges(values[np.isfinite(values)], whole)
    middles, cuts = (edges[1:] + edges[:-1]) / 2, edges[1:-1]
    if centre is None:
        shades = np.linspace(0.08, 1, len(middles))
    else:
        shades = 0.5 + 0.45 * (middles - centre) / np.abs(middles - centre).max()
    written = [f"{cut:g}".replace("-", "−") for cut in cuts]
    between = (say("maps.between", low=low, high=high) for low, high in pairwise(written))
    if whole:
        between = (f"{a:g}–{b - 1:g}" if b - a > 1 else f"{a:g}" for a, b in pairwise(cuts))
    labels = [say("maps.below", high=written[0]), *between, say("maps.or_more", low=written[-1])]
    colours = map(to_hex, matplotlib.colormaps[palette](shades))
    classes = [no_result(), *map(Class, labels, colours)]
    return Theme(name, title, legend, classes, _classified(values, cuts.tolist()), tuple(cuts.tolist()))


def _classified(numbers: np.ndarray, cuts: Sequence[float]) -> np.ndarray:
    return np.where(np.isfinite(numbers), 1 + np.searchsorted(cuts, numbers, "right"), 0)


def _round_edges(values: np.ndarray, whole: bool) -> np.ndarray:
    """Round numbers over the middle 96% of the values, so that a few extremes do not flatten the rest."""
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) else (0, 1)
    least = 2 if whole else max(0.01 * abs(high), 1e-9)
    if high - low < least:
        low, high = low - least, high + least
    edges = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10], integer=whole).tick_values(low, high)
    return np.round(edges, 10) + 0.0  # Adding 0 turns −0 into 0.


THEMES = {"choices": choice_themes, "levels": level_themes}
