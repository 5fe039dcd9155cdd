"""Workbooks: xlsx, xls and ods."""

import datetime
import io
import re
import zipfile
from dataclasses import replace
from typing import Any

import python_calamine

from rlargest.errors import InputError
from rlargest.readers.sources import Source, members
from rlargest.readers.tables.sheet import IsHeader, Sheet, clean
from rlargest.text.english import english

MAX_CELLS = 200_000_000  # In the rectangle that a worksheet spans, all of which is held in memory.
# In ods, a formula's error has the value 0 or none. Only an attribute of LibreOffice's, or the text, shows it.
ODS_ERROR = re.compile(
    rb"<table:table-cell\b([^<>]*)>(\s*<text:p>(?:#[A-Z/0_ ]{3,13}[!?]|#N/A|Err:\d{3})</text:p>)"
    rb'|<table:table-cell\b([^<>]*value-type="error"[^<>]*)>(\s*<text:p>[^<]*</text:p>)'
)


def is_workbook(data: bytes) -> bool:
    """xlsx and ods are zip archives; xls is a compound file."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets_of_workbook(
    source: Source, data: bytes, is_header: IsHeader, notes: list[str], most: int | None = None
) -> list[Sheet]:
    """The table on each worksheet that has one, down to row `most`."""
    zipped = data.startswith(b"PK")
    if zipped and not any(re.match(r"xl/|mimetype", part.filename) for part in members(source, io.BytesIO(data))):
        raise InputError(f"{source}: this is an archive that is not named .zip, or lies inside another. Unpack it.")
    try:
        if zipped:
            data = _checked(source, data)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        contents = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False, nrows=most) for name in book.sheet_names
        }
        if not zipped:
            _restore_xls_errors(data, contents)
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        raise InputError(f"{source}: the workbook is truncated, corrupt or locked ({error}). Save it again.") from None
    sheets = []
    for title, cells in contents.items():
        rows = {i: row for i, typed in enumerate(cells, 1) if any(row := [cell_text(value) for value in typed])}
        numbers, body = list(rows), list(rows.values())
        label = english("file.sheet", path=source, title=title) if len(contents) > 1 else str(source)
        for i, row in enumerate(body[:300]):
            is_title = sum(map(bool, row)) == 1 and row[0]
            if not is_title and is_header(row, body[i + 1] if i + 1 < len(body) else []):
                sheet = Sheet.of_rows(label, "row", row, body[i + 1 :], numbers[i + 1 :])
                sheets.append(replace(sheet, preamble="\n".join(" ".join(r) for r in body[:i]), title=title))
                break
        else:
            if body:
                notes.append(english("notes.no_rainfall", file=label))
    return sheets


def _checked(source: Source, data: bytes) -> bytes:
    """Refuse vast sheets, and turn error cells into their text, since calamine would give them as blank."""
    has_errors = False
    with zipfile.ZipFile(io.BytesIO(data)) as book:
        for xml in (book.read(name) for name in book.namelist() if name.startswith("xl/worksheets/")):
            has_errors |= b't="e"' in xml
            widest = max(set(re.findall(rb'<c r="([A-Z]{2,})', xml)), key=lambda name: (len(name), name), default=b"Z")
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(widest)))
            if width * max(map(int, re.findall(rb'<row r="(\d+)', xml)), default=0) > MAX_CELLS:
                raise InputError(
                    f"{source}: a sheet spans over {MAX_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )
        is_ods = "content.xml" in book.namelist()
        if not has_errors and not (is_ods and ODS_ERROR.search(book.read("content.xml"))):
            return data
        mended = io.BytesIO()
        with zipfile.ZipFile(mended, "w") as copy:
            for name in book.namelist():
                if is_ods:
                    copy.writestr(name, ODS_ERROR.sub(_as_ods_text, book.read(name)))
                else:
                    copy.writestr(name, re.sub(rb'(<(?:\w+:)?c\s[^<>]*?\bt=)"e"', rb'\1"str"', book.read(name)))
    return mended.getvalue()


def _as_ods_text(cell: re.Match[bytes]) -> bytes:
    repeats = re.findall(rb' table:number-columns-repeated="\d+"', cell[1] or cell[3] or b"")
    text = cell[2] or b"<text:p>#VALUE!</text:p>"
    return b'<table:table-cell office:value-type="string"' + b"".join(repeats) + b">" + text


def _restore_xls_errors(data: bytes, contents: dict[str, list[list[Any]]]) -> None:
    """Put in the text of the error cells, which only xlrd reports."""
    import xlrd

    for sheet in xlrd.open_workbook(file_contents=data, logfile=io.StringIO()).sheets():
        for number, row in enumerate(contents.get(sheet.name, [])[: sheet.nrows]):
            for column, kind in enumerate(sheet.row_types(number)[: len(row)]):
                if kind == xlrd.XL_CELL_ERROR:
                    row[column] = xlrd.error_text_from_code.get(sheet.cell_value(number, column), "#VALUE!")


def cell_text(value: Any) -> str:
    """A typed value as a table would show it."""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else clean(str(value))
