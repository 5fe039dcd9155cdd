"""A file's rainfall as one variable with one dimension for time, whatever form it is stored in."""

from typing import Any

import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.readers.netcdf.opening import WRF_PARTS, attribute, explained, find_rainfall, open_dataset
from rlargest.readers.netcdf.packing import Packing
from rlargest.readers.netcdf.ragged import as_stations
from rlargest.readers.netcdf.space import texts_of
from rlargest.readers.netcdf.timeline import usual_gap
from rlargest.readers.netcdf.views import Key, View, Views, attributes_of
from rlargest.readers.sources import Source

PACKING = (
    "scale_factor",
    "add_offset",
    "_FillValue",
    "missing_value",
    "valid_min",
    "valid_max",
    "valid_range",
    "_Unsigned",
)


def open_rainfall(source: Source, wanted: str | None) -> tuple[netCDF4.Dataset, netCDF4.Variable]:
    """A file, which the caller closes, and its rainfall."""
    dataset = open_dataset(source)
    try:
        with explained(source):
            parts = find_rainfall(dataset, source, wanted)
            changed = _of_wrf(dataset, parts, source) if any(parts[0].name in names for names in WRF_PARTS) else {}
            parts = [changed.get(part.name, part) for part in parts]
            rain = parts[0] if len(parts) == 1 else _sum(parts, source)
            if (table := as_stations(dataset, rain, source)) is not None:
                name = rain.name
                dataset.close()
                return table, table[name]
            changed |= _by_valid_time(dataset, rain) or ({} if len(parts) == 1 else {rain.name: rain})
            if not changed:
                return dataset, rain
            views: Any = Views(dataset.variables | changed, attributes_of(dataset), dataset.close)
            return views, views[rain.name]
    except BaseException:
        dataset.close()
        raise


def _sum(parts: list[Any], source: Source, factors: tuple[float, ...] = ()) -> Any:
    """It is missing where any of them is. `factors` are for parts that count in a unit of their own."""
    first, name = parts[0], parts[0].name if factors else "+".join(part.name for part in parts)
    units = {str(attribute(part, "units")) for part in parts}
    if len({part.dimensions for part in parts}) > 1 or (len(units) > 1 and not factors):
        raise InputError(
            f"{source}: the parts of {name} differ in their dimensions or units. Name others in input.variable."
        )
    packings = [Packing(part, source, factor) for part, factor in zip(parts, factors or [1] * len(parts), strict=True)]

    def read(key: Key) -> np.ndarray:
        return np.sum(
            [packing.unpack(np.array(part[key])) for part, packing in zip(parts, packings, strict=True)], axis=0
        )

    attributes = {key: value for key, value in attributes_of(first).items() if key not in PACKING}
    return View(name, first.dimensions, first.shape, np.dtype(np.float32), attributes, read, first.chunking())


def _of_wrf(dataset: netCDF4.Dataset, parts: list[Any], source: Source) -> dict[str, Any]:
    """WRF repeats its coordinates at every time, writes times as text, and may empty its totals into buckets."""
    time, changed, variables = parts[0].dimensions[0], dict[str, Any](), dataset.variables
    for name in ("XLAT", "XLONG"):
        if name in variables and variables[name].dimensions[0] == time:
            changed[name] = View.of(
                name, variables[name].dimensions[1:], variables[name][0], attributes_of(variables[name])
            )
    if "Times" in variables:
        variables["Times"].set_auto_chartostring(False)
        texts = texts_of(np.asarray(variables["Times"][...]), variables["Times"].dtype == "S1")
        stamps = [text.removeprefix("b").strip("'").replace("_", "T") for text in texts]
        try:
            seconds = np.array(stamps, "M8[s]").astype(np.int64)
        except ValueError:
            raise InputError(f"{source}: its variable Times is corrupt. Write the file again.") from None
        changed["XTIME"] = View.of("XTIME", (time,), seconds, {"units": "seconds since 1970-01-01"})
        period = float(attribute(dataset, "PREC_ACC_DT", 0))
        if parts[0].name in WRF_PARTS[1] and period and (usual_gap(seconds // 60) or period) != period:
            raise InputError(
                f"{source}: {parts[0].name} covers {period:g} minutes, which is not its time step. "
                "Give RAINC and RAINNC."
            )
    if (bucket := float(attribute(dataset, "BUCKET_MM", 0))) > 0:
        for part in (part for part in parts if part.name in ("RAINC", "RAINNC")):
            if f"I_{part.name}" not in variables:
                raise InputError(
                    f"{source}: WRF moved each {bucket:g} mm of {part.name} to I_{part.name}, which is absent. "
                    "Save it too."
                )
            changed[part.name] = _sum([part, variables[f"I_{part.name}"]], source, (1, bucket))
    return changed


def _by_valid_time(dataset: netCDF4.Dataset, rain: Any) -> dict[str, Any]:
    """cfgrib gives a forecast's rain over the time of issue and the step. Their sum is the valid time."""
    valid = dataset.variables.get("valid_time")
    pairs = list(zip(rain.dimensions, rain.dimensions[1:], strict=False))
    if valid is None or valid.dimensions not in pairs:
        return {}
    axis, count = pairs.index(valid.dimensions), valid.shape[1]

    def joined(sizes: Any) -> Any:
        return (*sizes[:axis], sizes[axis] * sizes[axis + 1], *sizes[axis + 2 :])

    def read(key: Key) -> np.ndarray:
        wanted = key[axis]
        assert isinstance(wanted, slice)
        start, stop, _ = wanted.indices(valid.size)
        values = rain[(*key[:axis], slice(start // count, -(-stop // count)), slice(None), *key[axis + 1 :])]
        place = sum(isinstance(before, slice) for before in key[:axis])
        values = values.reshape(*values.shape[:place], -1, *values.shape[place + 2 :])
        return values.take(range(start % count, start % count + stop - start), axis=place)

    dimensions = (*rain.dimensions[:axis], "valid_time", *rain.dimensions[axis + 2 :])
    chunks = list(joined(sizes)) if isinstance(sizes := rain.chunking(), list) else sizes
    return {
        rain.name: View(rain.name, dimensions, joined(rain.shape), rain.dtype, attributes_of(rain), read, chunks),
        "valid_time": View.of("valid_time", ("valid_time",), valid[...].ravel(), attributes_of(valid)),
    }
