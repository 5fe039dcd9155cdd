"""Series from the European Climate Assessment & Dataset: tenths of a millimetre, with a quality code."""

import re

from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet


def layout(sheet: Sheet) -> Layout | None:
    """Only values with the code 0, valid, are used."""
    date, total, quality = (sheet.position(name) for name in ("DATE", "RR", "Q_RR"))
    if date is None or total is None or quality is None:
        return None
    station = re.search(r"station ([^\n]{0,100}?) ?\(STAID: *(\d+)\)", sheet.preamble, re.IGNORECASE)
    return Layout(
        "ECA&D",
        [date],
        [total],
        site=sheet.position("STAID"),
        only_site=(station[2], station[1]) if station else None,
        unit="0.1 mm",
        fixed_unit=True,
        blank="missing",
        flag=quality,
        rejected=r"(?!0(\.0*)?$)",
    )
