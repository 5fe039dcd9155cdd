"""The words that pages, figures and the terminal share, in the language in use."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from rlargest.example import SIMULATED
from rlargest.quantities.durations import DAY, UNSTATED, Duration, Timing, step_text
from rlargest.records.analysis import Analysis, Origin
from rlargest.records.results import REASONS, SHORT_ROW, SIGNED, Sites
from rlargest.reports.geography import has_coordinates
from rlargest.reports.language import say, spoken
from rlargest.reports.scanning import SITES_AT_ONCE
from rlargest.reports.translation import translated
from rlargest.store.opening import Results

# The summary's columns that hold codes, and the table of the catalogue that has their words.
CODES = {
    "status": "index.statuses",
    "model": "index.models",
    "design_basis": "index.bases",
    "best_family": "words.family_names",
}
NOT_FINITE = {"nan": "–", "inf": "∞", "-inf": "−∞"}


def is_known(value: Any) -> bool:
    """Whether a stored number is there at all."""
    return not math.isnan(value)


def listed(items: Sequence[str], most: int) -> str:
    """Such as "a, b, c and 4 more"."""
    shown = ", ".join(items[:most])
    return say("words.and_more", items=shown, count=len(items) - most) if len(items) > most else shown


def number(value: Any, digits: int = 4) -> str:
    """A number to so many significant digits, never rounded before the point."""
    text = f"{float(value):#.{digits}g}"
    if "e" in text:
        decimals = digits - 1 - int(text.partition("e")[2])
        text = f"{value:.{min(max(decimals, 0), 12)}f}"
    return NOT_FINITE.get(text) or text.rstrip(".").replace("-", "−")


def span(low: float, high: float, digits: int = 4) -> str:
    """Such as "12.30 to 45.60"."""
    return say("words.range", low=number(low, digits), high=number(high, digits))


def p_value(p: float) -> str:
    """p = 0.036, or p < 0.001."""
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def percent(share: float) -> str:
    """Such as 94%."""
    return f"{share:.0%}"


def signed_percent(share: float) -> str:
    """Such as +1.2% or −0.034%, with two digits however small it is."""
    return f"{'+' if share > 0 else ''}{number(100 * share, 2)}%"


def bandwidth(km: float) -> str:
    """How far pooling reaches."""
    return say("words.any_distance") if np.isinf(km) else f"{km:,.0f} km"


def length(label: str) -> str:
    """A duration's label in words, such as "3 hours"."""
    unit = label.lstrip("0123456789")
    return say(f"words.lengths.{unit}", count=int(label.removesuffix(unit)))


def minutes(count: float) -> str:
    """A length in words: in hours where they are whole."""
    return length(Duration.of(round(count)).label)


