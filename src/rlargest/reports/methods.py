"""The paragraph that says how a run's results were made."""

from collections.abc import Iterator

from rlargest.records.analysis import Origin
from rlargest.reports.language import say
from rlargest.reports.warnings import name_of_test
from rlargest.reports.wording import is_calendar_day, length, notable_duration, windows
from rlargest.settings.sections import Extract, Select
from rlargest.store.opening import Results

CITATION = (
    "Shin, Park and Park, “Automated selection of r for stationary and "
    "nonstationary models for r largest order statistics”"
)
GOODNESS = {"cvm": "Cramér-von Mises", "ad": "Anderson-Darling", "ks": "Kolmogorov-Smirnov"}


def methods(results: Results) -> str:
    """A paragraph for a report or a paper."""
    config = results.config
    parts = [
        *_how_extracted(config.extract, results.origin),
        _how_fitted(results),
        _how_selected(config.select),
        say("methods.profile") if config.levels.interval == "profile" else say("methods.delta"),
        *_how_designed(results),
        say("methods.version", version=results.versions["rlargest"]),
    ]
    return " ".join(parts)


def _how_extracted(extract: Extract, origin: Origin) -> Iterator[str]:
    yield say("methods.largest_daily" if is_calendar_day(origin) else "methods.largest", r_max=extract.r_max)
    if notable_duration(origin):
        lengths = [length(duration.label) for duration in origin.timing.durations]
        yield say("methods.durations" if len(lengths) > 1 else "methods.one_duration", lengths=", ".join(lengths))
        yield windows(origin)
        if origin.daily:
            yield say("methods.no_overlap")
    if extract.year_starts > 1:
        yield say("methods.year_starts", month=extract.year_starts)
    if extract.months:
        yield say("methods.months", months=", ".join(map(str, extract.months)))
    if extract.separation_days:
        yield say("methods.separation", days=extract.separation_days)
    if origin.daily:
        yield say("methods.complete_season" if extract.months else "methods.complete", days=extract.max_missing_days)


def _how_fitted(results: Results) -> str:
    model, trend = results.config.model, results.config.trend
    family = say(f"words.families.{model.family}")
    if model.covariates:
        return say("methods.fitted_covariates", family=family, names=", ".join(results.axes.covariates))
    if model.kind == "auto":
        return say("methods.fitted_auto", family=family, test=say(f"words.trend_tests.{trend.rule}"), alpha=trend.alpha)
    return say("methods.fitted_stationary" if model.kind == "stationary" else "methods.fitted_trend", family=family)


def _how_selected(select: Select) -> str:
    name = name_of_test(select.tests[0])
    if select.tests[0] in ("ccdf", "spacings", "marginal"):
        test = say("methods.test_by", test=name, goodness=GOODNESS[select.gof])
    else:
        test = say("methods.test", test=name)
    level = say("methods.familywise_level" if select.rule == "familywise" else "methods.level", alpha=select.alpha)
    sentence = "methods.selected_jittered" if select.ties == "jitter" else "methods.selected"
    return say(sentence, test=test, level=level, citation=CITATION)


def _how_designed(results: Results) -> Iterator[str]:
    config = results.config
    is_rainfall = results.origin.is_rainfall(config.input.units)
    yield say("methods.design", name=say("words.design_rainfall" if is_rainfall else "words.design_level"))
    if config.design.pool == "auto":
        yield say("methods.pooled")
    if config.design.prior == "auto" and is_rainfall:
        yield say("methods.prior")
    yield say("methods.jackknife")
    if results.axes.durations:
        yield say("methods.moved")
