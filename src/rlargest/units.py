"""Units of rainfall, as files and people spell them."""

import re
import unicodedata
from typing import NamedTuple

# The length or mass of water, in mm. Longer spellings come first.
DEPTHS = {
    r"kg[/.*]?m-2|kg/m2|kgm2|l/m2|millimet(?:er|re)s?|mm": 1.0,
    r"centimet(?:er|re)s?|cm": 10.0,
    r"inch(?:es)?|in": 25.4,
    r"met(?:er|re)s?|m": 1000.0,
}
TIMES = {r"sec(?:ond)?s?|s": 1.0, r"min(?:ute)?s?": 60.0, r"hours?|hr|h": 3600.0, r"days?|d": 86400.0}


class Unit(NamedTuple):
    """So many mm, or so many mm in so many seconds."""

    mm: float
    seconds: float | None = None

    def to_mm(self, step: float = 86400.0) -> float:
        """The factor that gives the rainfall in a step of so many seconds."""
        return self.mm if self.seconds is None else self.mm * step / self.seconds


def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, or None where it is no unit of rainfall."""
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
