import io
import json
import re

import pandas as pd
from samples import run

SAID = re.compile(r"(Note|Warning|Error):|Wrote ")


def ask(*arguments, expect=0):
    """The table that a command printed, and all else that it said."""
    lines = run(*arguments, expect=expect).splitlines()
    rows = "\n".join(line for line in lines if not SAID.match(line))
    table = pd.read_csv(io.StringIO(rows), dtype={"site": str, "nearest": str}) if rows else None
    return table, "\n".join(filter(SAID.match, lines))


def at_points(results, folder, points, *arguments):
    """`points` has lat, lon and any elevation, and its index the ids."""
    pd.DataFrame(points).to_csv(folder / "points.csv", index_label="site")
    return ask("at", results, "--points", folder / "points.csv", *arguments)[0]


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*map(list, ring), list(ring[0])] for ring in rings]}


def geojson(path, *geometries, names=()):
    properties = [{"name": name} for name in names] or [{}] * len(geometries)
    features = [
        {"type": "Feature", "geometry": a, "properties": b} for a, b in zip(geometries, properties, strict=True)
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}), encoding="utf-8")
    return path


BASIN = [(127.1, 36.1), (127.7, 36.15), (127.4, 36.35), (127.65, 36.7), (127.15, 36.6)]
