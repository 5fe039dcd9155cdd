"""Finding a site's time step, and which step of which day each of its rows is."""

import re
from dataclasses import dataclass

import numpy as np

from rlargest.quantities.durations import DAY, step_text
from rlargest.readers.tables import headers
from rlargest.readers.tables.dates import dates_of_days, days_of_dates
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.settings.input import ABSENT
from rlargest.text.english import english

LONG_RUN = 12  # So many equal gaps in a row are another step, not outages.
REMEDY = "Sum the rain to one regular step that divides a day, with a row for dry steps too."
STARTS = re.compile(r"start|begin|시작|^from$")
ENDS = re.compile(r"^end|end(ing|time)?(utc|local)?$|종료")


@dataclass(frozen=True)
class Pace:
    """A site's step in minutes. If its times keep to none, `problem` says why, of its row `at`."""

    step: int
    problem: str = ""
    at: int = 0


# Such a row could hold a day's rain or one step's.
AMONG_FINER = Pace(
    DAY, "there is one row a day, but other sites have several. Put daily totals in a file of their own."
)


def instants(dates: np.ndarray, minutes: np.ndarray) -> np.ndarray:
    """Minutes since 1970."""
    return days_of_dates(dates) * DAY + minutes


def count_distinct(numbers: np.ndarray) -> int:
    """Quick where they are nearly in order."""
    return int(np.count_nonzero(np.diff(np.sort(numbers, kind="stable")))) + 1


def several_a_day(dates: np.ndarray, minutes: np.ndarray) -> bool:
    """Whether a site's rows are sub-daily. A daily record may have an hour of reading, and that may change."""
    return bool(minutes.any()) and count_distinct(dates * np.int64(10000) + minutes) > 1.2 * count_distinct(dates)


def find_pace(times: np.ndarray, has_gaps: bool = False) -> Pace:
    """The commonest interval between a site's instants, which every other must be a multiple of.

    `has_gaps` is for a table with no rows for dry steps.
    """
    order = np.argsort(times, kind="stable")
    gaps = np.diff(times[order])
    rows, gaps = order[1:][gaps > 0], gaps[gaps > 0]
    counts = np.bincount(np.minimum(gaps, DAY))
    step = int(counts.argmax())
    if (counts[step] == len(gaps) or (has_gaps and not (gaps % step).any())) and not DAY % step:
        return Pace(step)
    changes = np.flatnonzero(np.diff(gaps, prepend=0, append=0))
    runs = changes[:-1][(np.diff(changes) >= LONG_RUN) & (gaps[changes[:-1]] != step)]
    if len(runs):
        cause = f"the step is {step_text(int(gaps[runs[0]]))} here, but {step_text(step)} elsewhere"
        return Pace(step, f"{cause}. {REMEDY}", rows[runs[0]])
    if (off := gaps % step > 0).any() or 2 * counts[step] < len(gaps) or step == DAY:
        at = off.argmax() if off.any() else (gaps != step).argmax()
        cause = f"this one comes {step_text(int(gaps[at]))} after the last, and others {step_text(step)}"
        only_wet = advice.choose({"If only wet steps are listed, and the gauge had no outage": {"input.dry": [ABSENT]}})
        return Pace(
            step, f"the times are irregular: {cause}. {REMEDY if off.any() or step == DAY else only_wet}", rows[at]
        )
    if DAY % step:
        return Pace(step, f"the step is {step_text(step)}. {REMEDY}", rows[0])
    return Pace(step)


def stamps_end(sheet: Sheet, layout: Layout, setting: str) -> tuple[bool, str]:
    """Whether a time ends its step, and what says so."""
    header = sheet.header[layout.clock[0] if layout.clock else layout.time[0]]
    name, bracket = headers.split_unit(header)
    starts, ends = (bool(words.search(name) or words.search(bracket)) for words in (STARTS, ENDS))
    if layout.kma:
        ends, why = True, "as KMA defines it"
    elif layout.stamp:
        ends, why = layout.stamp == "end", f"as {layout.format} defines it"
    elif starts != ends:
        why = f"as the header {header} says"
    elif setting == "auto":
        return True, "assumed; set input.stamp if that is wrong"
    else:
        return setting == "end", "input.stamp"
    if setting not in ("auto", "end" if ends else "start"):
        sheet.notes.append(english("notes.stamp_end" if ends else "notes.stamp_start", why=why))
    return ends, why


def place(times: np.ndarray, step: int, ends: bool) -> tuple[np.ndarray, np.ndarray]:
    """The date and the slot of each step. One that is offset from the clock counts as the one that it overlaps most."""
    days, slots = np.divmod((times + (step - 1) // 2) // step - ends, DAY // step)
    return dates_of_days(days), slots.astype(np.int16)


def winter_spans(times: np.ndarray, dates: np.ndarray, values: np.ndarray, filled: np.ndarray) -> np.ndarray:
    """3 for KMA's totals from November to March that stand at a third hour, after two hours with no entry."""
    wet = np.flatnonzero(values > 0)
    month = dates[wet] // 100 % 100
    wet = wet[((month >= 11) | (month <= 3)) & (times[wet] % 180 == 0)]
    entered = times[filled]
    spans = np.ones(len(times), np.int8)
    spans[wet[~np.isin(times[wet] - 60, entered) & ~np.isin(times[wet] - 120, entered)]] = 3
    return spans
