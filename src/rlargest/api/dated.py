"""A dated pandas or xarray series, as the steps and millimetres that extraction takes."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any, Self

import cftime
import numpy as np
import pandas as pd
import xarray as xr

from rlargest.errors import InputError
from rlargest.quantities.calendars import ALIASES, EPOCH, STANDARD, dates_of
from rlargest.quantities.durations import DAY, step_text
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers import evidence, plausible
from rlargest.readers.netcdf.marks import ECMWF_NAMES, time_methods
from rlargest.readers.netcdf.timeline import Timeline, step_of
from rlargest.readers.tables.headers import split_unit
from rlargest.readers.tables.sub_daily import find_pace

JUDGED = 64  # Series that are looked at for signs of what the values are.


def as_array(rain: Any) -> tuple[xr.DataArray, Hashable]:
    """With the dimension of time last, and its name. A frame's columns are sites."""
    if isinstance(rain, pd.Series | pd.DataFrame):
        rain = _from_pandas(rain)
    if isinstance(rain, xr.Dataset):
        raise InputError(f"rain is a Dataset. Give one of its variables: {', '.join(map(str, rain.data_vars))}.")
    if not isinstance(rain, xr.DataArray):
        raise InputError("rain has no dates. Give a pandas Series or DataFrame with a DatetimeIndex, or a DataArray.")
    dated = [dim for dim, index in rain.indexes.items() if isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex)]
    if len(dated) != 1 or not rain.size:
        raise InputError("rain needs values along one dimension of dates. Open it with decode_times=True, or add them.")
    if rain.dtype.kind not in "fiu":
        raise InputError("rain must hold numbers alone. Drop other columns, and convert text with pandas.to_numeric.")
    return rain.transpose(..., dated[0]), dated[0]


def _from_pandas(rain: pd.Series | pd.DataFrame) -> xr.DataArray:
    index = rain.index.to_timestamp() if isinstance(rain.index, pd.PeriodIndex) else rain.index
    if index.inferred_type in ("string", "date"):
        index = pd.to_datetime(index, format="ISO8601", errors="coerce")
    if not isinstance(index, pd.DatetimeIndex | xr.CFTimeIndex):
        raise InputError("The index of rain holds no dates. Set it, as in rain.set_index(pandas.to_datetime(dates)).")
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        index = _on_local_clock(index)
    frame = rain.to_frame() if isinstance(rain, pd.Series) else rain
    stated = {split_unit(str(header))[1] for header in frame.columns}
    stated = {unit for unit in stated if parse_unit(unit)}
    if len(set(map(parse_unit, stated))) > 1:
        raise InputError(f"The columns of rain state different units: {', '.join(sorted(stated))}. Convert them.")
    attrs = {"units": rain.attrs.get("units") or next(iter(stated), "")}
    is_numeric = all(pd.api.types.is_numeric_dtype(dtype) and dtype.kind != "b" for dtype in frame.dtypes)
    values = frame.to_numpy(float, na_value=np.nan) if is_numeric else frame.to_numpy(object)
    if isinstance(rain, pd.Series):
        return xr.DataArray(values[:, 0], {"time": index.rename("time")}, "time", attrs=attrs)
    coords = {"time": index.rename("time"), "site": rain.columns.to_flat_index().rename("site")}
    return xr.DataArray(values, coords, ("time", "site"), attrs=attrs)


