"""Tables from the Korea Meteorological Administration: the portal's exports, and open-API records."""

import re
from dataclasses import replace
from functools import partial

from rlargest.errors import InputError
from rlargest.readers.tables import headers
from rlargest.readers.tables.amounts import count_blanks, count_zeros
from rlargest.readers.tables.layout import Flag, Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.text.english import english

TOTALS = ("일강수량", "sumrn", "강수량", "rn", "누적강수량")
FLAGS = ("강수량qc플래그", "rnqcflg")
ASOS_ONLY = re.compile("강수계속시간|99강수|가조시간|평균전운량|sumrn|rnqcflg|전운량|3시간신적설|중하층운량")
FIRST_AWS = 300  # Lower numbers are staffed stations, a few radar sites aside.


def layout(sheet: Sheet) -> Layout | None:
    """Only a header that is exactly a step's total counts: hourly maxima and 9-to-9 totals look alike."""
    names = [headers.split_unit(name)[0] for name in sheet.header]
    site, date = sheet.find("site"), sheet.find("date")
    if site is not None and date is not None and names[site] == "stn" and names[date] in ("tm", "yymmdd", "yymmddhhmi"):
        return _hub_fields(sheet, names, site, date)
    if date is None or (site is not None and names[site] not in ("지점", "지점번호", "stnid")):
        return None
    total = next((names.index(name) for name in TOTALS if name in names), None)
    if total is not None and names[total] == "rn" and "stnid" not in names:
        return None
    if site is None:  # With that column deleted, only KMA's exact headers tell.
        exact = {"일강수량(mm)", "강수량(mm)", "sumRn"} & set(sheet.header) and names[date] in ("일시", "날짜", "tm")
        if not exact:
            return None
        site = sheet.find("name")
    if total is None or headers.split_unit(sheet.header[total])[1] not in ("", "mm"):
        return None
    if names.count(names[total]) > 1:
        raise InputError(f"{sheet.label}: two columns are called {sheet.header[total]}. Remove one.")
    title = {"sumrn": "format.kma_api", "강수량": "format.kma_analysis"}.get(names[total], "format.kma_portal")
    flag = next((names.index(name) for name in FLAGS if name in names), None)
    if names[total] in ("강수량", "rn") and names[date] in ("일시", "tm"):
        title = "format.kma_api" if names[total] == "rn" else "format.kma_portal"
    blank = "dry" if any(map(ASOS_ONLY.match, names)) else partial(_blank, site=site, total=total)
    known = Layout(
        english(title), [date], [total], site, sheet.find("name"), unit="mm", fixed_unit=True, blank=blank, kma=True
    )
    # The flag 1 marks an error. 9 stands for missing, but is written on dry hours too.
    clock = tuple(names.index(name) for name in ("시간", "시각") if name in names)[:1]
    flags = () if flag is None else (Flag(flag, r"1(\.0*)?$", "rejected"),)
    if names[total] == "누적강수량":  # Of the minute export, since midnight.
        known = replace(known, accumulated=True, blank="missing")
    return replace(known, flags=flags, clock=clock)


def _hub_fields(sheet: Sheet, names: list[str], site: int, date: int) -> Layout | None:
    """The API hub's answer, saved as a table. It writes −9 when it is dry."""
    if (total := next((names.index(name) for name in ("rn", "rnday") if name in names), None)) is None:
        return None
    return Layout(
        english("format.kma_hub"),
        [date],
        [total],
        site,
        unit="mm",
        fixed_unit=True,
        blank="missing",
        dry=(-9,),
        stamp="end",
    )


def _blank(sheet: Sheet, site: int | None, total: int) -> str:
    # ASOS files leave dry days blank and write 0 for a trace; AWS files write 0 and leave outages blank.
    # With only the rainfall column they have one layout, so the name, the stations and the cells have to tell.
    # A label has folders only where files share a name, so they must not count.
    *outer, file = sheet.label.lower().split("/")
    name = " ".join([*(part for part in outer if part.endswith(".zip")), file])
    if re.search("(?<![a-z])aws(?![a-z])", name):
        return "missing"
    if re.search("(?<![a-z])asos(?![a-z])", name):
        return "dry"
    ids = [""] if site is None else sheet.columns[site].labels
    blanks, zeros = count_blanks(sheet, [total]), count_zeros(sheet, [total])
    automatic = all(label.isdecimal() and int(label[:9]) >= FIRST_AWS for label in ids)
    return "missing" if zeros > (blanks / 10 if automatic else blanks) else "dry"
