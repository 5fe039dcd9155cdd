"""How a record declares its arrays. Saving, joining, `results.nc`, tables and the API's datasets follow."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, Self, get_type_hints

import numpy as np

from rlargest.records.arrays import NO_R

DATA = "data"  # Stands for the unit of the data: mm, unless a ready-made table keeps its own.


@dataclass(frozen=True)
class Kind:
    """A type of value, and what stands for it at a site that has no result."""

    dtype: Any
    fill: Any


REAL = Kind(np.float64, np.nan)
FLAG = Kind(np.bool_, False)
TEXT = Kind(object, "")
COUNT = Kind(np.int64, 0)
WHOLE = Kind(np.int64, NO_R)  # A whole number that may be absent.


@dataclass(frozen=True)
class Stored:
    """What a field holds. Its first axis runs over sites, and `dims` names the others."""

    title: str
    dims: tuple[str, ...] = ()
    unit: str | None = None
    kind: Kind = REAL
    column: str | None = ""  # Its header in a table, where that is not its name. None keeps it out of the tables.
    each: str = ""  # Users get a variable for each label of the last axis, named by this pattern.
    published: bool = True  # Otherwise only later steps need it.
    only_with: str = ""  # It is published only where this dimension has labels, though it does not run along it.
    meanings: tuple[str, ...] = ()  # Of the codes 0, 1, 2, ...
    bits: tuple[str, ...] = ()  # The meanings of the bits, lowest first.


class Record:
    """The base of frozen dataclasses whose fields are all `Annotated[np.ndarray, Stored(...)]`."""

    @classmethod
    @cache
    def declared(cls) -> dict[str, Stored]:
        """The fields, in order."""
        return {name: hint.__metadata__[0] for name, hint in get_type_hints(cls, include_extras=True).items()}

    @classmethod
    def lazily(cls, load: Callable[[str, Stored], np.ndarray]) -> Self:
        """A record that loads each field when it is first used, so that no reader has to list what it needs."""
        record = object.__new__(cls)
        vars(record)["_load"] = load
        return record

    if not TYPE_CHECKING:  # Otherwise mypy would accept any misspelt field.

        def __getattr__(self, name: str) -> np.ndarray:
            if name not in self.declared():
                raise AttributeError(f"{type(self).__name__} has no field {name}")
            vars(self)[name] = array = self._load(name, self.declared()[name])
            return array

    @classmethod
    def blank(cls, sites: int, sizes: Mapping[str, int]) -> Self:
        """The record of sites that have no result. `sizes` has the length of each dimension."""
        return cls.lazily(lambda name, about: blank(about, sites, sizes))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """The sites of all parts, in order."""
        return cls.lazily(lambda name, about: np.concatenate([getattr(part, name) for part in parts]))

    def __getitem__(self, sites: Any) -> Self:
        """Some of the sites. A single position drops the site axis."""
        return self.lazily(lambda name, about: getattr(self, name)[sites])

    def spread(self, held: np.ndarray) -> Self:
        """These sites in the places where `held` is true, with blanks between them."""

        def load(name: str, about: Stored) -> np.ndarray:
            array = getattr(self, name)
            whole = np.full((len(held), *array.shape[1:]), about.kind.fill, about.kind.dtype)
            whole[held] = array
            return whole

        return self if held.all() else self.lazily(load)


def blank(about: Stored, sites: int, sizes: Mapping[str, int]) -> np.ndarray:
    """One field of sites that have no result."""
    return np.full((sites, *(sizes[dim] for dim in about.dims)), about.kind.fill, about.kind.dtype)
