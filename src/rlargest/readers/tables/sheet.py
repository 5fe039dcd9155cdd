"""A table of text cells, whatever it was saved as."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.tables import headers
from rlargest.readers.tables.coded import Rows, code_type, in_use
from rlargest.settings import advice
from rlargest.text.english import english

IsHeader = Callable[[list[str], list[str]], bool]  # Of a row, and the next one that is not empty.
FIRST_ROWS = 24
PADDING = ' \t\r\n"\ufeff\u00a0\u200b\u3000'


class Alike(Sequence[str]):
    """Many ASCII texts that differ only in their digits, such as times. They stay bytes, to be parsed in bulk."""

    def __init__(self, rows: np.ndarray) -> None:
        self.bytes = rows  # (text, place)
        self.parsed: tuple[np.ndarray, np.ndarray] | None = None  # Kept by whoever parses them.

    def __len__(self) -> int:
        return len(self.bytes)

    def __getitem__(self, index: Any) -> Any:
        return self.bytes[index].tobytes().decode()

    def __contains__(self, text: object) -> bool:
        return isinstance(text, str) and len(text) == self.bytes.shape[1] and super().__contains__(text)


class Column(NamedTuple):
    """Cells as positions in a list of distinct texts, so that each text is parsed once."""

    codes: np.ndarray
    labels: Sequence[str]

    @classmethod
    def of(cls, cells: Iterable[str]) -> "Column":
        """Encode cells."""
        seen: dict[str, int] = {}
        codes = np.array([seen.setdefault(cell, len(seen)) for cell in cells], dtype=np.int32)
        return cls(codes, [clean(label) for label in seen])

    def take(self, rows: Rows) -> "Column":
        """These cells, without the texts that only others have."""
        codes, labels = self.codes[rows], self.labels
        used = np.flatnonzero(in_use(codes, len(labels)))
        if len(used) == len(labels):
            return Column(codes, labels)
        renumbered = np.zeros(len(labels), code_type(len(used)))
        renumbered[used] = np.arange(len(used))
        kept = Alike(labels.bytes[used]) if isinstance(labels, Alike) else [labels[code] for code in used.tolist()]
        return Column(renumbered[codes], kept)


Lines = np.ndarray | range  # Where each row stands in its file. A range takes no memory.
Loader = Callable[[list[int], bool], tuple[dict[int, Column], Lines]]


def clean(cell: str) -> str:
    """A cell with no padding or stray quotes. Spreadsheets mark text as '007 or ="007"."""
    cell = (cell if cell.isascii() else unicodedata.normalize("NFC", cell)).strip(PADDING)
    if cell[:1] == "'" and (cell[-1] == "'" or cell[1:].isdigit()):
        return cell.strip("'").strip(PADDING)
    return cell[2:] if cell[:2] == '="' and cell[2:].isalnum() else cell


def site_id(cell: str) -> str:
    """A whole number that a program wrote as 108.0, or in full-width digits, is the id 108."""
    cell = unicodedata.normalize("NFKC", cell) if cell.isdecimal() else cell
    return cell[:-2] if cell.endswith(".0") and cell[:-2].isdigit() else cell


