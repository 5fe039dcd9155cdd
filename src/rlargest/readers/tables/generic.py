"""Long and wide tables from any source: which columns give the time and the site."""

import re
from dataclasses import replace

from rlargest.errors import InputError
from rlargest.quantities.units import parse_unit
from rlargest.readers.tables import columns, dates, headers
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import IN_HEADERS, Columns
from rlargest.text.english import english

HOURS = (  # noqa: SIM905
    "hour time hh hhmm hhmi timeutc timelocal localtime hourutc 시 시각 시간 관측시각 stunde uhrzeit hora heure "
    "starttime starthour hourbeginning hourstarting endtime endhour hourending"
).split()
MINUTES = ["minute", "minutes", "분"]
DAYS_IN_TOTAL = re.compile(r"(ob|obs)?days?(cnt|count)|(n|num|numberof|no)days|daysof?accumulation|accum\w*days")


def column_for(sheet: Sheet, named: Columns, role: str) -> int | None:
    """The column that the user named for a role, or else the one whose header has it."""
    name = getattr(named, role)
    if name == IN_HEADERS:
        return None
    return sheet.named(name, f"input.columns.{role}") if name else sheet.find(role)


def complete(sheet: Sheet, known: Layout | None, named: Columns) -> Layout:
    """A known layout, unless `input.columns` names other columns of this very table; otherwise a generic one."""
    if known:
        names = [name for name in (*(named.value or ()), named.site, named.date, named.name, named.hour) if name]
        taken = {*known.time, *known.values, known.site, known.name, None}
        if all(sheet.position(name) in taken for name in names):
            return known
        if named.site and all(sheet.position(name) in taken for name in names if name != named.site):
            return replace(known, site=sheet.named(named.site, "input.columns.site"))
    if flags := [name for name in sheet.header if re.search("flag|quality|attributes|^q_|^qc|^qrr$", name.lower())]:
        sheet.notes.append(english("notes.unused_flags", column=flags[0]))
    time = time_columns(sheet, named)
    site, name = column_for(sheet, named, "site"), column_for(sheet, named, "name")
    site = name if site is None else site
    length = next(
        (j for j, text in enumerate(sheet.header) if DAYS_IN_TOTAL.fullmatch(headers.split_unit(text)[0])), None
    )
    clock = clock_columns(sheet, named, time)
    layout = Layout("table", time, [], site, name, unit=unit_above(sheet), clock=clock, length=length)
    return columns.by_headers(sheet, layout, named)


def time_columns(sheet: Sheet, named: Columns) -> list[int]:
    """A date; a year and the day of the year; or a year, a month and a day."""
    if named.date:
        return [sheet.named(named.date, "input.columns.date")]
    year, month, day = (column_for(sheet, named, role) for role in ("year", "month", "day"))
    date = None if named.year else _date_column(sheet)
    if year is not None and month is not None and day is not None:
        # The year beside a date may be a water year. The parts serve where the date's own order is in doubt.
        is_plain = date is not None and all(re.match(r"\d{4}[-./]?\d\d[-./]?\d\d", cell) for cell in sheet.first(date))
        return [date] if date is not None and is_plain else [year, month, day]
    if date is not None or year is None:
        return [date or 0]
    if (doy := sheet.find("doy")) is not None:
        return [year, doy]
    lacking = "day" if day is None else "month"
    cause = "so it looks like monthly data. Give a row per day" if day is None else "though there is one for the day"
    numbers = [name for j, name in enumerate(sheet.header) if _counts_to(sheet, j, 12 if day is not None else 31)]
    problem = f"{sheet.label}: it has no column for the {lacking}, {cause}. {sheet.listing}"
    if unknown := [name for name in numbers if not headers.role(name)]:
        problem += f" If a column has it, name that. {advice.choose_among(f'input.columns.{lacking}', unknown)}"
    raise InputError(problem)


def _counts_to(sheet: Sheet, column: int, highest: int) -> bool:
    return all(cell.isdecimal() and len(cell) < 3 and 1 <= int(cell) <= highest for cell in sheet.first(column))


def _date_column(sheet: Sheet) -> int | None:
    """By its header, or else by its cells. Of a date and a date with its time of day, the finer."""
    titled = sheet.all_of("date")
    if dated := [j for j in titled if dates.are_dates(sheet.first(j))]:
        return max(dated, key=lambda j: len(set(sheet.first(j))))
    if titled:
        return titled[0]
    dated = [j for j, name in enumerate(sheet.header) if not headers.role(name) and dates.are_dates(sheet.first(j))]
    return max(dated, key=lambda j: (len(set(sheet.first(j))), -len(sheet.first(j)[-1])), default=None)


def clock_columns(sheet: Sheet, named: Columns, time: list[int]) -> tuple[int, ...]:
    """The time of day, or the hour and the minute, where they stand apart from the date."""
    names = {headers.split_unit(name)[0]: j for j, name in enumerate(sheet.header) if j not in time}
    # Beside a whole date, the shortest spellings are as likely a station's code or a minimum.
    has_parts = len(time) > 1 or sheet.find("day") is not None
    hours, minutes = ([*HOURS, "hr", "h"], [*MINUTES, "min", "mi", "mn"]) if has_parts else (HOURS, MINUTES)
    hour = next((names[name] for name in hours if name in names), None)
    minute = next((names[name] for name in minutes if name in names), None)
    if named.hour and named.hour != IN_HEADERS:
        hour = sheet.named(named.hour, "input.columns.hour")
    if named.minute:
        minute = sheet.named(named.minute, "input.columns.minute")
    if hour is None or hour in time:
        return ()
    return (hour,) if minute is None else (hour, minute)


def unit_above(sheet: Sheet) -> str | None:
    """The unit that the lines above the header state, if they state just one."""
    found = re.findall(
        r"(?:units?|단위)\s*[:=,]\s*([^\n,;)\]]+)|[(\[]([^\n()\[\]]+)[)\]]|\bin (\w+)", sheet.preamble, re.I
    )
    texts = ["".join(groups).strip(' "') for groups in found]
    units = {unit: text for text in texts if (unit := parse_unit(text)) and unit.mm < 100}
    return next(iter(units.values())) if len(units) == 1 else None
