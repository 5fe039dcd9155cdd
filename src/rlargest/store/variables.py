"""A record's fields as the named variables that users see, in `results.nc`, the tables and the API's datasets."""

from dataclasses import dataclass, replace

import numpy as np

from rlargest.records.analysis import Axes, parameter_title
from rlargest.records.fields import Record, Stored


@dataclass(frozen=True)
class Variable:
    """A field, or one entry along the last axis of a field that is published entry by entry."""

    name: str
    about: Stored
    record: Record
    field: str
    entry: int | None = None

    @property
    def values(self) -> np.ndarray:
        """The array, with the sites first."""
        array = np.asarray(getattr(self.record, self.field), self.about.kind.dtype)
        return array if self.entry is None else array[..., self.entry]


def variables(record: Record, axes: Axes) -> list[Variable]:
    """The published variables, in the order of their fields. None is loaded until its values are used."""
    found = []
    absent = {dim for dim in ("duration", "formula", "power", "family") if not axes.sizes[dim]}
    for name, about in record.declared().items():
        if absent & {*about.dims, about.only_with}:
            continue
        if about.each:
            for entry, label in enumerate(axes.labels[about.dims[-1]]):
                of_entry = replace(about, title=about.title.format(parameter_title(label)), dims=about.dims[:-1])
                found.append(Variable(about.each.format(label), of_entry, record, name, entry))
        elif about.published:
            found.append(Variable(name, about, record, name))
    return found
