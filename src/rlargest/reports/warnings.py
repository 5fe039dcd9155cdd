"""The words of the warnings, and where each is said. `stats.cautions` says when they apply."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rlargest.records.analysis import Analysis
from rlargest.records.results import BEYOND_RECORD, BY_USER, OTHER_UNIT, OUTAGE, SET_APART, WARNINGS
from rlargest.reports.language import say, spoken
from rlargest.reports.translation import translated_remark
from rlargest.settings.sections import Config
from rlargest.stats.cautions import FAR_BEYOND

# These hold for a method, or for nearly every site of a run. They are said once on the index, or beside the figure
# that they concern, so that the few sites with something wrong stand out.
OF_THE_CHOICE = ("ties", "jittered_for_ad", "methods_disagree", "reached_r_max", "fits_skipped")
OF_THE_TESTS = ("ed_short_record", "ed_familywise", "score_multiplier", "weak_test")
OF_THE_PERIODS = ("far_beyond_record",)
OF_THE_SITE = tuple(name for name in WARNINGS if name not in (*OF_THE_CHOICE, *OF_THE_TESTS, *OF_THE_PERIODS))
OF_A_DESIGN_LEVEL = (
    *("implausible_values", "years_left_out", "record_beyond_design", "unlike_neighbours", "depth_falls"),
    *("beyond_world_record", "doubtful_input", "short_record"),
)


class Sentences(NamedTuple):
    """What a site's page says of its own duration."""

    warnings: Sequence[str] = ()  # As in the summary.
    on_r: Sequence[str] = ()  # What limits the tests and their choice.
    on_periods: Sequence[str] = ()  # Which periods lie far beyond the record.


def name_of_test(test: str) -> str:
    """Such as CCDF."""
    return say(f"tests.{test}")


def title_of(warning: str) -> str:
    """A warning's heading."""
    return say(f"warnings.titles.{warning}")


def _short_record(sites: Analysis, config: Config) -> Iterator[str]:
    for years, r_max in zip(sites.largest.n_years.tolist(), sites.largest.r_max.tolist(), strict=True):
        yield say("warnings.short_record", years=years, r_max=r_max)


def _years_left_out(sites: Analysis, config: Config) -> Iterator[str]:
    doubted = np.isin(sites.largest.excluded, (OUTAGE, BEYOND_RECORD, OTHER_UNIT, BY_USER)).any(axis=1)
    for count, implausible in zip(sites.largest.years_left_out.tolist(), np.ravel(doubted), strict=True):
        yield say("warnings.years_doubted" if implausible else "warnings.years_left_out", count=count)


def _disagreement(sites: Analysis, config: Config) -> Iterator[str]:
    for selected in sites.selection.selected.tolist():
        choices = (f"{name_of_test(test)} {r}" for test, r in zip(config.select.tests, selected, strict=True))
        yield say("warnings.methods_disagree", choices=", ".join(choices))


def _instability(sites: Analysis, config: Config) -> Iterator[str]:
    reruns = sites.stability
    for low, high, share in zip(reruns.stability_low, reruns.stability_high, reruns.stability, strict=True):
        yield say("warnings.unstable_r", low=low, high=high, share=share)


def _reached_r_max(sites: Analysis, config: Config) -> Iterator[str]:
    return (say("warnings.reached_r_max", r_max=r_max) for r_max in sites.largest.r_max.tolist())


def _far_periods(sites: Analysis, config: Config) -> Iterator[str]:
    for years in sites.largest.n_years.tolist():
        first = next(period for period in config.levels.periods if period > FAR_BEYOND * years)
        yield say("warnings.far_beyond_record", period=first, years=years)


def _rare_record(sites: Analysis, config: Config) -> Iterator[str]:
    largest = sites.largest
    for record, years, chance in zip(largest.record, largest.n_years, sites.design.record_chance, strict=True):
        odds = say("warnings.chance", chance=chance) if chance >= 0.001 else say("warnings.tiny_chance")
        yield say("warnings.record_beyond_design", years=years, record=record, odds=odds)


