"""The paragraph that says how a run's results were made."""

from collections.abc import Iterator

from rlargest.reports.language import say
from rlargest.reports.scope import Scope, scope_of
from rlargest.reports.warnings import name_of_test
from rlargest.reports.wording import is_calendar_day, length, notable_duration, trend_test, windows
from rlargest.settings.sections import Select
from rlargest.store.opening import Results

CITATION = (
    "Shin, Park and Park, “Automated selection of r for stationary and "
    "nonstationary models for r largest order statistics”"
)
GOODNESS = {"cvm": "Cramér-von Mises", "ad": "Anderson-Darling", "ks": "Kolmogorov-Smirnov"}


def methods(results: Results) -> str:
    """A paragraph for a report or a paper."""
    scope = scope_of(results)
    parts = [
        *_how_extracted(results, scope.r_max),
        *(_how_analysed(results, scope) if scope.has_fits else ()),
        *(_how_designed(results, scope) if scope.has_design else ()),
        say("methods.version", version=results.versions["rlargest"]),
    ]
    return " ".join(parts)


def design_methods(results: Results) -> str:
    """The same without the sites' own fits, on which design levels do not depend."""
    scope = scope_of(results)
    extracted = _how_extracted(results, scope.design_ranks)
    return " ".join(
        [*extracted, *_how_designed(results, scope), say("methods.version", version=results.versions["rlargest"])]
    )


def _how_extracted(results: Results, r_max: int) -> Iterator[str]:
    extract, origin, is_sliding = results.config.extract, results.origin, results.config.input.is_sliding
    yield say("methods.largest_daily" if is_calendar_day(origin) else "methods.largest", r_max=r_max)
    if notable_duration(origin):
        lengths = [length(duration.label) for duration in origin.timing.durations]
        yield say("methods.durations" if len(lengths) > 1 else "methods.one_duration", lengths=", ".join(lengths))
        if not is_sliding:
            yield windows(origin)
        if origin.daily and r_max > 1:
            yield say("methods.no_overlap")
    if extract.year_starts > 1:
        yield say("methods.year_starts", month=extract.year_starts)
    if extract.months:
        yield say("methods.months", months=", ".join(map(str, extract.months)))
    if extract.separation_days:
        yield say("methods.separation", days=extract.separation_days)
    if origin.daily:
        yield say("methods.complete_season" if extract.months else "methods.complete", days=extract.max_missing_days)
    if any(not finding.is_kept for finding in origin.findings):
        yield say("methods.checked")


def _how_analysed(results: Results, scope: Scope) -> Iterator[str]:
    config, r_max = results.config, scope.r_max
    yield _how_fitted(results, r_max)
    if r_max > 1:
        yield _how_selected(config.select)
    yield say("methods.profile" if config.levels.interval == "profile" else "methods.delta", r_max=r_max)
    if scope.regional_sites:
        yield say("methods.regional", period=results.periods[results.axes.headline])
    if results.axes.families:
        yield say("methods.compared", r_max=r_max)


def _how_fitted(results: Results, r_max: int) -> str:
    model = results.config.model
    fitted = say("methods.fitted", family=say(f"words.families.{model.family}"), r_max=r_max)
    if model.covariates:
        return say("methods.fitted_covariates", fitted=fitted, names=", ".join(results.axes.covariates))
    if model.kind == "auto":
        return say(
            "methods.fitted_auto", fitted=fitted, test=trend_test(results, r_max), alpha=results.config.trend.alpha
        )
    return say("methods.fitted_stationary" if model.kind == "stationary" else "methods.fitted_trend", fitted=fitted)


def _how_selected(select: Select) -> str:
    name = name_of_test(select.tests[0])
    if select.tests[0] in ("ccdf", "spacings", "marginal"):
        test = say("methods.test_by", test=name, goodness=GOODNESS[select.gof])
    else:
        test = say("methods.test", test=name)
    level = say("methods.familywise_level" if select.rule == "familywise" else "methods.level", alpha=select.alpha)
    sentence = "methods.selected_jittered" if select.ties == "jitter" else "methods.selected"
    return say(sentence, test=test, level=level, citation=CITATION)


def _how_designed(results: Results, scope: Scope) -> Iterator[str]:
    is_rainfall = results.origin.is_rainfall(results.config.input.units)
    name = say("words.design_rainfall" if is_rainfall else "words.design_level")
    yield say("methods.design", name=name, r_max=scope.design_ranks)
    if scope.is_pooled:
        yield say("methods.pooled")
    if scope.has_prior:
        yield say("methods.prior")
    yield say("methods.jackknife")
    if results.axes.durations:
        yield say("methods.moved")
