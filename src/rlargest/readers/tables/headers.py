"""What a column's header says it holds."""

import re
import unicodedata
from functools import lru_cache

from rlargest.quantities.units import parse_unit
from rlargest.settings.input import Columns

# Spellings with no case, spaces or punctuation. Where a table has several for one role, the earlier wins.
ROLES = {
    "date": (
        "date 일시 날짜 일자 년월일 연월일 관측일 관측일자 tm datum fecha data yyyymmdd obsdate datetime timestamp time"
        " datetimeutc datetimelocal validtime yyyymmddhh yyyymmddhhmm 관측일시 관측시각 messdatum localdate dateheure"
        " yymmdd yymmddhhmi ymd ymdh ymdhm obsymd obsdh obdate systemtimestart 年月日 年月日時"
        " starttime hourbeginning hourstarting periodstart intervalstart endtime hourending periodend intervalend"
    ),
    "year": "year 연도 년도 년 연 yr yyyy jahr wateryear 年 año ano anos année",
    "month": "month 월 mon mnth mth mo mm monat mes meses 月",
    "day": "day 일 dy dd tag 日",
    "doy": "doy dayofyear yday",
    "site": "지점 지점번호 지점코드 stnid stncd staid stationid siteid stationcode stationno "
    "stationnumber siteno stano gaugeid 관측소코드 obscd 강우량계코드 numposte srcid station site stn "
    "gauge 관측소 id code estacaocodigo",
    "name": "지점명 stnnm stationname sitename staname name 관측소명 obsnm 강우량계명 nomusuel",
    "coordinate": "lat latitude 위도 lon longitude long lng 경도",
    "height": "elevation elev altitude alt height",
    "start": "시작일 start startdate",
    "end": "종료일 end enddate",
    "rank": "rank 순위",
    "element": "element datatype variable parameter",
    "unit": "unit units 단위",
    "rain": "일강수량 sumrn rnday 강수량 강우량 일강우량 prcp precipitation precip rainfall rain pr rr ppt prec pcp tp "
    "niederschlag pluie precipitacion 우량 rf",
    "value": "value datavalue values amount",
}
SPELLINGS = {word: (role, order) for role, words in ROLES.items() for order, word in enumerate(words.split())}
STAMP = re.compile(r"\d{4}-\d\d-\d\dT\d|(1[6-9]|2[0-4])\d\d[01]\d[0-3]\d[T ]?[0-2]\d(:?\d\d){0,2}$")
DATE_LIKE = re.compile(
    r"\d{1,4}([-./]) ?\w{1,9}\1 ?\d{1,4}\b|(1[6-9]|2[0-4])\d\d[01]\d[0-3]\d$|\d{4}[년年]|[A-Za-z]{3,9}\.? \d\d?, \d{4}"
)
YEAR = re.compile(r"(1[7-9]|2[01])\d\d(\.0)?$")
JOINED_RATE = re.compile(r"^(mm|in)[_ ]?(?:p|per_?)?(\d*(?:day|d|h|hr|hour))$")  # Such as mm_day or mmhr.


@lru_cache(maxsize=4096)
def split_unit(header: str) -> tuple[str, str]:
    """A header's plain name and whatever it gives as a unit: `Rain (mm)` and `rain_mm` are ("rain", "mm")."""
    text = unicodedata.normalize("NFKC", header[:200]).casefold().strip()
    name, unit = text, ""
    if found := re.fullmatch(r"([^(\[]+)[(\[](.*)[)\]]", text):
        name, unit = found[1], _with_slash(found[2].strip().removeprefix("in "))
    else:
        for gap in re.finditer(r"[_ ,]+(in )?", text):
            if parse_unit(rest := _with_slash(text[gap.end() :])) and rest != "m":
                name, unit = text[: gap.start()], rest
                break
    return re.sub(r"[\W_]+", "", name), unit


def _with_slash(unit: str) -> str:
    return unit if unit == "ind" else JOINED_RATE.sub(r"\1/\2", re.sub(r"_(day|h|hr|hour)$", r"/\1", unit))


@lru_cache(maxsize=4096)
def spelling(header: str) -> tuple[str | None, int]:
    """A header's role, and how good a spelling of it this is."""
    name = split_unit(header)[0]
    bare = re.sub("daily|total|amount|sum", "", name)
    if name not in SPELLINGS and bare in ROLES["rain"].split():
        name = bare
    return SPELLINGS.get(name, (None, 0))


def role(header: str) -> str | None:
    """A key of ROLES, or None."""
    return spelling(header)[0]


@lru_cache(maxsize=16)  # A folder's files mostly share their header.
def columns_by_role(header: tuple[str, ...]) -> dict[str | None, tuple[int, ...]]:
    """The columns that have each role, best spelling first."""
    ordered = sorted(range(len(header)), key=lambda j: spelling(header[j])[1])
    return {kind: tuple(j for j in ordered if role(header[j]) == kind) for kind in set(map(role, header))}


def day_columns(header: list[str]) -> list[int]:
    """The columns whose headers differ only by the numbers 1 to 31, if there are such."""
    return list(_day_columns(tuple(header))) if len(header) > 31 else []


@lru_cache(maxsize=16)
def _day_columns(header: tuple[str, ...]) -> tuple[int, ...]:
    families: dict[tuple[str, str], list[tuple[int, int]]] = {}
    for j, name in enumerate(header):
        if found := re.fullmatch(r"(\D*)(\d{1,3})(?:\.0|st|nd|rd|th)?(\D*)", name.casefold()):
            families.setdefault((found[1], found[3]), []).append((int(found[2]), j))
    whole = [sorted(family) for family in families.values() if sorted(day for day, _ in family) == list(range(1, 32))]
    return tuple(j for _, j in whole[0]) if whole else ()


def looks_like_date(cell: str) -> bool:
    """A quick guess, for telling data rows from titles."""
    return bool(DATE_LIKE.match(cell))


def heads_rainfall(row: list[str], following: list[str], named: Columns) -> bool:
    """Whether `row` is the header of a table with dates or years."""
    if any(map(looks_like_date, row)):
        return False
    names = [name.casefold() for name in (named.date, named.year) if name and not name.isdecimal()]
    if any(cell.casefold() in names for cell in row):
        return True
    if day_columns(row):
        return True
    roles = [role(cell) for cell in row]
    if {"date", "year"} & set(roles):
        maybe_title = roles in (["year", None], ["date", None])
        has_units = len(following) == 2 and parse_unit(following[1].strip("()[]")) is not None
        return not maybe_title or has_units or any(letter.isdigit() for letter in "".join(following))
    if following and row[len(following) : len(following) + 1] == [""]:  # Remarks stand beside the table.
        row = row[: len(following)]
    # In a station list, an id such as 20011216 may follow one that is no date.
    if len(row) != len(following) or "start" in roles or STAMP.match(row[0]) or re.fullmatch(r"\d{8,}", row[0]):
        return False
    dated = [looks_like_date(cell) or bool(STAMP.match(cell)) for cell in following]
    if dated[0]:
        return True
    is_words = not any(re.fullmatch(r"[-+\d.,]+", cell) for cell in row) and "coordinate" not in roles
    return is_words and (any(dated) or (not row[0] and bool(YEAR.match(following[0]))))
