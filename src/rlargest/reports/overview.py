"""The index page."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations
from typing import Any

import numpy as np

from rlargest.analysis import Analysis
from rlargest.arrays import NO_R
from rlargest.records import BASES, NO_DESIGN, Sites
from rlargest.reports import wording
from rlargest.reports.figures import COLOURS, Axis, Chart, Layer, Panel, plain
from rlargest.reports.geography import Class, View, has_coordinates, r_classes
from rlargest.reports.rendering import render
from rlargest.reports.scanning import SITES_AT_ONCE, per_site, picked
from rlargest.reports.themes import design_themes
from rlargest.reports.warnings import all_sentences, count_warnings, flagged, name_of_test, title_of
from rlargest.settings.sections import Config
from rlargest.store.opening import Results

Json = dict[str, Any]  # What the page carries for assets/index.js.
OF_ALL_DURATIONS = ("design.csv", "idf.csv")
MOST_ROWS = 20_000  # A run with more sites gets an overview whose size does not grow with them.
EXTREMES = 25  # Its table has so many of the highest levels, and of the lowest.
MOST_PAGES = 1000  # And the sites that have a page, unless there are more of them than this.


@dataclass(frozen=True)
class Choice:
    """The r that one method selects at each fitted site."""

    title: str
    r: np.ndarray


@dataclass(frozen=True)
class Section:
    """What the index shows of one duration."""

    html: str
    data: Json
    sites: list[str]  # Those that it names.


def index_page(
    results: Results, pages: Mapping[str, str], files: list[str], by_duration: Sequence[Results] = ()
) -> str:
    """`pages` has the file stem of each site with a page, and `files` the tables and maps that were written.

    `by_duration` has the results of every duration of a run with several.
    """
    sites, headline = results.analysis(), results.origin.own.label
    maps = [name.removesuffix(".png") for name in files if name.endswith(".png")]
    sections = {}
    mapped = pages if results.size <= MOST_ROWS or len(pages) <= MOST_PAGES else {}
    for own in by_duration or [results]:
        label = own.origin.own.label
        tables = [*_tables_in(f"durations/{label}", files), f"durations/{label}/results.nc"]
        sections[label] = _section(own, pages, mapped, maps if label == headline else [], tables)
    data = {
        **sections[headline].data,
        "pages": {site: pages[site] for section in sections.values() for site in section.sites if site in pages},
        "places": _places(sites.sites, mapped),
        "durations": {label: section.data for label, section in sections.items() if label != headline},
    }
    return render(
        "index.html",
        results,
        root="",
        simulated=wording.is_simulated(results),
        data=data,
        view=sections[headline].html,
        views={label: section.html for label, section in sections.items() if by_duration},
        design_name=wording.design_name(results, sites.design.design_basis),
        maps=maps,
        tables=[name for name in _tables_in("", files) if not by_duration or name in OF_ALL_DURATIONS],
    )


def _tables_in(folder: str, files: list[str]) -> list[str]:
    return [name for name in files if name.endswith(".csv") and name.rpartition("/")[0] == folder]


def _section(
    results: Results, pages: Mapping[str, str], mapped: Mapping[str, str], maps: list[str], tables: list[str]
) -> Section:
    """`mapped` are those of the pages that the clickable maps lead to."""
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
    if ok.any():
        choices = _choices(fitted, results)
        charts["distribution"] = _distribution(choices, results.config)
        quartiles = np.quantile(fitted.selection.r_selected, [0.25, 0.5, 0.75], method="nearest")
        agreement = [_agreement(a, b) for a, b in combinations(choices, 2)]
    data = {
        "charts": {name: plain(chart) for name, chart in charts.items()},
        "tables": columns,
        **_maps(sites, mapped, results),
    }
    html = render(
        "duration.html",
        results,
        pages=len(pages),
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
        r_max=sites.largest.r_max.max(),
        agreement=agreement,
        cautions=[(title_of(name), len(rows)) for name, rows in flagged(sites)],
        notes=wording.region_notes(results),
        maps=maps,
        tables=tables,
    )
    return Section(html, data, ids)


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
    familywise = Choice("CCDF, familywise", fitted.selection.r_familywise)
    return [*(Choice(name_of_test(test), r) for test, r in by_test), familywise]


def _agreement(a: Choice, b: Choice) -> tuple[str, str, float, float]:
    """The two methods, and the shares of sites where they select the same r, and one within 2."""
    return a.title, b.title, np.mean(a.r == b.r), float(np.mean(np.abs(a.r - b.r) <= 2))


def _distribution(choices: list[Choice], config: Config) -> Chart:
    r, panels = np.arange(config.extract.r_max + 1), []
    for choice, colour in zip(choices, COLOURS, strict=False):
        counts = np.bincount(choice.r[choice.r != NO_R], minlength=len(r))
        panels.append(Panel([Layer("bars", r, counts, colour=colour)], Axis("Selected r"), Axis("Sites"), choice.title))
    caption = "r = 0: even the annual maxima are rejected. r = R: nothing was rejected."
    if config.select.rule == "paper":
        caption += (
            " Where the model is true and R = 20, the paper's rule still stops early at nearly "
            "half of all sites, so much of the spread is chance."
        )
    return Chart("Distribution of the selected r", caption, panels)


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
    columns = [_texts("Site", sites.site.tolist())]
    if named:
        columns.append(_texts("Name", sites.name.tolist()))
    return columns


def _results(sites: Analysis, results: Results) -> list[Json]:
    design, selection, headline = sites.design, sites.selection, results.axes.headline
    level, at_r = design.design[:, headline], sites.levels.level[:, headline]
    sizes = np.abs(np.concatenate([level, at_r]))
    typical = np.median(sizes[np.isfinite(sizes)]) if np.isfinite(sizes).any() else 100
    decimals = max(1, 3 - int(np.floor(np.log10(typical or 1))))
    period = f"{results.periods[headline]:g}-year"
    chosen = {name_of_test(test): r for test, r in zip(results.axes.tests, selection.selected.T, strict=True)}
    chosen["familywise"] = selection.r_familywise
    return [
        _numbers(wording.with_unit(f"{period} design", results), level, decimals),
        _numbers("95% low", design.design_low[:, headline], decimals),
        _numbers("95% high", design.design_high[:, headline], decimals),
        _texts("Basis", np.array([basis.replace("_", " ") for basis in BASES])[design.design_basis].tolist()),
        _numbers("Years", sites.largest.n_years),
        *(_numbers(f"r, {title}", np.where(r == NO_R, np.nan, r)) for title, r in chosen.items()),
        _texts("Model", sites.models.model.tolist()),
        _numbers("Shape k", sites.levels.k_selected, 3),
        _numbers(wording.with_unit(f"{period} at r", results), at_r, decimals),
        _numbers("Warnings", count_warnings(sites)),
    ]


def _reasons(unfitted: Analysis, config: Config) -> list[Json]:
    reasons = [" ".join(sentences) for sentences in all_sentences(unfitted, config)]
    return [_texts("Status", unfitted.sites.status.tolist()), _texts("Reason", reasons)]


def _clickable(sites: Sites, pages: Mapping[str, str]) -> np.ndarray:
    placed = has_coordinates(sites)
    return placed & np.array([site in pages for site in sites.site]) if pages else np.zeros_like(placed)


def _places(sites: Sites, pages: Mapping[str, str]) -> Json | None:
    """The sites that have a page, for clicking on, and the outlines around them."""
    if not (clickable := _clickable(sites, pages)).any():
        return None
    placed, shown = has_coordinates(sites), sites[clickable]
    view = View.around(sites.lat[placed], sites.lon[placed])
    outline = np.vstack([view.outlines("gshhs"), view.outlines("countries")])
    return {
        "outline": plain(list(outline.T)),
        "x": [view.west, view.east],
        "y": [view.south, view.north],
        "aspect": view.aspect,
        "lon": view.unwrap(shown.lon).round(4).tolist(),
        "site": shown.site.tolist(),
        "name": shown.name.tolist(),
        "lat": shown.lat.tolist(),
    }


def _maps(sites: Analysis, pages: Mapping[str, str], results: Results) -> Json:
    """The colours of `_places`: by r, and by design level where the drawn maps show only one of the durations."""
    maps: Json = {"map": None, "design_map": None}
    if not (clickable := _clickable(sites.sites, pages)).any():
        return maps
    scale, r = r_classes(results.config.extract.r_max), sites.selection.r_selected[clickable]
    texts = ["" if own == NO_R else f"r = {own}" for own in r.tolist()]
    maps["map"] = _colours("r", scale.classes, scale.classify(r, sites.largest.r_max[clickable]), texts)
    if results.axes.durations and (themes := list(design_themes(results))):
        theme, levels = themes[results.axes.headline], sites.design.design[clickable, results.axes.headline]
        texts = ["" if np.isnan(level) else f"{wording.number(level)} {results.unit}" for level in levels]
        maps["design_map"] = _colours(theme.legend, theme.classes, theme.values[clickable], texts)
    return maps


def _colours(legend: str, classes: Sequence[Class], positions: np.ndarray, texts: list[str]) -> Json:
    return {"legend": legend, "classes": [asdict(own) for own in classes], "class": positions.tolist(), "text": texts}
