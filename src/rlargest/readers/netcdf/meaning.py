"""Deciding what NetCDF values are: the totals of their steps, running totals, or something that cannot be used."""

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, labelled, step_text
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers import evidence, plausible, words
from rlargest.readers.evidence import Restart
from rlargest.readers.netcdf import samples
from rlargest.readers.netcdf.survey import Header, Stack, stacked, survey
from rlargest.readers.sources import Source
from rlargest.settings import advice
from rlargest.settings.input import Input


def read_stacks(sources: list[Source], options: Input) -> tuple[list[Stack], list[str]]:
    """Group NetCDF files by their sites, and settle how each group is read. Also return notes for the user."""
    groups, notes = survey(sources, options)
    return [_settled(headers, options) for headers in groups], notes


def _settled(headers: list[Header], options: Input) -> Stack:
    stack = stacked(headers, options)
    if restart := _restart(headers, options):
        if any(_unit(header).seconds for header in headers):
            raise InputError(f"{stack}: rates are no running totals. {advice.add({'input.accumulated': False})}")
        return stacked(headers, options, restart=restart)
    if _is_accumulated(headers, stack, options):
        stack = stacked(headers, options, accumulated=True)
        _require_whole_days(headers, stack)
    else:
        checked = set()
        for header in headers:
            if (kind := (header.marks, header.layer.unit)) not in checked:
                checked.add(kind)
                _require_totals(header, stack, options)
    if not options.units and (largest := samples.too_small(stack)):
        guess = "m" if largest > 0.012 else "kg m-2 s-1"  # A flux of 0.012 would be 1,000 mm in a day.
        raise InputError(
            f"{stack}: read as {stack.unit}, no day anywhere has over {largest:.2g} mm, which is far too small for "
            "rainfall. Set input.units. "
            + _units({"The likeliest unit": guess, "If the stated one is right": stack.layers[0].unit})
        )
    return stack


def _unit(header: Header) -> Unit:
    return parse_unit(header.layer.unit) or Unit(1)


