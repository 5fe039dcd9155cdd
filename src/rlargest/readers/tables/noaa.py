"""NOAA's CSV exports of GHCN-Daily. They come in inches, mm or tenths of a mm, and do not say which."""

from rlargest.readers.tables.layout import Layout
from rlargest.readers.tables.sheet import Sheet


def layout(sheet: Sheet) -> Layout | None:
    """A value with a quality flag failed one of NOAA's checks, and counts as missing."""
    site, date, total = sheet.find("site"), sheet.position("DATE"), sheet.position("PRCP")
    if date is None:
        return None
    if (value := sheet.position("DATA_VALUE")) is not None and (flag := sheet.position("Q_FLAG")) is not None:
        return Layout(
            "GHCN-Daily CSV",
            [date],
            [value],
            site,
            unit="0.1 mm",
            fixed_unit=True,
            blank="missing",
            flag=flag,
            rejected=r"\S",
        )
    if total is None or (sheet.position("STATION") is None and sheet.position("PRCP_ATTRIBUTES") is None):
        return None
    # The attributes are the measurement, quality and source flags. Older exports give each its own column.
    flag, rejected = sheet.position("PRCP_ATTRIBUTES"), r"[^,]*, *[^, ]"
    if [name.lower() for name in sheet.header[total + 1 : total + 3]] == ["measurement flag", "quality flag"]:
        flag, rejected = total + 2, r"\S"
    return Layout("NOAA CSV", [date], [total], site, sheet.find("name"), flag=flag, rejected=rejected)
