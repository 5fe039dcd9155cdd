"""Every format of station file, and the function that reads one file in whichever it has."""

import codecs
import re
from collections.abc import Callable, Iterator
from dataclasses import replace

from rlargest.errors import InputError, NotRainfall
from rlargest.readers.ghcn import is_ghcn, read_dly, read_headless_csv
from rlargest.readers.kma_hub import is_hub, read_hub
from rlargest.readers.series import Fallback, Reading
from rlargest.readers.sources import MAX_BYTES, Source
from rlargest.readers.stations import is_station_list
from rlargest.readers.tables import generic, headless, hour_columns, jma, kma, month_rows, services
from rlargest.readers.tables.by_duration import read_by_duration
from rlargest.readers.tables.containers import rain_in_binary, rain_in_text
from rlargest.readers.tables.daily import read_daily
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.ready_made import read_ready_made
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.input import Input
from rlargest.text.decoding import NeedsWhole, Text, read_text
from rlargest.text.english import english

# Each returns None for a file that is not its own. The first to answer is used.
TEXT_FORMATS: list[Callable[[Text, Input], Reading | None]] = [read_dly, read_headless_csv, read_hub]
LAYOUTS: list[Callable[[Sheet], Layout | None]] = [kma.layout, jma.layout, services.layout]
DATA = {
    ".csv",
    ".tsv",
    ".dly",
    ".json",
    ".jsonl",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".ods",
    ".nc",
    ".nc4",
    ".cdf",
    ".zip",
    ".parquet",
}
LARGE, SLAB = 128 << 20, 4 << 20  # bytes
DATED_LINES = re.compile(rb"(?m)(^.{0,40}\b(19|20)\d\d[-./]?[01]?\d[-./]?[0-3]?\d\b.*\n){10}")
YEAR_TITLE = re.compile(r"\D{0,6}\d{4}(\D\d{4})?\D?")
DEFAULT_TITLE = re.compile(
    r"(?i)((work)?sheet|table|tabelle|feuil(le)?|hoja|foglio|planilha|folha|blad|ark(usz)?|list|sayfa|лист|시트|シート|工作表)"
    r"[ _]?\d*( \(\d+\))?"
)


def read_source(source: Source, options: Input) -> tuple[list[Reading], list[str]]:
    """A file's readings (a workbook may have several), and notes. A stray file in a folder gives only a note."""
    notes = list[str]()
    try:
        readings = _read_in_slabs(source, options, notes) or _read(source, source.read(), options, notes)
    except NotRainfall:
        looks_like_data = source.suffix in DATA or DATED_LINES.search(source.head(20_000))
        if source.named or (looks_like_data and not is_station_list(source, options.encoding)):
            raise
        return [], [english("notes.no_rainfall", file=source)]
    return readings, notes + [note for reading in readings for note in reading.notes]


def _read_in_slabs(source: Source, options: Input, notes: list[str]) -> list[Reading] | None:
    """A large delimited table, whose text is never all in memory. None for any other file."""
    if not LARGE < source.size <= MAX_BYTES or source.is_packed:
        return None

    def slabs() -> Iterator[bytes]:
        size = 4 * SLAB if head.count(b"\n") < 1000 else SLAB  # Each column of a wide table costs time in each slab.
        for data in source.slabs(size):
            if b"\0" in data or not (data.endswith(b"\n") or len(data) < size):
                raise NeedsWhole
            yield data.rstrip(b"\x1a")

    try:
        head = next(source.slabs(SLAB))
        text = replace(read_text(str(source), head, options.encoding), slabs=slabs)
        if head.removeprefix(codecs.BOM_UTF8) != text.data or is_ghcn(text) or is_hub(text):
            return None
        sheets = rain_in_text(text, options.columns)
        if not sheets or sheets[0].item != "line":
            return None
    except (NeedsWhole, InputError):
        return None
    try:
        reading = _read_sheet(sheets[0], options, Fallback(source.stem, source.folder))
    except NeedsWhole:
        return None
    notes += text.notes
    return [reading]


def _read(source: Source, data: bytes, options: Input, notes: list[str]) -> list[Reading]:
    remedy = ""
    if (sheets := rain_in_binary(source, data, options.columns, notes)) is None:
        text = read_text(str(source), data, options.encoding)
        for read in TEXT_FORMATS:
            if reading := read(text, options):
                return [reading]
        sheets = rain_in_text(text, options.columns)
        remedy = "" if sheets else headless.proposal(text)
        notes += text.notes
    if not sheets:
        raise NotRainfall(
            f"{source}: {'no header with a date or year column was found' if data.strip() else 'the file is empty'}. "
            "Give a table with a header such as date,station,rain, or name its columns in input.columns."
            + (f" {remedy}" if remedy else "")
        )
    # A workbook with a sheet per year is one site; one with a sheet per station is several.
    if len(sheets) == 1 or all(YEAR_TITLE.fullmatch(sheet.title) for sheet in sheets):
        return [_read_sheet(sheet, options, Fallback(source.stem, source.folder)) for sheet in sheets]
    return [_read_sheet(sheet, options, _by_title(sheet.title, source)) for sheet in sheets]


def _by_title(title: str, source: Source) -> Fallback:
    """A title names a site, unless a spreadsheet program chose it. The workbook then counts as a folder."""
    return Fallback(title, f"{source.folder}/{source.stem}" if DEFAULT_TITLE.fullmatch(title) else "")


def known_layout(sheet: Sheet) -> Layout | None:
    """That of the agency whose table this is, if any."""
    return next((found for recognise in LAYOUTS if (found := recognise(sheet))), None)


def unfolded(sheet: Sheet, options: Input) -> tuple[Sheet, Layout] | None:
    """A table that has its days or its hours side by side, with a row for each."""
    return month_rows.by_day(sheet, options) or hour_columns.by_hour(sheet, options)


def _read_sheet(sheet: Sheet, options: Input, unnamed: Fallback) -> Reading:
    if long := unfolded(sheet, options):
        return read_daily(*long, options, unnamed)
    layout = known_layout(sheet)
    if layout is None:
        for read in (read_by_duration, read_ready_made):
            if reading := read(sheet, options, unnamed):
                return reading
    return read_daily(sheet, generic.complete(sheet, layout, options.columns), options, unnamed)