def _restart(headers: list[Header], options: Input) -> Restart | None:
    """Of running totals other than those since 00:00."""
    if isinstance(options.accumulated, bool) or options.accumulated == "auto":
        since_start = options.accumulated == "auto" and all(header.marks.since_start for header in headers)
        return Restart() if since_start else None
    stack = stacked(headers, options, restart=Restart())
    if (changes := samples.changes(stack)).is_like_rain:
        raise InputError(evidence.not_running_problem(str(stack)))
    if options.accumulated == "running":
        return Restart()
    if (minutes := labelled(options.accumulated).minutes) % stack.step:
        raise InputError(f"{stack}: input.accumulated is no multiple of the step, {step_text(stack.step)}. Correct it.")
    return changes.every(minutes // stack.step)


def _units(choices: dict[str, str]) -> str:
    return advice.choose({when: {"input.units": unit} for when, unit in choices.items()})


def _is_accumulated(headers: list[Header], stack: Stack, options: Input) -> bool:
    """ERA5-Land's metadata is much like ERA5's, and outlives a user's own differencing, so the values must agree."""
    marks = [header.marks for header in headers]
    plain = all(not _unit(header).seconds and header.marks.method in ("", "sum", "point") for header in headers)
    if options.accumulated is True and not plain:
        raise InputError(
            f"{stack}: rates, means and extremes are no running totals. {advice.add({'input.accumulated': False})}"
        )
    if not options.accumulated or (options.accumulated == "auto" and not (plain and all(mark.era5 for mark in marks))):
        return False
    if stack.step < DAY:
        rising = samples.rises_through_days(stacked(headers, options, accumulated=True))
        if options.accumulated is True and rising is False:
            raise InputError(
                f"{stack}: the values fall within days, so they are no accumulations since 00:00. "
                + advice.choose(
                    {
                        "If each is the rain of its own step": {"input.accumulated": False},
                        "If 00:00 holds a day's first step": {"input.stamp": "start"},
                    }
                )
            )
        return options.accumulated is True or (any(mark.named_land for mark in marks) if rising is None else rising)
    if options.accumulated is True:
        return True
    if stack.bounded or any(mark.methods for mark in marks):
        return False
    if all(mark.named_land for mark in marks):
        return True
    return all(mark.ecmwf and mark.land_grid for mark in marks) and samples.too_large_for_hours(stack)


def _require_whole_days(headers: list[Header], stack: Stack) -> None:
    if stack.stamps_end and not any(np.any(header.timeline.minutes % DAY == 0) for header in headers):
        raise InputError(
            f"{stack}: these are running accumulations, and the 00:00 step, which holds the previous day's total, is "
            "absent. Download it too. "
            + advice.choose({"If each value is the total of its own step": {"input.accumulated": False}})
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
    period = words.period_of(header.layer.variable)
    if period and period > stack.step and not options.rolling:
        raise InputError(evidence.window_problem(label, "its name says", period, stack.step))
    if options.units:
        return
    step, depth = "a day" if stack.step == DAY else step_text(stack.step), plausible.depth_text(unit.mm)
    stated, as_totals = header.layer.unit, {f"If each value is the total of {step}": depth}
    if marks.method == "mean" and not unit.seconds:
        remedy = _units({"If it is the mean of hourly amounts": f"{depth}/h"} | as_totals)
        raise InputError(f"{label} is a mean over time (cell_methods), but {stated} is a depth, not a rate. {remedy}")
    if marks.method == "sum" and unit.seconds and unit.seconds != stack.step * 60:
        of_hours = depth if unit.seconds == 3600 else f"{unit.to_mm(3600) * 60 / stack.step:.8g} mm/h"
        remedy = _units({"If it is the sum of hourly rates": of_hours, "If it is the mean rate": stated} | as_totals)
        raise InputError(f"{label} is a sum over time (cell_methods), but {stated} is a rate. {remedy}")
    if marks.method == "point" and unit.seconds:
        raise InputError(
            f"{label} is the rate at an instant (cell_methods 'time: point'), which does not give the total of {step}. "
            f"Give totals or mean rates. {_units({'To take each rate for its whole step': stated})}"
        )
    may_be_sums = stack.step == DAY and plausible.is_sub_daily_rate(unit) and marks.method != "mean"
    if may_be_sums and (
        problem := plausible.rate_problem(label, stated, unit, samples.wet_steps(stack) / unit.to_mm())
    ):
        raise InputError(problem)
    covers_step = marks.method in ("sum", "mean") or stack.thinned or period == stack.step
    if marks.era5 and not covers_step and stack.step > (180 if marks.ensemble else 60):
        _require_all_era5_hours(header, stack, label, step)


def _require_all_era5_hours(header: Header, stack: Stack, label: str, step: str) -> None:
    unit = _unit(header)
    if stack.step < DAY and (header.marks.ecmwf or not stack.bounded):
        if restart := samples.changes(stack).restart():
            raise InputError(evidence.running_problem(label, restart, stack.step))
        raise InputError(
            f"{label} is ERA5's, whose values cover one hour each, but its steps are {step} apart, so the rain of the "
            "other hours is absent. Download every hour. "
            + _units({f"If each value does cover {step}": header.layer.unit})
        )
    if stack.step == DAY and not unit.seconds and not samples.too_large_for_hours(stack):
        depth = plausible.depth_text(unit.mm)
        choices: dict[str, advice.Settings] = {
            "If it is the daily mean": {"input.units": f"{depth}/h"},
            "If it is the daily sum": {"input.units": depth},
            "If these are ERA5-Land's 00:00 steps": {"input.accumulated": True},
        }
        raise InputError(
            f"{label} is ERA5's, with one value a day, and nothing shows that it is the day's total. One hour of each "
            f"day, or a daily maximum, cannot be used. {advice.choose(choices)}"
        )
