"""Arrow's fast reading of delimited text in which each line is one row, with a cell for every header."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.csv

from rlargest.readers.tables.sheet import Alike, Column, clean
from rlargest.text.decoding import Text

BLOCK = 1 << 21  # bytes
STAMP = re.compile(rb"\d{4}[-./]\d\d[-./]\d\d|\d{10,14}|\d[-./\d]{7,9}[ T]\d[-+:.\dZ]+")


def read_tidy(
    text: Text, slabs: Iterable[tuple[bytes, int]], delimiter: str, width: int, wanted: list[int]
) -> dict[int, Column] | None:
    """None unless all is tidy. A slab is whole lines, with the place at which its rows start."""
    cells: dict[int, list[pa.DictionaryArray]] = {j: [] for j in wanted}
    ended = False
    for data, start in slabs:
        end = len(data)
        while end > start and data[end - 1] in b"\r\n":
            end -= 1
        if ended or (table := _table(data, start, end, delimiter, width, wanted)) is None:
            return None
        ended = data.count(b"\n", end) > 1  # Rows after an empty line would be given the wrong line.
        for j in wanted:
            cells[j].append(table[str(j)].combine_chunks())
    columns = {j: _column(text, cells.pop(j)) for j in wanted}
    if text.slabs:
        pa.default_memory_pool().release_unused()
    return columns


def _table(data: bytes, start: int, end: int, delimiter: str, width: int, wanted: list[int]) -> pa.Table | None:
    if b'"' in data and (data.count(b'"', start) % 2 or delimiter.encode() + b' "' in data):
        return None
    kinds = {str(j): pa.dictionary(pa.int32(), pa.binary()) for j in wanted}
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data).slice(start, end - start),
            pyarrow.csv.ReadOptions(use_threads=False, column_names=list(map(str, range(width))), block_size=BLOCK),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(include_columns=list(kinds), column_types=kinds),
        )
    except pa.ArrowException:
        return None
    body = np.frombuffer(data, np.uint8)[start:end]
    breaks = sum(np.count_nonzero(body[i : i + BLOCK] == ord("\n")) for i in range(0, len(body), BLOCK))
    return table if table.num_rows == breaks + 1 else None


def _column(text: Text, slabs: list[pa.DictionaryArray]) -> Column:
    cells = slabs[0] if len(slabs) == 1 else pa.chunked_array(slabs).combine_chunks()
    codes = np.frombuffer(cells.indices.buffers()[1], np.int32, len(cells))
    if alike := _alike(cells.dictionary):
        return Column(codes, alike)
    joined = text.decode(b"\0".join(cells.dictionary.to_pylist()))
    labels = joined.split("\0")
    if re.search(r"[^\x00+-;]", joined):  # Bare numbers and dates need no cleaning.
        labels = [clean(label) for label in labels]
    return Column(codes, labels)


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
