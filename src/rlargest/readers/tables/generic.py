"""Long and wide tables from any source. Where a guess is not safe, `input.columns` has to name the columns."""

import re
from dataclasses import replace

from rlargest.errors import InputError, NotRainfall
from rlargest.quantities.durations import DAY
from rlargest.quantities.units import parse_unit
from rlargest.readers.tables import headers
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.sections import Columns

HOURS = (  # noqa: SIM905
    "hour time hh hhmm hhmi timeutc timelocal localtime hourutc 시 시각 시간 관측시각 stunde uhrzeit hora heure "
    "starttime starthour hourbeginning hourstarting endtime endhour hourending"
).split()
MINUTES = ["minute", "minutes", "분"]
RAIN_RATE = re.compile(r"(?i)^(?!.*(max|cum|최[대다])).*(rain|prec|prcp|intensity|강[수우])")
HOUR_HEADER = re.compile(r"(?i)\d\d?(:00(:00)?|시|h)|h(ou)?r?[ _]?\d\d?")


def column_for(sheet: Sheet, named: Columns, role: str) -> int | None:
    """The column that the user named for a role, or else the one whose header has it."""
    name = getattr(named, role)
    return sheet.named(name, f"input.columns.{role}") if name else sheet.find(role)


def complete(sheet: Sheet, known: Layout | None, named: Columns) -> Layout:
    """A known layout, unless `input.columns` names other columns of this very table; otherwise a generic one."""
    if known:
        names = [name for name in (*(named.value or ()), named.site, named.date, named.name, named.hour) if name]
        own = {*known.time, *known.values, known.site, known.name, None}
        if all(sheet.position(name) in own for name in names):
            return known
        if named.site and all(sheet.position(name) in own for name in names if name != named.site):
            return replace(known, site=sheet.named(named.site, "input.columns.site"))
    if flags := [name for name in sheet.header if re.search("flag|quality|attributes|^q_|^qc", name.lower())]:
        sheet.notes.append(f"Quality flags in {flags[0]} were not used. Blank out the values that they reject.")
    time = time_columns(sheet, named)
    site, name = column_for(sheet, named, "site"), column_for(sheet, named, "name")
    site = name if site is None else site
    layout = Layout("table", time, [], site, name, unit=unit_above(sheet), clock=clock_columns(sheet, named, time))
    if named.value:
        values = [sheet.named(value, "input.columns.value") for value in named.value]
        if len(values) > 1 and site is not None:
            raise InputError(
                f"{sheet.label}: it has a station column, so input.columns.value must name just one column."
            )
        return replace(layout, values=values, wide=len(values) > 1)
    return _guess_values(sheet, layout)


def time_columns(sheet: Sheet, named: Columns) -> list[int]:
    """A date; a year and the day of the year; or a year, a month and a day."""
    date, year, month, day = (column_for(sheet, named, role) for role in ("date", "year", "month", "day"))
    parts = year is not None and month is not None and day is not None
    if date is not None and (named.date or not parts):
        return [date]
    if year is None:
        return [0]  # The header was found by the dates under its first cell.
    if month is not None and day is not None:
        return [year, month, day]
    if (doy := sheet.find("doy")) is not None:
        return [year, doy]
    raise InputError(
        f"{sheet.label}: it has no column for the day, so it looks like monthly data. "
        f"Give a row per day, or name the columns in input.columns. {sheet.listing}"
    )


def clock_columns(sheet: Sheet, named: Columns, time: list[int]) -> tuple[int, ...]:
    """The time of day, or the hour and the minute, where they stand apart from the date."""
    names = {headers.split_unit(name)[0]: j for j, name in enumerate(sheet.header) if j not in time}
    # Beside a whole date, the shortest spellings are as likely a station's code or a minimum.
    hours, minutes = (HOURS, MINUTES) if len(time) == 1 else ([*HOURS, "hr", "h"], [*MINUTES, "min", "mi", "mn"])
    hour = next((names[name] for name in hours if name in names), None)
    if named.hour:
        hour = sheet.named(named.hour, "input.columns.hour")
    if hour is None or hour in time:
        return ()
    return (hour, *[names[name] for name in minutes if name in names][:1])


