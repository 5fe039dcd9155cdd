"""Deciding a run's durations and time step, before any job starts."""

import math
from collections.abc import Mapping

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY, ONE_DAY, UNSTATED, Duration, Timing, labelled, step_text
from rlargest.readers.glance import Glance, glance
from rlargest.readers.netcdf.survey import Stack
from rlargest.readers.sources import Source
from rlargest.settings import advice
from rlargest.settings.sections import Config
from rlargest.text.english import english

USUAL = tuple(Duration.of(60 * hours) for hours in (1, 2, 3, 6, 12, 24, 48, 72))
MOST_GLANCES = 50  # A file that is not looked at, and does not fit the others, stops only its own stations.


def decide_timing(tables: list[Source], stacks: list[Stack], config: Config) -> tuple[Timing, list[str]]:
    """Also return notes for the user."""
    sample = tables[:: max(math.ceil(len(tables) / MOST_GLANCES), 1)]
    seen = {str(table): found for table in sample if (found := glance(table, config.input))}
    return timing_of(seen, stacks, config)


def timing_of(seen: Mapping[str, Glance], stacks: list[Stack], config: Config) -> tuple[Timing, list[str]]:
    """From what is known of some tables, by their names."""
    asked = () if config.extract.durations == "auto" else tuple(map(labelled, config.extract.durations))
    steps = {name: found.step for name, found in seen.items() if found.step}
    steps |= {str(stack): stack.step for stack in stacks}
    if seen and not steps:
        timing, notes = _of_tables(seen, asked)
        return timing, notes if config.input.sliding == "auto" else []
    if config.input.is_sliding and steps:
        raise InputError(
            f"{next(iter(steps))}: input.sliding is for a table of maxima, but this is a series in clock steps. "
            + advice.add({"input.sliding": "auto"})
        )
    step = math.lcm(*steps.values()) if steps else math.gcd(DAY, *(duration.minutes for duration in asked))
    if not asked and (stacks or step == DAY):
        asked = (ONE_DAY,)
    elif not asked:
        asked = tuple(duration for duration in USUAL if not duration.minutes % step)
    for duration in asked:
        if duration.minutes % step:
            name = max(steps, key=lambda name: (bool(duration.minutes % steps[name]), steps[name]))
            relation = "shorter than" if duration.minutes < step else "no multiple of"
            raise InputError(
                f"{name}: extract.durations has {duration.label}, which is {relation} the input's step of "
                f"{step_text(step)}. Ask for multiples of {step_text(step)}, or give data with a shorter step. "
                + advice.add({"extract.durations": "auto"})
            )
    if all(duration.label.endswith("d") for duration in asked):
        step = DAY
    if finer := [name for name, found in seen.items() if 0 < found.step < step]:
        key = "notes.summed_to_days" if step == DAY else "notes.summed_to_steps"
        return Timing(asked, step), [english(key, path=finer[0], step=step_text(step))]
    return Timing(asked, step), []


def _of_tables(seen: Mapping[str, Glance], asked: tuple[Duration, ...]) -> tuple[Timing, list[str]]:
    stated = {duration.minutes: duration for found in seen.values() for duration in found.durations}
    lengths, name = sorted(stated), next(iter(seen))
    if not lengths:
        if len(asked) > 1:
            raise InputError(
                f"{name}: a table of the largest values has one duration. Set extract.durations to that one, or give "
                "a table with a column for each duration, such as year,1h,24h. "
                + advice.choose_among("extract.durations", [duration.label for duration in asked])
            )
        return Timing(asked, math.gcd(asked[0].minutes, DAY)) if asked else Timing((UNSTATED,), 0), []
    if lacking := [duration.label for duration in asked if duration.minutes not in lengths]:
        offered = ", ".join(stated[minutes].label for minutes in lengths)
        raise InputError(
            f"{name}: extract.durations has {lacking[0]}, and the table has only {offered}. "
            + advice.add({"extract.durations": "auto"})
        )
    step = math.gcd(DAY, *lengths)
    note = english("notes.clock_steps", step=step_text(step))
    return Timing(asked or tuple(stated[minutes] for minutes in lengths), step), [note]
