"""The input of ClimPACT and RClimDex: year, month, day, rainfall in mm, and two temperatures, with no header."""

import re

import numpy as np

from rlargest.readers.tables.delimited import Body
from rlargest.readers.tables.sheet import Sheet
from rlargest.text.decoding import Text

HEADER = ["year", "month", "day", "PR", "TX", "TN"]
ROW = re.compile(r"(?:1[6-9]|2[0-4])\d\d [01]?\d [0-3]?\d(?: (?:-?\d*\.?\d+|NA)){3}")


def climpact_table(text: Text) -> Sheet | None:
    """None unless the first lines are distinct days whose numbers fit that order of columns."""
    lines = [line for line in text.head if line.strip(" ,;\t")]
    if not lines:
        return None
    delimiter = next((mark for mark in ";," if mark in lines[0] and (mark == ";" or lines[0].count(",") > 3)), " ")
    rows = []
    for line in lines[:-1] or lines:  # The last may be cut, which is said when it is read.
        cells = [cell.strip(' "').replace(",", ".") or "NA" for cell in line.split(delimiter.strip() or None)]
        if not ROW.fullmatch(" ".join(cells)):
            return None
        rows.append([float(cell.replace("NA", "nan")) for cell in cells])
    rain, high, low = np.where(np.array(rows)[:, 3:] <= -99, np.nan, np.array(rows)[:, 3:]).T
    like_rain = np.mean(rain < 0) < 0.05 and (len(rows) < 60 or not (rain > 0).all())
    if len({tuple(row[:3]) for row in rows}) < 0.9 * len(rows) or not like_rain or np.mean(high < low) > 0.1:
        return None
    body = Body(text, delimiter, 0, HEADER)
    return Sheet(text.label, "line", HEADER, body.load, preamble="ClimPACT", decimal_comma=delimiter == ";")
