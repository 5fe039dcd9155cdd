"""What each map shows: its title, its legend, and every site's class."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import matplotlib
import numpy as np
from matplotlib.colors import to_hex
from matplotlib.ticker import MaxNLocator

from rlargest.analysis import Analysis
from rlargest.records import NO_DESIGN, Trend
from rlargest.reports import wording
from rlargest.reports.geography import NO_RESULT, Class, r_classes
from rlargest.reports.scanning import SITES_AT_ONCE, per_site
from rlargest.reports.warnings import name_of_test
from rlargest.store.opening import Results

TREND_CLASSES = [
    NO_RESULT,
    Class("Falling, survives FDR", "#8c510a", "triangle-down"),
    Class("Falling", "#dfc27d", "triangle-down"),
    Class("No trend", "#f5f5f0"),
    Class("Rising", "#80cdc1", "triangle-up"),
    Class("Rising, survives FDR", "#01665e", "triangle-up"),
]


@dataclass(frozen=True)
class Theme:
    """One map. `values` has each site's position among the classes."""

    name: str
    title: str
    legend: str
    classes: list[Class]
    values: np.ndarray


def choice_themes(results: Results) -> Iterator[Theme]:
    """The selected r by each method, the model and trend, and the design level for each period."""
    sites = results.analysis()
    select, scale = results.config.select, r_classes(results.config.extract.r_max)

    def of_r(name: str, method: str, r: np.ndarray) -> Theme:
        title = f"Selected r: {method} (α = {select.alpha:g}){_duration_line(results)}"
        return Theme(f"r_{name}", title, "r", scale.classes, scale.classify(r, sites.largest.r_max))

    rule = ", familywise rule" if select.rule == "familywise" else ""
    for test, r in zip(results.axes.tests, sites.selection.selected.T, strict=True):
        yield of_r(test, f"{name_of_test(test)} test{rule}", r)
    yield of_r("familywise", "CCDF test, familywise rule", sites.selection.r_familywise)
    yield _trend_theme(results)
    yield from design_themes(results)


def _duration_line(results: Results) -> str:
    name = wording.notable_duration(results.origin)
    return f"\nFor {name}" if name else ""


def _trend_theme(results: Results) -> Theme:
    title = f"Model and trend\n{_models_used(results)}{_duration_line(results)}"
    values = per_site(results, lambda sites: _trend_classes(sites, results.config.trend.rule))
    return Theme("model", title, "Trend (FDR: false-\ndiscovery control)", TREND_CLASSES, values)


def _trend_classes(sites: Analysis, rule: str) -> np.ndarray:
    found, survives = sites.trend.trend, sites.discovery.trend_fdr
    falling = _deciding_s(sites.trend, rule) < 0
    # In the order of TREND_CLASSES. The first that holds is the site's class.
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
        return f"{wording.model_name(kind, results)} everywhere"
    trended, stationary = wording.model_name("rgev11", results), wording.model_name("stationary", results)
    return f"{trended} where there is a trend, otherwise {stationary}"


def level_themes(results: Results) -> Iterator[Theme]:
    """The shape, and the level at the selected r for each period."""
    sites = results.analysis()
    title = f"Shape k at the selected r (below 0: heavy tail; ξ = −k){_duration_line(results)}"
    yield _graded("shape", title, "k", sites.levels.k_selected, "PuOr", centre=0.0)
    models = {model for batch in results.batches(SITES_AT_ONCE) for model in batch.models.model}
    when = _when_levels_apply(models, results.config.model.family)
    for period, level in zip(results.periods, sites.levels.level.T, strict=True):
        title = f"{period:.10g}-year return level at the selected r{when}{_duration_line(results)}"
        yield _graded(f"level_{period:.10g}", title, wording.with_unit("Level", results), level, "YlGnBu")


def design_themes(results: Results) -> Iterator[Theme]:
    """The design level for each period, if any site has one."""
    sites = results.analysis()
    if (sites.design.design_basis == NO_DESIGN).all():
        return
    name = wording.design_name(results, sites.design.design_basis)
    duration = f", for {own}" if (own := wording.duration_name(results.origin)) else ""
    for period, level in zip(results.periods, sites.design.design.T, strict=True):
        title = f"{period:.10g}-year {name}{duration}"
        yield _graded(f"design_{period:.10g}", title, wording.with_unit("Level", results), level, "YlGnBu")


def _when_levels_apply(models: set[str], family: str) -> str:
    if "rgev11" in models and family == "gev":
        return "\nrGEV11 sites show their last year"
    if "rgev11" in models or "covariates" in models:
        return "\nNonstationary sites show their last year, or levels.at"
    return ""


def _graded(name: str, title: str, legend: str, values: np.ndarray, palette: str, centre: float | None = None) -> Theme:
    """Classes of a number. `centre` is the value that gets the middle of a diverging palette."""
    edges = _round_edges(values[np.isfinite(values)])
    middles, cuts = (edges[1:] + edges[:-1]) / 2, edges[1:-1]
    if centre is None:
        shades = np.linspace(0.08, 1, len(middles))
    else:
        shades = 0.5 + 0.45 * (middles - centre) / np.abs(middles - centre).max()
    written = [f"{cut:g}".replace("-", "−") for cut in cuts]
    labels = [f"below {written[0]}", *(f"{a} to {b}" for a, b in pairwise(written)), f"{written[-1]} or more"]
    colours = map(to_hex, matplotlib.colormaps[palette](shades))
    classes = [NO_RESULT, *map(Class, labels, colours)]
    positions = np.where(np.isfinite(values), 1 + np.searchsorted(cuts, values, "right"), 0)
    return Theme(name, title, legend, classes, positions)


def _round_edges(values: np.ndarray) -> np.ndarray:
    """Round numbers over the middle 96% of the values, so that a few extremes do not flatten the rest."""
    low, high = np.quantile(values, [0.02, 0.98]) if len(values) else (0, 1)
    least = max(0.01 * abs(high), 1e-9)
    if high - low < least:
        low, high = low - least, high + least
    edges = MaxNLocator(8, steps=[1, 2, 2.5, 5, 10]).tick_values(low, high)
    return np.round(edges, 10) + 0.0  # Adding 0 turns −0 into 0.


THEMES = {"choices": choice_themes, "levels": level_themes}
