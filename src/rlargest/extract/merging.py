"""One station's values from any number of files, on one axis."""

from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import DAY, step_text
from rlargest.readers import plausible
from rlargest.readers.series import READY_MADE, Series
from rlargest.settings import advice

MOST_CLASHES = 0.001  # Of a site's steps.


@dataclass(frozen=True)
class Merged:
    """A value for each step, or NaN."""

    values: np.ndarray
    unread: np.ndarray  # The step's rain is in a later step's total.
    clashes: list[int]  # The date of each step that is missing because it had two values.


def in_steps(pieces: list[Series], dates: np.ndarray, step: int) -> Merged:
    """The steps of the rising `dates`. Finer files are summed, and fill in only what coarser ones lack."""
    if other := next((piece for piece in pieces if step % piece.step), None):
        raise InputError(
            f"{other.where(0)}: station {other.site} has steps of {step_text(other.step)}, and the run's windows move "
            f"by {step_text(step)}. Run this file apart, or use whole days. {advice.add({'extract.durations': ['1d']})}"
        )
    found = []
    for finer_step in sorted({piece.step for piece in pieces}, reverse=True):
        fine, count = merge([piece for piece in pieces if piece.step == finer_step], dates), step // finer_step
        summed = fine.values if count == 1 else fine.values.reshape(-1, count).sum(axis=1)
        found.append(Merged(summed, fine.unread[count - 1 :: count], fine.clashes))
    best = found[0]
    for finer in found[1:]:
        lacking = np.isnan(best.values)
        best = Merged(
            np.where(lacking, finer.values, best.values),
            np.where(lacking, finer.unread, best.unread),
            best.clashes + finer.clashes,
        )
    return best


def merge(pieces: list[Series], wanted: np.ndarray) -> Merged:
    """Pieces of one step, for the rising dates `wanted`. Unequal duplicates are refused, unless they are slight."""
    dates, slots, spans, values = (
        np.concatenate([getattr(piece, name) for piece in pieces]) for name in ("dates", "slots", "spans", "values")
    )
    step = pieces[0].step
    days = np.minimum(np.searchsorted(wanted, dates), len(wanted) - 1)
    used = np.flatnonzero((wanted[days] == dates) & ~np.isnan(values))
    places, given = (days * (DAY // step) + slots)[used], values[used]
    merged = np.full(len(wanted) * (DAY // step), np.nan)
    merged[places[::-1]] = given[::-1]  # Backwards, so that the earliest is written last.
    clashing = np.abs(given - merged[places]) > 1e-6 * np.abs(given)
    clashes = np.unique(places[clashing])
    if len(clashes):
        larger = np.where(clashing, np.maximum(given, merged[places]), -np.inf)
        if not _are_slight(pieces[0], len(clashes), larger.max(), given):
            later, earlier = used[larger.argmax()], used[(places == places[larger.argmax()]).argmax()]
            raise _two_values(pieces, earlier, later)
        merged[clashes] = np.nan
    unread = np.zeros(len(merged), bool)
    for back in range(1, spans.max()):
        unread[(places[spans[used] > back] - back).clip(0)] = True
    return Merged(merged, unread, wanted[clashes // (DAY // step)].tolist())


def _are_slight(piece: Series, count: int, largest: float, values: np.ndarray) -> bool:
    """Whether clashes are so few, and so far from any year's maximum, that their steps can count as missing."""
    if piece.calendar == READY_MADE or count > max(MOST_CLASHES * len(values), 120 // piece.step, 3):
        return False
    return bool(largest <= np.quantile(values[values > 0], 0.99 if piece.step < DAY else 0.9)) if largest > 0 else True


def _two_values(pieces: list[Series], *positions: int) -> InputError:
    ends = np.cumsum([len(piece.dates) for piece in pieces])
    holders = np.searchsorted(ends, positions, side="right")
    (first, i), (second, j) = (
        (pieces[holder], at - ends[holder]) for holder, at in zip(holders, positions, strict=True)
    )
    entry = int(second.dates[j] // 10000) if second.calendar == READY_MADE else date_text(second.dates[j])
    return InputError(
        f"{second.where(j)}: station {second.site} has two values for {_when(second, j)} ({first.values[i]:g} and "
        f"{second.values[j]:g}); the other is at {first.where(i)}. Remove one. "
        + advice.choose({"To leave out both": {"extract.exclude": {second.site: [entry]}}})
    )


def _when(piece: Series, index: int) -> str:
    if piece.calendar == READY_MADE:
        return str(piece.dates[index] // 10000)
    hour, minute = divmod(int(piece.slots[index]) * piece.step, 60)
    return date_text(piece.dates[index]) + (f" in the step from {hour:02d}:{minute:02d}" if piece.step < DAY else "")


def require_possible(pieces: list[Series], wanted: np.ndarray) -> None:
    """Refuse a value that cannot be rainfall, at the dates that are `wanted`; in a table, in those years."""
    for piece in pieces:
        is_table = piece.calendar == READY_MADE
        wrong = np.flatnonzero(
            plausible.is_code(piece.values) if is_table else plausible.is_impossible(piece.values, piece.step)
        )
        if len(wrong) and len(wrong := wrong[np.isin(piece.dates[wrong] // (10000 if is_table else 1), wanted)]):
            value = piece.values[wrong[0]]
            problem = plausible.impossible(
                value, piece.step, piece.to_mm, piece.missing, float(np.mean(piece.values == value))
            )
            when = f"{'in' if is_table else 'on'} {_when(piece, wrong[0])}"
            raise InputError(f"{piece.where(wrong[0])}: at station {piece.site} {when}, {problem}")
