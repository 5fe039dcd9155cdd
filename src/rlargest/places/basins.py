"""A basin's polygon as small cells, over which its mean is taken."""

from typing import Any

import numpy as np
import shapely

from rlargest.stats.regional.places import RADIUS

CELLS = 2500  # About so many cover a basin.
MOST_ACROSS = 500  # Cells along a side, where a polygon is a thin strip.


def cells_of(polygon: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The latitude and longitude of each cell's centre, and its share of the area. Cells at the edge are cut to it."""
    side = np.sqrt(polygon.area / CELLS)
    pieces = np.concatenate([_cut(part, side) for part in shapely.get_parts(polygon)])
    lon, lat = shapely.get_coordinates(shapely.centroid(pieces)).T
    area = shapely.area(pieces) * np.cos(np.radians(lat))
    return lat, lon, area / area.sum()


def _cut(part: Any, side: float) -> np.ndarray:
    west, south, east, north = part.bounds
    x, y = (
        np.linspace(low, high, min(int((high - low) / side) + 2, MOST_ACROSS))
        for low, high in ((west, east), (south, north))
    )
    shapely.prepare(part)
    boxes = shapely.box(x[:-1], y[:-1, None], x[1:], y[1:, None]).ravel()
    boxes = boxes[shapely.intersects(part, boxes)]
    at_edge = ~shapely.contains(part, boxes)
    boxes[at_edge] = shapely.intersection(boxes[at_edge], part)
    return boxes[shapely.area(boxes) > 0]


def area_of(polygon: Any) -> float:
    """In km², on a sphere."""
    flat = shapely.transform(polygon, lambda at: np.column_stack([np.radians(at[:, 0]), np.sin(np.radians(at[:, 1]))]))
    return float(flat.area * RADIUS**2)


def outlines_of(polygon: Any) -> list[np.ndarray]:
    """The longitudes and latitudes of each ring."""
    return list(map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(polygon))))
