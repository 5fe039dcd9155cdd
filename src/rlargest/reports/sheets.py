"""Columns to the sheets of an Excel workbook.

XlsxWriter makes the workbook with its headings and formats. The rows are put in as XML, a column at a time, which is
much faster than its call for each cell.
"""

import html
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import BinaryIO
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pyarrow as pa
import xlsxwriter

from rlargest.reports.language import say

MOST_ROWS = 1_048_575  # That a sheet can hold under its header.
LONGEST_TEXT = 32_767  # That a cell can hold.
BLANK_CELL = re.compile(r'<c r="([A-Z]+)\d+" s="(\d+)"/>')
NEEDS_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
HEADING = {"bold": True, "text_wrap": True, "valign": "top", "bottom": 1, "bg_color": "#eef2f6"}


@dataclass(frozen=True)
class Column:
    """A heading, the cells under it, and the digits that Excel shows. The cells keep all theirs."""

    heading: str
    values: np.ndarray
    shown: str = "General"


def write_book(file: Path | BinaryIO, sheets: Mapping[str, Sequence[Column]]) -> None:
    """It opens on the first sheet. The sheets' names are keys of the catalogue."""
    empty = io.BytesIO()
    with xlsxwriter.Workbook(empty, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})  # So that the same results give the same file.
        for name, columns in sheets.items():
            _add_sheet(book, say(f"workbook.sheets.{name}"), columns)
    by_member = {f"xl/worksheets/sheet{number}.xml": columns for number, columns in enumerate(sheets.values(), 1)}
    with ZipFile(empty) as source, ZipFile(file, "w") as target:
        for member in source.infolist():
            content = source.read(member).decode()
            if member.filename in by_member:
                content = _with_rows(content, by_member[member.filename])
            target.writestr(member, content, ZIP_DEFLATED, 3)


def _add_sheet(book: xlsxwriter.Workbook, title: str, columns: Sequence[Column]) -> None:
    """Its last row has blank cells, which tell its size and the number of each column's format."""
    sheet = book.add_worksheet(title)
    sheet.freeze_panes(1, 2 if len(columns) > 3 else 0)
    sheet.set_row(0, 62 if len(columns) > 6 else None)
    for j, column in enumerate(columns):
        is_text = column.values.dtype == object
        align = {"align": "left" if is_text else "right"}
        longest = max(map(len, column.values), default=0) if is_text else 0
        width = min(max(longest + 2, 14), 150 if j == len(columns) - 1 else 60)
        cell_format = book.add_format({"num_format": "@" if is_text else column.shown} | align)
        sheet.set_column(j, j, width, cell_format)
        sheet.write_string(0, j, column.heading, book.add_format(HEADING | align))
        if len(column.values):
            sheet.write_blank(min(len(column.values), MOST_ROWS), j, None, cell_format)
    sheet.ignore_errors({"number_stored_as_text": "A1:B1048576"})


def _with_rows(sheet: str, columns: Sequence[Column]) -> str:
    """A sheet's XML, with the columns in place of its blank row."""
    if not (count := min(len(columns[0].values), MOST_ROWS)):
        return sheet
    start, end = sheet.rindex("<row "), sheet.index("</sheetData>")
    numbers = [str(row) for row in range(2, count + 2)]
    cells = [[f'<row r="{number}">' for number in numbers]]
    for column, (letters, style) in zip(columns, BLANK_CELL.findall(sheet[start:end]), strict=True):
        contents = zip(numbers, _contents(column.values[:count]), strict=True)
        cells.append([content and f'<c r="{letters}{number}" s="{style}"{content}</c>' for number, content in contents])
    return sheet[:start] + "</row>".join(map("".join, zip(*cells, strict=True))) + "</row>" + sheet[end:]


def _contents(values: np.ndarray) -> list[str]:
    """For each cell, the end of its tag and what it holds; or nothing if it is empty."""
    if values.dtype == object:
        texts = {text: _text(text) if text else "" for text in set(values)}
        return [texts[text] for text in values]
    if values.dtype == bool:
        return ["" if flag is None else f' t="b"><v>{flag:d}</v>' for flag in values.tolist()]
    digits = pa.array(np.ma.getdata(values), mask=np.ma.getmaskarray(values)).cast(pa.string()).to_pylist()
    special = {None: "", "nan": "", "inf": _text("inf"), "-inf": _text("-inf")}
    return [special.get(text, f"><v>{text}</v>") for text in digits]


def _text(text: str) -> str:
    """It is never taken for a formula or a link. Excel writes a character that XML forbids as `_x0001_`."""
    safe = NEEDS_CODE.sub(lambda found: f"_x{ord(found[0]):04X}_", html.escape(text[:LONGEST_TEXT], quote=False))
    return f' t="inlineStr"><is><t xml:space="preserve">{safe}</t></is>'
