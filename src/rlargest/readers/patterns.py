"""A storm's pattern: cumulative depth against time, from a table or from NOAA Atlas 14's temporal distributions."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import MINUTES_IN
from rlargest.text.decoding import read_text

CASES = {"1": "FIRST-QUARTILE", "2": "SECOND-QUARTILE", "3": "THIRD-QUARTILE", "4": "FOURTH-QUARTILE", "all": "ALL"}
ATLAS_14 = "CUMULATIVE PERCENTAGES OF TOTAL PRECIPITATION FOR {} CASES"
FORM = "Give a row for each time, with the time and then the percent of the depth that has fallen by then."


@dataclass(frozen=True)
class Pattern:
    """`time` and `cumulative` both run from 0 to 1."""

    name: str
    time: np.ndarray
    cumulative: np.ndarray
    minutes: float | None  # Its own duration, unless its time is a share of any duration.


class Row(NamedTuple):
    """The cells of a line that is not empty."""

    line: int
    cells: list[str]


def read_pattern(path: Path, column: str | None, quartile: str | None, percentile: float | None) -> Pattern:
    """`column` chooses among a table's curves. `quartile` and `percentile` choose among those of Atlas 14."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file. Give --pattern a table, or the word alternating.")
    rows = _rows(path)
    if any(ATLAS_14[:40] in row.cells[0].upper() for row in rows):
        if column:
            raise InputError(f"{path}: choose a curve of Atlas 14 by --quartile and --percentile, not --column.")
        return _of_atlas_14(path, rows, quartile, percentile)
    if quartile or percentile is not None:
        raise InputError(f"{path}: it is no Atlas 14 file, so it has no quartile or percentile. Use --column instead.")
    first = next((i for i, row in enumerate(rows) if len(row.cells) > 1 and _is_number(row.cells[0])), None)
    if first is None:
        raise InputError(f"{path}: no table of numbers was found. {FORM}")
    width = len(rows[first].cells)
    header = rows[first - 1].cells if first and len(rows[first - 1].cells) == width else [""] * width
    curves = [name or str(j) for j, name in enumerate(header[1:], 2)]
    if column not in curves and (column or len(curves) > 1):
        choices = " or ".join(f"--column {name}" for name in curves)
        raise InputError(
            f"{path}: {f'it has no curve {column}' if column else 'it has several curves'}. Add {choices}."
        )
    chosen = curves.index(column) + 1 if column else 1
    return _curve(path, f"{path.name}, {column}" if column else path.name, rows[first:], header, chosen)


def _rows(path: Path) -> list[Row]:
    text = read_text(str(path), path.read_bytes()).decode()
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1) if line.strip(" \t,;")]
    delimiter = next((mark for mark in ";\t," if lines and mark in lines[-1][1]), " ")
    try:
        cut = (next(csv.reader([line.rstrip(",;")], delimiter=delimiter, skipinitialspace=True)) for _, line in lines)
        return [Row(number, [cell.strip() for cell in cells]) for (number, _), cells in zip(lines, cut, strict=True)]
    except csv.Error:
        raise InputError(f"{path}: it is no table of text. {FORM}") from None


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d\d?)? ?%?", cell))


def _of_atlas_14(path: Path, rows: list[Row], quartile: str | None, percentile: float | None) -> Pattern:
    titles = {row.cells[0].upper(): i for i, row in enumerate(rows)}
    offered = {key: titles[title] for key, case in CASES.items() if (title := ATLAS_14.format(case)) in titles}
    if quartile not in offered:
        raise InputError(
            f"{path}: it has curves for several quartiles. Add --quartile and one of {', '.join(offered)}."
        )
    table = rows[offered[quartile] + 1 :]
    start = next((i for i, row in enumerate(table) if _is_number(row.cells[0])), 0)
    end = next((i for i, row in enumerate(table) if row.cells[0].upper().startswith(ATLAS_14[:40])), len(table))
    header = table[start - 1].cells if start else []
    if percentile is None or f"{percentile:g}%" not in header:
        choices = ", ".join(name.removesuffix("%") for name in header[1:])
        raise InputError(f"{path}: each quartile has several curves. Add --percentile and one of {choices}.")
    name = f"{path.name}, {CASES[quartile].lower()}, {percentile:g}%"
    return _curve(path, name, table[start:end], header, header.index(f"{percentile:g}%"))


def _curve(path: Path, name: str, rows: list[Row], header: list[str], column: int) -> Pattern:
    for row in rows:
        if len(row.cells) != len(header) or not (_is_number(row.cells[0]) and _is_number(row.cells[column])):
            raise InputError(f"{path}, line {row.line}: it should have {len(header)} numbers. {FORM}")
    numbers = [[float(row.cells[j].rstrip("% ").replace(",", ".")) for j in (0, column)] for row in rows]
    time, total = np.transpose(numbers)
    wrong = (np.diff(time, prepend=-1e-9) <= 0) | (np.diff(total, prepend=0) < 0) | ((time == 0) & (total > 0))
    if wrong.any():
        raise InputError(f"{path}, line {rows[wrong.argmax()].line}: time and depth should both rise from 0. {FORM}")
    if not np.isclose(total[-1], (1, 100), rtol=0.005).any():
        raise InputError(f"{path}, line {rows[-1].line}: the depth ends at {total[-1]:g}, not at 100 or 1. {FORM}")
    words = re.findall(r"[^\W\d_]+|%", header[0].casefold())
    unit = next((MINUTES_IN[word] for word in words if word in MINUTES_IN and word != "d"), None)
    if {"%", "pct", "percent"} & set(words):
        unit = None
    if not unit and not np.isclose(time[-1], (1, 100), rtol=0.005).any():
        raise InputError(
            f"{path}, line {rows[-1].line}: the time ends at {time[-1]:g}, not at 100 or 1. Complete the table, or "
            "name its first column hours or minutes."
        )
    if time[0] > 0:
        time, total = np.insert(time, 0, 0), np.insert(total, 0, 0)
    return Pattern(name, time / time[-1], total / total[-1], unit and unit * time[-1])
