"""The index page."""

from collections import Counter
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from rlargest.arrays import NO_R, Arrays
from rlargest.reports import geography, wording
from rlargest.reports.figures import COLOURS, Axis, Chart, Layer, Panel, plain
from rlargest.reports.pages import render
from rlargest.results import warnings
from rlargest.results.opening import Results
from rlargest.results.warnings import TITLES

NEEDS = ["site", "name", "lat", "lon", "model", "r_selected", "r_familywise", "k_selected", "trend", "trend_fdr"]
NEEDS += ["level", "level_low", "level_high", "averaged", *warnings.TEXT_NEEDS]


def index_page(results: Results, pages: Mapping[str, str], files: list[str]) -> str:
    """`pages` has the file stem of each site with a page, and `files` the tables and maps that were written."""
    sites = results.load(NEEDS)
    ok = sites["status"] == "ok"
    choices = {TITLES[test]: sites["selected"][ok, j] for j, test in enumerate(results.tests)}
    choices["CCDF, familywise"] = sites["r_familywise"][ok]
    charts = {"distribution": _distribution(choices, results)} if ok.any() else {}
    data = {
        "charts": {name: plain(chart) for name, chart in charts.items()},
        "pages": dict(pages),
        "tables": {"sites": _table(sites, ok, results), "unfitted": _unfitted(sites, ~ok, results)},
        "map": _map(sites, pages, results),
    }
    bits = sites["warnings"][ok]
    return render(
        "index.html",
        results,
        root="",
        simulated=wording.is_simulated(sites),
        data=data,
        charts=charts,
        count={"sites": len(ok), "fitted": ok.sum(), "trend": sites["trend"].sum(), "fdr": sites["trend_fdr"].sum()},
        models=Counter(sites["model"][ok]),
        statuses=Counter(sites["status"][~ok]),
        quartiles=np.quantile(sites["r_selected"][ok], [0.25, 0.5, 0.75], method="nearest") if ok.any() else None,
        agreement=[
            (a, b, np.mean(x == y), np.mean(np.abs(x - y) <= 2))
            for (a, x), (b, y) in combinations(choices.items(), 2)
            if ok.any()
        ],
        cautions=[(c.title, n) for bit, c in enumerate(warnings.CAUTIONS) if (n := np.count_nonzero(bits >> bit & 1))],
        notes=wording.region_notes(results, sites),
        maps=[name.removesuffix(".png") for name in files if name.endswith(".png")],
        tables=[name for name in files if name.endswith(".csv")],
    )


def _distribution(choices: Arrays, results: Results) -> Chart:
    r, panels = np.arange(results.config["extract"]["r_max"] + 1), []
    for j, (title, chosen) in enumerate(choices.items()):
        bars = Layer("bars", r, np.bincount(chosen[chosen != NO_R], minlength=len(r)), colour=COLOURS[j])
        panels.append(Panel([bars], Axis("Selected r"), Axis("Sites"), title))
    caption = "r = 0: even the annual maxima are rejected. r = R: nothing was rejected."
    if results.config["select"]["rule"] == "paper":
        caption += (
            " Where the model is true and R = 20, the paper's rule still stops early at nearly "
            "half of all sites, so much of the spread is chance."
        )
    return Chart("Distribution of the selected r", caption, panels)


def _column(title: str, values: np.ndarray, decimals: int | None = None) -> dict[str, Any]:
    """Text that repeats is sent as codes, and numbers as whole multiples of their last digit."""
    if values.dtype == object:
        codes: dict[str, int] = {}
        coded = [codes.setdefault(text, len(codes)) for text in values]
        return (
            {"title": title, "values": coded, "labels": list(codes)}
            if 2 * len(codes) < len(values)
            else {"title": title, "values": values.tolist()}
        )
    scaled = np.rint(values * 10.0 ** (decimals or 0))
    whole = np.ma.masked_array(np.nan_to_num(scaled).clip(-1e15, 1e15).astype(np.int64), ~np.isfinite(scaled))
    return {"title": title, "values": whole.tolist(), "decimals": decimals or 0}


def _names(sites: Arrays, rows: np.ndarray) -> list[dict[str, Any]]:
    return [
        _column("Site", sites["site"][rows]),
        *([_column("Name", sites["name"][rows])] if sites["name"].any() else []),
    ]


def _table(sites: Arrays, ok: np.ndarray, results: Results) -> list[dict[str, Any]]:
    own, design = {name: array[ok] for name, array in sites.items()}, results.design
    typical = np.median(np.abs(own["level"][:, design])) if ok.any() else 100
    decimals = max(1, 3 - int(np.floor(np.log10(typical or 1))))
    level = wording.with_unit(f"{results.periods[design]:g}-year", results)
    return [
        *_names(sites, ok),
        _column("Years", own["n_years"]),
        _column("Model", own["model"]),
        *(_column(f"r, {TITLES[test]}", own["selected"][:, j]) for j, test in enumerate(results.tests)),
        _column("r, familywise", own["r_familywise"]),
        _column("Shape k", own["k_selected"], 3),
        *(
            _column(title, own[name][:, design], decimals)
            for title, name in (
                (level, "level"),
                ("95% low", "level_low"),
                ("95% high", "level_high"),
                ("Averaged", "averaged"),
            )
        ),
        _column("Warnings", np.bitwise_count(own["warnings"])),
    ]


def _unfitted(sites: Arrays, rows: np.ndarray, results: Results) -> list[dict[str, Any]]:
    reasons = warnings.all_sentences({name: array[rows] for name, array in sites.items()}, results.settings)
    return [
        *_names(sites, rows),
        _column("Status", sites["status"][rows]),
        _column("Reason", np.array([own[0] for own in reasons], object)),
    ]


def _map(sites: Arrays, pages: Mapping[str, str], results: Results) -> dict[str, Any] | None:
    """The sites that have a page, for clicking on."""
    placed = ~np.isnan(sites["lat"] + sites["lon"])
    if not (shown := placed & np.array([site in pages for site in sites["site"]])).any():
        return None
    view = geography.View.around(sites["lat"][placed], sites["lon"][placed])
    outline = np.vstack([view.outlines("gshhs"), view.outlines("countries")])
    scale = geography.r_classes(results.config["extract"]["r_max"])
    classes = scale.classify(sites["r_selected"][shown], sites["r_max"][shown])
    return {
        "outline": plain(list(outline.T)),
        "x": [view.west, view.east],
        "y": [view.south, view.north],
        "aspect": view.aspect,
        "classes": [vars(own) for own in scale.classes],
        "class": classes.tolist(),
        "lon": view.unwrap(sites["lon"][shown]).round(4).tolist(),
        **{name: sites[name][shown].tolist() for name in ("site", "name", "lat", "r_selected")},
    }