@dataclass(frozen=True)
class Sheet:
    """A header, and the columns that `load` was asked for."""

    label: str
    item: str  # What the table is made of: line, row or record.
    header: list[str]
    loader: Loader
    preamble: str = ""
    title: str = ""
    decimal_comma: bool = False  # Semicolons part the cells, so 1,234 is a little over one.
    first_rows: Callable[[], Sequence[list[str]]] = list  # A look under the header that needs no loading.
    columns: dict[int, Column] = field(default_factory=dict)
    lines: Lines = range(0)
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of_rows(cls, label: str, item: str, header: list[str], rows: Sequence[list[str]], lines: Sequence[int]) -> Self:
        """A sheet over rows that are in memory and as long as the header."""

        def loader(wanted: list[int], ragged: bool) -> tuple[dict[int, Column], np.ndarray]:
            return {j: Column.of(row[j] for row in rows) for j in wanted}, np.array(lines, dtype=np.int32)

        return cls(label, item, header, loader, first_rows=lambda: rows[:FIRST_ROWS])

    def __len__(self) -> int:
        return len(self.lines)

    def lines_of(self, rows: np.ndarray) -> np.ndarray:
        """The lines of the rows at these positions."""
        if isinstance(self.lines, range):
            return (rows + self.lines.start).astype(np.int32)
        return self.lines[rows]

    def place(self, row: int | np.integer) -> str:
        """Where a loaded row stands."""
        return f"{self.label}, {self.item} {self.lines[row]}"

    def error(self, row: int | np.integer, problem: str) -> InputError:
        """A message about a loaded row."""
        return InputError(f"{self.place(row)}: {problem}")

    def first(self, column: int) -> list[str]:
        """A column's cells in the first rows of data, which are those with a number."""
        return [
            row[column]
            for row in self.first_rows()
            if len(row) > column and any(cell[:1].isdigit() and cell[-1].isdigit() for cell in row)
        ]

    def all_of(self, role: str) -> list[int]:
        """The columns that have a role, best spelling first."""
        return list(headers.columns_by_role(tuple(self.header)).get(role, ()))

    def find(self, role: str) -> int | None:
        """The best column for a role."""
        return next(iter(self.all_of(role)), None)

    def position(self, name: str, start: int = 0) -> int | None:
        """The first column from `start` with this header, in any case and with any punctuation."""
        names = [headers.split_unit(title)[0] for title in self.header[start:]]
        return start + names.index(wanted) if (wanted := headers.split_unit(name)[0]) in names else None

    def named(self, name: str, key: str) -> int:
        """The one column that the config key `key` names, by its header or else by its position from 1."""
        found = [j for j, title in enumerate(self.header) if title == name]
        found = found or [j for j, title in enumerate(self.header) if title.casefold() == name.casefold()]
        if not found and name.isdecimal() and 0 < int(name[:9]) <= len(self.header):
            return int(name) - 1
        if len(found) != 1:
            remedy = f" {advice.choose_among(key, [self.reference(j) for j in found])}" if found else ""
            raise InputError(
                f"{self.label}: {key} names {name!r}, but {len(found)} columns have that name. {self.listing}{remedy}"
            )
        return found[0]

    def reference(self, column: int) -> str:
        """What names a column in the settings."""
        name = self.header[column]
        return name if name and self.header.count(name) == 1 else str(column + 1)

    @property
    def listing(self) -> str:
        """The headers, for a message."""
        shown = ", ".join(name[:40] for name in self.header[:20])
        return f"The columns are {shown}{', ...' if len(self.header) > 20 else '.'}"

    def load(self, wanted: Iterable[int | None], ragged: bool = False) -> Self:
        """Read these columns, leaving out rows that are empty in all of them or that repeat the header.

        With `ragged`, rows may end early.
        """
        columns, lines = self.loader(sorted({j for j in wanted if j is not None}), ragged)
        sheet = replace(self, columns=columns, lines=lines)
        kept = sheet.filled(*columns)
        if all(self.header[j] in column.labels for j, column in columns.items()):
            differs = np.zeros(len(sheet), bool)
            for j, (codes, labels) in columns.items():
                differs |= np.array([label != self.header[j] for label in labels])[codes]
            kept &= differs
        sheet = sheet.take(kept)
        if not len(sheet):
            raise InputError(f"{self.label}: there is a header but no data. Download the file again, or leave it out.")
        return sheet

    def take(self, rows: Rows) -> Self:
        """A slice of the rows, or those where `rows` is true."""
        if isinstance(rows, slice):
            lines = self.lines[rows]
        elif rows.all():
            return self
        elif isinstance(self.lines, range):
            lines = np.arange(self.lines.start, self.lines.stop, dtype=np.int32)[rows]
        else:
            lines = self.lines[rows]
        return replace(self, columns={j: column.take(rows) for j, column in self.columns.items()}, lines=lines)

    def filled(self, *wanted: int | None) -> np.ndarray:
        """The rows that have text in any of these columns."""
        rows = np.zeros(len(self), dtype=bool)
        for codes, labels in (self.columns[j] for j in wanted if j is not None):
            if "" not in labels:
                return np.ones(len(self), dtype=bool)
            rows |= np.array([bool(label) for label in labels])[codes]
        return rows

    def matches(self, column: int, pattern: str) -> np.ndarray:
        """The rows whose cell starts with `pattern`."""
        codes, labels = self.columns[column]
        match = re.compile(pattern).match
        return np.array([match(label) is not None for label in labels], dtype=bool)[codes]

    def texts(self, column: int | None) -> list[str]:
        """Every row's cell; empty for no column."""
        if column is None:
            return [""] * len(self)
        codes, labels = self.columns[column]
        return [labels[code] for code in codes]

    def text(self, column: int | None, row: int | np.integer) -> str:
        """One cell; empty for no column."""
        return "" if column is None else self.columns[column].labels[self.columns[column].codes[row]]

    def across(self, wanted: list[int]) -> Column:
        """The cells of these columns, row by row."""
        columns = [self.columns[j] for j in wanted]
        merged = Column.of(label for column in columns for label in column.labels)
        starts = np.cumsum([0, *(len(column.labels) for column in columns[:-1])])
        return Column(
            merged.codes[np.column_stack([column.codes for column in columns]) + starts].ravel(), merged.labels
        )

    def without_footer(self, is_data: np.ndarray) -> Self:
        """Leave out up to ten rows of totals or remarks under the data, and say so."""
        after = int(is_data[::-1].argmax())
        if not 0 < after <= 10:
            return self
        self.notes.append(english("notes.footer", place=self.place(-after)))
        return self.take(slice(-after))
