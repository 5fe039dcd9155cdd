"""The words that pages, figures and the terminal share."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from markupsafe import Markup

from rlargest.analysis import Analysis, Origin
from rlargest.durations import DAY, UNSTATED, Duration, Timing, step_text
from rlargest.example import SIMULATED
from rlargest.records import FORMULAS, SIGNED, Sites
from rlargest.reports.geography import has_coordinates
from rlargest.reports.scanning import SITES_AT_ONCE
from rlargest.reports.warnings import name_of_test
from rlargest.settings.sections import Extract, LevelsSection, Select
from rlargest.stats.models.families import FAMILIES
from rlargest.store.opening import Results

CITATION = (
    "Shin, Park and Park, “Automated selection of r for stationary and "
    "nonstationary models for r largest order statistics”"
)
GOODNESS = {"cvm": "Cramér-von Mises", "ad": "Anderson-Darling", "ks": "Kolmogorov-Smirnov"}
TREND_TESTS = {
    "joint": "the multivariate Mann-Kendall test over all ranks",
    "first": "the Mann-Kendall test of the annual maxima",
    "any": "the most significant of the ranks' Mann-Kendall tests",
}
STATISTICS = {
    "b": "Size of the largest values (b)",
    "rho": "Annual maximum against that size (ρ)",
    "t": "Spread between years (L-CV)",
    "t3": "Tail (L-skewness)",
}
TIME_UNITS = {"min": "minute", "h": "hour", "d": "day"}
FORMULA_TITLES = [name.capitalize() for name in FORMULAS]


def is_known(value: Any) -> bool:
    """Whether a stored number is there at all."""
    return not np.isnan(value)


def listed(items: Sequence[str], most: int) -> str:
    """Such as "a, b, c and 4 more"."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def number(value: Any, digits: int = 4) -> str:
    """A number to so many significant digits, never rounded before the point."""
    if np.isnan(value):
        return "–"
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    decimals = max(digits - 1 - int(np.floor(np.log10(abs(value) or 1))), 0)
    return f"{value:.{min(decimals, 12)}f}".replace("-", "−")


def p_value(p: float) -> str:
    """p = 0.036, or p < 0.001."""
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def percent(share: float) -> str:
    """Such as 94%."""
    return f"{share:.0%}"


def bandwidth(km: float) -> str:
    """How far pooling reaches."""
    return "any distance" if np.isinf(km) else f"{km:,.0f} km"


def length(label: str) -> str:
    """A duration's label in words, such as "3 hours"."""
    unit = label.lstrip("0123456789")
    count = label.removesuffix(unit)
    return f"{count} {TIME_UNITS[unit]}{'' if count == '1' else 's'}"


def duration_name(origin: Origin) -> str:
    """What these results are for, such as "the calendar day" or "6 hours". Empty where that is not stated."""
    if origin.own == UNSTATED:
        return ""
    if origin.daily and origin.step == DAY:
        days = origin.own.minutes // DAY
        return "the calendar day" if days == 1 else f"{days} calendar days"
    return length(origin.own.label)


def is_calendar_day(origin: Origin) -> bool:
    """Whether the run is of daily totals and nothing else."""
    return origin.daily and origin.step == DAY and [own.minutes for own in origin.timing.durations] == [DAY]


def notable_duration(origin: Origin) -> str:
    """`duration_name`, or nothing where it goes without saying."""
    return "" if is_calendar_day(origin) else duration_name(origin)


def which(durations: Sequence[Duration], timing: Timing) -> str:
    """Some of a run's durations."""
    if len(durations) == len(timing.durations):
        return "Every duration"
    return ", ".join(length(duration.label) for duration in durations)


def windows(origin: Origin) -> str:
    """How the totals were cut from the record."""
    step = length(step_text(origin.step))
    if origin.daily:
        return f"Totals are over windows that move in steps of {step}."
    return f"The input does not say by what step its windows moved; its shortest duration, {step}, is assumed."


def formula(a: float, b: float, n: float) -> Markup:
    """a/(tⁿ + b), as it is written by hand."""
    power = {1.0: "t", 0.5: "√t"}.get(n) or Markup("t<sup>{}</sup>").format(number(n))
    if b == 0:
        return Markup("{} / {}").format(number(a, 5), power)
    return Markup("{} / ({} {} {})").format(number(a, 5), power, "+" if b > 0 else "−", number(abs(b)))


def design_name(results: Results, basis: np.ndarray) -> str:
    """What to call the design level of sites with these bases. Only what is known to be rainfall is called so."""
    is_rainfall = results.origin.is_rainfall(results.config.input.units) and not np.any(basis == SIGNED)
    return "design rainfall" if is_rainfall else "design level"


def with_unit(label: str, results: Results) -> str:
    """An axis label."""
    return f"{label} ({results.unit or 'table’s unit'})"


def parameter_label(name: str, results: Results) -> str:
    """A coefficient's symbol and meaning."""
    if not (found := re.fullmatch(r"(mu|sigma)(\d+)", name)):
        return {"k": "Shape k (below 0: heavy tail)", "h": "Second shape h"}[name]
    symbol, j, unit = found[1], int(found[2]), results.unit or "units"
    if j == 0:
        return f"Location μ0 ({unit})" if symbol == "mu" else f"Log scale σ0 (log {unit})"
    per = f"per {results.axes.covariates[j - 1]}" if results.config.model.covariates else "a year"
    return f"Location μ{j} ({unit} {per})" if symbol == "mu" else f"Log scale σ{j} (change {per})"