def _on_local_clock(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Hours keep to standard time, because summer time would repeat one of them and skip another."""
    local, utc = index.tz_localize(None), index.tz_convert(None)
    return local if local.normalize().is_unique else utc + (local - utc).min()


@dataclass(frozen=True)
class Steps:
    """Which step each value is the rain of. `numbers` count steps from 1900, in the series' calendar."""

    calendar: str
    length: int  # minutes
    numbers: np.ndarray

    @classmethod
    def of(cls, index: pd.Index, stamps_end: bool, is_table: bool) -> Self:
        """As a run reads the times of a table, or those of NetCDF without bounds."""
        if isinstance(index, xr.CFTimeIndex):
            calendar = ALIASES.get(index.calendar, index.calendar)
            minutes = np.rint(cftime.date2num(index.to_numpy(), EPOCH, index.calendar) * DAY).astype(np.int64)
        elif index.hasnans:
            raise InputError(f"rain, row {index.isna().argmax()}: it has no date. Give dates such as 2024-07-31.")
        else:
            since = index.round("min").to_numpy().astype("datetime64[m]") - np.datetime64("1900-01-01")
            calendar, minutes = STANDARD, since.astype(np.int64)
        length = step_of("rain", [Timeline("time", calendar, minutes, None, 0)])
        if length < DAY and is_table:
            if (pace := find_pace(minutes)).problem:
                raise InputError(f"rain, {index[pace.at]}: {pace.problem}")
            length, numbers = pace.step, (minutes + (pace.step - 1) // 2) // pace.step - stamps_end
        else:
            numbers = (minutes - (stamps_end and length < DAY)) // length
        if (twice := pd.Index(numbers).duplicated()).any():
            raise InputError(f"rain has two values for the step at {index[twice.argmax()]}. Remove one.")
        return cls(calendar, length, numbers)

    @property
    def per_day(self) -> int:
        """Steps."""
        return DAY // self.length

    @property
    def dates(self) -> np.ndarray:
        """Of the day in which each step starts."""
        days, position = np.unique(self.numbers // self.per_day, return_inverse=True)
        return dates_of(days, self.calendar)[position]

    def placed(self, values: np.ndarray, days: np.ndarray) -> np.ndarray:
        """`(site, step)` values as `(step, site)` over all steps of these rising day numbers. NaN is absent."""
        day, slot = np.divmod(self.numbers, self.per_day)
        position = np.minimum(np.searchsorted(days, day), len(days) - 1)
        held = np.flatnonzero(days[position] == day)
        table = np.full((len(days) * self.per_day, len(values)), np.nan, np.float32)
        table[(position * self.per_day + slot)[held]] = values.T[held]
        return table


def is_era5(rain: xr.DataArray) -> bool:
    """Whether it has the marks of ECMWF's precipitation, whose stamps end their steps."""
    named = str(rain.name).lower() in ECMWF_NAMES or str(rain.attrs.get("long_name")).lower() == "total precipitation"
    return str(rain.attrs.get("GRIB_paramId")) == "228" or (named and parse_unit(_stated(rain)) == Unit(1000))


def _stated(rain: xr.DataArray) -> str:
    return str(rain.attrs.get("units") or "").strip()


def unit_of(rain: xr.DataArray, given: str | None, step: int) -> Unit | None:
    """None where nothing states it. With a `given` unit, the user has said what the values are."""
    methods = time_methods(str(rain.attrs.get("cell_methods", "")), "time")
    if other := next((method for method in methods if method.split()[0] not in ("sum", "mean", "point")), None):
        raise InputError(f"rain has the cell_methods 'time: {other}', so it is not the rain of each step. Give totals.")
    if given or not (stated := _stated(rain)):
        return parse_unit(given or "")
    if not (unit := parse_unit(stated)):
        raise InputError(f"rain has the unit {stated!r}, which is no unit of rainfall. Give units, such as 'mm'.")
    method = methods[-1].split()[0] if methods else ""
    is_at_odds = method == "mean" if not unit.seconds else method in ("point", "sum") and unit.seconds != 60 * step
    if is_at_odds or (is_era5(rain) and step > 60 and method not in ("sum", "mean")):
        cause = f"its cell_methods say {method}" if is_at_odds else "ERA5's values cover one hour each"
        raise InputError(
            f"rain is in {stated} with steps of {step_text(step)}, but {cause}. Say what each value is: "
            f"units='{plausible.depth_text(unit.mm)}' for its step's total, or a rate such as "
            f"units='{plausible.depth_text(unit.mm)}/h'."
        )
    return unit


def in_millimetres(values: np.ndarray, to_mm: float, missing: plausible.Codes) -> np.ndarray:
    """With NaN for the codes of a missing value, and 0 for a model's rounding below zero."""
    mm = np.where(plausible.is_missing_code(values, missing), np.nan, values * np.float64(to_mm))
    mm[(mm < 0) & (mm > -plausible.TINY)] = 0
    return mm


def require_rain_of_each_step(mm: np.ndarray, steps: Steps, unit: Unit | None, is_given: bool) -> None:
    """Refuse `(site, step)` values that are running totals, rolling sums, or far from rainfall in size."""
    with_data = np.flatnonzero((mm > 0).any(axis=1))
    if not len(with_data):
        return
    few = steps.placed(mm[with_data[:: len(with_data) // JUDGED + 1]], np.unique(steps.numbers // steps.per_day))
    with np.errstate(invalid="ignore"):
        if evidence.Changes(steps.per_day).add(few).restart():
            raise InputError("rain only rises until it restarts, so it is a running total. Give its differences.")
    if count := evidence.overlap(few.T[:8].ravel(), steps.per_day, bool(unit and unit.seconds)):
        raise InputError(f"Each value of rain is a sum over {count} steps. Give the rain of each step instead.")
    days = np.nansum(few.reshape(-1, steps.per_day, few.shape[1]), axis=1)
    wet = days[days > 0]
    if plausible.are_too_many(int(np.count_nonzero(wet > plausible.MAX_MM)), len(wet)):
        raise InputError("Many days of rain are over 2,000 mm. Correct units, or list a fill value in missing.")
    if is_given or not unit:
        return
    if len(wet) >= 20 and wet.max() < 1 and np.median(wet) < plausible.TINY / 2:
        raise InputError(f"No day of rain has over {wet.max():.2g} mm, which is far too small. Give its true units.")
    if steps.length == DAY and plausible.is_sub_daily_rate(unit):
        stated = f"{plausible.depth_text(unit.mm)}/{(unit.seconds or 0) / 60:g}min"
        if problem := plausible.rate_problem("rain", stated, unit, wet / unit.to_mm()):
            raise InputError(problem)
