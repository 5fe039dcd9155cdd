"""Delimited text. Arrow reads tidy files fast; Python's csv module reads the rest, and finds what is wrong."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.tables.sheet import FIRST_ROWS, Column, IsHeader, Sheet, clean
from rlargest.text.decoding import NeedsWhole, Text

DELIMITERS = (",", ";", "\t", "|")
MOST_IN_PREAMBLE = 20  # Lines of a table about the station.


def find_table(text: Text, is_header: IsHeader) -> Sheet | None:
    """The table under the first line that is a header with some delimiter, unless it is only a preamble."""
    lines = text.head
    filled = [i for i, line in enumerate(lines) if line.strip(' ,;\t|"#')]
    for delimiters in (DELIMITERS, [" "]):  # Titles have spaces too, so those come last.
        found: tuple[int, str, list[str]] | None = None
        for i, after in zip_longest(filled, filled[1:]):
            if found and i - found[0] > min(MOST_IN_PREAMBLE, len(lines) - i):
                break
            if not found or (i > found[0] + 2 and i - 1 not in filled):
                header = _as_header(lines[i], "" if after is None else lines[after], delimiters, is_header)
                found = (i, *header) if header and (not found or header[1] != found[2]) else found
        if found:
            return _table(text, *found, [lines[i] for i in filled if i > found[0]][:FIRST_ROWS])
    return None


def _as_header(line: str, after: str, delimiters: Sequence[str], is_header: IsHeader) -> tuple[str, list[str]] | None:
    """The delimiter and the cells, if the line is a header."""
    fits = []
    for delimiter in delimiters:
        if delimiter == " " or delimiter in line:
            row, following = split(line, delimiter), split(after, delimiter) if after else []
            if after.count('"') % 2:  # A cell goes on in the next line.
                following += [""] * (len(row) - len(following))
            even = delimiter != " " or len(row) == len(following)
            if len(row) > 1 and any(row[1:]) and len(following) != 1 and even and is_header(row, following):
                fits.append((len(row) == len(following), len(row), delimiter, row))
    return max(fits)[2:] if fits else None


def _table(text: Text, position: int, delimiter: str, header: list[str], first_lines: list[str]) -> Sheet:
    return Sheet(
        text.label,
        "line",
        header,
        Body(text, delimiter, position + 1, header).load,
        "\n".join(text.head[:position]),
        decimal_comma=delimiter == ";",
        first_rows=cache(lambda: [split(line, delimiter) for line in first_lines]),
    )


def _rows(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def split(line: str, delimiter: str) -> list[str]:
    """One line's cells."""
    try:
        return [clean(cell) for cell in next(_rows([line], delimiter), [])]
    except csv.Error:
        return []


@dataclass(frozen=True)
class Body:
    """The lines under a header."""

    text: Text
    delimiter: str
    header_line: int
    header: list[str]

    def load(self, wanted: list[int], ragged: bool) -> tuple[dict[int, Column], np.ndarray]:
        """The columns, and each row's line."""
        start = self._start(self.text.data)
        if self.delimiter != " " and not self.text.brief and (columns := self._tidy(wanted, start)):
            first = self.header_line + 1
            return columns, np.arange(first, first + len(columns[wanted[0]].codes), dtype=np.int32)
        if self.text.slabs:
            raise NeedsWhole
        return self._untidy(wanted, start, ragged)

    def _start(self, data: bytes) -> int:
        start = 0
        for _ in range(self.header_line):
            end = data.find(b"\n", start)
            start = end + 1 if end >= 0 else len(data)
        return start

    def _tidy(self, wanted: list[int], start: int) -> dict[int, Column] | None:
        from rlargest.readers.tables.tidy import read_tidy  # Arrow is slow to import, and a plan does without it.

        slabs: Iterable[tuple[bytes, int]] = [(self.text.data, start)]
        if self.text.slabs:
            slabs = ((data, 0 if i else self._start(data)) for i, data in enumerate(self.text.slabs()))
        return read_tidy(self.text, slabs, self.delimiter, len(self.header), wanted)

    def _untidy(self, wanted: list[int], start: int, ragged: bool) -> tuple[dict[int, Column], np.ndarray]:
        width = len(self.header)
        needed = max(j for j, name in enumerate(self.header) if name) + 1
        if "" in self.header[1:needed] and max(wanted) < (gap := self.header.index("", 1)):
            needed, width = gap, 1000  # Remarks beside the table, under headers of their own, end within a few rows.
        rows, lines, short, padded = [], [], [], False
        for line, row in self._numbered(start):
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{self.text.label}, line {line}: it has {len(row)} cells, but the header has {width}. "
                    f"Put quotes around cells that hold {self.delimiter!r}, such as numbers with a decimal comma."
                )
            if (len(row) < needed and re.match(r"[\s\"']*\d", row[0])) or 1 < len(row) < needed:
                short.append((line, len(row)))
            padded |= len(row) >= needed and not row[needed - 1]
            row += [""] * (len(self.header) - len(row))
            rows.append([row[j] for j in wanted])
            lines.append(line)
        if ragged:  # Rows may end early, but not because the file does.
            damaged = len(short) == 1 and short[0][0] == lines[-1] and not self.text.data.endswith(b"\n")
        else:  # Some programs drop the empty cells at the end of every row. Short rows among full ones are damage.
            damaged = padded or len(short) == 1 or self.delimiter == " "
        if short and damaged:
            raise InputError(
                f"{self.text.label}, line {short[0][0]}: it has {short[0][1]} cells, but the header has "
                f"{len(self.header)}, so the file is truncated or corrupt. Download it again, or complete the line."
            )
        return {j: Column.of(row[i] for row in rows) for i, j in enumerate(wanted)}, np.array(lines, dtype=np.int32)

    def _numbered(self, start: int) -> Iterator[tuple[int, list[str]]]:
        content = self.text.decode(self.text.data[start:])
        reader, line = _rows(io.StringIO(content, newline=""), self.delimiter), self.header_line + 1
        try:
            for row in reader:
                # A cell may span lines, but one that swallows whole rows, or the end of the file, was never closed.
                end = self.header_line + reader.line_num
                if end > line and any("\n" in c and c.count(self.delimiter) >= len(self.header) - 1 for c in row):
                    raise csv.Error
                if any(cell.strip() for cell in row) and not re.match(r"#(\s|$|#)", row[0]):
                    yield line, row
                line = end + 1
            last = content.rstrip().rpartition("\n")[2]
            if re.search(f'(^|{re.escape(self.delimiter)})"[^"]*$', last) and last.count('"') % 2:
                line -= 1
                raise csv.Error
        except csv.Error:
            raise InputError(
                f"{self.text.label}, line {line}: a quote opens here and is not closed, so the file is truncated or "
                "corrupt. Close the quote, or download the file again."
            ) from None
