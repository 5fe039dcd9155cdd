"""Entries that are no day's observation: totals over several days, parts of a day, and presumed zeros."""

from dataclasses import dataclass, replace

import numpy as np

from rlargest.quantities.calendars import date_text
from rlargest.readers.series import Series
from rlargest.readers.tables.dates import days_of_dates
from rlargest.text.english import english

MANY = 30  # Days. So many presumed zeros can hide a year's largest day.


@dataclass(frozen=True)
class Unobserved:
    """An entry for each of a series' values. Amounts are as the file has them, and NaN where there is none."""

    total: np.ndarray  # Over several days, up to this one.
    length: np.ndarray  # The days in the total of this date.
    part: np.ndarray  # Of less than a day.
    presumed: np.ndarray

    def take(self, rows: np.ndarray) -> "Unobserved":
        """Those of one site."""
        return Unobserved(self.total[rows], self.length[rows], self.part[rows], self.presumed[rows])


def with_remarks(one: Series, entries: Unobserved) -> Series:
    """The series without the zeros that a total covers, and with a remark on what its maxima may lack."""
    days, values, remarks = days_of_dates(one.dates), one.values.copy(), []
    stated = entries.length > 0
    lengths = dict(zip(days[stated].tolist(), entries.length[stated].tolist(), strict=True))
    for day, length in lengths.items():
        if length > 1:
            values[(days <= day) & (days > day - length) & (values == 0)] = np.nan
    years = one.dates // 10000
    largest = np.zeros(years.max() + 1)
    np.fmax.at(largest, years, values)
    for amounts, entry in ((entries.total, english("entry.total")), (entries.part, english("entry.part"))):
        mm = amounts * one.to_mm
        if not len(beating := np.flatnonzero(mm > largest[years] + 1e-6)):
            continue
        least = mm[beating] / [lengths.get(day, np.inf) for day in days[beating].tolist()]
        certain = least > largest[years[beating]]
        worst = int(np.lexsort((mm[beating], certain))[-1])
        row, count = beating[worst], len(set(years[beating]))
        remarks.append(
            english(
                "remarks.unobserved_surely" if certain[worst] else "remarks.unobserved",
                entry=entry,
                year_count=english("year_count.several" if count > 1 else "year_count.one", count=count),
                depth=mm[row],
                date=date_text(one.dates[row]),
                largest=largest[years[row]],
                least=least[worst],
            )
        )
    if (count := int(entries.presumed.sum())) >= MANY:
        remarks.append(english("remarks.presumed_zeros", count=count))
    return replace(one, values=values, remark=" ".join(remarks))
