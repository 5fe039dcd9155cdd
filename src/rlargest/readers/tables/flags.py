"""What a service's flags and codes make of a table's values."""

import numpy as np

from rlargest.readers.tables.coded import Coded
from rlargest.readers.tables.layout import Layout, Meaning
from rlargest.readers.tables.numbers import parse_numbers
from rlargest.readers.tables.sheet import Sheet
from rlargest.readers.tables.unobserved import Unobserved

TOTAL, LENGTH = "MDPR", "DAPR"  # GHCN's elements for a total over several days, and for their number.


def apply_flags(sheet: Sheet, layout: Layout, by_column: dict[int, Coded]) -> Unobserved | None:
    """Leave only observations in the value columns. Return the rest, if there is any."""
    if len(layout.values) > 1:
        for flag in layout.flags:
            j = flag.of or 0
            by_column[j] = by_column[j].with_value(sheet.matches(flag.column, flag.pattern), np.nan)
        return None
    (column,) = layout.values

    def flagged(meaning: Meaning) -> np.ndarray:
        rows = np.zeros(len(sheet), bool)
        for flag in layout.flags:
            if flag.meaning == meaning:
                rows |= sheet.matches(flag.column, flag.pattern)
        return rows

    if layout.flags:
        cells = by_column[column]
        cells = cells.with_value(flagged("trace") & np.isnan(cells.numbers)[cells.codes], 0)
        by_column[column] = cells.with_value(flagged("rejected"), np.nan)
    element = sheet.find("element")
    if (
        element is None
        and layout.length is None
        and all(flag.meaning in ("rejected", "routine") for flag in layout.flags)
    ):
        return None
    values = by_column[column][:]
    total, length = (
        np.full(len(sheet), np.nan) if j is None else parse_numbers(sheet, j) for j in (layout.total, layout.length)
    )
    is_total, is_length = flagged("total"), np.zeros(len(sheet), bool)
    if element is not None:
        is_total, is_length = is_total | sheet.matches(element, TOTAL), sheet.matches(element, LENGTH)
    elif layout.total is None:
        is_total |= length > 1
    is_part, presumed = flagged("part"), flagged("presumed")
    entries = Unobserved(
        np.where(is_total, values, total),
        np.where(is_length, values, length),
        np.where(is_part, values, np.nan),
        presumed,
    )
    is_entry = is_total | is_length | is_part | presumed | (values == total)
    by_column[column] = by_column[column].with_value(is_entry, np.nan)
    return entries
