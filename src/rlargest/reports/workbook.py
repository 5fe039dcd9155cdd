"""`results.xlsx`: the design tables first, then what they rest on. A place's workbook shares some of its sheets."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rlargest.records.analysis import Analysis
from rlargest.records.fields import DATA
from rlargest.records.results import POWERS
from rlargest.reports import tables, wording
from rlargest.reports.formulas import POLYNOMIAL, SiteFormulas, formulas_of
from rlargest.reports.language import catalogue, say, spoken
from rlargest.reports.rendering import settings_of
from rlargest.reports.sheets import Column, write_book
from rlargest.reports.warnings import all_sentences, name_of_test, with_remarks_translated
from rlargest.stats.regional.depths import Depths
from rlargest.store.gauges import depths_of
from rlargest.store.opening import Results

HEADER = re.compile(r"(?P<name>.+?)(?:_(?P<period>[0-9][0-9.e+]*))?(?P<limit>_low|_high)?")
COORDINATES = ("lat", "lon", "duration_h")
Labels = Mapping[str, np.ndarray]  # The columns that say whose a row is, with an entry for each site.


def write_workbook(path: Path, results: Results, by_duration: Sequence[Results]) -> None:
    """From a run's headline results, and those of every duration."""
    sites = results.analysis()
    labels = {"site": sites.sites.site, "name": sites.sites.name}
    sheets = depth_sheets(labels, depths_of(sites, results), results.periods, results)
    if results.axes.durations:
        best = [formulas_of(sites.formulas[site])[:1] for site in range(results.size)]
        sheets["formulas"] = formula_sheet(labels, best, results.periods)
    sheets["maxima"], sheets["warnings"] = _maxima(labels, by_duration), _warnings(labels, by_duration)
    sheets["summary"] = [*_summary(sites, results), *_duration(np.full(results.size, results.origin.own.hours))]
    write_book(path, sheets | {"settings": settings_sheet(results)})


def depth_sheets(labels: Labels, depths: Depths, periods: np.ndarray, results: Results) -> dict[str, list[Column]]:
    """The depths and the intensities, with a row for each site and duration. Those to design with come first."""
    site, duration = rows = np.nonzero(~np.isnan(depths.level[..., 0]))
    hours, unit = depths.hours[duration], results.unit
    first = [*_whose(labels, site), *_duration(hours[:, 0])]

    def across(name: str, values: np.ndarray, unit: str, limit: str | None = None) -> list[Column]:
        headings, shown = (_heading(name, f"{period:.10g}", limit) for period in periods), _digits(name, values)
        return [
            Column(f"{heading} ({unit})" if unit else heading, column, shown)
            for heading, column in zip(headings, values.T, strict=True)
        ]

    def with_limits(name: str, shown: Depths) -> list[Column]:
        return (
            across(name, shown.level[rows], unit)
            + across(name, shown.low[rows], unit, "_low")
            + across(name, shown.high[rows], unit, "_high")
        )

    if np.isnan(depths.minutes[0]):
        return {"depths": first + with_limits("design", depths)}
    sheets = {
        "depths": first + with_limits("sliding", depths.of_sliding),
        "intensities": first + across("sliding_intensity", depths.sliding[rows] / hours, f"{unit}/h"),
    }
    if depths.has_clock_steps:
        sheets["depths"] += across("clock", depths.level[rows], unit)
    return sheets


def formula_sheet(labels: Labels, by_site: Sequence[Sequence[SiteFormulas]], periods: np.ndarray) -> list[Column]:
    """A row for each site, formula and period."""
    rows = [
        (site, formula, j) for site, formulas in enumerate(by_site) for formula in formulas for j in range(len(periods))
    ]
    constants = np.full((len(rows), 3 + POWERS), np.nan)
    for row, (_, formula, j) in zip(constants, rows, strict=True):
        row[slice(3, None) if formula.kind == POLYNOMIAL else slice(3)] = formula.constants[j]
    names = ["a", "b", "n", *(f"c{power}" for power in range(POWERS))]
    return [
        *_whose(labels, np.array([site for site, _, _ in rows], int)),
        Column(_heading("formula"), np.array([formula.title for _, formula, _ in rows], object)),
        Column(say("page.period"), np.array([periods[j] for _, _, j in rows])),
        Column(_heading("max_error"), np.array([formula.error[j] for _, formula, j in rows]), "0.0%"),
        *map(Column, names, constants.T),
        Column(say("chart.idf.intensity"), np.array([formula.written(j) for _, formula, j in rows], object)),
    ]


