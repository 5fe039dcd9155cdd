"""A cheap look at the start of a station file, which tells the plan what durations it can give."""

import re
from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, Duration, labelled
from rlargest.readers import ghcn, kma_hub
from rlargest.readers.formats import known_layout, unfolded
from rlargest.readers.series import groups
from rlargest.readers.sources import Source
from rlargest.readers.tables import dates, generic
from rlargest.readers.tables.by_duration import duration_columns
from rlargest.readers.tables.by_year import year_column
from rlargest.readers.tables.containers import rain_in_binary, rain_in_text
from rlargest.readers.tables.coordinates import coordinate_columns
from rlargest.readers.tables.daily import with_times
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.rows import reported_rows
from rlargest.readers.tables.sheet import Sheet
from rlargest.readers.tables.sites import by_coordinates
from rlargest.settings.input import Input
from rlargest.text.decoding import read_text

# Bytes. More are read only where the first show too few times: under a long preamble, or with many sites to a time.
SIZES = (1 << 13, 1 << 17, 1 << 21, 1 << 24)
ROWS = 20_000  # Of a worksheet.
ENOUGH = 12  # Rows of one site.


@dataclass(frozen=True)
class Glance:
    """A series has a step, in minutes. A ready-made table has the step 0, and may have durations of its own."""

    step: int = DAY
    durations: tuple[Duration, ...] = ()


def glance(source: Source, options: Input) -> Glance | None:
    """None where the file tells nothing. Whatever is wrong with it is said when it is read."""
    for size in SIZES:
        try:
            data = source.head(size)
            whole = len(data) < size or size == SIZES[-1]
            if (sheets := rain_in_binary(source, data, options.columns, [], ROWS)) is not None:
                return _joined([_of_sheet(sheet, options, whole=True) for sheet in sheets])
            text = read_text(str(source), data if len(data) < size else _whole_records(data), options.encoding)
            text.brief = size <= SIZES[1]
            if ghcn.is_ghcn(text):
                return Glance()
            if kma_hub.is_hub(text) and (whole or any(line[:1].isdigit() for line in text.head)):
                return Glance(60 if kma_hub.is_hourly(text.head) else DAY)
            found = _joined([_of_sheet(sheet, options, whole) for sheet in rain_in_text(text, options.columns)])
            if found or whole:
                return found
        except InputError:
            if size > SIZES[0]:  # The first cut may have been unlucky.
                break
    return None


def _whole_records(data: bytes) -> bytes:
    """Without the line or the JSON record that was cut."""
    if re.match(rb"(\xef\xbb\xbf)?\s*(\{|\[\s*\{)", data):
        return b"\n".join(re.findall(rb"\{[^{}\[]*\}", data))
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    width = 4 if b"\0\0\0" in data[:64] else 2 if b"\0" in data else 1  # UTF-32 and UTF-16
    return data[: end + -end % width]


def _joined(glances: list[Glance | None]) -> Glance | None:
    if not (found := [seen for seen in glances if seen]):
        return None
    return Glance(max(seen.step for seen in found), tuple(sorted({one for seen in found for one in seen.durations})))


def _of_sheet(sheet: Sheet, options: Input, whole: bool) -> Glance | None:
    if long := unfolded(sheet, options):
        return _of_rows(*long, options, whole) if long[1].clock else Glance()
    known = known_layout(sheet)
    if known is None:
        if columns := duration_columns(sheet, options):
            return Glance(0, tuple(column.duration for column in columns))
        if year_column(sheet, options.columns) is not None:
            return Glance(0)
    return _of_rows(sheet, generic.complete(sheet, known, options.columns), options, whole)


def _of_rows(sheet: Sheet, layout: Layout, options: Input, whole: bool) -> Glance | None:
    reports = [flag.column for flag in layout.flags if flag.meaning == "routine"]
    sheet = sheet.load(
        [*layout.time, *layout.clock, layout.site, *reports, *coordinate_columns(sheet.header)], ragged=True
    )
    sheet = reported_rows(sheet, layout)
    first = layout.time[0]
    dated = dates.dated_rows(sheet, first) if len(layout.time) == 1 else sheet.matches(first, r"\d")
    if not dated.any():
        return None
    sheet, layout = by_coordinates(sheet.take(dated), layout)
    table = with_times(sheet, layout, "either")
    real = np.flatnonzero(dates.exists(table.days[:]))
    codes = np.zeros(len(real)) if layout.site is None else table.sheet.columns[layout.site].codes[real]
    sites = sorted((real[rows] for rows in groups(codes)), key=len, reverse=True)[:20]
    sites = [rows for rows in sites if len(rows) >= min(ENOUGH, len(sites[0]) if whole else ENOUGH)]
    steps = [pace.step for rows in sites if not (pace := table.pace(rows, options)).problem]
    if steps and options.rolling:
        return Glance(labelled(options.rolling).minutes)
    return Glance(max((step for step in steps if step < DAY), default=DAY)) if steps else None
