"""What a table's cells mean: their unit, and an empty one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY
from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers import plausible
from rlargest.readers.series import OnDemand, Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import Input
from rlargest.text.english import english

ASSUMED = english("units.assumed")


def stated_unit(header: str, layout: Layout) -> str | None:
    """In a wide table, what follows a station's name in brackets need not be a unit."""
    unit = headers.split_unit(header)[1]
    if not unit or layout.fixed_unit or (layout.wide and not parse_unit(unit)):
        return layout.unit
    return unit


def meaning_of_blank(sheet: Sheet, layout: Layout) -> str:
    """dry or missing."""
    if layout.blank is not None:
        return layout.blank if isinstance(layout.blank, str) else layout.blank(sheet)
    many = len(sheet) >= 30 and count_blanks(sheet, layout.values) > 0.3 * len(sheet) * len(layout.values)
    if many and not count_zeros(sheet, layout.values):
        raise InputError(
            f"{sheet.label}: many cells are blank and none is 0, so a blank may be a dry day or a missing one. "
            f"Set input.blank. {advice.choose_among('input.blank', ['dry', 'missing'])}"
        )
    return "missing"


def count_blanks(sheet: Sheet, columns: list[int]) -> int:
    """How many cells are empty."""
    return int(sum(np.count_nonzero(~sheet.filled(j)) for j in columns))


def count_zeros(sheet: Sheet, columns: list[int]) -> int:
    """How many cells are 0."""
    return int(sum(np.count_nonzero(sheet.matches(j, r"[.,]?0[0.,]*$")) for j in columns))


@dataclass(frozen=True)
class Conversion:
    """A column's unit, and whether the user gave it."""

    unit: Unit
    text: str
    is_given: bool

    def factor(self, step: int) -> float:
        """To mm in a step of so many minutes."""
        return self.unit.to_mm(60 * step)


def conversion(sheet: Sheet, layout: Layout, options: Input, stated: str | None) -> Conversion:
    """From the unit that the table states, and `input.units`."""
    in_file, given = parse_unit(stated or ""), parse_unit(options.units or "")
    # The two often meet where a folder mixes sources, so neither is overruled in silence.
    if in_file and given and in_file.to_mm() != given.to_mm():
        if layout.fixed_unit:
            sheet.notes.append(english("notes.fixed_unit", format=layout.format, stated=stated))
        elif in_file.mm == given.mm:
            sheet.notes.append(english("notes.table_unit", stated=stated, unit=options.units))
            in_file = None
        else:
            raise two_units(sheet, stated, options)
    if in_file or given:
        return Conversion(in_file or given or Unit(1), str(stated if in_file else options.units), bool(given))
    if stated:
        remedy = advice.choose_among("input.units", ["mm", "inches", "0.1 mm"])
        raise InputError(f"{sheet.label}: {stated!r} is not a known unit of rainfall. Set input.units. {remedy}")
    sheet.notes.append(english("notes.no_unit"))
    return Conversion(Unit(1), ASSUMED, False)


def two_units(sheet: Sheet, stated: str | None, options: Input) -> InputError:
    """The refusal of a table that states another unit than `input.units`."""
    remedy = advice.choose({"If the table is right": {"input.units": None}})
    return InputError(f"{sheet.label}: it states {stated}, but input.units is {options.units}. Correct one. {remedy}")


def in_millimetres(one: Series, unit: Conversion, time_header: str) -> Series:
    """From the file's own numbers, which are overwritten."""
    label, problem = f"{one.file}, site {one.site}", one.problem
    one = replace(one, to_mm=unit.factor(one.step))  # Rolling sums have a longer step by now.
    if unit.text == ASSUMED and time_header.startswith("system:") and one.step < DAY and one.step != 60:
        choices = {
            "If they are rates, as IMERG's are": {"input.units": "mm/h"},
            "If they are depths": {"input.units": "mm"},
        }
        cause = "Earth Engine states no unit, and gives some rain as a rate in mm/h, and some as a step's depth"
        problem = problem or f"{label}: {cause}. Set input.units. {advice.choose(choices)}"
    if not unit.is_given and one.step == DAY and plausible.is_sub_daily_rate(unit.unit):
        problem = problem or plausible.rate_problem(label, unit.text, unit.unit, one.values)
    with np.errstate(over="ignore"):
        values = np.multiply(one.values, np.nan if problem else one.to_mm, out=one.values)
    values[(values < 0) & (values > -plausible.TINY + 1e-9)] = 0
    return replace(one, values=values, problem=problem, unit_assumed=unit.text == ASSUMED)


def judged_together(sheet: Sheet, series: Sequence[Series]) -> Sequence[Series]:
    """The sites of one file share its unit, so a desert among them is no sign of inches."""
    spans = {i: (one.first, one.last) for i, one in enumerate(series) if one.unit_assumed and not one.problem}
    if len(spans) < 2:
        return series
    if not (problem := plausible.unit_problem(sheet.label, OnDemand(series.__getitem__, list(spans)))):
        return OnDemand(lambda i: replace(series[i], unit_assumed=False), range(len(series)))
    if np.ptp(np.array(list(spans.values())) // 10000) >= 2:
        raise InputError(problem)
    return series
