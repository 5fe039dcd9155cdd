"""Signs of error that only a station's whole record shows."""

import re
from dataclasses import replace

import numpy as np

from rlargest.readers.series import Series

# Nines, one digit four times, or the limit of a stored integer. 111 and 88.8 are ordinary rainfall.
CODE = re.compile(r"9{3,}[0-8]?|([1-8])\1{3,}|32767|32766|65535")
FEWEST_FOR_CODE, FEWEST_FOR_DOUBT = 3, 5  # Years that have the same maximum.
STRAY_GAP, MOST_STRAYS = 15, 2  # Years.


def without_codes(pieces: list[Series]) -> tuple[list[Series], str]:
    """A value that is the maximum of many years is a code for a missing one. Also return a remark.

    It is taken out only if it looks like a code, because coarse rounding makes true maxima repeat too.
    """
    durations = sorted({piece.duration for piece in pieces})
    found = [_without_codes([piece for piece in pieces if piece.duration == own]) for own in durations]
    remarks = dict.fromkeys(remark for _, own in found for remark in own)
    return [piece for own, _ in found for piece in own], " ".join(remarks)


def _without_codes(pieces: list[Series]) -> tuple[list[Series], list[str]]:
    remarks = []
    for _ in range(3):  # One code may hide another.
        values, counts = np.unique(_annual_maxima(pieces), return_counts=True)
        if not len(values) or counts.max() < FEWEST_FOR_CODE:
            break
        value, count, runner_up = values[counts.argmax()], counts.max(), np.append(np.sort(counts)[:-1], 1).max()
        written = f"{value / pieces[0].to_mm:.6g}"
        if CODE.fullmatch(written.replace(".", "")):
            remarks.append(
                f"{written} is the maximum of {count} years, so it was taken for a code for a missing value."
            )
            pieces = [replace(piece, values=np.where(piece.values == value, np.nan, piece.values)) for piece in pieces]
            continue
        if count >= max(FEWEST_FOR_DOUBT, counts.sum() / 4, 3 * runner_up):
            remarks.append(
                f"{written} is the maximum of {count} years. "
                "If it is a code for a missing value, list it in input.missing."
            )
        break
    return pieces, remarks


def _annual_maxima(pieces: list[Series]) -> np.ndarray:
    """Of calendar years."""
    keys, maxima = [], []
    for piece in pieces:
        years = piece.dates // 10000
        starts = np.flatnonzero(np.diff(years, prepend=-1))
        keys.append(years[starts])
        maxima.append(np.fmax.reduceat(piece.values, starts))
    distinct, position = np.unique(np.concatenate(keys), return_inverse=True)
    found = np.full(len(distinct), np.nan)
    np.fmax.at(found, position, np.concatenate(maxima))
    return found[found > 0]


def stray_years(used: np.ndarray) -> str:
    """A remark on a year or two that lie far from all the others, where they would have great leverage on a trend."""
    runs = np.split(used, np.flatnonzero(np.diff(used) > STRAY_GAP) + 1)
    if len(runs) < 2 or max(map(len, runs)) < 5:
        return ""
    strays = [str(year) for run in (runs[0], runs[-1]) if len(run) <= MOST_STRAYS for year in run]
    if not strays:
        return ""
    which = f"The year {strays[0]} lies" if len(strays) == 1 else f"The years {' and '.join(strays)} lie"
    return (
        f"{which} far from the rest of the record, and can move a trend and its levels. "
        "Correct a year that is mistyped, or leave it out with extract.years."
    )