def _unlike_neighbours(sites: Analysis, config: Config) -> Iterator[str]:
    for basis in sites.design.design_basis.tolist():
        yield say("warnings.set_apart" if basis == SET_APART else "warnings.unlike_neighbours")


def _depth_falls(sites: Analysis, config: Config) -> Iterator[str]:
    largest = sites.largest
    first_used = (~np.isnan(largest.value[:, :, 0])).argmax(axis=1)
    for start, falls in zip(largest.first_year - first_used, largest.depth_falls, strict=True):
        yield say("warnings.depth_falls", years=", ".join(map(str, start + np.flatnonzero(falls))))


def _remarks(sites: Analysis, config: Config) -> Iterator[str]:
    return (say("warnings.doubtful_input", remark=remark) for remark in sites.sites.remark)


# The warnings whose sentence differs from site to site.
BY_SITE: dict[str, Callable[[Analysis, Config], Iterator[str]]] = {
    "short_record": _short_record,
    "years_left_out": _years_left_out,
    "methods_disagree": _disagreement,
    "unstable_r": _instability,
    "reached_r_max": _reached_r_max,
    "far_beyond_record": _far_periods,
    "record_beyond_design": _rare_record,
    "unlike_neighbours": _unlike_neighbours,
    "doubtful_input": _remarks,
    "depth_falls": _depth_falls,
}


def flagged(sites: Analysis, among: Collection[str] = OF_THE_SITE) -> Iterator[tuple[str, np.ndarray]]:
    """The name of each of these warnings that any site has, and the positions of those sites."""
    anywhere = int(np.bitwise_or.reduce(sites.cautions.warnings))
    for bit, name in enumerate(WARNINGS):
        if anywhere >> bit & 1 and name in among:
            yield name, np.flatnonzero(sites.cautions.warnings & (1 << bit))


def count_warnings(sites: Analysis) -> np.ndarray:
    """How many things are wrong with each site."""
    return np.bitwise_count(sites.cautions.warnings & sum(1 << WARNINGS.index(name) for name in OF_THE_SITE))


def said(sites: Analysis, config: Config, among: Collection[str]) -> list[list[str]]:
    """Each site's sentences for these warnings."""
    found: list[list[str]] = [[] for _ in sites.sites.status]
    for name, rows in flagged(sites, among):
        texts = BY_SITE[name](sites[rows], config) if name in BY_SITE else [say(f"warnings.{name}")] * len(rows)
        for row, text in zip(rows.tolist(), texts, strict=True):
            found[row].append(text)
    return found


def with_remarks_translated(sites: Analysis) -> Analysis:
    """For pages and workbooks. CSV files keep the stored English, which programs may look for."""
    if spoken() == "en" or not any(sites.sites.remark):
        return sites
    remarks = np.array(list(map(translated_remark, sites.sites.remark)), object)
    return replace(sites, sites=replace(sites.sites, remark=remarks))


def all_sentences(sites: Analysis, config: Config) -> list[list[str]]:
    """What is wrong with each site, after why it was not fitted."""
    found = said(sites, config, OF_THE_SITE)
    for row in np.flatnonzero(sites.sites.status != "ok").tolist():
        found[row].insert(0, _why_not_fitted(sites, row, config))
    return found


def page_sentences(sites: Analysis, config: Config) -> list[Sentences]:
    """One for each site."""
    sites = with_remarks_translated(sites)
    on_r, on_periods = said(sites, config, OF_THE_CHOICE + OF_THE_TESTS), said(sites, config, OF_THE_PERIODS)
    return list(map(Sentences, all_sentences(sites, config), on_r, on_periods))


def _why_not_fitted(sites: Analysis, row: int, config: Config) -> str:
    status = sites.sites.status[row]
    if status != "too_few_years":
        return say(f"warnings.{status}", problem=sites.sites.problem[row])
    used, left_out = sites.largest.n_years[row], sites.largest.years_left_out[row]
    others = say("warnings.and_left_out", count=left_out) if left_out else ""
    return say("warnings.too_few_years", used=used, others=others, needed=config.extract.min_years)
