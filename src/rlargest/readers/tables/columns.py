"""The one place that decides which columns of a table are rain: from their headers, their units and their values.

The headers narrow the field before the table is loaded. The values then decide. Where the two leave a doubt, the user
is asked.
"""

import re
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from rlargest.errors import InputError, NotRainfall
from rlargest.quantities.durations import DAY, step_text
from rlargest.quantities.units import parse_unit
from rlargest.readers import evidence, words
from rlargest.readers.naming import some
from rlargest.readers.tables import headers
from rlargest.readers.tables.coded import Coded, Rows
from rlargest.readers.tables.coordinates import coordinate_columns
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.numbers import ERROR_CELL, MISSING, NUMBER, TRACE
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import IN_HEADERS, Columns
from rlargest.text.english import english

REMARKS = re.compile(r"(?i)(remark|note|comment|observaci[oó]n)e?s?|bemerkung(en)?|비고|메모")
FOREIGN_UNIT = re.compile(r"%|hpa|mb|k|c|f|°\w*|deg\w*|m/s|km/h|m3/s|cms|cfs|el\.? ?m|hr?|hhmi")
ALL_GAUGES = {"input.columns.site": IN_HEADERS}
MOST_PAIRED = 12  # Columns, among which each pair is compared.
WETTEST = 20  # Steps.


def by_headers(sheet: Sheet, layout: Layout, named: Columns) -> Layout:
    """The layout with the columns that could be rain, and with what speaks for them so far."""
    if named.value:
        values = [sheet.named(value, "input.columns.value") for value in named.value]
        if len(values) > 1 and layout.site is not None:
            raise InputError(
                f"{sheet.label}: it has a station column, so input.columns.value must name just one column."
            )
        return replace(layout, values=values, wide=len(values) > 1 or named.site == IN_HEADERS, vouched="user")
    taken = {*layout.time, *layout.clock, layout.site, layout.name, layout.length, *coordinate_columns(sheet.header)}
    free = [j for j, name in enumerate(sheet.header) if name and j not in taken]
    unknown = [j for j in free if not headers.role(sheet.header[j])]
    if named.site == IN_HEADERS:
        gauges = [j for j in free if headers.role(sheet.header[j]) in (None, "rain", "value")]
        return replace(layout, values=gauges, site=None, name=None, wide=True, vouched="user")
    rain = [j for j in sheet.all_of("rain") if not re.search("max|cum", headers.split_unit(sheet.header[j])[1])]
    # Beside plain station ids, a column called RR or PR is as likely one more station.
    if rain and len(unknown) > 1 and all(re.fullmatch(r"\d+|[A-Z]{2}", sheet.header[j]) for j in unknown):
        raise _ask(sheet, layout, "several columns could be the rainfall", rain, as_gauges=True)
    worded = [j for j in unknown if words.says_rain(sheet.header[j]) and not _has_foreign_unit(sheet.header[j])]
    if rain:
        # Which period is that of a step shows only once the times are read.
        all_have_periods = all(words.period_of(sheet.header[j]) for j in rain)
        rain += [j for j in worded if all_have_periods or words.period_of(sheet.header[j])]
        return replace(layout, values=rain, vouched="header")
    if worded and (layout.site is not None or len(unknown) == 1):
        return replace(layout, values=worded, vouched="header")
    if plain := sheet.all_of("value"):
        return replace(layout, values=plain, vouched="header" if sheet.find("element") is not None else "")
    if in_mm := [j for j in free if sheet.header[j].lower() == "mm"]:
        return replace(layout, values=in_mm[:1], unit="mm", vouched="")
    if not unknown:
        raise NotRainfall(f"{sheet.label}: no column is clearly the daily rainfall. {sheet.listing}")
    if len({sheet.header[j] for j in unknown}) < len(unknown):
        raise InputError(f"{sheet.label}: two columns have the same name. Give each station its own. {sheet.listing}")
    if layout.site is not None:
        unknown = [j for j in unknown if not _is_other(sheet.header[j])] or unknown
    return replace(layout, values=unknown, wide=layout.site is None, vouched="")


