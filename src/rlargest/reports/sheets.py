"""Columns to the sheets of an Excel workbook."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO

import numpy as np
import xlsxwriter

from rlargest.reports.language import say

MOST_ROWS = 1_048_575  # That a sheet can hold under its header.
HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#eef2f6"}


@dataclass(frozen=True)
class Column:
    """A heading, the cells under it, and the digits that Excel shows. The cells keep all theirs."""

    heading: str
    values: np.ndarray
    shown: str = "General"


def write_book(file: Path | BinaryIO, sheets: Mapping[str, Sequence[Column]]) -> None:
    """It opens on the first sheet. The sheets' names are keys of the catalogue."""
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # So that the same results give the same file.
        for name, columns in sheets.items():
            _write_sheet(book, say(f"workbook.sheets.{name}"), columns)


def _write_sheet(book: xlsxwriter.Workbook, title: str, columns: Sequence[Column]) -> None:
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 2 if len(columns) > 3 else 0)
    sheet.set_row(0, 62 if len(columns) > 6 else None)
    for j, column in enumerate(columns):
        is_text = column.values.dtype == object
        align = {"align": "left" if is_text else "right"}
        longest = max(map(len, column.values), default=0) if is_text else 0
        width = min(max(longest + 2, 14), 150 if j == len(columns) - 1 else 60)
        sheet.set_column(j, j, width, book.add_format({"num_format": "@" if is_text else column.shown} | align))
        sheet.write_string(0, j, column.heading, book.add_format(HEADING | align))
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
