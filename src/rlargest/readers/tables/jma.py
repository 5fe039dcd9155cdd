"""Downloads from the Japan Meteorological Agency: for each station and element, a value and then columns about it."""

import re
from itertools import takewhile

from rlargest.readers.tables import headers
from rlargest.readers.tables.layout import Flag, Layout
from rlargest.readers.tables.sheet import Sheet

RAIN = ("降水量の合計", "降水量")
QUALITY = "品質情報"
# 8 is normal, and 5 lacks less than a fifth of its observations. 4 lacks more, 2 is doubtful, and 1 and 0 are absent.
UNUSABLE = "[0124]$"


def layout(sheet: Sheet) -> Layout | None:
    """The line above the header names each column's station, and the lines under it name the columns about a value."""
    names = [headers.split_unit(name)[0] for name in sheet.header]
    if names[0] not in ("年月日", "年月日時", "年") or not set(names) & set(RAIN):
        return None
    time = [0, 1, 2] if names[:3] == ["年", "月", "日"] else [0]
    if names[0] == "年" and len(time) == 1:
        return None
    under = list(takewhile(lambda row: not row[0], sheet.first_rows()))
    kinds = ["".join(row[j] for row in under if j < len(row)) for j in range(len(names))]
    values = [j for j, name in enumerate(names) if name in RAIN and not kinds[j]]
    above = re.split("[,\t]", sheet.preamble.rstrip("\r\n").rpartition("\n")[2])
    stations = {j: above[j].strip('" ') for j in values} if len(above) == len(names) else {}
    if not values or (len(values) > 1 and len(set(stations.values())) < len(values)):
        return None
    flags = []
    for value in values:
        quality = next(
            (j for j in range(value + 1, min(value + 3, len(names))) if QUALITY in (kinds[j], names[j])), None
        )
        if quality is not None:
            flags.append(Flag(quality, UNUSABLE, "rejected", of=value))
    return Layout(
        "JMA",
        time,
        values,
        wide=bool(stations),
        ids=stations,
        unit="mm",
        fixed_unit=True,
        blank="missing",
        flags=tuple(flags),
        stamp="end",
        clock=(3,) if names[3:4] == ["時"] else (),
    )
