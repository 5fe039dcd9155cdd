"""Numbers as people write them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from rlargest.quantities.units import Unit, parse_unit
from rlargest.readers.plausible import Codes, is_missing_code
from rlargest.readers.tables.coded import Coded, in_use
from rlargest.readers.tables.sheet import Sheet
from rlargest.settings import advice
from rlargest.text.english import english

MISSING = {"na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "missing", "m", "-", "--", "–", "—", ".", "?", "결측"}
TRACE = {"t", "tr", "trace", "ip"}
PLAIN = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,3})?")
BARE = re.compile(r"(?:-?[0-9]{1,20}(?:\.[0-9]*)?\0|\0)*")
THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?")
ERROR_CELL = re.compile(r"#[A-Z/0_ ]{3,13}[!?]|#GETTING_DATA|#{3,}|Err:\d{3}")  # Such as #DIV/0! or #WERT!
WITH_UNIT = re.compile(r"([-+0-9.,]+) ?([a-zA-Z]{2,6}(?:/[a-z]+)?)")
NUMBER = re.compile(r"[-+−<]?[\d.,]*\d[\d.,]*([eE][-+]?\d+| ?[a-zA-Z]{1,6})?$")  # Or something much like one.
MOST_CODES = 30
SWAP = str.maketrans(",.", ".,")


def parse_numbers(
    sheet: Sheet, column: int, blank: float = np.nan, missing: Codes = (), dry: Codes | None = None
) -> np.ndarray:
    """`coded_numbers` as a plain array."""
    return coded_numbers(sheet, column, blank, missing, dry)[:]


def coded_numbers(
    sheet: Sheet, column: int, blank: float = np.nan, missing: Codes = (), dry: Codes | None = None
) -> Coded:
    """A column as floats. Words and codes for a missing value give NaN; a trace, and the codes in `dry`, give 0.

    `dry` is None for a column that is no rain, to which the user's codes do not apply.
    """
    codes, labels = sheet.columns[column]
    if _are_bare(labels):
        numbers = np.array([float(label) if label else blank for label in labels])
    else:
        numbers = _parse_labels(sheet, column, blank, missing, dry)
    numbers[np.isin(numbers, [code for code in dry or () if not isinstance(code, str)])] = 0
    numbers[is_missing_code(numbers, missing)] = np.nan
    return Coded(codes, numbers)


def _are_bare(labels: Sequence[str]) -> bool:
    """Whether each is empty or a short decimal number, as in nearly every column. One match tells for all."""
    joined = "\0".join(labels)
    return joined.count("\0") == len(labels) - 1 and bool(BARE.fullmatch(joined + "\0"))


def _parse_labels(sheet: Sheet, column: int, blank: float, missing: Codes, dry: Codes | None) -> np.ndarray:
    codes, labels = sheet.columns[column]
    coded = {
        str(code).casefold(): word
        for word, listed in (("NA", missing), ("T", dry or ()))
        for code in listed
        if isinstance(code, str)
    }
    labels = [coded.get(label.casefold(), label) for label in labels] if coded else labels
    texts = [t if t.isascii() else unicodedata.normalize("NFKC", t).replace("−", "-") for t in labels]
    if unit_in_cells(sheet, column):
        texts = [found[1] if (found := WITH_UNIT.fullmatch(text)) and parse_unit(found[2]) else text for text in texts]
    commas = [text for text in texts if "," in text]
    decimal_comma = bool(commas) and any(not THOUSANDS.fullmatch(text) for text in commas)
    if commas and not decimal_comma and not any("." in text for text in texts):
        if not sheet.decimal_comma:
            row = np.argmax(codes == texts.index(commas[0]))
            raise sheet.error(row, f"the comma in {commas[0]} could mark decimals or thousands. Write it with a point.")
        decimal_comma = True
    numbers = np.empty(len(texts))
    for code, text in enumerate(texts):
        number = text.translate(SWAP) if decimal_comma else text
        if PLAIN.fullmatch(number):
            numbers[code] = float(number)
        elif THOUSANDS.fullmatch(number) and (not decimal_comma or "." in number):
            numbers[code] = float(number.replace(",", ""))
        elif not text:
            numbers[code] = blank
        elif text.lower() in TRACE:
            numbers[code] = 0
        elif text.lower() in MISSING:
            numbers[code] = np.nan
        elif ERROR_CELL.fullmatch(text):
            numbers[code] = np.nan
            if (has := codes == code).any():
                sheet.notes.append(english("notes.error_cells", place=sheet.place(has.argmax()), cell=text))
        else:
            numbers[code] = np.inf
    if not (unread := np.flatnonzero(np.isinf(numbers) & in_use(codes, len(texts))).tolist()):
        return numbers
    text = texts[unread[0]]
    is_mixed = commas and PLAIN.fullmatch(text)
    cause = "has a point, where others have a decimal comma" if is_mixed else "is not a number"
    problem = f"{text[:40]!r} in column {sheet.header[column]} {cause}. Correct it, or write NA."
    if dry is not None and not is_mixed and len(unread) <= MOST_CODES:
        words = [labels[code] for code in unread]
        choices = {
            "If they mean missing": {"input.missing": [*missing, *words]},
            "If they mean dry": {"input.dry": [*dry, *words]},
        }
        problem += f" {advice.choose(choices)}"
    raise sheet.error(np.argmax(codes == unread[0]), problem)


def unit_in_cells(sheet: Sheet, column: int) -> str | None:
    """The unit that follows the numbers, as in 1.2 mm."""
    codes, labels = sheet.columns[column]
    if not re.search(r"[^-.0-9]", "".join(labels)):
        return None
    units: dict[Unit, tuple[int, str]] = {}
    for code, label in enumerate(labels):
        found = None if label[-1:].isdigit() else WITH_UNIT.fullmatch(unicodedata.normalize("NFKC", label))
        if found and (unit := parse_unit(found[2])):
            units.setdefault(unit, (code, found[2]))
    if len(units) > 1:
        (_, one), (code, other), *_ = units.values()
        raise sheet.error(np.argmax(codes == code), f"this cell is in {other}, and others are in {one}. Use one unit.")
    return next((text for _, text in units.values()), None)
