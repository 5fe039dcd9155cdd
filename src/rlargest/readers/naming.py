"""Telling apart files of the same name, and the sites that are named after them."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import TypeVar

from rlargest.readers.series import Heading, site_order

AnyHeading = TypeVar("AnyHeading", bound=Heading)
Parts = tuple[str, ...]  # Of a path.
YEAR = r"(?:1[89]|2[01])[0-9]{2}"
# Such as 2020, 1990s, 2020년, 1991-2020 or 2020_21, with the marks that set it off from the rest of a name.
YEARS = re.compile(rf"[-_. ]*(?<![0-9]){YEAR}(?:[-–~_ ]*(?:to[-_ ]*)?{YEAR}|[-–~_][0-9]{{2}})?(?![0-9])(?:s\b|년)?")
MONTH = r"(?:0?[1-9]|1[0-2])월?|jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
# Such as 2020/01, 2020/Jan or 202001. The year is kept, for `YEARS` to take.
MONTH_OF_YEAR = re.compile(rf"(?<![0-9])({YEAR})(?:년?/(?:{MONTH})|0[1-9]|1[0-2])(?=/|$)", re.IGNORECASE)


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

    A site that is named after its file is another site in each folder, unless the folders differ only by dates.
    """
    paths = {(one.folder, one.site): (*_without_years(one.folder), one.site) for one in headings if one.folder}
    ids = shortest_paths(set(paths.values()))
    files: dict[Parts, dict[str, str]] = defaultdict(dict)  # For each site, a file from each of its folders.
    renamed = []
    for one in headings:
        if one.folder:
            path = paths[one.folder, one.site]
            files[path].setdefault(one.folder, one.file)
            one = replace(one, site=ids[path])
        renamed.append(one)
    notes = []
    if split := sorted((site for path, site in ids.items() if site != path[-1]), key=site_order):
        notes.append(
            f"Files that name no site and share a name were taken for different sites: {some(split)}. "
            "To join them, give them a station column with one id."
        )
    if joined := [path for path in files if len(files[path]) > 1]:
        others = f" The same goes for {some([ids[path] for path in joined[1:]])}." if joined[1:] else ""
        notes.append(
            f"{some(list(files[joined[0]].values()))} were taken for one site, {ids[joined[0]]}, because their "
            f"paths differ only by dates.{others} To part them, give each a station column with its own id."
        )
    return renamed, notes


def _without_years(folder: str) -> list[str]:
    folder = MONTH_OF_YEAR.sub(r"\1", folder)
    names = [YEARS.sub("", name).lstrip("-_. ") if YEARS.search(name) else name for name in folder.split("/")]
    return [name for name in names if name]


def some(names: list[str], most: int = 5) -> str:
    """The start of a list, for a message."""
    listed = ", ".join(names[:most])
    return f"{listed} and {len(names) - most} more" if len(names) > most else listed
