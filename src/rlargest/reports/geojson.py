"""`sites.geojson`: the summary as points, for a GIS."""

import math
from typing import Any, BinaryIO

from pydantic_core import to_json

from rlargest.reports.tables import summary
from rlargest.store.opening import Results


def write_points(file: BinaryIO, results: Results) -> None:
    """A site without coordinates has no geometry. Empty cells, and limits that are infinite, are null."""
    columns = summary(results.analysis(), results.axes, results.config)
    rows = (
        dict(zip(columns, row, strict=True))
        for row in zip(*(column.tolist() for column in columns.values()), strict=True)
    )
    features = b",\n".join(to_json(_feature(row), inf_nan_mode="null") for row in rows)
    file.write(b'{"type": "FeatureCollection", "features": [\n' + features + b"\n]}\n")


def _feature(row: dict[str, Any]) -> dict[str, Any]:
    point = {"type": "Point", "coordinates": [row["lon"], row["lat"]]}
    return {
        "type": "Feature",
        "geometry": None if math.isnan(row["lat"] + row["lon"]) else point,
        "properties": {header: None if value == "" else value for header, value in row.items()},
    }
