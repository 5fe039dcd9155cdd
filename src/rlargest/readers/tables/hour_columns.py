"""Tables with a row per day and a column per hour, which are turned into a row per hour."""

import re
from dataclasses import replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY
from rlargest.readers.evidence import correlation
from rlargest.readers.tables import columns, generic, headers
from rlargest.readers.tables.by_year import year_column
from rlargest.readers.tables.clock import parse_clock
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Column, Sheet
from rlargest.settings import advice
from rlargest.settings.input import IN_HEADERS, Input
from rlargest.text.english import english

HOUR = re.compile(r"(\D*)(\d\d?(?::\d\d(?::00)?)?)(\D*)")
SAYS_HOUR = re.compile(r":|시|時|(?<![a-z])(h|hr|hour)(?![a-z])")
FEWEST_DAYS = 100  # For the values to tell hours from stations.


def by_hour(sheet: Sheet, options: Input) -> tuple[Sheet, Layout] | None:
    """None for any other table, such as one with 24 numbered stations."""
    named = options.columns
    if named.value or named.site == IN_HEADERS or not (hours := _hour_columns(sheet.header)):
        return None
    if year_column(sheet, named) is not None:  # Its columns are ranks.
        return None
    rest = [j for j, name in enumerate(sheet.header) if j not in hours and (name or not j)]
    table, first = sheet.load([*rest, *hours], ragged=True), sheet.header[next(iter(hours))]
    if not (SAYS_HOUR.search(first.casefold()) or named.hour == IN_HEADERS or _are_hours(table, list(hours))):
        return None
    step, starts = DAY // len(hours), min(hours.values()) == 0 and options.stamp != "end"
    times = [f"{minute // 60}:{minute % 60:02}" for minute in (stamp + step * starts for stamp in hours.values())]
    clock = Column(np.tile(np.arange(len(times)), len(table)), times)
    cells = [*(table.across([j] * len(hours)) for j in rest), clock, table.across(list(hours))]
    lines = np.repeat(table.lines, len(hours))
    header = [*(sheet.header[j] for j in rest), "hour ending", "each hour"]
    long = replace(
        sheet,
        header=header,
        loader=lambda wanted, _: ({j: cells[j] for j in wanted}, lines),
        first_rows=lambda: [[row[j] for j in rest] for row in sheet.first_rows() if len(row) > rest[-1]],
    )
    site, name = (generic.column_for(long, named, role) for role in ("site", "name"))
    return long, Layout(
        english("format.hour_columns"),
        generic.time_columns(long, named),
        [len(rest) + 1],
        name if site is None else site,
        name,
        unit=headers.split_unit(first)[1] or generic.unit_above(sheet),
        clock=(len(rest),),
        vouched="",
    )


def _hour_columns(header: list[str]) -> dict[int, int]:
    """The minute of the day of each column, where some headers divide the day evenly, into hours or less."""
    families: dict[tuple[str, str], dict[int, int]] = {}
    for j, name in enumerate(header if len(header) > 24 else ()):
        if found := HOUR.fullmatch(name.casefold().removesuffix(".0")):
            families.setdefault((found[1], found[3]), {})[j] = (parse_clock(found[2]) or (-1, 0))[0]
    for family in families.values():
        step = DAY // len(family)
        if step <= 60 and list(family.values()) in ([*range(0, DAY, step)], [*range(step, DAY + 1, step)]):
            return family
    return {}


def _are_hours(table: Sheet, hours: list[int]) -> bool:
    """Rain goes on from one hour into the next, also over midnight. Stations have their wet days together."""
    wet = np.array([table.matches(j, r"[0.,]*[1-9]") for j in hours], float)
    if len(table) >= FEWEST_DAYS:
        adjacent = correlation(wet[:-1].ravel(), wet[1:].ravel())
        same_day, over_midnight = correlation(wet[-1], wet[0]), correlation(wet[-1, :-1], wet[0, 1:])
        if over_midnight > same_day + 0.15 or (adjacent > 0.4 and same_day < 0.15 and wet.mean() < 0.15):
            return True
        if same_day > over_midnight + 0.15 or (wet.mean() > 0.2 and adjacent < 0.2):
            return False
    choices = {"If they are hours": {"input.columns.hour": IN_HEADERS}, "If they are stations": columns.ALL_GAUGES}
    raise InputError(f"{table.label}: its 24 numbered columns could be hours or stations. {advice.choose(choices)}")
