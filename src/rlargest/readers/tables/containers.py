"""Finding the tables in a workbook, in JSON or in delimited text."""

import json
import re
import shlex
from dataclasses import replace
from functools import partial
from typing import Any

from rlargest.errors import InputError
from rlargest.readers.sources import Source
from rlargest.readers.tables import headers
from rlargest.readers.tables.climpact import HEADER, climpact_table
from rlargest.readers.tables.delimited import find_table
from rlargest.readers.tables.eccc_idf import idf_table
from rlargest.readers.tables.headless import by_position
from rlargest.readers.tables.sheet import IsHeader, Sheet, clean
from rlargest.readers.tables.workbooks import cell_text, is_workbook, sheets_of_workbook
from rlargest.settings.input import Columns
from rlargest.text.decoding import Text, read_text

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


def sheets_of_text(text: Text, is_header: IsHeader) -> list[Sheet]:
    """The table in delimited text or JSON, if there is one."""
    is_json = re.match(rb"\s*(\{|\[\s*[{\]])", text.data[:1000])
    sheet = _records(text, is_header) if is_json else find_table(text, is_header)
    if sheet is None and is_header(HEADER, []):
        sheet = climpact_table(text)
    return [] if sheet is None else [sheet]


def rain_in_text(text: Text, named: Columns) -> list[Sheet]:
    """The same for a file of rainfall, which may be in a form of its own, or have no header."""
    sheet = idf_table(text)
    sheets = [sheet] if sheet is not None else sheets_of_text(text, partial(headers.heads_rainfall, named=named))
    if (not sheets or sheets[0].preamble == "ClimPACT") and (sheet := by_position(text, named)) is not None:
        return [sheet]
    return sheets


def rain_in_binary(
    source: Source, data: bytes, named: Columns, notes: list[str], most: int | None = None
) -> list[Sheet] | None:
    """The tables of a workbook or a Parquet file, down to row `most`; None for text. With `most`, `data` may be cut."""
    if data.startswith(b"GRIB"):
        raise InputError(
            f"{source}: this is GRIB, which rlargest does not read. Convert it to NetCDF with CDO:\n"
            f"  cdo -f nc4 copy {shlex.quote(source.name)} {shlex.quote(source.stem + '.nc')}"
        )
    if data.startswith(b"PAR1"):
        from rlargest.readers.tables.parquet import parquet_table  # Arrow is slow to import.

        return [parquet_table(source, most)]
    if is_workbook(data):
        whole = data if most is None else source.read()
        return sheets_of_workbook(source, whole, partial(headers.heads_rainfall, named=named), notes, most)
    return None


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
    rows = [[cell_text(record.get(key)) for key in keys] for record in records if record.keys() & keys]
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
