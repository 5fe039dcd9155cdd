"""Deciding what NetCDF values are: the totals of their steps, running totals, or something that cannot be used."""

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, step_text
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers.netcdf import samples
from rlargest.readers.netcdf.survey import Header, Stack, stacked, survey
from rlargest.readers.sources import Source
from rlargest.settings.sections import Input

DEPTH_NAMES = {1.0: "mm", 10.0: "cm", 25.4: "inches", 1000.0: "m"}


def read_stacks(sources: list[Source], options: Input) -> tuple[list[Stack], list[str]]:
    """Group NetCDF files by their sites, and settle how each group is read. Also return notes for the user."""
    groups, notes = survey(sources, options)
    return [_settled(headers, options) for headers in groups], notes


def _settled(headers: list[Header], options: Input) -> Stack:
    stack = stacked(headers, options)
    if _is_accumulated(headers, stack, options):
        stack = stacked(headers, options, accumulated=True)
        _require_whole_days(headers, stack)
    else:
        checked = set()
        for header in headers:
            if (kind := (header.marks, header.layer.unit)) not in checked:
                checked.add(kind)
                _require_totals(header, stack, options)
    if not options.units and (largest := samples.too_small(stack, options.missing)):
        guess = "m" if largest > 0.012 else "kg m-2 s-1"  # A flux of 0.012 would be 1,000 mm in a day.
        raise InputError(
            f"{stack}: read as {stack.unit}, no day anywhere has over {largest:.2g} mm, which is far too small for "
            f"rainfall. Set input.units to the true unit, such as '{guess}', or to '{stack.layers[0].unit}' "
            "if that is right."
        )
    return stack


def _unit(header: Header) -> Unit:
    return parse_unit(header.layer.unit) or Unit(1)


def _depth_text(mm: float) -> str:
    return DEPTH_NAMES.get(mm, f"{mm:g} mm")


def _is_accumulated(headers: list[Header], stack: Stack, options: Input) -> bool:
    """ERA5-Land's metadata is much like ERA5's, and outlives a user's own differencing, so the values must agree."""
    marks = [header.marks for header in headers]
    plain = all(not _unit(header).seconds and header.marks.method in ("", "sum", "point") for header in headers)
    if options.accumulated is True and not plain:
        raise InputError(f"{stack}: rates, means and extremes are no running totals. Set input.accumulated to false.")
    if not options.accumulated or (options.accumulated == "auto" and not (plain and all(own.era5 for own in marks))):
        return False
    if stack.step < DAY:
        rising = samples.rises_through_days(stacked(headers, options, accumulated=True), options.missing)
        if options.accumulated is True and rising is False:
            raise InputError(
                f"{stack}: the values fall within days, so they are no accumulations since 00:00. Set "
                "input.accumulated to false, or input.stamp to start if 00:00 holds a day's first step."
            )
        return options.accumulated is True or (any(own.named_land for own in marks) if rising is None else rising)
    if options.accumulated is True:
        return True
    if stack.bounded or any(own.methods for own in marks):
        return False
    if all(own.named_land for own in marks):
        return True
    return all(own.ecmwf and own.land_grid for own in marks) and samples.too_large_for_hours(stack, options.missing)


def _require_whole_days(headers: list[Header], stack: Stack) -> None:
    if stack.stamps_end and not any(np.any(header.timeline.minutes % DAY == 0) for header in headers):
        raise InputError(
            f"{stack}: these are running accumulations, and the 00:00 step, which holds the previous day's total, is "
            "absent. Download it too. If each value is the total of its own step, set input.accumulated to false."
        )
    if len(stack.days) <= 2:
        raise InputError(
            f"{stack}: these are running accumulations for no more than a day, whose total is in the next day's 00:00 "
            "step. Give whole years."
        )


def _require_totals(header: Header, stack: Stack, options: Input) -> None:
    """Refuse values that do not give the total of their step. With `input.units`, the user has said what they are."""
    label, marks, unit = f"{header.layer.source}: {header.layer.variable}", header.marks, _unit(header)
    for method in marks.methods:
        composite = "years" in method or ("over days" in method and stack.step < DAY)
        if composite or method.split()[0] not in ("sum", "mean", "point"):
            raise InputError(
                f"{label} has the cell_methods 'time: {method}', so it is not the rain that fell in each step. "
                "Give totals or mean rates."
            )
    if options.units:
        return
    step, depth, stated = (
        "a day" if stack.step == DAY else step_text(stack.step),
        _depth_text(unit.mm),
        header.layer.unit,
    )
    if marks.method == "mean" and not unit.seconds:
        raise InputError(
            f"{label} is a mean over time (cell_methods), but {stated} is a depth, not a rate. Set input.units to "
            f"'{depth}/h' if it is the mean of hourly amounts, or to '{depth}' if each value is the total of {step}."
        )
    if marks.method == "sum" and unit.seconds and unit.seconds != stack.step * 60:
        of_hours = depth if unit.seconds == 3600 else f"{unit.to_mm(3600) * 60 / stack.step:.8g} mm/h"
        raise InputError(
            f"{label} is a sum over time (cell_methods), but {stated} is a rate. Set input.units to "
            f"'{of_hours}' if it is the sum of hourly rates, to '{stated}' if it is the mean "
            f"rate, or to '{depth}' if each value is the total of {step}."
        )
    if marks.method == "point" and unit.seconds:
        raise InputError(
            f"{label} is the rate at an instant (cell_methods 'time: point'), which does not give the total of {step}. "
            f"Give totals or mean rates, or set input.units to '{stated}' to take each rate for its whole step."
        )
    if not marks.era5 or marks.method in ("sum", "mean") or stack.step <= (180 if marks.ensemble else 60):
        return
    if stack.step < DAY and (marks.ecmwf or not stack.bounded):
        raise InputError(
            f"{label} is ERA5's, whose values cover one hour each, but its steps are {step} apart, so the rain of the "
            "other hours is absent. Download every hour, or set input.units to "
            f"'{stated}' if each value does cover {step}."
        )
    if stack.step == DAY and not unit.seconds and not samples.too_large_for_hours(stack, options.missing):
        raise InputError(
            f"{label} is ERA5's, with one value a day, and nothing shows that it is the day's total. Set input.units "
            f"to '{depth}/h' if it is the daily mean, or to '{depth}' if it is the daily sum. For ERA5-Land's 00:00 "
            "steps, set input.accumulated to true. One hour of each day, or a daily maximum, cannot be used."
        )