def model_name(model: str, results: Results) -> str:
    """Such as "stationary rGEV"."""
    family = results.config.model.family
    short = "rGEV" if family == "gev" else FAMILIES[family].title
    if model == "stationary":
        return f"stationary {short}"
    if model == "covariates":
        return f"{short} with covariates"
    return "rGEV11" if family == "gev" else f"{short} with a trend"


def applies_to(site: Analysis, results: Results) -> str:
    """Where the levels of one site's nonstationary fit hold."""
    if site.models.model == "rgev11":
        return f"to {site.largest.last_year}, the last year"
    values = zip(results.axes.covariates, site.levels.covariate_at, strict=True)
    return "at " + ", ".join(f"{name} = {value:g}" for name, value in values)


def why_model(site: Analysis, results: Results) -> str:
    """What chose one site's model."""
    if site.models.model == "covariates":
        return f"Set by model.covariates: {', '.join(results.axes.covariates)}."
    config = results.config
    found = "a trend" if site.trend.trend else "no trend"
    test = f"{TREND_TESTS[config.trend.rule]} finds {found} ({p_value(float(site.trend.trend_p))})"
    return f"Chosen because {test}." if config.model.kind == "auto" else f"Set by model.kind; {test}."


def methods(results: Results) -> str:
    """A paragraph for a report or a paper."""
    config = results.config
    parts = [
        _how_extracted(config.extract, results.origin),
        _how_fitted(results),
        _how_selected(config.select),
        _how_estimated(config.levels),
        _how_designed(results),
        f"Computed with rlargest {results.versions['rlargest']}.",
    ]
    return " ".join(parts)


def _how_extracted(extract: Extract, origin: Origin) -> str:
    values = "daily values" if is_calendar_day(origin) else "values"
    text = [f"Up to {extract.r_max} of the largest {values} of each year were used."]
    if notable_duration(origin):
        lengths = [length(duration.label) for duration in origin.timing.durations]
        text.append(f"They are totals over {', '.join(lengths)}{', each analysed alone' if len(lengths) > 1 else ''}.")
        text.append(windows(origin))
        if origin.daily:
            text.append("The windows that were kept do not overlap.")
    if extract.year_starts > 1:
        text.append(f"Years start in month {extract.year_starts}, and are named after the year in which they end.")
    if extract.months:
        text.append(f"Only months {', '.join(map(str, extract.months))} count.")
    if extract.separation_days:
        text.append(f"Values within {extract.separation_days} days of a larger one that was kept were struck out.")
    if origin.daily:
        scaled = " (scaled to the season)" if extract.months else ""
        text.append(
            f"Years with over {extract.max_missing_days} missing days{scaled}, "
            f"no rain or an implausibly long dry run were left out."
        )
    return " ".join(text)


def _how_fitted(results: Results) -> str:
    model, trend = results.config.model, results.config.trend
    if model.covariates:
        form = f"location or log scale linear in {', '.join(results.axes.covariates)}"
    elif model.kind == "stationary":
        form = "constant parameters"
    else:
        form = "location and log scale linear in time"
        if model.kind == "auto":
            form += f" where {TREND_TESTS[trend.rule]} was significant at {trend.alpha:g}"
    family = FAMILIES[model.family].title
    return f"The r-largest {family} model was fitted by maximum likelihood for every r, with {form}."


def _how_selected(select: Select) -> str:
    test = f"the {name_of_test(select.tests[0])} test"
    if select.tests[0] in ("ccdf", "spacings", "marginal"):
        test += f" ({GOODNESS[select.gof]})"
    level = f"{'a familywise level of' if select.rule == 'familywise' else 'level'} {select.alpha:g}"
    jittered = ", on values jittered within their recording step" if select.ties == "jitter" else ""
    return (
        f"The selected r is the largest below the first that {test} rejects at {level}{jittered}, following {CITATION}."
    )


def _how_estimated(levels: LevelsSection) -> str:
    interval = "profile likelihood" if levels.interval == "profile" else "the delta method"
    return f"Intervals of the levels at each r are 95%, by {interval}."


def _how_designed(results: Results) -> str:
    config = results.config
    text = [
        "The design level is that of a stationary GEV with the L-moments of the annual maxima, "
        "and with a scale from up to five of each year's largest values."
    ]
    if config.design.pool == "auto":
        text.append("Where a site has neighbours, its statistics were shrunk toward their mean, weighted by distance.")
    if config.design.prior == "auto" and results.origin.is_rainfall(config.input.units):
        text.append("The L-skewness of amounts was shrunk toward that of rainfall worldwide.")
    text.append("Its 95% interval rests on a jackknife over years.")
    if results.axes.durations:
        text.append("Where depth fell as the duration or the period grew, the levels were moved until it did not.")
    return " ".join(text)


def is_simulated(results: Results) -> bool:
    """Whether any of the sites are the example's."""
    return any(SIMULATED in name for batch in results.batches(SITES_AT_ONCE) for name in set(batch.sites.name))


def region_notes(results: Results) -> list[str]:
    """What the user should know about the run as a whole."""
    sites, notes = results.read(Sites), []
    if is_simulated(results):
        notes.append("The example's data are simulated, not observed.")
    placed = has_coordinates(sites)
    if not placed.any():
        if results.origin.grid:
            remedy = "Add latitude and longitude variables to the NetCDF file."
        else:
            remedy = "Set input.stations to a table of site, name, lat and lon."
        notes.append(f"No site has coordinates, so there are no maps. {remedy}")
    elif not placed.all():
        notes.append(f"Not on the maps, for lack of coordinates: {listed(sites.site[~placed].tolist(), 200)}.")
    return notes + results.origin.notes