def settings_sheet(results: Results) -> list[Column]:
    """With the versions."""
    keys, values = np.array([*settings_of(results), *results.versions.items()], dtype=object).T
    return [Column(say("workbook.setting"), keys), Column(say("workbook.value"), values)]


def _whose(labels: Labels, sites: np.ndarray) -> list[Column]:
    return [Column(_heading(name), values[sites]) for name, values in labels.items()]


def _duration(hours: np.ndarray) -> list[Column]:
    """No column where it is not stated."""
    return [] if len(hours) and np.isnan(hours).all() else [Column(_heading("duration_h"), hours)]


def _maxima(labels: Labels, by_duration: Sequence[Results]) -> list[Column]:
    """A row for each site and year, and a column for each duration."""
    maxima = np.stack([results.analysis().largest.value[:, :, 0] for results in by_duration], axis=2)
    site, year = np.nonzero(~np.isnan(maxima).all(axis=2))
    titles = (wording.duration_name(results.origin) or say("chart.labels.maxima") for results in by_duration)
    columns = [
        Column(wording.with_unit(title.capitalize(), by_duration[0]), values)
        for title, values in zip(titles, maxima[site, year].T, strict=True)
    ]
    return [*_whose(labels, site), Column(say("chart.labels.year"), by_duration[0].years[year]), *columns]


def _warnings(labels: Labels, by_duration: Sequence[Results]) -> list[Column]:
    """A row for each site and duration that has any."""
    analyses = ((with_remarks_translated(results.analysis()), results.config) for results in by_duration)
    said = np.array([list(map(" ".join, all_sentences(sites, config))) for sites, config in analyses], object).T
    site, duration = np.nonzero(said != "")
    hours = np.array([results.origin.own.hours for results in by_duration])
    return [*_whose(labels, site), *_duration(hours[duration]), Column(_heading("warnings"), said[site, duration])]


def _summary(sites: Analysis, results: Results) -> list[Column]:
    columns = wording.with_codes_worded(tables.summary(with_remarks_translated(sites), results.axes, results.config))
    measured = {
        about.column or name for record in sites for name, about in record.declared().items() if about.unit == DATA
    }
    found = []
    for header, values in columns.items():
        parts = HEADER.fullmatch(header)
        assert parts
        name = parts["name"] if parts["period"] else header
        if (test := header.removeprefix("r_")) in results.axes.tests:
            heading = say("workbook.r_of_test", test=name_of_test(test))
        else:
            heading = _heading(name, parts["period"], parts["limit"] if parts["period"] else None)
        unit = results.unit if name in measured else ""
        found.append(Column(f"{heading} ({unit})" if unit else heading, values, _digits(name, values)))
    return found


def _heading(name: str, period: str | None = None, limit: str | None = None) -> str:
    """A column that the catalogue does not know keeps its name in the CSV file."""
    key = f"workbook.columns.{name}"
    heading = say(key, period=period) if key in catalogue(spoken()) else "_".join(filter(None, (name, period)))
    return say(f"workbook.limit{limit}", heading=heading) if limit else heading


def _digits(name: str, values: np.ndarray) -> str:
    """Four significant digits for a typical cell."""
    if values.dtype.kind != "f" or name in COORDINATES or not len(sizes := np.abs(values[np.isfinite(values)])):
        return "General"
    decimals = int(np.clip(3 - np.floor(np.log10(np.median(sizes) or 1)), 0, 4))
    return f"0.{'0' * decimals}" if decimals else "0"
