"""One station's values from any number of files, on one axis."""

from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import DAY, step_text
from rlargest.readers import plausible
from rlargest.readers.series import READY_MADE, Series


@dataclass(frozen=True)
class Merged:
    """A value for each step, or NaN."""

    values: np.ndarray
    unread: np.ndarray  # The step's rain is in a later step's total.


def in_steps(pieces: list[Series], dates: np.ndarray, step: int) -> Merged:
    """The steps of the rising `dates`. Finer files are summed, and fill in only what coarser ones lack."""
    if other := next((piece for piece in pieces if step % piece.step), None):
        raise InputError(
            f"{other.where(0)}: station {other.site} has steps of {step_text(other.step)}, and the run's windows move "
            f"by {step_text(step)}. Run this file apart, or set extract.durations to whole days, such as [1d]."
        )
    found = []
    for own in sorted({piece.step for piece in pieces}, reverse=True):
        fine, count = merge([piece for piece in pieces if piece.step == own], dates), step // own
        summed = fine.values if count == 1 else fine.values.reshape(-1, count).sum(axis=1)
        found.append(Merged(summed, fine.unread[count - 1 :: count]))
    best = found[0]
    for finer in found[1:]:
        lacking = np.isnan(best.values)
        best = Merged(np.where(lacking, finer.values, best.values), np.where(lacking, finer.unread, best.unread))
    return best


def merge(pieces: list[Series], wanted: np.ndarray) -> Merged:
    """Pieces of one step, for the rising dates `wanted`. Equal duplicates merge; unequal ones are refused."""
    dates, slots, spans, values = (
        np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("dates", "slots", "spans", "values")
    )
    step, site, is_table = pieces[0].step, pieces[0].site, pieces[0].calendar == READY_MADE
    days = np.minimum(np.searchsorted(wanted, dates), len(wanted) - 1)
    used = np.flatnonzero((wanted[days] == dates) & ~np.isnan(values))
    places, given = (days * (DAY // step) + slots)[used], values[used]

    ends = np.cumsum([len(piece.dates) for piece in pieces])

    def holder(index: int) -> int:
        return int(np.searchsorted(ends, index, side="right"))

    def where(index: int) -> str:
        return pieces[holder(index)].where(index - ends[holder(index)])

    def when(index: int) -> str:
        if is_table:
            return str(dates[index] // 10000)
        hour, minute = divmod(int(slots[index]) * step, 60)
        return date_text(dates[index]) + (f" in the step from {hour:02d}:{minute:02d}" if step < DAY else "")

    if not is_table or pieces[0].duration:
        wrong = plausible.is_code(given) if is_table else plausible.is_impossible(given, step)
        if wrong.any():
            first = used[wrong.argmax()]
            problem = plausible.impossible(values[first], step, pieces[holder(first)].to_mm)
            raise InputError(f"{where(first)}: at station {site} {'in' if is_table else 'on'} {when(first)}, {problem}")
    merged = np.full(len(wanted) * (DAY // step), np.nan)
    merged[places[::-1]] = given[::-1]  # Backwards, so that the earliest is written last.
    if (clashes := np.abs(given - merged[places]) > 1e-6 * np.abs(given)).any():
        later, earlier = used[clashes.argmax()], used[(places == places[clashes.argmax()]).argmax()]
        raise InputError(
            f"{where(later)}: station {site} has two values for {when(later)} ({values[earlier]:g} and "
            f"{values[later]:g}); the other is at {where(earlier)}. Remove one."
        )
    unread = np.zeros(len(merged), bool)
    for back in range(1, spans.max()):
        unread[(places[spans[used] > back] - back).clip(0)] = True
    return Merged(merged, unread)
