"""What the words in a column's or a variable's name say of it. `evidence` looks at its values."""

import re
import unicodedata
from functools import lru_cache

from rlargest.quantities.durations import DAY


def _words(latin: str, others: str) -> re.Pattern[str]:
    """Latin words must stand alone, so that Windsor is no wind."""
    return re.compile(rf"(?<![a-z])({latin})(?![a-z])|{others}")


RAIN = _words(
    r"rain(fall)?|prec|precip[a-zàéíó]*|prcp|pcp|pcpn|apcp|ppt|rf|rn|rr|pluie|chuva|lluvia|pioggia|regen|opady?|hujan",
    r"강[수우]|우량|降[水雨]|雨量|niederschlag|nederbör?d|nedbør|neerslag|précip|pluvi|осадк|yağış",
)
FLAG = _words(r"flags?|quality|qc|status|attributes", r"^q_|_(q|cd)$|플래그|품질|情報|番号")
OTHER_QUANTITY = _words(
    r"t_?(max|min|avg|mean)|t2m|tas(max|min)?|t[xng]|temp(erature)?|wind|awnd|humid(ity)?|rh|pressure|snow(fall|melt)?"
    r"|snwd|swe|evap(oration)?|pet|(in|out|stream)?flow|discharge|runoff|level|stage|prob(ability)?|pop|anom(aly)?"
    r"|duration|days|hours|count|cnt|weekday|doy|index|error|type",
    r"^(avg|min|max)(ta|ws|rhm|ps)|rndur|기온|풍속|풍향|습도|기압|적설|일조|증발|시각|계속시간|일수|수위|유량|유입|방류|저수|확률"
    r"|気温|積雪|降雪|日数|°|℃",
)
MAXIMUM = _words(r"max(imum|ima)?|ams|rx", r"maxrn|최[다대고]|最[大多]")
OTHER_STATISTIC = _words(
    r"(?<![0-9])(?<![0-9][ _-])min(imum)?|month(ly)?|annual|mean|average|avg", r"n99rn|9-9|평균|平均|[월연년]강[수우]"
)
TOTAL = _words(r"total|sum|summe|annual|yearly", r"합계|合計|[연년총] ?강[수우]|年降水")
CUMULATIVE = _words(r"cum(ulative)?|accum(ulated)?|running", r"누[적가]|積算|累")
PERIODS = {
    1: r"min(ute)?s?|m(?<=5m|0m)|분|分",
    60: r"h(ou)?rs?|h|시간|時間",
    DAY: r"d(ays?)?|일|日",
}
DAILY = _words(r"daily|day", r"일 ?(강[수우]|우량|최[다대])|日(降水|雨量|最大|合計)|最大日")
HOURLY = _words(r"hourly|hour", r"시간당? ?(강[수우]|최[다대])|시우량")


@lru_cache(maxsize=4096)
def _plain(name: str) -> str:
    """In lower case, with camelCase parted."""
    return re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", unicodedata.normalize("NFKC", name[:200])).casefold().strip()


def says(words: re.Pattern[str], name: str) -> bool:
    """Whether a name has one of these words."""
    return bool(words.search(_plain(name)))


def says_other(name: str) -> bool:
    """Whether it names something other than the rain of a step: another quantity, a flag or a statistic."""
    if says(TOTAL, name) and not says(RAIN, name):
        return True
    return any(says(words, name) for words in (FLAG, OTHER_QUANTITY, MAXIMUM, OTHER_STATISTIC))


def says_rain(name: str) -> bool:
    """Whether it names rain, and nothing else."""
    return says(RAIN, name) and not says_other(name)


def says_only_other(name: str) -> bool:
    """Whether it has no word beyond those of `says_other`. The station High Level has one."""
    rest = re.sub(r"[(\[].*", "", _plain(name))
    for words in (FLAG, OTHER_QUANTITY, MAXIMUM, OTHER_STATISTIC, TOTAL, RAIN, DAILY, HOURLY):
        rest = words.sub("", rest)
    return says(FLAG, name) or not re.search(r"[^\W\d_]{3}", re.sub("depth|rate|areal?|basin|water", "", rest))


def period_of(name: str) -> int | None:
    """The minutes that a value covers, from a name such as RN-60m or daily_rain. A rate such as mm/h states none."""
    text = re.sub(r"(?<![a-z])(mm|in|cm|m)( ?/ ?|[ _]per[ _]|_)\d*(day|d|hour|hr|h)(?![a-z])", "", _plain(name))
    for minutes, unit in PERIODS.items():
        if found := re.search(rf"(?<![\d.])([1-9]\d{{0,3}})[-_ ]?({unit})(?![a-z])", text):
            return int(found[1]) * minutes
    return DAY if DAILY.search(text) else 60 if HOURLY.search(text) else None
