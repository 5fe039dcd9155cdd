"""Delimited text. Arrow reads tidy files fast; Python's csv module reads the rest, and finds what is wrong."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from rlargest.errors import InputError
from rlargest.readers.tables.sheet import Alike, Column, IsHeader, Sheet, clean
from rlargest.readers.text import Text

DELIMITERS = (",", ";", "\t", "|")
BLOCK = 1 << 21  # bytes


def find_table(text: Text, is_header: IsHeader) -> Sheet | None:
    """The table under the first line that is a header with some delimiter."""
    lines = text.head
    filled = [i for i, line in enumerate(lines) if line.strip(' ,;\t|"')]
    for delimiters in (DELIMITERS, [" "]):  # Titles have spaces too, so those come last.
        for i, after in zip_longest(filled, filled[1:]):
            fits = []
            for delimiter in delimiters:
                row, following = _split(lines[i], delimiter), [] if after is None else _split(lines[after], delimiter)
                even = delimiter != " " or len(row) == len(following)
                if len(row) > 1 and any(row[1:]) and len(following) != 1 and even and is_header(row, following):
                    fits.append((len(row) == len(following), len(row), delimiter, row))
            if fits:
                *_, delimiter, header = max(fits)
                loader = Body(text, delimiter, i + 1, header).load
                return Sheet(text.label, "line", header, loader, "\n".join(lines[:i]), decimal_comma=delimiter == ";")
    return None


def _rows(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _split(line: str, delimiter: str) -> list[str]:
    try:
        return [clean(cell) for cell in next(_rows([line], delimiter), [])]
    except csv.Error:
        return []


def _alike(texts: pa.BinaryArray) -> Alike | None:
    """None unless there are many, with a time of day, and each has digits just where the first has."""
    if len(texts) < 500 or not re.fullmatch(rb"\d{10,14}|\d[-./\d]{7,9}[ T]\d[-+:.\dZ]+", first := texts[0].as_py()):
        return None
    if (np.diff(np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1)) != len(first)).any():
        return None
    rows = np.frombuffer(texts.buffers()[2], np.uint8, len(texts) * len(first)).reshape(len(texts), -1)
    digit = np.array([chr(byte).isdigit() for byte in first])
    lowest, reach = np.where(digit, ord("0"), rows[0]).astype(np.uint8), np.where(digit, 9, 0).astype(np.uint8)
    return Alike(rows) if (rows - lowest <= reach).all() else None


@dataclass(frozen=True)
class Body:
    """The lines under a header."""

    text: Text
    delimiter: str
    header_line: int
    header: list[str]

    def load(self, wanted: list[int], ragged: bool) -> tuple[dict[int, Column], np.ndarray]:
        """The columns, and each row's line."""
        data, start = self.text.data, 0
        for _ in range(self.header_line):
            end = data.find(b"\n", start)
            start = end + 1 if end >= 0 else len(data)
        return self._tidy(wanted, start) or self._untidy(wanted, start, ragged)

    def _tidy(self, wanted: list[int], start: int) -> tuple[dict[int, Column], np.ndarray] | None:
        """None unless each line is one row with a cell for every header."""
        data, end, delimiter = self.text.data, len(self.text.data), self.delimiter.encode()
        while end > start and data[end - 1] in b"\r\n":
            end -= 1
        if self.delimiter == " " or (b'"' in data and (data.count(b'"', start) % 2 or delimiter + b' "' in data)):
            return None
        names = [str(j) for j in range(len(self.header))]
        kinds = {names[j]: pa.dictionary(pa.int32(), pa.binary()) for j in wanted}
        try:
            table = pyarrow.csv.read_csv(
                pa.py_buffer(data).slice(start, end - start),
                pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=BLOCK),
                pyarrow.csv.ParseOptions(delimiter=self.delimiter),
                pyarrow.csv.ConvertOptions(include_columns=list(kinds), column_types=kinds),
            )
        except pa.ArrowException:
            return None
        body = np.frombuffer(data, np.uint8)[start:end]
        breaks = sum(np.count_nonzero(body[i : i + BLOCK] == ord("\n")) for i in range(0, len(body), BLOCK))
        if table.num_rows != breaks + 1:
            return None
        columns = {j: self._column(table[names[j]].combine_chunks()) for j in wanted}
        return columns, np.arange(table.num_rows, dtype=np.int32) + np.int32(self.header_line + 1)

    def _column(self, cells: pa.DictionaryArray) -> Column:
        codes = np.frombuffer(cells.indices.buffers()[1], np.int32, len(cells))
        if alike := _alike(cells.dictionary):
            return Column(codes, alike)
        joined = self.text.decode(b"\0".join(cells.dictionary.to_pylist()))
        labels = joined.split("\0")
        if re.search(r"[^\x00+-;]", joined):  # Bare numbers and dates need no cleaning.
            labels = [clean(label) for label in labels]
        return Column(codes, labels)

    def _untidy(self, wanted: list[int], start: int, ragged: bool) -> tuple[dict[int, Column], np.ndarray]:
        width = len(self.header)
        needed = max(j for j, name in enumerate(self.header) if name) + 1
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
            row += [""] * (width - len(row))
            rows.append([row[j] for j in wanted])
            lines.append(line)
        if ragged:  # Rows may end early, but not because the file does.
            damaged = len(short) == 1 and short[0][0] == lines[-1] and not self.text.data.endswith(b"\n")
        else:  # Some programs drop the empty cells at the end of every row. Short rows among full ones are damage.
            damaged = padded or len(short) == 1 or self.delimiter == " "
        if short and damaged:
            raise InputError(
                f"{self.text.label}, line {short[0][0]}: it has {short[0][1]} cells, but the header has {width}, "
                "so the file is truncated or corrupt. Download it again, or complete the line."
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
