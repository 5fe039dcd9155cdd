"""Making each of a series' values the rain of its own step, and refusing a series whose values are something else."""

from dataclasses import replace

import numpy as np

from rlargest.quantities.durations import DAY, labelled, step_text
from rlargest.quantities.units import parse_unit
from rlargest.readers import evidence, words
from rlargest.readers.evidence import Changes, Restart
from rlargest.readers.series import Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.dates import dates_of_days, days_of_dates
from rlargest.readers.tables.layout import Layout
from rlargest.settings import advice
from rlargest.settings.input import ABSENT, IN_HEADERS, Input

MOST_JUDGED = 40_000  # Steps.


def as_step_totals(one: Series, header: str, layout: Layout, options: Input, has_passed: bool) -> Series:
    """Apply the settings that say what the values are. Then judge the result, and set its `problem` if it fails.

    `has_passed` is for a series that was made and judged before.
    """
    label = f"{one.file}, site {one.site}" if layout.wide else f"{one.file}, site {one.site}, column {header}"
    if ABSENT in options.dry:
        one = _with_dry_rows(one)
    accumulated = layout.accumulated if options.accumulated == "auto" else options.accumulated
    if options.rolling and (window := labelled(options.rolling).minutes) != one.step:
        if window % one.step:
            return replace(one, problem=f"{label}: input.rolling is no multiple of the step, {step_text(one.step)}.")
        return _without_overlaps(one, window)
    if accumulated:
        changes = Changes(DAY // one.step).add(_in_whole_days(one)[0][:, None])
        if changes.is_like_rain and not layout.accumulated:
            is_idle = accumulated is True and one.step == DAY  # Each day's total is then its own.
            return one if is_idle else replace(one, problem=evidence.not_running_problem(label))
        return _differenced(one, accumulated, changes)
    return one if has_passed else replace(one, problem=_problem(one, label, header, layout, options))


def _problem(one: Series, label: str, header: str, layout: Layout, options: Input) -> str:
    per_day, (values, days) = DAY // one.step, _in_whole_days(one)
    changes = Changes(per_day).add(values[:, None])
    if restart := changes.restart():
        return evidence.running_problem(label, restart, one.step)
    if _lists_only_rain(one):
        return (
            f"{label}: only wet steps are listed, so a dry spell looks like an outage. "
            f"{advice.choose({'If the gauge had no outage': {'input.dry': [*options.dry, ABSENT]}})}"
        )
    says_rain = not layout.wide or words.says_rain(header)
    if (
        says_rain
        and words.says(words.CUMULATIVE, header)
        and options.accumulated == "auto"
        and not changes.is_like_rain
    ):
        choices = {"If they are running totals": "running", "If each is the rain of its own step": False}
        remedy = advice.choose({when: {"input.accumulated": value} for when, value in choices.items()})
        return f"{label}: the header speaks of accumulations, and the values are too few to tell. {remedy}"
    if not options.rolling and (problem := _overlap(one, label, header if says_rain else "", values, layout)):
        return problem
    if layout.vouched in ("source", "user"):
        return ""
    if cause := evidence.unlike_rain(values, days, lenient=layout.vouched == "header"):
        key, value = ("site", IN_HEADERS) if layout.wide else ("value", header)
        remedy = advice.choose({"If they are rain after all": {f"input.columns.{key}": value}})
        return f"{label}: the values are not like rain, since {cause}. Give a column of rainfall. {remedy}"
    return ""


def _overlap(one: Series, label: str, header: str, values: np.ndarray, layout: Layout) -> str:
    """A message if a value covers another time than its step."""
    per_day, period = DAY // one.step, words.period_of(header)
    if period and period > one.step:
        return evidence.window_problem(label, "the header says", period, one.step)
    if period and period < one.step and layout.vouched not in ("source", "user"):
        return (
            f"{label}: no column is clearly the rainfall of a step, since the rows are {step_text(one.step)} apart and "
            f"this one covers {step_text(period)}. "
            + advice.choose({"If it covers the whole step": {"input.columns.value": header}})
        )
    unit = parse_unit(headers.split_unit(header)[1] or layout.unit or "")
    if steps := evidence.overlap(values * one.to_mm, per_day, is_rate=bool(unit and unit.seconds)):
        return evidence.window_problem(label, "the values show", steps * one.step, one.step)
    return ""


def _steps(one: Series) -> np.ndarray:
    """Each value's step, counted from 1970."""
    return days_of_dates(one.dates) * (DAY // one.step) + one.slots


def _in_whole_days(one: Series) -> tuple[np.ndarray, np.ndarray]:
    """A stretch of the record with a place for every step of its days, and each one's day."""
    per_day, start = DAY // one.step, int(np.argmax(one.values > 0))
    rows = slice(max(min(start, len(one.values) - MOST_JUDGED), 0), start + MOST_JUDGED)
    if per_day == 1 and (np.diff(one.dates[rows]) > 0).all():
        return one.values[rows], one.dates[rows]
    dates, day = np.unique(one.dates[rows], return_inverse=True)
    values = np.full(len(dates) * per_day, np.nan)
    values[day * per_day + one.slots[rows]] = one.values[rows]
    return values, dates.repeat(per_day)


def _lists_only_rain(one: Series) -> bool:
    """Whether it is a log of tips or of wet steps."""
    return len(one.values) >= 30 and bool((one.values > 0).all()) and 1.5 * len(one.values) < np.ptp(_steps(one))


def _with_dry_rows(one: Series) -> Series:
    """With 0 for each step that has no row, from the first day to the last."""
    per_day, steps = DAY // one.step, _steps(one)
    every = np.arange(steps.min() // per_day * per_day, (steps.max() // per_day + 1) * per_day)
    days, slots = np.divmod(np.setdiff1d(every, steps), per_day)
    return replace(
        one,
        dates=np.concatenate([one.dates, dates_of_days(days) if len(days) else days]).astype(np.int32),
        slots=np.concatenate([one.slots, slots]).astype(np.int16),
        values=np.pad(one.values, (0, len(days))),
        lines=np.pad(one.lines, (0, len(days)), mode="edge"),
        spans=np.pad(one.spans, (0, len(days)), constant_values=1),
    )


def _differenced(one: Series, accumulated: bool | str, changes: Changes) -> Series:
    """From running totals. The step after a gap is missing, unless the total restarts there."""
    restart = Restart()
    if accumulated != "running":
        minutes = DAY if accumulated is True else labelled(str(accumulated)).minutes
        if minutes % one.step:
            return replace(
                one, problem=f"{one.file}: input.accumulated is no multiple of the step, {step_text(one.step)}."
            )
        restart = changes.every(minutes // one.step)
    steps = _steps(one)
    order = np.argsort(steps, kind="stable")
    running, totals = one.values[order], np.empty(len(steps))
    before = np.where(np.diff(steps[order], prepend=steps.min()) == 1, np.roll(running, 1), np.nan)
    totals[order] = np.round(
        evidence.step_totals(running, np.where(before < 0, np.nan, before), one.slots[order], restart), 9
    )
    return replace(one, values=np.where(one.values < 0, one.values, totals))  # A code is named later.


def _without_overlaps(one: Series, window: int) -> Series:
    """Only the values whose windows follow each other. A day's total that is repeated is taken at noon."""
    count, per_day = window // one.step, DAY // one.step
    is_repeated = window == DAY and evidence.repeats_daily(_in_whole_days(one)[0], per_day)
    kept = one.slots % count == (count // 2 if is_repeated else count - 1)
    if not kept.any():
        return replace(one, problem=f"{one.file}: at site {one.site}, no row ends a whole {step_text(window)}.")
    arrays = {name: getattr(one, name)[kept] for name in ("dates", "values", "lines", "spans")}
    return replace(one, step=window, slots=one.slots[kept] // count, **arrays)
