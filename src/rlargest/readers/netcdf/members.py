"""Picking one member of an ensemble."""

from itertools import product

import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.readers.netcdf.opening import attribute
from rlargest.readers.netcdf.space import is_ensemble, texts_of
from rlargest.readers.sources import Source
from rlargest.settings import advice

Pick = tuple[tuple[str, int], ...]  # A position along each dimension that is neither time nor space.


def picks_of(
    dataset: netCDF4.Dataset, rain: netCDF4.Variable, extra: tuple[str, ...], source: Source, wanted: str | None
) -> tuple[Pick, ...]:
    """What to read. There are several for ERA5's `expver`, whose final and early releases fill each other's gaps."""
    choices = []
    if len(set(extra) - {"expver"}) > 1:
        raise InputError(f"{source}: {rain.name} also varies along {' and '.join(extra)}. Save one series per site.")
    for dim in extra:
        labels = _labels(dataset, dim)
        if dim == "expver" and (wanted is None or len(extra) > 1):
            choices.append([(dim, i) for i in sorted(range(len(labels)), key=labels.__getitem__)])
        elif found := [(dim, i) for i, label in enumerate(labels) if wanted and is_same(label, wanted)]:
            choices.append(found[:1])
        else:
            cause = f"has no member {wanted}" if wanted else f"also varies along {dim}"
            remedy = advice.choose_among("input.member", labels)
            raise InputError(
                f"{source}: {rain.name} {cause}. Set input.member to one of: {', '.join(labels)}. {remedy}"
            )
    return tuple(product(*choices))


def lone_member(dataset: netCDF4.Dataset) -> str:
    """The label of a file that holds one member, or an empty text."""
    for name, variable in dataset.variables.items():
        if is_ensemble(dataset, name) and name != "expver" and variable.size == 1:
            return texts_of(np.asarray(variable[...]), is_chars=False)[0]
    return str(attribute(dataset, "variant_label") or attribute(dataset, "driving_model_ensemble_member"))


def is_same(label: str, wanted: str) -> bool:
    """Whether two labels are equal, as 0001 and 1 are."""
    return label.lstrip("0") == wanted.lstrip("0")


def _labels(dataset: netCDF4.Dataset, dim: str) -> list[str]:
    """The dimension's own labels, or else positions from 0."""
    size = len(dataset.dimensions[dim])
    for variable in sorted(dataset.variables.values(), key=lambda variable: variable.name != dim):
        is_chars = variable.dtype == "S1"
        along = variable.dimensions[:-1] if is_chars else variable.dimensions
        if along == (dim,) and (variable.name == dim or is_ensemble(dataset, variable.name)):
            variable.set_auto_chartostring(False)
            if len(set(labels := texts_of(np.asarray(variable[...]), is_chars))) == size:
                return labels
    return [str(position) for position in range(size)]
