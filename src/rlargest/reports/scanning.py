"""Reading from results of any size, without holding a wide field or a text field whole."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rlargest.records.analysis import Analysis
from rlargest.store.opening import Results

SITES_AT_ONCE = 50_000


def per_site(results: Results, value: Callable[[Analysis], np.ndarray]) -> np.ndarray:
    """Something small of every site, worked out a batch at a time."""
    # Without the copy, a column would keep its batch's whole field alive.
    return np.concatenate([value(batch).copy() for batch in results.batches(SITES_AT_ONCE)])


def picked(results: Results, positions: np.ndarray) -> Analysis:
    """The records of a few sites, at one or more rising positions."""
    rows, columns = np.divmod(positions, results.size // results.shape[0])
    parts = [results.analysis(slice(row, row + 1))[columns[rows == row]] for row in np.unique(rows).tolist()]
    joined: list[Any] = [type(records[0]).joined(records) for records in zip(*parts, strict=True)]
    return Analysis(*joined)
