"""Daily and hourly text from the KMA API hub: fields split by spaces or commas, between #START7777 and #7777END."""

import re
from itertools import pairwise

from rlargest.errors import InputError
from rlargest.readers.series import Fallback, Reading
from rlargest.readers.tables.daily import read_daily
from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings.input import Input
from rlargest.text.decoding import Text
from rlargest.text.english import english

MARK = re.compile(r"\s*#\s*(START7777|YYMMDD(HHMI)?\s+STN)")
FIELDS, RN_DAY = 56, 38  # In kma_sfcdd and kma_sfcdd3.
HOURLY_FIELDS, RN = 46, 15  # In kma_sfctm2 and kma_sfctm3.


def is_hub(text: Text) -> bool:
    """By its first mark, or by its header."""
    return any(map(MARK.match, text.head))


def is_hourly(lines: list[str]) -> bool:
    """Whether the first record is stamped with a time of day."""
    first = next((line for line in map(str.strip, lines) if line and not line.startswith("#")), "")
    return bool(re.match(r"\d{12}\b", first)) and len(_fields(first)) != FIELDS


def _fields(line: str) -> list[str]:
    return re.split(r"\s*,\s*|\s+", line.rstrip(",= ")) if "," in line else line.rstrip("= ").split()


def read_hub(text: Text, options: Input) -> Reading | None:
    """The hub writes −9 where the portal leaves a blank, which is when it is dry."""
    if not is_hub(text):
        return None
    lines = [line.strip() for line in text.decode().split("\n")]
    if lines.count("#START7777") > lines.count("#7777END"):
        raise InputError(
            f"{text.label}, line {len(lines)}: #7777END is lacking, so the download is truncated. Repeat it."
        )
    hourly = is_hourly(lines)
    width, total = _hourly_field(text.label, lines) if hourly else _total_field(text.label, lines)
    rows, numbers = [], []
    for number, line in enumerate(lines, 1):
        if line and not line.startswith("#"):
            fields = _fields(line)
            if len(fields) != width:
                raise InputError(
                    f"{text.label}, line {number}: it has {len(fields)} fields, where an API-hub record has "
                    f"{width}. Download it again from {'kma_sfctm3' if hourly else 'kma_sfcdd3'}."
                )
            rows.append([fields[0], fields[1], "" if re.fullmatch(r"-9(\.0*)?", fields[total]) else fields[total]])
            numbers.append(number)
    sheet = Sheet.of_rows(text.label, "line", ["TM", "STN", "RN" if hourly else "RN_DAY"], rows, numbers)
    layout = Layout(
        english("format.kma_hub"), time=[0], values=[2], site=1, unit="mm", fixed_unit=True, blank="dry", kma=True
    )
    return read_daily(sheet, layout, options, Fallback(""))


def _hourly_field(label: str, lines: list[str]) -> tuple[int, int]:
    """The number of fields and the position of RN. The fields after it are running totals."""
    names = next((line.lstrip("#").split() for line in lines if re.match(r"#\s*YYMMDD", line)), None)
    if names and names[RN : RN + 1] != ["RN"]:
        raise InputError(f"{label}: this API-hub file has no hourly RN. Download it from kma_sfctm3.")
    return len(names) if names else HOURLY_FIELDS, RN


def _total_field(label: str, lines: list[str]) -> tuple[int, int]:
    """The number of fields and the position of RN_DAY, from the two header lines where the file has them."""
    for upper, lower in pairwise(lines):
        if re.match(r"#\s*YYMMDD", upper):
            names, kinds = upper.lstrip("#").split(), lower.lstrip("#").split()
            if names[0] != "YYMMDD" or "RN" not in names or "DAY" not in kinds:
                raise InputError(f"{label}: this API-hub file has no daily RN_DAY. Download it from kma_sfcdd3.")
            return len(names), names.index("RN")
    return FIELDS, RN_DAY
