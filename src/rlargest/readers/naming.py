"""Telling apart files of the same name, and the sites that are named after them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from rlargest.quantities.durations import DAY
from rlargest.readers.series import Heading, site_order
from rlargest.settings import advice
from rlargest.settings.input import IN_HEADERS
from rlargest.text.english import english

AnyHeading = TypeVar("AnyHeading", bound=Heading)
Parts = tuple[str, ...]  # Of a path.
YEAR = r"(?:1[89]|2[01])[0-9]{2}"
# Such as 2020, 1990s, 2020년, 1991-2020 or 2020_21, with the marks that set it off from the rest of a name.
YEARS = re.compile(rf"[-_. ]*(?<![0-9]){YEAR}(?:[-–~_ ]*(?:to[-_ ]*)?{YEAR}|[-–~_][0-9]{{2}})?(?![0-9])(?:s\b|년)?")
MONTH = r"(?:0?[1-9]|1[0-2])월?|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# Such as 2020/01, 2020/Jan or 202001. The year is kept, for `YEARS` to take.
MONTH_OF_YEAR = re.compile(rf"(?<![0-9])({YEAR})(?:년?/(?:{MONTH})|0[1-9]|1[0-2])(?=/|$)", re.IGNORECASE)
DATE_IN_NAME = re.compile(
    rf"(?:[-–~_. ]|to)*(?<![0-9])(?P<date>{YEAR}(?:[-_.]?[01][0-9](?:[-_.]?[0-3][0-9])?)?)(?![0-9])년?"
)


def shortest_paths(paths: Collection[Parts]) -> dict[Parts, str]:
    """For each of some distinct paths, the shortest ending that no other has."""
    endings: dict[Parts, str] = {}
    left, length = list(paths), 1
    while left:
        counts = Counter(path[-length:] for path in left)
        endings |= {path: "/".join(path[-length:]) for path in left if counts[path[-length:]] == 1}
        left, length = [path for path in left if path not in endings], length + 1
    return endings


def told_apart(headings: Sequence[AnyHeading]) -> tuple[list[AnyHeading], list[str]]:
    """The headings with their final ids, and notes.

    A site that is named after its file is another site for each path, unless the paths differ only by dates.
    """
    headings, notes = _by_lone_headers(headings)
    paths = _paths(headings)
    ids = shortest_paths(set(paths.values()))
    files = defaultdict[Parts, dict[tuple[str, str], str]](dict)  # For each site, a file for each folder and name.
    renamed = []
    for one in headings:
        if one.folder:
            path = paths[one.folder, one.site]
            files[path].setdefault((one.folder, one.site), one.file)
            one = replace(one, site=ids[path])
        renamed.append(one)
    if split := sorted((site for path, site in ids.items() if site != path[-1]), key=site_order):
        notes.append(english("notes.same_file_names", names=some(split)))
    if joined := [path for path in files if len(files[path]) > 1]:
        others = english("others.joined", names=some([ids[path] for path in joined[1:]])) if joined[1:] else ""
        names = some(list(files[joined[0]].values()))
        notes.append(english("notes.joined_files", names=names, site=ids[joined[0]], others=others))
    return renamed, notes


def _paths(headings: Sequence[Heading]) -> dict[tuple[str, str], Parts]:
    """By folder and name. A name loses its dates only if that joins it with another."""
    undated = {(one.folder, one.site): (*_without_years(one.folder), *_undated(one)) for one in headings if one.folder}
    names = Counter(path for path, _ in {(path, name) for (_, name), path in undated.items()})
    return {
        (folder, name): path if names[path] > 1 and path else (*_without_years(folder), name)
        for (folder, name), path in undated.items()
    }


def _undated(one: Heading) -> Parts:
    """The file's name without the dates at which its record starts or ends. Any other number may be a gauge's id."""

    def kept(found: re.Match[str]) -> str:
        digits = re.sub(r"\D", "", found["date"])
        ends = [int(f"{date:08}"[: len(digits)]) for date in (one.first, one.last)]
        leeway = 0 if len(digits) > 4 and one.step == DAY else 1  # A water year, or a first step that ends at midnight.
        return "" if min(abs(int(digits) - end) for end in ends) <= leeway else found[0]

    name = re.sub(rf"(?<![0-9])({YEAR})({YEAR})(?![0-9])", partial(_span, one), one.site)
    name = DATE_IN_NAME.sub(kept, name).strip("-_.~ ")
    return (name,) if name else ()


def _span(one: Heading, found: re.Match[str]) -> str:
    """19812000, if those are the record's years."""
    return "" if (int(found[1]), int(found[2])) == (one.first // 10000, one.last // 10000) else found[0]


def _by_lone_headers(headings: Sequence[AnyHeading]) -> tuple[list[AnyHeading], list[str]]:
    """The header of a file's only column is its site's id, unless files of other gauges may have the same header."""
    paths, sharing = _paths(headings), defaultdict[str, set[Parts]](set)
    for one in headings:
        if one.lone_header:
            sharing[one.lone_header].add(paths[one.folder, one.site])
    named = {one.site for one in headings if not one.folder}
    ids = set()
    for header, files in sharing.items():
        in_names = len(sharing) > 1 and all(header.casefold() in "/".join(path).casefold() for path in files)
        if len(files) == 1 or header in named or in_names or re.fullmatch(r"[0-9]{2,}", header):
            ids.add(header)
    as_one_site = advice.arguments({"input.columns.site": IN_HEADERS})
    notes = [
        english("notes.same_column", column=header, arguments=as_one_site) for header in sorted(sharing.keys() - ids)
    ]
    return [replace(one, site=one.lone_header, folder="") if one.lone_header in ids else one for one in headings], notes


def _without_years(folder: str) -> list[str]:
    folder = MONTH_OF_YEAR.sub(r"\1", folder)
    names = [YEARS.sub("", name).lstrip("-_. ") if YEARS.search(name) else name for name in folder.split("/")]
    return [name for name in names if name]


def some(names: list[str], most: int = 5) -> str:
    """The start of a list, for a message."""
    listed = ", ".join(names[:most])
    return english("names.and_more", items=listed, count=len(names) - most) if len(names) > most else listed
