"""Columns as positions in a short list. A cell then takes a byte or two, where its number would take eight."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

Rows = np.ndarray | slice  # Positions, or a truth value for each row.


def code_type(count: int) -> np.dtype:
    """The narrowest type for positions in a list of this length."""
    return np.min_scalar_type(-max(count, 1))


def in_use(codes: np.ndarray, count: int) -> np.ndarray:
    """Which entries of a list of this length some code points to."""
    used = np.zeros(count, bool)
    used[codes] = True
    return used


@dataclass(frozen=True)
class Coded:
    """A number for each row. Indexing gives those of some rows as a new array."""

    codes: np.ndarray
    numbers: np.ndarray  # Some may belong to no row.

    def __getitem__(self, rows: Rows | np.integer) -> Any:
        return self.numbers.take(self.codes[rows])  # Faster than indexing with narrow codes.

    def take(self, rows: Rows) -> Self:
        """Only these rows."""
        return type(self)(self.codes[rows], self.numbers)

    def with_value(self, rows: np.ndarray, value: float) -> Self:
        """With this value where `rows` is true."""
        if not rows.any():
            return self
        codes = self.codes.astype(code_type(len(self.numbers) + 1))
        codes[rows] = len(self.numbers)
        return type(self)(codes, np.append(self.numbers, value))


class GrowingCodes:
    """A column's codes while it is read. Joining pieces at the end would need its memory twice."""

    def __init__(self) -> None:
        self._bytes, self._type = bytearray(), code_type(0)

    def extend(self, codes: np.ndarray, count: int) -> None:
        """Add rows. The list has `count` entries by now."""
        if (needed := code_type(count)) != self._type:
            self._bytes, self._type = bytearray(self.array().astype(needed).data), needed
        self._bytes += codes.astype(needed).data

    def array(self) -> np.ndarray:
        """The codes, with no copy. No row can be added while it is in use."""
        return np.frombuffer(self._bytes, self._type)
