"""Units of rainfall, as files and people spell them."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

# The length or mass of water, in mm. Longer spellings come first.
DEPTHS = {
    r"kg[/.*]?m-2|kg/m2|kgm2|l/m2|millimet(?:er|re)s?|mm": 1.0,
    r"centimet(?:er|re)s?|cm": 10.0,
    r"inch(?:es)?|in": 25.4,
    r"met(?:er|re)s?|m": 1000.0,
}
OF_WATER = re.compile(r"(?<![a-z])(k?g|[mcdu]?m|in|l|f(ee|oo)?t)(?![a-z])|met|gram|inch")
TIMES = {r"sec(?:ond)?s?|s": 1.0, r"min(?:ute)?s?": 60.0, r"hours?|hr|h": 3600.0, r"days?|d": 86400.0}


class Unit(NamedTuple):
    """So many mm, or so many mm in so many seconds."""

    mm: float
    seconds: float | None = None

    def to_mm(self, step: float = 86400.0) -> float:
        """The factor that gives the rainfall in a step of so many seconds."""
        return self.mm if self.seconds is None else self.mm * step / self.seconds


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None where it is no unit of rainfall."""
    return _as_people_write(text) or _as_udunits_reads(text.strip())


def _as_udunits_reads(text: str) -> Unit | None:
    # Headers pass through here too, and UDUNITS would take a word such as "am" or "link" for a length.
    if not (len(text) < 80 and text.isascii() and OF_WATER.search(text.lower())):
        return None
    if re.fullmatch(r"[-+]?[0-9.]+ ?[a-zA-Z]+", text):  # Such as 1.2 mm or 2 m: in a table, a value or a height.
        return None
    import cf_units  # It takes 0.05 s, and most files' units are plain.

    try:
        with cf_units.suppress_errors():
            unit = cf_units.Unit(text)
    except ValueError:
        return None
    for wanted, seconds in (("mm", None), ("kg m-2", None), ("mm s-1", 1.0), ("kg m-2 s-1", 1.0)):
        # UDUNITS also converts a unit to its reciprocal, and one with an offset.
        if unit.is_convertible(wanted) and not unit.convert(0.0, wanted) and (mm := unit.convert(1.0, wanted)) > 0:
            return Unit(float(f"{mm:.12g}"), seconds) if seconds or 1e-3 <= mm <= 1000 else None
    return None


def _as_people_write(text: str) -> Unit | None:
    """UDUNITS refuses MM and tenths of mm, and reads mm/3hr as a third of a millimetre-hour."""
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-")
    text = re.sub(r"\s|\^|\*\*|_|of ?water( equivalent)?|\bof( an?)?\b", "", text)
    text = re.sub(r"^(tenths?|1/10)", "0.1", re.sub(r"^(hundredths?|1/100)", "0.01", text))
    text = text.replace("per", "/").replace("(", "").replace(")", "")
    for depth, mm in DEPTHS.items():
        if found := re.fullmatch(rf"(0\.0*1)?(?:{depth})(.*)", text):
            mm *= float(found[1] or 1)
            if not found[2] or (not found[1] and text in ("mmtenths", "mm/10")):
                return Unit(mm / 10 if found[2] else mm)
            for time, seconds in TIMES.items():
                if rate := re.fullmatch(rf"/([1-9]\d*)?(?:{time})|[.*]?(?:{time})-1", found[2]):
                    return Unit(mm, seconds * int(rate[1] or 1))
    return None
