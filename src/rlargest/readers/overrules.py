"""`extract.exclude` and `extract.keep`: the years and dates at which the user overrules the quality checks."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.quantities.calendars import date_text
from rlargest.readers.discovery import single
from rlargest.readers.naming import some
from rlargest.readers.tables import dates, headers
from rlargest.readers.tables.containers import first_sheet
from rlargest.readers.tables.sheet import site_id
from rlargest.settings.sections import Extract

FORMS = "Write a year such as 1984, years such as 1984-1990, or a date such as 1984-09-01."


@dataclass(frozen=True)
class Marked:
    """Of one site. Dates are the numbers YYYYMMDD."""

    years: tuple[int, ...] = ()
    dates: tuple[int, ...] = ()


@dataclass(frozen=True)
class Overrules:
    """By site."""

    exclude: dict[str, Marked]
    keep: dict[str, Marked]

    def require_sites(self, ids: Collection[str]) -> None:
        """A mistyped id must not leave a wrong value in."""
        for key, by_site in (("exclude", self.exclude), ("keep", self.keep)):
            if unknown := sorted(by_site.keys() - set(ids)):
                raise InputError(
                    f"extract.{key}: the input has no site {some(unknown)}. Use ids such as {some(sorted(ids), 3)}."
                )


def read_overrules(settings: Extract) -> Overrules:
    """From the settings themselves, or from the tables that they name."""
    exclude, keep = _read(settings.exclude, "extract.exclude"), _read(settings.keep, "extract.keep")
    for site in exclude.keys() & keep.keys():
        years, days = set(exclude[site].years) & set(keep[site].years), set(exclude[site].dates) & set(keep[site].dates)
        if both := [*map(str, years), *map(date_text, days)]:
            raise InputError(f"extract.exclude and extract.keep both list {min(both)} at site {site}. Keep it in one.")
    return Overrules(exclude, keep)


def _read(given: str | dict[str, list[str]] | None, key: str) -> dict[str, Marked]:
    years, days = defaultdict[str, set[int]](set), defaultdict[str, set[int]](set)
    if isinstance(given, str):
        entries = list(_rows(given, key))
    else:
        entries = [(f"{key}, site {site}", site, text) for site, texts in (given or {}).items() for text in texts]
    for place, site, text in entries:
        span = re.fullmatch(r"([0-9]{1,4})(?: ?(?:-|–|~|to) ?([0-9]{4}))?", text)
        if span and int(span[1]) <= int(span[2] or span[1]):
            years[site].update(range(int(span[1]), int(span[2] or span[1]) + 1))
        elif date := dates.plain_date(text):
            days[site].add(date)
        else:
            raise InputError(f"{place}: {text[:40]!r} is no year or date. {FORMS}")
    return {site: Marked(tuple(sorted(years[site])), tuple(sorted(days[site]))) for site in sorted({*years, *days})}


def _rows(path: str, key: str) -> Iterator[tuple[str, str, str]]:
    """Each row's place in the file, its site, and its date or else its year."""
    source = single(path, key)
    sheet = first_sheet(
        source, None, lambda row, following: {"site"} < {"site", "year", "date"} & set(map(headers.role, row))
    )
    if sheet is None:
        raise InputError(f"{source}: {key} needs a table with the header site,year or site,date, or site,year,date.")
    if not sheet.first_rows():
        return
    site, year, date = (sheet.find(role) for role in ("site", "year", "date"))
    sheet = sheet.load([site, year, date])
    for row in np.arange(len(sheet)):
        yield sheet.place(row), site_id(sheet.text(site, row)), sheet.text(date, row) or site_id(sheet.text(year, row))
