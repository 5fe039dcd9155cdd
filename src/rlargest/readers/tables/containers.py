"""Finding the tables in a workbook, in JSON or in delimited text."""

import datetime
import io
import json
import re
import zipfile
from dataclasses import replace
from typing import Any

import python_calamine

from rlargest.errors import InputError
from rlargest.readers.sources import Source, members
from rlargest.readers.tables.climpact import HEADER, climpact_table
from rlargest.readers.tables.delimited import find_table
from rlargest.readers.tables.sheet import IsHeader, Sheet, clean
from rlargest.text.decoding import Text, read_text

MAX_CELLS = 200_000_000  # In the rectangle that a worksheet spans, all of which is held in memory.
FEW_BYTES = 100_000
OPEN_METEO = "utc_offset_seconds"  # The key by which its files are known.


def first_sheet(source: Source, encoding: str | None, is_header: IsHeader) -> Sheet | None:
    """The first table in a file of any kind."""
    data = source.read()
    if is_workbook(data):
        return next(iter(sheets_of_workbook(source, data, is_header, [])), None)
    text = read_text(str(source), data, encoding)
    text.brief = _is_slight(text)
    return next(iter(sheets_of_text(text, is_header)), None)


def _is_slight(text: Text) -> bool:
    """Whether it is not worth importing Arrow for, and has no remark or stray byte that only Arrow would pass."""
    if len(text.data) > FEW_BYTES or re.search(rb'(?m)^[ "]*#', text.data):
        return False
    return "\ufffd" not in text.data.decode(text.encoding, "replace")


def is_workbook(data: bytes) -> bool:
    """xlsx and ods are zip archives; xls is a compound file."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets_of_text(text: Text, is_header: IsHeader) -> list[Sheet]:
    """The table in delimited text or JSON, if there is one."""
    is_json = re.match(rb"\s*(\{|\[\s*[{\]])", text.data[:1000])
    sheet = _records(text, is_header) if is_json else find_table(text, is_header)
    if sheet is None and is_header(HEADER, []):
        sheet = climpact_table(text)
    return [] if sheet is None else [sheet]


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
    except (KeyboardInterrupt, InputError):
        raise
    except BaseException as error:  # A panic in calamine's Rust is no Exception.
        raise InputError(f"{source}: the workbook is truncated, corrupt or locked ({error}). Save it again.") from None
    sheets = []
    for title, cells in contents.items():
        rows = {i: row for i, own in enumerate(cells, 1) if any(row := [_cell(value) for value in own])}
        numbers, body = list(rows), list(rows.values())
        label = f"{source}, sheet {title}" if len(contents) > 1 else str(source)
        for i, row in enumerate(body[:300]):
            is_title = sum(map(bool, row)) == 1 and row[0]
            if not is_title and is_header(row, body[i + 1] if i + 1 < len(body) else []):
                sheet = Sheet.of_rows(label, "row", row, body[i + 1 :], numbers[i + 1 :])
                sheets.append(replace(sheet, preamble="\n".join(" ".join(r) for r in body[:i]), title=title))
                break
        else:
            if body:
                notes.append(f"{label} was skipped: it holds no table of rainfall.")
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
        if not has_errors:
            return data
        mended = io.BytesIO()
        with zipfile.ZipFile(mended, "w") as copy:
            for name in book.namelist():
                copy.writestr(name, re.sub(rb'(<(?:\w+:)?c\s[^<>]*?\bt=)"e"', rb'\1"str"', book.read(name)))
    return mended.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.date):
        return value.isoformat()
    return "" if value is None else clean(str(value))


def _records(text: Text, is_header: IsHeader) -> Sheet | None:
    """JSON records: a list, one to a line, or pages of an API's answer one after another."""
    content, decoder, position, records = text.decode(), json.JSONDecoder(), 0, list[dict[str, Any]]()
    try:
        while start := re.compile(r"\S").search(content, position):
            document, position = decoder.raw_decode(content, start.start())
            records += _flat_objects(document)
    except (ValueError, TypeError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(f"{text.label}, line {line}: the JSON is truncated or corrupt. Download it again.") from None
    keys = max((list(record) for record in records), key=len, default=[])
    keys = list(dict.fromkeys([*keys, *(key for record in records if record.keys() & keys for key in record)]))
    rows = [[_cell(record.get(key)) for key in keys] for record in records if record.keys() & keys]
    header = [clean(key) for key in keys]
    if not rows or not is_header(header, rows[0]):
        return None
    sheet = Sheet.of_rows(text.label, "record", header, rows, range(1, len(rows) + 1))
    return replace(sheet, preamble=OPEN_METEO) if OPEN_METEO in content[:500] else sheet


def _open_meteo_records(place: dict[str, Any]) -> list[dict[str, Any]]:
    """Its answers hold a list for each variable. The finest rainfall is taken."""
    for step in ("hourly", "daily"):
        lists, units = place.get(step), place.get(f"{step}_units")
        if not (isinstance(lists, dict) and isinstance(units, dict)):
            continue
        if {"precipitation", "precipitation_sum", "rain", "rain_sum"} & lists.keys():
            names = [name if name == "time" else f"{name} ({units.get(name)})" for name in lists]
            where = {name: place.get(name) for name in ("latitude", "longitude")}
            return [dict(zip(names, row, strict=True)) | where for row in zip(*lists.values(), strict=True)]
    return []


def _flat_objects(document: Any) -> list[dict[str, Any]]:
    if isinstance(document, dict):
        if OPEN_METEO in document:
            return _open_meteo_records(document)
        if not any(isinstance(child, dict | list) for child in document.values()):
            return [document]
        document = list(document.values())
    return [record for child in document for record in _flat_objects(child)] if isinstance(document, list) else []
