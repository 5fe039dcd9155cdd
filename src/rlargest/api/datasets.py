"""Records as the labelled datasets that the functions return."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from rlargest.api.arguments import Values
from rlargest.records.analysis import Axes
from rlargest.records.fields import Record
from rlargest.store.variables import variables


def dataset_of(values: Values, axes: Axes, *records: Record, only: Sequence[str] | None = None) -> xr.Dataset:
    """The published variables of the records, or `only` some of them."""
    axes = replace(axes, r_max=values.x.shape[2])
    arrays = {
        variable.name: (("site", *variable.about.dims), variable.values, {"long_name": variable.about.title})
        for record in records
        for variable in variables(record, axes)
        if only is None or variable.name in only
    }
    used = {dim for dims, _, _ in arrays.values() for dim in dims}
    coords = {dim: labels.tolist() for dim, labels in axes.labels.items() if dim in used and dim != "year"}
    if "year" in used and values.years is not None:
        coords["year"] = values.years.tolist()
    return xr.Dataset(arrays, coords={"site": values.sites, **coords})
