"""Which columns tell a table's sites apart, where no header says so."""

from dataclasses import replace

import numpy as np

from rlargest.readers import words
from rlargest.readers.series import Series
from rlargest.readers.tables import headers
from rlargest.readers.tables.coordinates import coordinate_columns, find_axis, parse_coordinates
from rlargest.readers.tables.layout import Layout, Place
from rlargest.readers.tables.sheet import Column, Sheet


def _combined(sheet: Sheet, columns: list[int]) -> np.ndarray:
    """A number from 0 for each distinct row of these columns."""
    keys = np.zeros(len(sheet), np.int64)
    for j in columns:
        keys = np.unique(keys * len(sheet.columns[j].labels) + sheet.columns[j].codes, return_inverse=True)[1]
    return keys


def by_coordinates(sheet: Sheet, layout: Layout) -> tuple[Sheet, Layout]:
    """With a column of ids, if several places share their dates. A station that moved stays one site."""
    if layout.site is not None or not all(find_axis(sheet.header, role) for role in ("lat", "lon")):
        return sheet, layout
    coordinates, stamps = coordinate_columns(sheet.header), [*layout.time, *layout.clock]
    places = _combined(sheet, coordinates)
    if not places.any() or _combined(sheet, [*stamps, *coordinates]).max() == _combined(sheet, stamps).max():
        return sheet, layout
    lats, lons = (parse_coordinates(sheet, role) for role in ("lat", "lon"))
    if (blank := np.isnan(lats + lons)).any():
        raise sheet.error(blank.argmax(), "coordinates tell the sites apart, and this row has none. Fill them in.")
    ids = [Place.id_at(lats[row], lons[row]) for row in np.unique(places, return_index=True)[1]]
    site = len(sheet.header)
    sheet = replace(sheet, header=[*sheet.header, "place"], columns=sheet.columns | {site: Column(places, ids)})
    return sheet, replace(layout, site=site, wide=False)


def has_clashes(one: Series) -> bool:
    """Whether a step has two different values."""
    keys = one.dates * np.int64(10000) + one.slots
    if (np.diff(keys) > 0).all():
        return False
    given = np.flatnonzero(~np.isnan(one.values))
    order = given[np.argsort(keys[given], kind="stable")]
    return bool(((np.diff(keys[order]) == 0) & (np.diff(one.values[order]) != 0)).any())


def telling_column(sheet: Sheet, layout: Layout) -> str | None:
    """The header of an unused column that parts the rows with one date, as a station's name would."""
    keys = [*layout.time, *layout.clock, *([] if layout.site is None else [layout.site])]
    unused = [
        j
        for j, name in enumerate(sheet.header)
        if name and j not in (*keys, *layout.values) and not words.says_other(name)
    ]
    if not unused:
        return None
    sheet = sheet.load([*keys, *unused], ragged=True)
    repeats = len(sheet) - 1 - _combined(sheet, keys).max()
    for j in sorted(unused, key=lambda j: (bool(headers.role(sheet.header[j])), len(sheet.columns[j].labels))):
        is_like_ids = 10 * len(sheet.columns[j].labels) <= len(sheet) and sheet.filled(j).mean() > 0.99
        if is_like_ids and len(sheet) - 1 - _combined(sheet, [*keys, j]).max() < repeats / 10:
            return sheet.header[j]
    return None