def without_text(sheet: Sheet, layout: Layout) -> Layout:
    """Columns of remarks or of letters are no rain. The sheet is loaded."""

    def is_text(column: int) -> bool:
        labels = sheet.columns[column].labels
        has_words = not any(map(NUMBER.match, labels)) and any(
            label.lower() not in {"", *MISSING, *TRACE} and not ERROR_CELL.fullmatch(label) for label in labels
        )
        return has_words or bool(REMARKS.fullmatch(sheet.header[column]))

    text = [j for j in layout.values if is_text(j)] if len(layout.values) > 1 else []
    if not 0 < len(text) < len(layout.values):
        return layout
    sheet.notes.append(english("notes.text_columns", columns=", ".join(sheet.header[j] for j in text)))
    return replace(layout, values=[j for j in layout.values if j not in text])


@dataclass(frozen=True)
class Sample:
    """The values of each column that could be rain, for one site and in the order of time."""

    columns: dict[int, Coded]
    rows: Rows
    days: np.ndarray
    step: int

    def values(self, column: int) -> np.ndarray:
        """One column's."""
        return self.columns[column][self.rows]


def by_values(sheet: Sheet, layout: Layout, sample: Sample) -> Layout:
    """The layout with only the columns that become series. Each series is then judged on its own."""
    if layout.vouched in ("source", "user"):
        return layout
    rain = [j for j in layout.values if layout.vouched == "header" or words.says_rain(sheet.header[j])]
    if layout.vouched == "header":
        return replace(layout, values=[_of_the_step(sheet, layout, sample)])
    if len(layout.values) == 1 and not _is_other(sheet.header[layout.values[0]], sample.step):
        return layout
    passing = [j for j in layout.values if _passes(sample, j)]
    gauges = [j for j in passing if not _is_other(sheet.header[j], sample.step)]
    if len(rain) == 1 and set(gauges) <= set(rain) and not _is_other(sheet.header[rain[0]], sample.step):
        return replace(layout, values=rain, wide=False, vouched="header")
    if not layout.wide:
        raise _ask(sheet, layout, "no column is clearly the daily rainfall", gauges or passing or layout.values)
    if gauges:  # Among stations, High Level is one more.
        gauges += [j for j in set(passing) - set(gauges) if not words.says_only_other(sheet.header[j])]
    gauges = _without_derived(sheet, layout, sorted(gauges), sample)
    failing = sorted(set(layout.values) - set(passing))
    doubted = [j for j in failing if not _is_other(sheet.header[j], sample.step)]  # They become sites with bad data.
    # Flags and a gauge's running totals have their place in a table of stations. Other quantities speak against one.
    running = {j for j in doubted if evidence.Changes().add(sample.values(j)[:, None]).restart()}
    others = [j for j in failing if j not in running and not words.says(words.FLAG, sheet.header[j])]
    if len(gauges) <= len(others) or (len(gauges) == 1 and len(passing) > 1 and len(layout.values) > 2):
        raise _ask(sheet, layout, "no column is clearly the daily rainfall", gauges or passing or layout.values, True)
    used = {*gauges, *doubted, *layout.time, *layout.clock}
    if skipped := [name for j, name in enumerate(sheet.header) if name and j not in used]:
        sheet.notes.append(english("notes.not_stations", names=some(skipped, 20)))
    return replace(layout, values=sorted(gauges + doubted))


def _has_foreign_unit(header: str) -> bool:
    return bool(FOREIGN_UNIT.fullmatch(headers.split_unit(header)[1]))


def _is_other(header: str, step: int = 0) -> bool:
    """Whether the header names something else than the rain of a step. Beside days, mm/h is most likely a peak."""
    unit = parse_unit(headers.split_unit(header)[1])
    is_peak = step == DAY and unit is not None and unit.seconds == 3600
    return words.says_other(header) or _has_foreign_unit(header) or is_peak


def _passes(sample: Sample, column: int) -> bool:
    return not evidence.unlike_rain(sample.values(column), sample.days)


