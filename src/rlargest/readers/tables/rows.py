"""Which rows of a table are its rain."""

import re

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.units import parse_unit
from rlargest.readers import words
from rlargest.readers.tables import amounts, dates, flags, headers
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.numbers import NUMBER, unit_in_cells
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import Input

MOST_SUBHEADERS = 3


def data_rows(sheet: Sheet, layout: Layout, options: Input) -> tuple[Sheet, dict[int, str | None]]:
    """Drop rows of units or sub-headers, a footer, and other elements' rows. Also return each value column's unit."""
    stated, time = [amounts.stated_unit(sheet.header[j], layout) for j in layout.values], layout.time[0]
    for row in range(MOST_SUBHEADERS):
        under = [sheet.text(j, 0).strip("()[]") for j in layout.values]
        are_widths = all(re.fullmatch(r"\d+[sdn]", text) for text in (sheet.text(time, 0), *under))  # As in USGS's.
        is_dated = any(map(str.isdigit, sheet.text(time, 0)))
        are_words = not is_dated and all(parse_unit(text) or not NUMBER.match(text) for text in under)
        if len(sheet) == 1 or not (are_widths or are_words):
            break
        sheet = sheet.take(slice(1, None))
        if not row and not are_widths:
            stated = [text.strip("-") or unit for text, unit in zip(under, stated, strict=True)]
    sheet = sheet.without_footer(dates.dated_rows(sheet, time) if len(layout.time) == 1 else sheet.matches(time, r"\d"))
    sheet = reported_rows(sheet, layout)
    stated = [unit_in_cells(sheet, j) or unit for j, unit in zip(layout.values, stated, strict=True)]
    if (element := sheet.find("element")) is not None:
        sheet = _of_rain(sheet, element, options.variable)
    if (column := sheet.find("unit")) is not None and (units := set(sheet.columns[column].labels) - {""}):
        if len(units) > 1:
            raise InputError(f"{sheet.label}: the rows have several units ({', '.join(sorted(units)[:5])}). Use one.")
        stated = [units.pop()] * len(stated)
    return sheet, {j: unit_in_cells(sheet, j) or unit for j, unit in zip(layout.values, stated, strict=True)}


def reported_rows(sheet: Sheet, layout: Layout) -> Sheet:
    """Without the rows of a service's special reports, which repeat the rain of its routine ones."""
    for flag in layout.flags:
        if flag.meaning == "routine":
            if not (routine := sheet.matches(flag.column, flag.pattern)).any():
                raise InputError(f"{sheet.label}: it has no routine hourly report. Download the hourly data.")
            sheet = sheet.take(routine)
    return sheet


def _of_rain(sheet: Sheet, element: int, wanted: str | None) -> Sheet:
    """The rows of a table that has one for each day and weather element."""
    codes, labels = sheet.columns[element]
    rain = [wanted] if wanted and wanted in labels else [label for label in labels if headers.role(label) == "rain"]
    if not rain and len(rain := [label for label in labels if words.says_rain(label)]) != 1:
        remedy = advice.choose_among("input.variable", rain or list(labels))
        cause = "several could be the rain" if rain else "no row says PRCP or rain"
        raise sheet.error(0, f"{sheet.header[element]} is {sheet.text(element, 0)!r}, and {cause}. {remedy}")
    return sheet.take(np.isin(list(labels), (*rain, flags.TOTAL, flags.LENGTH))[codes])
