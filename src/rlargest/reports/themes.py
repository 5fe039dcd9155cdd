"""What each map shows: its title, its legend, its notes, and every site's class."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from rlargest.records.analysis import Analysis
from rlargest.records.arrays import NO_R
from rlargest.records.results import Trend
from rlargest.reports import wording
from rlargest.reports.figures import COLOURS
from rlargest.reports.findings_on_r import TypicalR, regional_sentence, repeatability_sentences
from rlargest.reports.geography import Class, has_coordinates, no_result, r_classes, r_ranges
from rlargest.reports.language import say
from rlargest.reports.legends import Grading, Theme, graded
from rlargest.reports.scanning import SITES_AT_ONCE, per_site
from rlargest.reports.scope import scope_of
from rlargest.reports.surfaces import Surface, Surfaces
from rlargest.reports.warnings import name_of_test
from rlargest.stats.models.families import FAMILIES
from rlargest.stats.selection.family_choice import CLEAR_LEAD, is_clear
from rlargest.store.opening import Results

GROUPS = ("choices", "levels")  # Each is drawn by a job of its own.
TRENDS = {
    "falling_surely": ("#8c510a", "triangle-down"),
    "falling": ("#dfc27d", "triangle-down"),
    "none": ("#ffffff", "circle"),
    "rising": ("#80cdc1", "triangle-up"),
    "rising_surely": ("#01665e", "triangle-up"),
}


def themes_of(results: Results, group: str, surfaces: Surfaces) -> Iterator[Theme]:
    """The maps of one group."""
    if group == "choices":
        if scope_of(results).r_max > 1:
            yield from r_themes(results)
        yield trend_theme(results)
        yield from design_themes(results, surfaces.get(results.origin.own.label, ()))
    else:
        yield from filter(None, [regional_theme(results), family_theme(results)])
        yield from level_themes(results)


def with_source(theme: Theme, results: Results) -> Theme:
    """With a first note that names the years, the R and the number of the sites that have a result on this map."""
    sites = results.analysis()
    shown = (theme.values > 0) & has_coordinates(sites.sites)
    if not shown.any():
        return theme
    largest = sites.largest[shown]
    r_max = int(largest.r_max.max())
    parts = [
        f"{largest.first_year.min()}–{largest.last_year.max()}",
        say("maps.ranks" if largest.r_max.min() == r_max else "maps.ranks_up_to", r_max=r_max),
        say("index.cells" if results.origin.grid else "index.sites", count=int(shown.sum())),
    ]
    return replace(theme, notes=(" · ".join(parts), *theme.notes))


def r_themes(results: Results) -> Iterator[Theme]:
    """The r of each test, and then that of the familywise rule."""
    sites, select, r_max = results.analysis(), results.config.select, scope_of(results).r_max
    scale = r_classes(r_max)
    methods = [*((test, test, select.rule) for test in results.axes.tests), ("familywise", "ccdf", "familywise")]
    chosen = [*sites.selection.selected.T, sites.selection.r_familywise]
    for (name, test, rule), r, note in zip(methods, chosen, repeatability_sentences(results), strict=True):
        title = say(f"maps.r_{rule}", test=name_of_test(test), alpha=select.alpha) + _duration_line(results)
        values = scale.classify(r, sites.largest.r_max)
        notes = (note if r_max > 1 else say("maps.only_maxima"),)
        yield Theme(f"r_{name}", title, "r", scale.classes, values, notes=notes, grading=_grading_of(r))


def _grading_of(r: np.ndarray) -> Grading:
    return Grading(np.where(r == NO_R, np.nan, r), "viridis_r", whole=True)


def regional_theme(results: Results) -> Theme | None:
    """The regional r. Each class also gives the range that is as good at its sites, as the r alone would mislead."""
    if not (scope := scope_of(results)).regional_sites:
        return None
    regional, scale = results.analysis().regional, r_ranges(scope.r_max)
    values, classes = np.searchsorted(scale.starts, regional.r_regional, "right"), [no_result()]
    for number, entry in enumerate(scale.classes, 1):
        if (values == number).any():
            typical = TypicalR.of(regional[values == number])
            as_good = f"{typical.low}–{typical.high}" if typical.low < typical.high else f"{typical.low}"
            entry = replace(entry, label=f"{entry.label}  ({as_good})")
        classes.append(entry)
    title = say("maps.regional", period=results.periods[results.axes.headline]) + _duration_line(results)
    notes = (f"{regional_sentence(results)} {say('maps.regional_note')}",)
    legend, grading = say("maps.regional_legend"), _grading_of(regional.r_regional)
    return Theme("r_regional", title, legend, classes, values, notes=notes, grading=grading)


def family_theme(results: Results) -> Theme | None:
    """The family with the least AIC. It is pale where another fits as well."""
    if not (compared := results.axes.families):
        return None
    families, classes = results.analysis().families, [no_result()]
    values, clear = np.zeros(results.size, int), is_clear(families)
    for family in reversed(compared):  # A legend lists its last class first.
        colour, name = COLOURS[list(FAMILIES).index(family)], say(f"words.family_names.{family}")
        best = families.best_family == family
        values[best] = len(classes) + clear[best]
        pale = to_hex(tuple(0.68 + 0.32 * channel for channel in to_rgb(colour)))  # type: ignore[arg-type]
        classes += [Class(say("maps.family_unclear", family=name), pale, "diamond"), Class(name, colour)]
    names = ", ".join(say(f"words.family_names.{family}") for family in compared)
    notes = (say("maps.family_note", families=names, lead=CLEAR_LEAD),)
    title = say("maps.family") + _duration_line(results)
    return Theme("family", title, say("maps.family_legend"), classes, values, notes=notes, lists="used")


def _duration_line(results: Results) -> str:
    name = wording.notable_duration(results.origin)
    return "\n" + say("maps.for_duration", duration=name) if name else ""


def trend_theme(results: Results) -> Theme:
    """Which way each site's trend points, and whether it survives false-discovery control."""
    title = f"{say('maps.model')}\n{_models_used(results)}{_duration_line(results)}"
    values = per_site(results, lambda sites: _trend_classes(sites, results.config.trend.rule))
    counts = dict(zip(TRENDS, np.bincount(values, minlength=len(TRENDS) + 1)[1:].tolist(), strict=True))
    classes = [Class(say(f"maps.trends.{name}"), *look) for name, look in TRENDS.items()]
    surviving = counts["rising_surely"] + counts["falling_surely"]
    found = surviving + counts["rising"] + counts["falling"]
    notes = (say("maps.trend_note", found=found, surviving=surviving, alpha=results.config.trend.alpha),)
    return Theme("model", title, say("maps.trend_legend"), [no_result(), *classes], values, notes=notes, lists="all")


