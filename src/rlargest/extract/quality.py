"""The quality checks that one station's record allows."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from rlargest.extract.other_units import Shifted, likely_unit
from rlargest.extract.years import years_of
from rlargest.quantities.calendars import date_text
from rlargest.readers.overrules import Marked
from rlargest.readers.series import READY_MADE, Series
from rlargest.records.findings import Finding, spans, years_text
from rlargest.settings import advice
from rlargest.text.english import english

# Nines, one digit four times, or the limit of a stored integer. 111 and 88.8 are ordinary rainfall.
CODE = re.compile(r"9{3,}[0-8]?|([1-8])\1{3,}|32767|32766|65535")
FEWEST_FOR_CODE, FEWEST_FOR_DOUBT = 3, 5  # Years that have the same maximum.
STRAY_GAP, MOST_STRAYS = 15, 2  # Years.


def without_excluded(
    pieces: list[Series], exclude: Marked, year_starts: int
) -> tuple[list[Series], list[int], list[Finding]]:
    """Apply `extract.exclude`. Also return the whole years that it takes out, and a finding for each entry."""
    if exclude == Marked():
        return pieces, [], []
    is_table = pieces[0].calendar == READY_MADE
    wanted = {*exclude.years, *(date // 10000 for date in exclude.dates if is_table)}
    years = [years_of(piece.dates, year_starts) for piece in pieces]
    whole = sorted(wanted.intersection(np.concatenate(years).tolist()))
    entries = [(str(span).partition("-")[0], str(span).rpartition("-")[2]) for span in spans(whole)]
    entries += [(date_text(date),) * 2 for date in exclude.dates if not is_table]
    findings = [
        Finding(
            site=pieces[0].site,
            check="excluded",
            first=first,
            last=last,
            seen=english("remarks.excluded"),
            is_kept=False,
        )
        for first, last in entries
    ]
    return [blanked(piece, whole, exclude.dates, year_starts) for piece in pieces], whole, findings


def blanked(piece: Series, years: ArrayLike, dates: ArrayLike, year_starts: int) -> Series:
    """With no value in these years, or at these dates."""
    unwanted = np.isin(years_of(piece.dates, year_starts), years) | np.isin(piece.dates, dates)
    return replace(piece, values=np.where(unwanted, np.nan, piece.values))


def without_codes(pieces: list[Series], keep: Marked) -> tuple[list[Series], list[Finding]]:
    """A value that is the maximum of many years is a code for a missing one.

    It is taken out only if it looks like a code, because coarse rounding makes true maxima repeat too.
    """
    durations = sorted({piece.duration for piece in pieces})
    found = [_without_codes([piece for piece in pieces if piece.duration == minutes], keep) for minutes in durations]
    findings = {finding.seen: finding for _, made in found for finding in made}
    return [piece for kept, _ in found for piece in kept], list(findings.values())


def _without_codes(pieces: list[Series], keep: Marked) -> tuple[list[Series], list[Finding]]:
    findings = []
    for _ in range(3):  # One code may hide another.
        years, maxima = _annual_maxima(pieces)
        values, counts = np.unique(maxima, return_counts=True)
        if not len(values) or counts.max() < FEWEST_FOR_CODE:
            break
        value, count, runner_up = values[counts.argmax()], counts.max(), np.append(np.sort(counts)[:-1], 1).max()
        written, when = f"{value / pieces[0].to_mm:.6g}", years[maxima == value].tolist()
        if set(when) <= set(keep.years):
            break
        finding = Finding(
            site=pieces[0].site,
            check="missing_code",
            first=str(when[0]),
            last=str(when[-1]),
            seen=english("remarks.repeated_maximum", value=float(written), count=count),
            is_kept=True,
        )
        if CODE.fullmatch(written.replace(".", "")):
            seen = english("remarks.missing_code", value=float(written), count=count)
            findings.append(replace(finding, seen=seen, is_kept=False))
            pieces = [replace(piece, values=np.where(piece.values == value, np.nan, piece.values)) for piece in pieces]
            continue
        # A code hides the true maxima, so it lies above most of them. Rounding makes the usual ones repeat.
        is_high = 4 * np.count_nonzero(maxima > value) <= np.count_nonzero(maxima < value)
        if is_high and count >= max(FEWEST_FOR_DOUBT, counts.sum() / 4, 3 * runner_up):
            setting = advice.arguments({"input.missing": [*pieces[0].missing, float(written)]})
            findings.append(replace(finding, years=when, remedy=english("remarks.to_call_missing", arguments=setting)))
        break
    return pieces, findings


def _annual_maxima(pieces: list[Series]) -> tuple[np.ndarray, np.ndarray]:
    """The calendar years that have rain, and their maxima."""
    first, last = min(piece.first for piece in pieces) // 10000, max(piece.last for piece in pieces) // 10000
    maxima = np.zeros(last - first + 1)
    for piece in pieces:
        np.fmax.at(maxima, piece.dates // 10000 - first, piece.values)
    wet = np.flatnonzero(maxima)
    return first + wet, maxima[wet]


def stray_years(site: str, used: np.ndarray) -> list[Finding]:
    """A year or two that lie far from all the others would have great leverage on a trend."""
    runs = np.split(used, np.flatnonzero(np.diff(used) > STRAY_GAP) + 1)
    if len(runs) < 2 or max(map(len, runs)) < 5:
        return []
    if not (strays := [int(year) for run in (runs[0], runs[-1]) if len(run) <= MOST_STRAYS for year in run]):
        return []
    if len(strays) == 1:
        seen = english("remarks.stray_year", year=strays[0])
    else:
        seen = english("remarks.stray_years", strays=" and ".join(map(str, strays)))
    remedy = f"{english('remarks.to_correct_year')} {advice.to_leave_out(site, spans(strays))}"
    return [
        Finding(
            site=site,
            check="stray_year",
            first=str(strays[0]),
            last=str(strays[-1]),
            seen=seen,
            is_kept=True,
            remedy=remedy,
            years=strays,
        )
    ]


def on_clashes(site: str, dates: list[int]) -> list[Finding]:
    """From the date of each step that had two values."""
    if not dates:
        return []
    first, last = date_text(min(dates)), date_text(max(dates))
    seen = english("remarks.clash" if len(dates) == 1 else "remarks.clashes", count=len(dates), date=first)
    return [Finding(site=site, check="clash", first=first, last=last, seen=seen, is_kept=False)]


def on_other_unit(site: str, years: np.ndarray, values: np.ndarray, shifted: Shifted) -> Finding:
    """`values` are the site's, as `(year, rank)`."""
    when, rows = years[shifted.positions].tolist(), values[shifted.positions, :6]
    key = "remarks.too_large" if shifted.factor > 1 else "remarks.too_small"
    times = max(shifted.factor, 1 / shifted.factor)
    seen = english(key, years=years_text(when), times=times, mix_up=likely_unit(shifted.factor))
    if shifted.is_shared:
        seen += " " + english("remarks.shared")
        remedy = advice.to_leave_out(site, spans(when))
    else:
        seen += " " + english("remarks.left_out")
        remedy = english("remarks.to_keep", arguments=advice.arguments({"extract.keep": {site: spans(when)}}))
    left_out = [] if shifted.is_shared else rows[:, ~np.isnan(rows[0])].tolist()
    return Finding(
        site=site,
        check="other_unit",
        first=str(when[0]),
        last=str(when[-1]),
        seen=seen,
        is_kept=shifted.is_shared,
        remedy=remedy,
        years=when,
        left_out=left_out,
    )
