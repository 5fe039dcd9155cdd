"""Environment Canada's IDF text files, whose Table 1 has a station's annual maxima by duration."""

import re

from rlargest.errors import InputError
from rlargest.readers.tables.sheet import Sheet
from rlargest.text.decoding import Text

TITLE = "Short Duration Rainfall Intensity-Duration-Frequency Data"
STATION = re.compile(
    r"(?m)^ *(?P<name>\S.*?) +[A-Z]{2} +(?P<id>[0-9][0-9A-Z]{6}) *\n(?:.*\n){0,3}?"
    r" *Latitude: *(?P<lat>.*?[NS]) +Longitude: *(?P<lon>.*?[EW]) "
)


def idf_table(text: Text) -> Sheet | None:
    """None for any other file."""
    if not any(TITLE in line for line in text.head[:10]):
        return None
    lines = text.head
    start = next((i for i, line in enumerate(lines) if re.match(r" *Year +5 min", line)), None)
    end = next((i for i, line in enumerate(lines) if i > (start or 0) and re.match(r" *-{20}", line)), None)
    if start is None or end is None or not (station := STATION.search("\n".join(lines[:start]))):
        raise InputError(f"{text.label}: its station or its Table 1 is lacking, so it is truncated. Download it again.")
    durations = [f"{duration} (mm)" for duration in re.findall(r"\d+ (?:min|h)", lines[start])]
    rows = {i + 1: lines[i].split() for i in range(start, end) if re.match(r" *\d{4} ", lines[i])}
    for number, row in rows.items():
        if len(row) != len(durations) + 1:
            raise InputError(
                f"{text.label}, line {number}: it should have a value for each duration. Download it again."
            )
    about = list(station.group("id", "name", "lat", "lon"))
    header = ["site", "name", "lat", "lon", "year", *durations]
    return Sheet.of_rows(text.label, "line", header, [about + row for row in rows.values()], list(rows))
