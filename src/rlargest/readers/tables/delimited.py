"""Delimited text. Arrow reads tidy files fast; Python's csv module reads the rest, and finds what is wrong."""

import csv
import io
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.tables.coded import GrowingCodes
from rlargest.readers.tables.sheet import FIRST_ROWS, Column, IsHeader, Lines, Sheet, clean
from rlargest.text.decoding import NeedsWhole, Text

DELIMITERS = (",", ";", "\t", "|")
MOST_IN_PREAMBLE = 20  # Lines of a table about the station.
CELLS_AT_ONCE = 1 << 18  # So many are held as Python's strings, before they are encoded.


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

    def load(self, wanted: list[int], ragged: bool) -> tuple[dict[int, Column], Lines]:
        """The columns, and each row's line."""
        if self.delimiter != " " and not self.text.brief and (columns := self._tidy(wanted)):
            first = self.header_line + 1
            return columns, range(first, first + len(columns[wanted[0]].codes))
        if self.text.slabs and ragged:  # Such rows are judged by how the file ends.
            raise NeedsWhole
        return self._untidy(wanted, ragged)

    def _slabs(self) -> Iterator[tuple[bytes, int]]:
        """Whole lines, with the place at which their rows start."""
        for i, data in enumerate(self.text.slabs() if self.text.slabs else [self.text.data]):
            yield data, 0 if i else self._start(data)

    def _start(self, data: bytes) -> int:
        start = 0
        for _ in range(self.header_line):
            end = data.find(b"\n", start)
            start = end + 1 if end >= 0 else len(data)
        return start

    def _tidy(self, wanted: list[int]) -> dict[int, Column] | None:
        from rlargest.readers.tables.tidy import read_tidy  # Arrow is slow to import, and a plan does without it.

        return read_tidy(self.text, self._slabs(), self.delimiter, len(self.header), wanted)

    def _untidy(self, wanted: list[int], ragged: bool) -> tuple[dict[int, Column], Lines]:
        seen: dict[int, dict[str, int]] = {j: {} for j in wanted}
        codes, lines, rows = {j: GrowingCodes() for j in wanted}, array("i"), self._whole_rows(wanted, ragged)
        while batch := list(islice(rows, CELLS_AT_ONCE // len(wanted) + 1)):
            lines.extend(line for line, _ in batch)
            for i, (j, texts) in enumerate(seen.items()):
                codes[j].extend(np.array([texts.setdefault(row[i], len(texts)) for _, row in batch]), len(texts))
        return {j: Column(codes[j].array(), list(map(clean, seen[j]))) for j in wanted}, np.asarray(lines, np.int32)

    def _whole_rows(self, wanted: list[int], ragged: bool) -> Iterator[tuple[int, list[str]]]:
        """Each row's line and wanted cells. Rows with too many or too few are refused."""
        width = len(self.header)
        needed = max(j for j, name in enumerate(self.header) if name) + 1
        if "" in self.header[1:needed] and max(wanted) < (gap := self.header.index("", 1)):
            needed, width = gap, 1000  # Remarks beside the table, under headers of their own, end within a few rows.
        short: list[tuple[int, int]] = []  # The line and the length of the first two.
        line, padded = 0, False
        for line, row in self._numbered():
            if any(cell.strip() for cell in row[width:]):
                raise InputError(
                    f"{self.text.label}, line {line}: it has {len(row)} cells, but the header has {width}. "
                    f"Put quotes around cells that hold {self.delimiter!r}, such as numbers with a decimal comma."
                )
            if len(row) < needed and len(short) < 2 and (len(row) > 1 or re.match(r"[\s\"']*\d", row[0])):
                short.append((line, len(row)))
            padded |= len(row) >= needed and not row[needed - 1]
            row += [""] * (len(self.header) - len(row))
            yield line, [row[j] for j in wanted]
        if ragged:  # Rows may end early, but not because the file does.
            damaged = len(short) == 1 and short[0][0] == line and not self.text.data.endswith(b"\n")
        else:  # Some programs drop the empty cells at the end of every row. Short rows among full ones are damage.
            damaged = padded or len(short) == 1 or self.delimiter == " "
        if short and damaged:
            raise InputError(
                f"{self.text.label}, line {short[0][0]}: it has {short[0][1]} cells, but the header has "
                f"{len(self.header)}, so the file is truncated or corrupt. Download it again, or complete the line."
            )

    def _numbered(self) -> Iterator[tuple[int, list[str]]]:
        last = ""  # The last line with any text.

        def lines() -> Iterator[str]:
            nonlocal last
            for data, start in self._slabs():
                content = self.text.decode(data[start:])
                last = content.rstrip().rpartition("\n")[2] or last
                yield from io.StringIO(content, newline="")

        reader, line = _rows(lines(), self.delimiter), self.header_line + 1
        try:
            for row in reader:
                # A cell may span lines, but one that swallows whole rows, or the end of the file, was never closed.
                end = self.header_line + reader.line_num
                if end > line and any("\n" in c and c.count(self.delimiter) >= len(self.header) - 1 for c in row):
                    raise csv.Error
                if any(cell.strip() for cell in row) and not re.match(r"#(\s|$|#)", row[0]):
                    yield line, row
                line = end + 1
            if re.search(f'(^|{re.escape(self.delimiter)})"[^"]*$', last) and last.count('"') % 2:
                line -= 1
                raise csv.Error
        except csv.Error:
            raise InputError(
                f"{self.text.label}, line {line}: a quote opens here and is not closed, so the file is truncated or "
                "corrupt. Close the quote, or download the file again."
            ) from None
