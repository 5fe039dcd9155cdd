"""CF's ragged arrays of stations, contiguous and indexed, laid out in memory as (station, time)."""

from typing import Any

import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text, dates_of
from rlargest.quantities.durations import DAY
from rlargest.readers.netcdf.opening import attribute
from rlargest.readers.netcdf.timeline import Timeline, read_timeline, usual_gap
from rlargest.readers.netcdf.views import attributes_of
from rlargest.readers.sources import Source


def as_stations(dataset: netCDF4.Dataset, rain: netCDF4.Variable, source: Source) -> netCDF4.Dataset | None:
    """None unless `rain` is ragged."""
    layout = _stations_of_samples(dataset, rain, source)
    return _as_table(dataset, rain, *layout, source) if layout else None


def _stations_of_samples(
    dataset: netCDF4.Dataset, rain: netCDF4.Variable, source: Source
) -> tuple[str, np.ndarray] | None:
    """The dimension of stations, and each sample's place on it, which is negative for an unused sample."""
    for variable in dataset.variables.values():
        counted, indexed = str(attribute(variable, "sample_dimension")), str(attribute(variable, "instance_dimension"))
        if counted not in rain.dimensions and not (indexed and set(variable.dimensions) & set(rain.dimensions)):
            continue
        numbers = np.asarray(variable[...])
        if rain.ndim == variable.ndim == 1 and numbers.dtype.kind in "iuf":
            fill = attribute(variable, "_FillValue", netCDF4.default_fillvals[numbers.dtype.str[1:]])
            unused = (numbers == fill) | np.isnan(numbers) | np.isin(numbers, attribute(variable, "missing_value", []))
            numbers = np.where(unused, 0 if counted else -1, numbers).astype(np.int64)
            if counted and numbers.min(initial=0) >= 0 and 0 < numbers.sum() <= len(rain):
                stations = np.arange(len(numbers)).repeat(numbers)
                return variable.dimensions[0], np.pad(stations, (0, len(rain) - len(stations)), constant_values=-1)
            if 0 <= numbers.max(initial=-1) < len(dataset.dimensions.get(indexed, ())):
                return indexed, numbers
        raise InputError(f"{source}: {variable.name} does not share out {rain.name} among the stations. Correct it.")
    return None


def _as_table(
    dataset: netCDF4.Dataset, rain: netCDF4.Variable, dim: str, stations: np.ndarray, source: Source
) -> netCDF4.Dataset:
    used = stations >= 0
    timeline, stations, raw = read_timeline(dataset, rain, source, used), stations[used], rain[:][used]
    times, columns = np.unique(_shared_times(timeline, stations, source), return_inverse=True)
    fill = attribute(rain, "_FillValue", netCDF4.default_fillvals[raw.dtype.str[1:]])
    values = np.full((len(dataset.dimensions[dim]), len(times)), fill, raw.dtype)
    values[stations, columns] = raw
    if (clash := (values[stations, columns] != raw) & ~np.isnan(raw)).any():
        date = date_text(dates_of(times[columns[clash.argmax()]] // DAY, timeline.calendar)[0])
        raise InputError(
            f"{source}, station {stations[clash.argmax()] + 1}: there are two values for {date}. Keep one."
        )
    table = netCDF4.Dataset(f"{id(values)}.nc", "w", memory=1024)
    table.setncatts(attributes_of(dataset))
    for variable in dataset.variables.values():
        if rain.dimensions[0] not in variable.dimensions and variable.name not in ("time", "time_bnds", "ends"):
            variable.set_auto_chartostring(False)
            _add(table, variable.name, variable.dimensions, np.asarray(variable[...]), attributes_of(variable))
    hours, minutes = divmod(abs(timeline.zone), 60)
    units = f"minutes since 1900-01-01 00:00 {'-' if timeline.zone < 0 else '+'}{hours:02d}:{minutes:02d}"
    _add(table, "time", ("time",), times, {"units": units, "calendar": timeline.calendar})
    if timeline.length:
        _add(table, "time_bnds", ("time", "ends"), times[:, None] + [0, timeline.length], {})
    _add(table, rain.name, (dim, "time"), values, attributes_of(rain) | {"_FillValue": fill})
    table.set_auto_maskandscale(False)
    return table


def _shared_times(timeline: Timeline, stations: np.ndarray, source: Source) -> np.ndarray:
    """Each sample's time on one axis. Daily gauges may be read at different hours."""
    if timeline.length:
        return timeline.minutes // timeline.length * timeline.length
    order = np.argsort(stations, kind="stable")
    by_station = np.split(timeline.minutes[order], np.flatnonzero(np.diff(stations[order])) + 1)
    steps = {min(step, DAY) for times_there in by_station if (step := usual_gap(times_there))}
    if steps <= {DAY}:
        return timeline.minutes // DAY * DAY if np.ptp(timeline.minutes % DAY) else timeline.minutes
    if steps != {usual_gap(timeline.minutes)}:
        raise InputError(f"{source}: its stations have different time steps. Save each kind in its own file.")
    return timeline.minutes


def _add(table: Any, name: str, dims: tuple[str, ...], values: np.ndarray, attributes: dict[str, Any]) -> None:
    for dim, size in zip(dims, values.shape, strict=True):
        if dim not in table.dimensions:
            table.createDimension(dim, size)
    kind = str if values.dtype.kind in "OU" else values.dtype
    variable = table.createVariable(name, kind, dims, fill_value=attributes.pop("_FillValue", None))
    variable[...] = values  # Before the attributes, by which the library would pack the values again.
    variable.setncatts(attributes)
