"""`results.xlsx`: the summary, the design depths and intensities, and the settings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
import xlsxwriter

from rlargest.records.analysis import Analysis
from rlargest.records.fields import DATA
from rlargest.reports import tables
from rlargest.reports.language import catalogue, say, spoken
from rlargest.reports.rendering import settings_of
from rlargest.reports.warnings import name_of_test
from rlargest.stats.regional.idf import curves_of
from rlargest.store.opening import Results

MOST_ROWS = 1_048_575  # That a sheet can hold under its header.
HEADER = re.compile(r"(?P<name>.+?)(?:_(?P<period>[0-9][0-9.e+]*))?(?P<limit>_low|_high)?")
COORDINATES = ("lat", "lon", "duration_h")


@dataclass(frozen=True)
class Column:
    """A heading, the cells under it, and the digits that Excel shows. The cells keep all theirs."""

    heading: str
    values: np.ndarray
    shown: str = "General"


def write_workbook(path: Path, results: Results) -> None:
    """Of a run's headline results, which hold the levels of every duration."""
    sites = results.analysis()
    depths, intensities = _by_period(sites, results)
    sheets = {"summary": _summary(sites, results), "depths": depths, "intensities": intensities}
    if np.isnan(results.origin.own.hours):
        del sheets["intensities"]
    keys, values = np.array([*settings_of(results), *results.versions.items()], dtype=object).T
    sheets["settings"] = [Column(say("workbook.setting"), keys), Column(say("workbook.value"), values)]
    with xlsxwriter.Workbook(path, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # So that the same results give the same file.
        for name, columns in sheets.items():
            _write_sheet(book, say(f"workbook.sheets.{name}"), columns)


def _summary(sites: Analysis, results: Results) -> list[Column]:
    columns = tables.summary(sites, results.axes, results.config)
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


def _by_period(sites: Analysis, results: Results) -> tuple[list[Column], list[Column]]:
    """The design table with a row for each site and duration: its depths, and its intensities."""
    curves, count = curves_of(sites, results.axes), len(results.periods)
    levels = (curves.depth, curves.depth_low, curves.depth_high)
    table = tables.design_table(np.arange(results.size), results.origin.timing, results.periods, *levels)
    rows = table["site"][::count]
    who = {"site": sites.sites.site[rows], "name": sites.sites.name[rows], "duration_h": table["duration_h"][::count]}
    labels = [Column(_heading(name), values) for name, values in who.items()]

    def across(header: str, name: str, unit: str, limit: str | None = None) -> list[Column]:
        by_period, shown = table[header].reshape(-1, count).T, _digits(name, table[header])
        headings = (_heading(name, f"{period:.10g}", limit) for period in results.periods)
        return [
            Column(f"{heading} ({unit})" if unit else heading, values, shown)
            for heading, values in zip(headings, by_period, strict=True)
        ]

    unit = results.unit
    depths = across("level", "design", unit) + across("low", "design", unit, "_low")
    depths += across("high", "design", unit, "_high") + across("level_sliding", "sliding", unit)
    return labels + depths, labels + across("intensity", "intensity", f"{unit}/h")


def _write_sheet(book: xlsxwriter.Workbook, title: str, columns: Sequence[Column]) -> None:
    sheet = book.add_worksheet(title)
    heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#eef2f6"})
    sheet.freeze_panes(1, 2 if len(columns) > 2 else 0)
    sheet.set_row(0, 48 if len(columns) > 2 else None)
    for j, column in enumerate(columns):
        is_text = column.values.dtype == object
        style = book.add_format({"num_format": "@" if is_text else column.shown})
        longest = max(map(len, column.values), default=0) if is_text else 0
        sheet.set_column(j, j, min(max(longest + 2, 13), 50), style)
        sheet.write_string(0, j, column.heading, heading)
        # Each type has its own call, because `write` would make a formula or a link of some text.
        for i, value in enumerate(column.values[:MOST_ROWS].tolist(), 1):
            if is_text and value:
                sheet.write_string(i, j, value)
            elif isinstance(value, bool):
                sheet.write_boolean(i, j, value)
            elif value in (np.inf, -np.inf):
                sheet.write_string(i, j, str(value))
            elif value not in ("", None) and value == value:
                sheet.write_number(i, j, value)
    sheet.ignore_errors({"number_stored_as_text": "A1:B1048576"})