def years_theme(results: Results) -> Theme:
    """How many usable years each site has."""
    years = results.analysis().largest.n_years
    grading = Grading(np.where(years > 0, years, np.nan), "Purples", whole=True)
    return graded("years", say("maps.years") + _duration_line(results), say("maps.years_legend"), grading)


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
    sites, r_max, family = results.analysis(), scope_of(results).r_max, results.config.model.family
    title = say("maps.shape", r_max=r_max) + _duration_line(results)
    yield graded("shape", title, "k", Grading(sites.levels.k_selected, "PuOr", centre=0.0))
    models = {model for batch in results.batches(SITES_AT_ONCE) for model in batch.models.model}
    when, legend = _when_levels_apply(models, family), wording.with_unit(say("maps.level_legend"), results)
    for period, level in zip(results.periods, sites.levels.level.T, strict=True):
        title = say("maps.level", period=period, r_max=r_max) + when + _duration_line(results)
        yield graded(f"level_{period:.10g}", title, legend, Grading(level, "YlGnBu"))


def design_themes(results: Results, surfaces: Sequence[Surface] = ()) -> Iterator[Theme]:
    """The design level for each period, if any site has one. `surfaces` has the levels between the gauges."""
    if not scope_of(results).has_design:
        return
    sites = results.analysis()
    name = wording.design_name(results, sites.design.design_basis)
    duration, legend = wording.duration_name(results.origin), wording.with_unit(name.capitalize(), results)
    notes = (say("maps.clock_steps"),) if scope_of(results).has_clock_steps else ()
    for number, (period, level) in enumerate(zip(results.periods, sites.design.design.T, strict=True)):
        title = say("maps.design_for" if duration else "maps.design", period=period, name=name, duration=duration)
        theme = graded(f"design_{period:.10g}", title, legend, Grading(level, "YlGnBu"))
        yield replace(theme, surface=surfaces[number] if surfaces else None, notes=notes)


def _when_levels_apply(models: set[str], family: str) -> str:
    if "rgev11" in models and family == "gev":
        return "\n" + say("maps.last_year")
    if "rgev11" in models or "covariates" in models:
        return "\n" + say("maps.last_year_or_at")
    return ""
