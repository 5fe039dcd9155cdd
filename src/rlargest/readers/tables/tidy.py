"""Arrow's fast reading of delimited text in which each line is one row, with a cell for every header."""

import re
import sys
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv

from rlargest.readers.tables.coded import GrowingCodes
from rlargest.readers.tables.sheet import Alike, Column, clean
from rlargest.text.decoding import Text

# Bytes that are parsed at once. Arrow spends time on each column of each block, so a wide table has larger ones.
BLOCK, BLOCK_PER_COLUMN, LARGEST_BLOCK = 1 << 21, 1 << 12, 1 << 24
POOL = pa.system_memory_pool()  # Arrow's default keeps what it frees from the rest of the process.
STAMP = re.compile(rb"\d{4}[-./]\d\d[-./]\d\d|\d{10,14}|\d[-./\d]{7,9}[ T]\d[-+:.\dZ]+")


class _Cells:
    """A column that comes in blocks, each with a list of texts of its own."""

    def __init__(self) -> None:
        self.codes = GrowingCodes()
        self.settled: list[pa.DictionaryArray] = []  # No row, but the list of the texts that `codes` point to.
        self.waiting: list[pa.DictionaryArray] = []
        self.rows_to_wait = 0

    def add(self, block: pa.ChunkedArray) -> None:
        """Joining the lists goes through all texts so far, so blocks wait until they have more rows than that."""
        self.waiting += block.chunks
        self.rows_to_wait -= len(block)
        if self.rows_to_wait < 0:
            self._settle()

    def _settle(self) -> None:
        blocks = self.settled + self.waiting
        cells = blocks[0] if len(blocks) == 1 else pa.concat_arrays(blocks, POOL)
        self.codes.extend(np.frombuffer(cells.indices.buffers()[1], np.int32, len(cells)), len(cells.dictionary))
        self.settled = [pa.DictionaryArray.from_arrays(pa.nulls(0, pa.int32()), cells.dictionary)]
        self.waiting, self.rows_to_wait = [], len(cells.dictionary)

    def column(self, text: Text) -> Column:
        """All of it."""
        if self.waiting:
            self._settle()
        texts = self.settled[0].dictionary
        return Column(self.codes.array(), _alike(texts) or _labels(text, texts))


def read_tidy(
    text: Text, slabs: Iterable[tuple[bytes, int]], delimiter: str, width: int, wanted: list[int]
) -> dict[int, Column] | None:
    """None unless all is tidy. A slab is whole lines, with the place at which its rows start."""
    cells, ended = {j: _Cells() for j in wanted}, False
    size = min(max(BLOCK, BLOCK_PER_COLUMN * width), LARGEST_BLOCK)
    for data, start in slabs:
        end = len(data)
        while end > start and data[end - 1] in b"\r\n":
            end -= 1
        if ended or (b'"' in data and (data.count(b'"', start) % 2 or delimiter.encode() + b' "' in data)):
            return None
        ended = data.count(b"\n", end) > 1  # Rows after an empty line would be given the wrong line.
        for block in _blocks(data, start, end, size):
            if (table := _table(block, delimiter, width, wanted)) is None:
                return None
            for j, column in zip(wanted, table.columns, strict=True):
                cells[j].add(column)
    columns = {j: cells.pop(j).column(text) for j in wanted}
    if text.slabs or len(text.data) > LARGEST_BLOCK:
        POOL.release_unused()
    return columns


def _blocks(data: bytes, start: int, end: int, size: int) -> Iterator[memoryview]:
    """Whole lines, with no break after the last."""
    while (cut := data.find(b"\n", start + size, end)) >= 0:
        yield memoryview(data)[start:cut]
        start = cut + 1
    yield memoryview(data)[start:end]


def _table(block: memoryview, delimiter: str, width: int, wanted: list[int]) -> pa.Table | None:
    kinds = dict.fromkeys(map(str, wanted), pa.dictionary(pa.int32(), pa.binary()))
    names = list(map(str, range(width)))
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(block),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=names, block_size=2 * LARGEST_BLOCK),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(include_columns=list(kinds), column_types=kinds),
            POOL,
        )
    except pa.ArrowException:
        return None
    return table if table.num_rows == np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")) + 1 else None


def _labels(text: Text, texts: pa.BinaryArray) -> list[str]:
    joined = text.decode(b"\0".join(texts.to_pylist()))
    labels = joined.split("\0")
    if re.search(r"[^\x00+-;]", joined):  # Bare numbers and dates need no cleaning.
        labels = [clean(label) for label in labels]
    return list(map(sys.intern, labels))  # The columns of a wide table share most of their texts.


def _alike(texts: pa.BinaryArray) -> Alike | None:
    """None unless there are many dates or times, and each has digits just where the first has."""
    if len(texts) < 300 or not STAMP.fullmatch(first := texts[0].as_py()):
        return None
    if (np.diff(np.frombuffer(texts.buffers()[1], np.int32, len(texts) + 1)) != len(first)).any():
        return None
    rows = np.frombuffer(texts.buffers()[2], np.uint8, len(texts) * len(first)).reshape(len(texts), -1)
    digit = np.array([chr(byte).isdigit() for byte in first])
    lowest, reach = np.where(digit, ord("0"), rows[0]).astype(np.uint8), np.where(digit, 9, 0).astype(np.uint8)
    return Alike(rows) if (rows - lowest <= reach).all() else None