def unit_above(sheet: Sheet) -> str | None:
    """The unit that the lines above the header state, if they state just one."""
    found = re.findall(
        r"(?:units?|단위)\s*[:=,]\s*([^\n,;)\]]+)|[(\[]([^\n()\[\]]+)[)\]]|\bin (\w+)", sheet.preamble, re.I
    )
    texts = ["".join(groups).strip(' "') for groups in found]
    units = {unit: text for text in texts if (unit := parse_unit(text)) and unit.mm < 100}
    return next(iter(units.values())) if len(units) == 1 else None


def _refuse_hours_across(sheet: Sheet, names: list[str]) -> None:
    if sum(bool(HOUR_HEADER.fullmatch(name)) for name in names) == 24:
        raise InputError(f"{sheet.label}: it has a column for each hour. Give a row for each hour instead.")
    if [name.zfill(2) for name in names] in ([f"{hour:02}" for hour in range(n, n + 24)] for n in (0, 1)):
        sheet.notes.append("24 numbered columns were taken for stations. If they are hours, give a row for each hour.")


def _guess_values(sheet: Sheet, layout: Layout) -> Layout:
    ask = f"Name the daily total in input.columns.value. {sheet.listing}"
    rain = [j for j in sheet.all_of("rain") if not re.search("/h|hour|max|cum", headers.split_unit(sheet.header[j])[1])]
    others = [j for j, name in enumerate(sheet.header) if name and not headers.role(name) and j not in layout.time]
    others = [j for j in others if j not in (layout.site, layout.name, *layout.clock)]
    # Beside plain station ids, a column called RR or PR is more likely one more station.
    among_ids = len(others) > 1 and all(re.fullmatch(r"\d+|[A-Z]{2}", sheet.header[j]) for j in others)
    if len(rain) > 1 or (rain and among_ids):
        raise InputError(f"{sheet.label}: several columns could be the rainfall. {ask}")
    if rain:
        return replace(layout, values=rain)
    rates = [j for j, name in enumerate(sheet.header) if headers.is_hourly_rate(name)]
    if len(hourly := [j for j in others if headers.is_hourly_rain(sheet.header[j])]) == 1:
        return replace(layout, values=hourly, steps=range(1, DAY) if hourly[0] in rates else range(60, 61))
    if len(own := [j for j in rates if RAIN_RATE.search(sheet.header[j])]) == 1:
        return replace(layout, values=own, steps=range(1, DAY))
    _refuse_hours_across(sheet, [sheet.header[j] for j in others])
    if others and others == rates and not any(re.search("(?i)max|cum", sheet.header[j]) for j in rates):
        layout = replace(layout, steps=range(1, DAY))
    elif any(headers.is_other_weather(sheet.header[j]) for j in others if not sheet.all_of("value")):
        raise NotRainfall(f"{sheet.label}: no column is clearly the daily rainfall. {ask}")
    values = (
        sheet.all_of("value")
        or [j for j, name in enumerate(sheet.header) if name.lower() == "mm" and j not in layout.time]
        or others
    )
    if not values or (len(values) > 1 and layout.site is not None):
        raise NotRainfall(f"{sheet.label}: no column is clearly the daily rainfall. {ask}")
    names = [sheet.header[j] for j in values]
    if len(set(names)) < len(names):
        raise InputError(f"{sheet.label}: two columns have the same name. Give each station its own. {sheet.listing}")
    if values != others:
        return replace(layout, values=values, unit="mm" if names[0].lower() == "mm" else layout.unit)
    unused = [name for j, name in enumerate(sheet.header) if name and j not in (*values, *layout.time, *layout.clock)]
    if unused and layout.site is None:
        sheet.notes.append(f"These columns were not taken for stations: {', '.join(unused)}.")
    return replace(layout, values=values, wide=layout.site is None)
