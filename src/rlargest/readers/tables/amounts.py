"""What a table's cells mean: their unit, and an empty one."""

from dataclasses import replace

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.durations import DAY
from rlargest.quantities.units import parse_unit
from rlargest.readers import plausible
from rlargest.readers.series import Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.sections import Input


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
            "Set input.blank to dry or missing."
        )
    return "missing"


def count_blanks(sheet: Sheet, columns: list[int]) -> int:
    """How many cells are empty."""
    return int(sum(np.count_nonzero(~sheet.filled(j)) for j in columns))


def count_zeros(sheet: Sheet, columns: list[int]) -> int:
    """How many cells are 0."""
    return int(sum(np.count_nonzero(sheet.matches(j, r"[.,]?0[0.,]*$")) for j in columns))


def to_millimetres(sheet: Sheet, layout: Layout, options: Input, series: list[Series], stated: list[str | None]) -> str:
    """Convert each series in place from its stated unit to mm per step, and return the units that they had."""
    given = options.units and parse_unit(options.units)
    for unit, seconds in dict.fromkeys((unit, 60 * one.step) for unit, one in zip(stated, series, strict=True)):
        # A stated unit and input.units often meet where a folder mixes sources, so neither is overruled in silence.
        if given and (own := parse_unit(unit or "")) and own.to_mm(seconds) != given.to_mm(seconds):
            if not layout.fixed_unit:
                raise InputError(f"{sheet.label}: it states {unit}, but input.units is {options.units}. Correct one.")
            sheet.notes.append(f"input.units does not apply to {layout.format} files, which are in {unit}.")
    units = [unit if unit and (parse_unit(unit) or not given) else options.units for unit in stated]
    if unstated := [_daily_sums(one) for one, unit in zip(series, units, strict=True) if unit is None]:
        plausible.require_millimetres(sheet.label, np.concatenate(unstated))
        sheet.notes.append("A table states no unit, so mm was assumed. Set input.units if that is wrong.")
    parsed = {unit: parse_unit(unit or "mm") for unit in set(units)}
    for i, (one, unit) in enumerate(zip(series, units, strict=True)):
        if not (known := parsed[unit]):
            raise InputError(f"{sheet.label}: {unit!r} is not a known unit of rainfall. Set input.units.")
        series[i] = replace(one, to_mm=known.to_mm(60 * one.step))
        with np.errstate(over="ignore"):
            one.values[:] *= series[i].to_mm
    return ", ".join(dict.fromkeys(unit or "mm (assumed)" for unit in units))


def _daily_sums(one: Series) -> np.ndarray:
    if one.step == DAY:
        return one.values
    wet = one.values > 0
    return np.bincount(np.unique(one.dates[wet], return_inverse=True)[1], one.values[wet])