def duration_name(origin: Origin) -> str:
    """What these results are for, such as "the calendar day" or "6 hours". Empty where that is not stated."""
    if origin.own == UNSTATED:
        return ""
    if origin.daily and origin.step == DAY:
        return say("words.calendar_days", count=origin.own.minutes // DAY)
    return length(origin.own.label)


def is_calendar_day(origin: Origin) -> bool:
    """Whether the run is of daily totals and nothing else."""
    return origin.daily and origin.step == DAY and [duration.minutes for duration in origin.timing.durations] == [DAY]


def notable_duration(origin: Origin) -> str:
    """`duration_name`, or nothing where it goes without saying."""
    return "" if is_calendar_day(origin) else duration_name(origin)


def which(durations: Sequence[Duration], timing: Timing) -> str:
    """Some of a run's durations."""
    if len(durations) == len(timing.durations):
        return say("words.every_duration")
    return ", ".join(length(duration.label) for duration in durations)


def windows(origin: Origin) -> str:
    """How the totals were cut from the record."""
    return say("words.windows" if origin.daily else "words.windows_assumed", step=length(step_text(origin.step)))


def why_left_out(code: int, count: int) -> str:
    """Why a year was left out."""
    reason = "empty_row" if code == SHORT_ROW and not count else REASONS[code]
    return say(f"page.reasons.{reason}", count=count)


def worded(table: str, codes: np.ndarray) -> list[str]:
    """Stored codes in the words of a table of the catalogue. A blank stays blank."""
    words = {code: code and say(f"{table}.{code}") for code in set(codes.tolist())}
    return [words[code] for code in codes.tolist()]


def with_codes_worded(summary: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The columns of `summary.csv`, for a reader. The codes are English words, so in English they stay."""
    if spoken() == "en":
        return summary
    coded = {header: table for header, table in CODES.items() if header in summary}
    return summary | {header: np.array(worded(table, summary[header]), object) for header, table in coded.items()}


def how_read(results: Results) -> list[tuple[int, str]]:
    """Each way in which files were read, after their number."""
    return [(count, translated("reading", summary)) for summary, count in results.origin.formats.items()]


def design_name(results: Results, basis: np.ndarray) -> str:
    """What to call the design level of sites with these bases. Only what is known to be rainfall is called so."""
    is_rainfall = results.origin.is_rainfall(results.config.input.units) and not np.any(basis == SIGNED)
    return say("words.design_rainfall") if is_rainfall else say("words.design_level")


def with_unit(label: str, results: Results) -> str:
    """An axis label."""
    return say("words.with_unit", label=label, unit=results.unit or say("words.tables_unit"))


def parameter_label(name: str, results: Results) -> str:
    """A coefficient's symbol and meaning."""
    if not (found := re.fullmatch(r"(mu|sigma)(\d+)", name)):
        return say(f"words.parameters.{name}")
    symbol, j, unit = found[1], int(found[2]), results.unit or say("words.units")
    if j == 0:
        return say(f"words.parameters.{symbol}", unit=unit)
    if results.config.model.covariates:
        return say(f"words.parameters.{symbol}_by_covariate", j=j, unit=unit, covariate=results.axes.covariates[j - 1])
    return say(f"words.parameters.{symbol}_by_year", j=j, unit=unit)


def model_name(model: str, results: Results) -> str:
    """Such as "stationary rGEV"."""
    family = results.config.model.family
    if family == "gev" and model == "rgev11":
        return "rGEV11"
    return say(f"words.models.{model}", family="rGEV" if family == "gev" else say(f"words.families.{family}"))


def applies_to(site: Analysis, results: Results) -> str:
    """Where the levels of one site's nonstationary fit hold."""
    if site.models.model == "rgev11":
        return say("words.applies.last_year", year=site.largest.last_year)
    values = zip(results.axes.covariates, site.levels.covariate_at, strict=True)
    return say("words.applies.covariates", values=", ".join(f"{name} = {value:g}" for name, value in values))


def trend_test(results: Results, r_max: int) -> str:
    """The test that decides on a trend. With one rank, every rule is the test of the annual maxima."""
    return say(f"words.trend_tests.{results.config.trend.rule if r_max > 1 else 'first'}")


def why_model(site: Analysis, results: Results) -> str:
    """What chose one site's model."""
    if site.models.model == "covariates":
        return say("words.why_model.covariates", names=", ".join(results.axes.covariates))
    how = "chosen" if results.config.model.kind == "auto" else "set"
    found = "trend" if site.trend.trend else "no_trend"
    test = trend_test(results, int(site.largest.r_max))
    return say(f"words.why_model.{how}_{found}", test=test, p=p_value(float(site.trend.trend_p)))


def is_simulated(results: Results) -> bool:
    """Whether any of the sites are the example's."""
    return any(SIMULATED in name for batch in results.batches(SITES_AT_ONCE) for name in set(batch.sites.name))


def region_notes(results: Results) -> list[str]:
    """What the user should know about the run as a whole."""
    sites, notes = results.read(Sites), []
    if is_simulated(results):
        notes.append(say("words.notes.simulated"))
    placed = has_coordinates(sites)
    if not placed.any():
        notes.append(say("words.notes.unplaced_grid" if results.origin.grid else "words.notes.unplaced_stations"))
    elif not placed.all():
        notes.append(say("words.notes.some_unplaced", sites=listed(sites.site[~placed].tolist(), 200)))
    return notes + [translated("notes", note) for note in results.origin.notes]