def _of_the_step(sheet: Sheet, layout: Layout, sample: Sample) -> int:
    """Among columns whose headers all say rain, the one that holds the rain of a step."""
    found = [j for j in layout.values if not _is_other(sheet.header[j], sample.step)]
    if not found:
        raise _ask(sheet, layout, f"no column is clearly the rainfall of {step_text(sample.step)}", layout.values)
    found = [j for j in found if words.period_of(sheet.header[j]) in (None, sample.step)] or found
    found = [j for j in found if not words.says(words.CUMULATIVE, sheet.header[j])] or found
    if len(found) > 1:
        found = [j for j in found if _passes(sample, j)] or found
    if len(found) == 2 and _same_in_two_units(sheet, found[0], found[1], sample):
        return found[0]
    if len(found) > 1:
        raise _ask(sheet, layout, "several columns could be the rainfall", found, as_gauges=layout.site is None)
    return found[0]


def _same_in_two_units(sheet: Sheet, one: int, other: int, sample: Sample) -> bool:
    first, second = (parse_unit(headers.split_unit(sheet.header[j])[1]) for j in (one, other))
    ratio = evidence.fixed_ratio(sample.values(one), sample.values(other))
    if not (first and second and ratio):
        return False
    return abs(ratio * second.to_mm(60 * sample.step) / first.to_mm(60 * sample.step) - 1) < 0.02


def _without_derived(sheet: Sheet, layout: Layout, gauges: list[int], sample: Sample) -> list[int]:
    """Without the sum or the mean of the other gauges. A multiple of another column is asked about."""
    if (derived := _sum_or_mean(gauges, sample)) is not None:
        return [j for j in gauges if j != derived]
    for one, other in combinations(gauges if len(gauges) <= MOST_PAIRED else [], 2):
        ratio = evidence.fixed_ratio(sample.values(one), sample.values(other))
        if ratio and abs(ratio - 1) > 0.01:
            if _same_in_two_units(sheet, one, other, sample):
                return _without_derived(sheet, layout, [j for j in gauges if j != other], sample)
            cause = f"{sheet.header[other]} is always {ratio:.3g} times {sheet.header[one]}, so they are not two gauges"
            raise _ask(sheet, layout, cause, [one, other], as_gauges=True)
    return gauges


def _sum_or_mean(gauges: list[int], sample: Sample) -> int | None:
    """The column that is the sum or the mean of the others, in the wettest steps."""
    if len(gauges) < 3 or len(sample.days) < WETTEST:
        return None
    steps = np.argsort(sum(np.nan_to_num(sample.values(j)) for j in gauges))[-WETTEST:]
    wettest = np.ma.masked_invalid([sample.values(j)[steps] for j in gauges])
    if not wettest.std(axis=0).filled(0).all():  # Equal columns are each other's mean.
        return None
    total, others = wettest.sum(axis=0).data, wettest.count(axis=0) - 1
    for j, values in zip(gauges, wettest.filled(np.nan), strict=True):
        if any(np.allclose(values * n, total - values, rtol=0.005, atol=0.06 * np.max(n)) for n in (1, others)):
            return j
    return None


def _ask(sheet: Sheet, layout: Layout, cause: str, likely: list[int], as_gauges: bool = False) -> InputError:
    choices: dict[str, advice.Settings] = {
        f"If {sheet.header[j]} is the rain": {"input.columns.value": sheet.reference(j)} for j in likely[:8]
    }
    if as_gauges and layout.site is None:
        choices["If each column is a rain gauge"] = ALL_GAUGES
    kind = NotRainfall if cause.startswith("no column") else InputError
    return kind(f"{sheet.label}: {cause}. {sheet.listing} Name it in input.columns.value. {advice.choose(choices)}")


def account(sheet: Sheet, taken: dict[int | None, str]) -> str:
    """What each column was taken for, as `rlargest inspect` shows it."""
    taken = dict.fromkeys(coordinate_columns(sheet.header), "coordinates") | taken
    by_use: dict[str, list[str]] = {}
    for j, name in enumerate(sheet.header):
        if name or j in taken:
            by_use.setdefault(taken.get(j, "not used"), []).append(name or f"column {j + 1}")
    return "; ".join(f"{use}: {some(names, 12)}" for use, names in by_use.items())
