"""Parquet files, read by Arrow."""

from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.parquet

from rlargest.errors import InputError
from rlargest.readers.sources import Source
from rlargest.readers.tables.sheet import FIRST_ROWS, Column, Sheet, clean


def parquet_table(source: Source, most: int | None = None) -> Sheet:
    """Its columns as text, as in any other table; down to row `most`."""

    def read(names: list[str] | None, rows: int | None) -> pa.Table:
        try:
            file = pyarrow.parquet.ParquetFile(pa.BufferReader(source.read()) if source.is_packed else source.path)
            if rows is None or not file.metadata.num_rows:
                return file.read(names)
            return pa.Table.from_batches([next(file.iter_batches(rows, columns=names))])
        except (pa.ArrowException, OSError) as error:
            raise InputError(
                f"{source}: this Parquet file is truncated or corrupt ({error}). Write it again."
            ) from None

    head = read(None, FIRST_ROWS)
    names = [field.name for field in head.schema if _is_column(field)]

    def loader(wanted: list[int], ragged: bool) -> tuple[dict[int, Column], np.ndarray]:
        table = read([names[j] for j in wanted], most)
        return {j: _as_text(table[names[j]]) for j in wanted}, np.arange(1, len(table) + 1, dtype=np.int32)

    @cache
    def first_rows() -> list[list[str]]:
        columns = [_as_text(head[name]) for name in names]
        return [[column.labels[column.codes[row]] for column in columns] for row in range(len(head))]

    return Sheet(str(source), "row", list(map(clean, names)), loader, first_rows=first_rows)


def _is_column(field: pa.Field) -> bool:
    """pandas stores an index that has no name too. It matters only if it holds the times."""
    is_count = field.name.startswith("__index_level_") and not pa.types.is_temporal(field.type)
    return not (is_count or pa.types.is_nested(field.type) or pa.types.is_binary(field.type))


def _as_text(cells: pa.ChunkedArray) -> Column:
    plain = cells.cast(cells.type.value_type) if pa.types.is_dictionary(cells.type) else cells
    coded = pyarrow.compute.dictionary_encode(plain.combine_chunks(), null_encoding="encode")
    labels = coded.dictionary.cast(pa.string()).to_pylist()
    return Column(coded.indices.to_numpy(), [clean(label or "") for label in labels])
