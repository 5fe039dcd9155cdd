"""Text with no header that we know. `input.columns` gives its columns by position, and a refusal proposes them."""

import re
from collections import Counter
from typing import Any

from rlargest.readers.tables import dates
from rlargest.readers.tables.delimited import DELIMITERS, Body, split
from rlargest.readers.tables.numbers import NUMBER
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import ABSENT, Columns
from rlargest.text.decoding import Text

YEAR = re.compile(r"(1[6-9]|2[0-4])\d\d$")
PARTS = {"month": (1, 12), "day": (1, 31), "hour": (0, 24), "minute": (0, 59)}


def _rows(text: Text) -> tuple[str, int, list[list[str]]] | None:
    """The delimiter, the position of the first line of data, and the first rows that have a date or a year."""
    for delimiter in (*reversed(DELIMITERS), " "):  # A comma may be a decimal one.
        rows = {i: split(line, delimiter) for i, line in enumerate(text.head) if delimiter in line or delimiter == " "}
        rows = {i: row for i, row in rows.items() if any(YEAR.match(cell) or dates.are_dates([cell]) for cell in row)}
        if 2 * len(rows) >= sum(map(bool, text.head)) > 0:
            width = Counter(map(len, rows.values())).most_common(1)[0][0]
            kept = {i: row for i, row in rows.items() if len(row) == width}
            if width > 1:
                return delimiter, min(kept), list(kept.values())
    return None


def by_position(text: Text, named: Columns) -> Sheet | None:
    """None unless the date or the year is named by its position."""
    if not (named.date or named.year or "").isdecimal() or not (found := _rows(text)):
        return None
    delimiter, start, rows = found
    header = [f"column {j + 1}" for j in range(len(rows[0]))]
    if (named.month or "").isdecimal() and not named.day and len(header) >= (after := int(named.month or 0)) + 31:
        header[after:] = [f"day {day}" for day in range(1, 32)] + [""] * (len(header) - after - 31)
    body, above = Body(text, delimiter, start, header), "\n".join(text.head[:start])
    return Sheet(text.label, "line", header, body.load, above, decimal_comma=delimiter == ";", first_rows=lambda: rows)


def proposal(text: Text) -> str:
    """The settings that the first rows suggest, as the end of a message; or nothing."""
    if not (found := _rows(text)):
        return ""
    cells = list(zip(*found[2], strict=True))
    named = _time_columns(cells)
    if not named:
        return ""
    first, last = min(named.values()), max(named.values())
    if first > 1:
        named["site"] = 1
    if "month" in named and "day" not in named and len(cells) - last >= 31:
        return advice.choose({"If each row is a month, with a column for each day": {"input.columns": named}})
    values = [j for j in range(last, len(cells)) if any(map(NUMBER.match, cells[j]))]
    more: dict[str, Any] = {}
    if only_wet := len(values) == 1 and "day" in named and all(re.search("[1-9]", cell) for cell in cells[values[0]]):
        is_swmm = list(named) == ["year", *PARTS, "site"]
        more = {"input.dry": [ABSENT]} | ({"input.stamp": "start"} if is_swmm else {})
    when = "If column {} is the rain" + (", and the gauge had no outage" if only_wet else "")
    choices = {when.format(j + 1): {"input.columns": named | {"value": j + 1}} | more for j in values}
    cause = "Only wet steps are listed, so a dry spell looks like an outage. " if only_wet else ""
    return cause + advice.choose(choices) if choices else ""


def _time_columns(cells: list[tuple[str, ...]]) -> dict[str, int]:
    """Positions from 1."""
    dated = [j for j, column in enumerate(cells) if dates.are_dates(list(column)) and len(set(column)) > 1]
    if dated:
        has_clock = dated[0] + 1 < len(cells) and all(":" in cell for cell in cells[dated[0] + 1])
        return {"date": dated[0] + 1} | ({"hour": dated[0] + 2} if has_clock else {})
    year = max((j for j, column in enumerate(cells[:6]) if all(map(YEAR.match, column))), default=None)
    if year is None:
        return {}
    named = {"year": year + 1}
    for j, (role, (lowest, highest)) in enumerate(PARTS.items(), year + 1):
        is_settled = len(set(zip(*cells[:j], strict=True))) == len(cells[0])  # The columns so far tell the rows apart.
        if (
            is_settled
            or j >= len(cells) - 1
            or not all(cell.isdecimal() and lowest <= int(cell) <= highest for cell in cells[j])
        ):
            break
        named[role] = j + 1
    return named
