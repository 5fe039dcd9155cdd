"""The index page."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from rlargest.records.analysis import Analysis
from rlargest.records.arrays import NO_R
from rlargest.records.results import BASES, NO_DESIGN, Families, Sites
from rlargest.reports import wording
from rlargest.reports.changed_record import comparing_commands, trend_sentence
from rlargest.reports.figures import COLOURS, Axis, Chart, Layer, Panel, plain
from rlargest.reports.findings_on_r import TypicalR, error_over_sites, repeatability_sentences
from rlargest.reports.language import say
from rlargest.reports.layers import IndexMap, Json
from rlargest.reports.rendering import method_section, render
from rlargest.reports.scanning import SITES_AT_ONCE, per_site, picked
from rlargest.reports.scope import scope_of
from rlargest.reports.surfaces import Surfaces
from rlargest.reports.warnings import (
    OF_THE_CHOICE,
    OF_THE_PERIODS,
    OF_THE_TESTS,
    all_sentences,
    count_warnings,
    flagged,
    name_of_test,
    title_of,
    with_remarks_translated,
)
from rlargest.settings.sections import Config
from rlargest.stats.cautions import DISAGREE, FAR_BEYOND
from rlargest.stats.selection.family_choice import is_clear
from rlargest.stats.thresholds import FEWEST_SITES
from rlargest.store.opening import Results

WORKBOOK = "results.xlsx"
OF_ALL_DURATIONS = ("design.csv", "idf.csv", "idf_polynomial.csv", "surface.nc")
MOST_ROWS = 20_000  # A run with more sites gets an overview whose size does not grow with them.
EXTREMES = 25  # Its table has so many of the highest levels, and of the lowest.
MOST_PAGES = 1000  # And the sites that have a page, unless there are more of them than this.


@dataclass(frozen=True)
class Choice:
    """The r that one method selects at each fitted site."""

    title: str
    r: np.ndarray

    def counts(self, r_max: int) -> np.ndarray:
        """How many sites have each r from 0."""
        return np.bincount(self.r[self.r != NO_R], minlength=r_max + 1)


@dataclass(frozen=True)
class Section:
    """What the index shows of one duration."""

    html: str
    data: Json
    sites: list[str]  # Those that it names.


def index_page(
    results: Results,
    pages: Mapping[str, str],
    files: list[str],
    surfaces: Surfaces,
    by_duration: Sequence[Results] = (),
) -> str:
    """`pages` has the file stem of each site with a page, and `files` the tables and maps that were written.

    `by_duration` has the results of every duration of a run with several.
    """
    sites, headline = results.analysis(), results.origin.own.label
    maps = [name.removesuffix(".png") for name in files if name.endswith(".png")]
    sections = {}
    mapped = pages if results.size <= MOST_ROWS or len(pages) <= MOST_PAGES else {}
    index_map = IndexMap.of(results, mapped, surfaces)
    for of_duration in by_duration or [results]:
        label = of_duration.origin.own.label
        tables = [*_tables_in(f"durations/{label}", files), f"durations/{label}/results.nc"]
        sections[label] = _section(of_duration, mapped, index_map, maps if label == headline else [], tables)
    data = {
        **sections[headline].data,
        "pages": {site: pages[site] for section in sections.values() for site in section.sites if site in pages},
        "places": index_map.places() if index_map else None,
        "words": {"shown": say("index.shown", shown="{shown}", total="{total}")},
        "durations": {label: section.data for label, section in sections.items() if label != headline},
    }
    return render(
        "index.html",
        results,
        root="",
        method=method_section(results),
        simulated=wording.is_simulated(results),
        data=data,
        view=sections[headline].html,
        views={label: section.html for label, section in sections.items() if by_duration},
        design_name=wording.design_name(results, sites.design.design_basis),
        maps=maps,
        r_max=scope_of(results).r_max,
        workbook=WORKBOOK if WORKBOOK in files else None,
        tables=[name for name in _tables_in("", files) if not by_duration or name in OF_ALL_DURATIONS],
    )


def _tables_in(folder: str, files: list[str]) -> list[str]:
    return [
        name
        for name in files
        if name.endswith((".csv", ".geojson", "surface.nc")) and name.rpartition("/")[0] == folder
    ]


def _section(
    results: Results, mapped: Mapping[str, str], index_map: IndexMap | None, maps: list[str], tables: list[str]
) -> Section:
    """`mapped` are those of the pages that the map leads to."""
    sites, large = results.analysis(), results.size > MOST_ROWS
    ok, statuses, models = _tally(results)
    fitted, designed = sites[ok], sites.design.design_basis != NO_DESIGN
    design = per_site(results, lambda batch: batch.design.design[:, results.axes.headline])
    if large:
        shown = _extremes(results, design, mapped)
        listed = picked(results, shown) if len(shown) else results.analysis(slice(1))[:0]
        listed = listed[np.argsort(-design[shown], kind="stable")]
        named, ids = any(listed.sites.name), listed.sites.site.tolist()
        columns = {}
    else:
        listed, unfitted = sites[ok | designed], sites[~ok]
        named, ids = any(sites.sites.name), sites.sites.site.tolist()
        columns = {"unfitted": _names(unfitted.sites, named) + _reasons(unfitted, results.config)}
    columns["sites"] = _names(listed.sites, named) + _results(listed, results)
    charts, quartiles, agreement = {}, None, []
    scope = scope_of(results)
    r_max = scope.r_max
    choices = _choices(fitted, results) if ok.any() and r_max > 1 else []
    if scope.regional_sites:
        charts["error_against_r"] = error_over_sites(results, r_max)
    if choices:
        charts["distribution"] = _distribution(choices, r_max, results.config)
        quartiles = np.quantile(fitted.selection.r_selected, [0.25, 0.5, 0.75], method="nearest")
        agreement = [_agreement(a, b) for a, b in combinations(choices, 2)]
    data = {
        "charts": {name: plain(chart) for name, chart in charts.items()},
        "tables": columns,
        "layers": index_map.layers(results) if index_map else [],
    }
    html = render(
        "duration.html",
        results,
        index_map=index_map,
        paged=bool(mapped),
        large=large,
        extremes=EXTREMES,
        statuses=statuses,
        data=data,
        charts=charts,
        fitted=ok.sum(),
        designed=designed.sum(),
        designed_unfitted=(designed & ~ok).sum(),
        design_name=wording.design_name(results, sites.design.design_basis),
        design_range=_design_range(design[designed]),
        trends=sites.trend.trend.sum(),
        surviving=sites.discovery.trend_fdr.sum(),
        models=models,
        quartiles=quartiles,
        r_max=r_max,
        scope=scope,
        regional=TypicalR.of(sites.regional) if scope.regional_sites else None,
        fewest_sites=FEWEST_SITES,
        repeats=list(zip((choice.title for choice in choices), repeatability_sentences(results), strict=False)),
        families=_families(sites.families, results),
        agreement=agreement,
        counts=[(choice.title, choice.counts(r_max).tolist()) for choice in choices],
        of_the_choice=_said_once(sites, (*OF_THE_CHOICE, *OF_THE_TESTS)),
        of_the_periods=_said_once(sites, OF_THE_PERIODS),
        cautions=[(title_of(name), len(rows)) for name, rows in flagged(sites)],
        notes=wording.region_notes(results),
        changed=trend_sentence(results),
        comparing=comparing_commands(results),
        maps=maps,
        tables=tables,
    )
    return Section(html, data, ids)


def _said_once(sites: Analysis, among: Collection[str]) -> list[str]:
    """What holds for a method or for much of the run, with the number of sites that it concerns."""
    counted = ((name, say("index.sites", count=len(rows))) for name, rows in flagged(sites, among))
    return [say(f"index.once.{name}", sites=count, times=FAR_BEYOND, apart=DISAGREE) for name, count in counted]


def _tally(results: Results) -> tuple[np.ndarray, Counter[str], Counter[str]]:
    """Which sites were fitted, how many of the others have each status, and how many of them each model."""
    ok, statuses, models = [], Counter[str](), Counter[str]()
    for batch in results.batches(SITES_AT_ONCE):
        ok.append(fitted := batch.sites.status == "ok")
        statuses.update(batch.sites.status[~fitted])
        models.update(batch.models.model[fitted])
    return np.concatenate(ok), statuses, models


def _extremes(results: Results, design: np.ndarray, pages: Mapping[str, str]) -> np.ndarray:
    """The positions of the highest and lowest design levels, or else levels at r, and of the sites with a page."""
    levels = design
    if np.isnan(design).all():
        levels = per_site(results, lambda batch: batch.levels.level[:, results.axes.headline])
    rising = np.argsort(levels)[: np.count_nonzero(~np.isnan(levels))]
    paged = np.array([results.ids[site] for site in pages], int)
    return np.unique(np.concatenate([rising[:EXTREMES], rising[-EXTREMES:], paged]))


def _design_range(levels: np.ndarray) -> np.ndarray | None:
    """The least, the median and the greatest."""
    return np.quantile(levels, [0, 0.5, 1]) if len(levels) else None


def _choices(fitted: Analysis, results: Results) -> list[Choice]:
    by_test = zip(results.axes.tests, fitted.selection.selected.T, strict=True)
    familywise = Choice(say("index.ccdf_familywise"), fitted.selection.r_familywise)
    return [*(Choice(name_of_test(test), r) for test, r in by_test), familywise]


def _families(found: Families, results: Results) -> list[tuple[str, int, int]]:
    """Each family that was compared, at how many sites it is the best, and at how many clearly so."""
    bests = ((family, found.best_family == family) for family in results.axes.families)
    return [(family, best.sum(), (best & is_clear(found)).sum()) for family, best in bests]


def _agreement(a: Choice, b: Choice) -> tuple[str, str, float, float]:
    """The two methods, and the shares of sites where they select the same r, and one within 2."""
    return a.title, b.title, np.mean(a.r == b.r), float(np.mean(np.abs(a.r - b.r) <= 2))


def _distribution(choices: list[Choice], r_max: int, config: Config) -> Chart:
    r, panels = np.arange(r_max + 1), []
    for choice, colour in zip(choices, COLOURS, strict=False):
        bars = Layer("bars", r, choice.counts(r_max), colour=colour)
        panels.append(Panel([bars], Axis(say("index.selected_r")), Axis(say("index.columns.sites")), choice.title))
    caption = say("index.much_is_chance") if config.select.rule == "paper" else ""
    return Chart(say("index.distribution"), caption, panels)


def _texts(title: str, values: list[str]) -> Json:
    """A column of text. Text that repeats is sent as codes."""
    codes = {text: code for code, text in enumerate(dict.fromkeys(values))}
    if 2 * len(codes) < len(values):
        return {"title": title, "values": [codes[text] for text in values], "labels": list(codes)}
    return {"title": title, "values": values}


def _numbers(title: str, values: np.ndarray, decimals: int = 0) -> Json:
    """A column of numbers, sent as whole multiples of their last digit, or null."""
    scaled = np.rint(values * 10.0**decimals)
    whole = np.nan_to_num(scaled).clip(-1e15, 1e15).astype(np.int64)
    return {"title": title, "values": np.ma.masked_array(whole, ~np.isfinite(scaled)).tolist(), "decimals": decimals}


def _names(sites: Sites, named: bool) -> list[Json]:
    columns = [_texts(say("index.columns.site"), sites.site.tolist())]
    if named:
        columns.append(_texts(say("index.columns.name"), sites.name.tolist()))
    return columns


def _results(sites: Analysis, results: Results) -> list[Json]:
    design, selection, headline = sites.design, sites.selection, results.axes.headline
    level, at_r = design.design[:, headline], sites.levels.level[:, headline]
    sizes = np.abs(np.concatenate([level, at_r]))
    typical = np.median(sizes[np.isfinite(sizes)]) if np.isfinite(sizes).any() else 100
    decimals = max(1, 3 - int(np.floor(np.log10(typical or 1))))
    period = results.periods[headline]
    scope, regional, chosen = scope_of(results), sites.regional, {}
    if scope.r_max > 1:
        chosen = {
            f"r, {name_of_test(test)}": r for test, r in zip(results.axes.tests, selection.selected.T, strict=True)
        }
        chosen[f"r, {say('index.familywise')}"] = selection.r_familywise
    as_good = []
    if scope.regional_sites:
        chosen[say("index.columns.regional")] = regional.r_regional
        ends = zip(regional.r_regional_low.tolist(), regional.r_regional_high.tolist(), strict=True)
        as_good = [_texts(say("regional.as_good"), ["–" if low == NO_R else f"{low}–{high}" for low, high in ends])]
    return [
        _numbers(wording.with_unit(say("index.columns.design", period=period), results), level, decimals),
        _numbers(say("index.columns.low"), design.design_low[:, headline], decimals),
        _numbers(say("index.columns.high"), design.design_high[:, headline], decimals),
        _texts(say("index.columns.basis"), wording.worded("index.bases", np.array(BASES)[design.design_basis])),
        _numbers(say("index.columns.years"), sites.largest.n_years),
        *(_numbers(title, np.where(r == NO_R, np.nan, r)) for title, r in chosen.items()),
        *as_good,
        _texts(say("index.columns.model"), wording.worded("index.models", sites.models.model)),
        _numbers(say("index.columns.shape"), sites.levels.k_selected, 3),
        _numbers(
            wording.with_unit(say("index.columns.at_r", period=period, r_max=scope.r_max), results), at_r, decimals
        ),
        _numbers(say("index.columns.warnings"), count_warnings(sites)),
    ]


def _reasons(unfitted: Analysis, config: Config) -> list[Json]:
    reasons = [" ".join(sentences) for sentences in all_sentences(with_remarks_translated(unfitted), config)]
    statuses = wording.worded("index.statuses", unfitted.sites.status)
    return [_texts(say("index.columns.status"), statuses), _texts(say("index.columns.reason"), reasons)]
