"""A file's time axis, in whole minutes since 1900 in its own calendar."""

import re
import warnings
from dataclasses import dataclass
from types import EllipsisType

import cftime
import netCDF4
import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import ALIASES, CALENDARS, EPOCH
from rlargest.quantities.durations import DAY
from rlargest.readers.netcdf.opening import attribute
from rlargest.readers.sources import Source

MINUTES_IN = {"d": DAY, "day": DAY, "h": 60, "hr": 60, "hour": 60, "min": 1, "minute": 1, "s": 1 / 60, "sec": 1 / 60}
MINUTES_IN |= {"second": 1 / 60, "millisecond": 1 / 6e4, "microsecond": 1 / 6e7, "nanosecond": 1 / 6e10}
ORIGIN = r"(-?\d+-\d+-\d+(?:[ T]+\d\d?(?::\d\d?(?::\d\d?(?:\.\d*)?)?)?)?)(.*)"  # A date and time, then a zone.
ZONE = r"(?:Z|UTC|GMT)? *(?:([+-]?)(\d\d?):?(\d\d)?)?"


@dataclass(frozen=True)
class Timeline:
    """A moment within each step: just before its middle where there are bounds, and its stamp otherwise.

    Times are on the clock of the zone that the units name, so that days are local days.
    """

    dimension: str
    calendar: str
    minutes: np.ndarray
    length: int | None  # Of a step, from the bounds.
    zone: int  # Minutes ahead of UTC.


def read_timeline(
    dataset: netCDF4.Dataset, rain: netCDF4.Variable, source: Source, used: np.ndarray | EllipsisType = ...
) -> Timeline:
    """The time coordinate of `rain`, at the positions that are `used`."""
    timed = [v for v in dataset.variables.values() if v.ndim == 1 and v.dimensions[0] in rain.dimensions]
    timed = [v for v in timed if " since " in str(attribute(v, "units")).lower() and v.dtype is not str]
    if not timed or not len(timed[0]):
        raise InputError(f"{source}: {rain.name} has no times with units such as 'days since 1950-01-01'. Add them.")
    time = min(timed, key=lambda v: (_is_issue_time(v), v.name not in rain.dimensions, "time" not in v.name))
    units, calendar = str(attribute(time, "units")), str(attribute(time, "calendar", "standard")).lower().strip()
    unit, origin = re.split(r" +since +", units.strip(), maxsplit=1, flags=re.IGNORECASE)
    if unit.lower().startswith(("month", "year")):
        raise InputError(f"{source}: time is in {unit}, so these are monthly or yearly data. Give daily totals.")
    try:
        scale = MINUTES_IN[unit.lower().removesuffix("s") or "s"]
        local, zone = _without_zone(origin)
        start = _minutes_at(local, calendar)
    except (KeyError, ValueError, TypeError, OverflowError):
        raise InputError(
            f"{source}: the time units {units!r} in the calendar {calendar!r} are not CF. Correct them."
        ) from None
    bounds = dataset.variables.get(str(attribute(time, "bounds", f"{time.name}_bnds")))
    if bounds is not None and bounds.shape != (len(time), 2):
        raise InputError(f"{source}: {bounds.name} should give a start and an end for each time. Correct it.")
    values = time if bounds is None else bounds
    values.set_auto_scale(True)
    minutes = np.rint(values[:][used].astype(float) * scale + start)
    if not (valid := (minutes > -1900 * 366 * DAY) & (minutes < 8000 * 360 * DAY)).all():
        raise InputError(f"{source}, step {np.argwhere(~valid)[0, 0] + 1}: its time is missing or corrupt. Correct it.")
    calendar = ALIASES.get(calendar, calendar)
    if bounds is None or not (lengths := np.abs(minutes[:, 1] - minutes[:, 0])).any():
        return Timeline(
            time.dimensions[0], calendar, minutes.reshape(len(minutes), -1)[:, 0].astype(np.int64), None, zone
        )
    length = _snap(float(np.median(lengths)))
    if length <= DAY and (uneven := np.abs(lengths - length) > 0.05 * length).any():
        raise InputError(
            f"{source}, step {uneven.argmax() + 1}: its bounds span another time than the rest. Correct them."
        )
    return Timeline(time.dimensions[0], calendar, np.ceil(minutes.mean(axis=1)).astype(np.int64) - 1, length, zone)


def _is_issue_time(time: netCDF4.Variable) -> bool:
    """A forecast's rain falls at its valid time."""
    return str(attribute(time, "standard_name")) == "forecast_reference_time"


def _without_zone(origin: str) -> tuple[str, int]:
    """The origin on its own clock, and the minutes by which that is ahead of UTC. A zone given by name counts as 0."""
    if not (found := re.fullmatch(ORIGIN, origin)):
        return origin, 0
    local = re.sub(r"[ T]+", " ", found[1])
    local += ":00" if " " in local and ":" not in local else ""  # cftime would drop a bare hour.
    if not (zone := re.fullmatch(ZONE, found[2].strip(), flags=re.IGNORECASE)):
        return local, 0
    return local, (-1 if zone[1] == "-" else 1) * (60 * int(zone[2] or 0) + int(zone[3] or 0))


def _minutes_at(origin: str, calendar: str) -> float:
    if ALIASES.get(calendar, calendar) not in CALENDARS:
        raise ValueError(calendar)
    if calendar not in ("standard", "gregorian"):  # In these two, an origin before 1582 is a Julian date.
        calendar = ALIASES.get(calendar, calendar)
    with warnings.catch_warnings(action="ignore"):
        return float(cftime.date2num(cftime.num2date(0, f"days since {origin}", calendar), EPOCH, calendar)) * DAY


def step_of(label: str, timelines: list[Timeline]) -> int:
    """The length of a step in minutes, which all the files must share, and which must divide a day."""
    steps = {step for line in timelines if (step := line.length or usual_gap(line.minutes))}
    if len(steps) > 1 and min(steps) <= DAY:
        raise InputError(f"{label}: the files have time steps of different lengths. Run each kind on its own.")
    step = next(iter(steps), None) or usual_gap(np.concatenate([line.minutes for line in timelines])) or DAY
    if step > DAY or DAY % step:
        kind = "monthly or yearly data" if step > 27 * DAY else "not daily data"
        raise InputError(f"{label}: a time step is {step / DAY:.3g} days, so these are {kind}. Give daily totals.")
    return step


def usual_gap(minutes: np.ndarray) -> int | None:
    """The step that stamps suggest, or None for a lone one."""
    gaps = np.diff(np.unique(minutes))
    return _snap(float(np.quantile(gaps, 0.25, method="lower"))) if len(gaps) else None


def _snap(minutes: float) -> int:
    """Bounds may end at 23:59, and times in float32 are a few minutes off."""
    for step in (30, 60, 180, 360, 720, DAY):
        if abs(minutes - step) <= 0.045 * step:
            return step
    return max(round(minutes), 1)
