"""The `(site, year, rank)` array that all statistics take.

Each year's values descend. An absent year is all NaN, and so is every rank beyond a site's own R.
"""

from collections.abc import Iterator

import numpy as np

NO_R = -1  # Stands in integer arrays where no r could be selected.


def present(x: np.ndarray) -> np.ndarray:
    """Which years each site has: `(site, year)`."""
    return ~np.isnan(x[:, :, 0])


def ranks_of(x: np.ndarray) -> np.ndarray:
    """Each site's own R."""
    return (~np.isnan(x)).any(axis=1).sum(axis=1)


def first_and_last(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The positions of each site's first and last year."""
    has = present(x)
    return has.argmax(axis=1), has.shape[1] - 1 - has[:, ::-1].argmax(axis=1)


def even_out(x: np.ndarray) -> np.ndarray:
    """Lower each site's R to the length of its shortest year. Leaving short years out would bias the fit."""
    lacking = (np.isnan(x) & present(x)[:, :, None]).any(axis=1, keepdims=True)
    return np.where(lacking, np.nan, x) if lacking.any() else x


def at_r(by_r: np.ndarray, r: np.ndarray) -> np.ndarray:
    """Each site's entry of a `(site, r, ...)` array at its own r. Where r is 0, the annual maxima stand in."""
    return by_r[np.arange(len(r)), np.maximum(r, 1) - 1]


def slices(length: int, size: int) -> Iterator[slice]:
    """Consecutive slices of at most `size` that cover `length`."""
    for start in range(0, length, size):
        yield slice(start, min(start + size, length))


def year_sizes(x: np.ndarray) -> np.ndarray:
    """The mean logarithm of each year's five largest values, or of fewer. NaN unless all are positive."""
    top = x[..., :5]
    counts = (~np.isnan(top)).sum(axis=-1)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where((top <= 0).any(axis=-1), np.nan, np.nansum(np.log(top), axis=-1) / counts)


def row_medians(table: np.ndarray) -> np.ndarray:
    """`np.nanmedian(table, axis=1)`, which takes ten times as long for a small table."""
    ordered, rows = np.sort(table, axis=1), np.arange(len(table))
    known = np.count_nonzero(~np.isnan(table), axis=1)
    return (ordered[rows, (known - 1) // 2] + ordered[rows, known // 2]) / 2


def robust_spread(values: np.ndarray) -> float:
    """A standard deviation from the median absolute deviation, which outliers do not move."""
    return 1.4826 * float(np.median(np.abs(values - np.median(values)))) if len(values) else np.inf
