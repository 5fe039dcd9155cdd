"""The corners of a grid's cells, from their centres."""

import numpy as np


def is_regular(lat: np.ndarray, lon: np.ndarray) -> bool:
    """Whether rows follow latitude and columns longitude."""
    return bool(np.all(lat == lat[:, :1]) and np.all(lon == lon[:1]))


def edges(centres: np.ndarray, fallback: float) -> np.ndarray:
    """Half-way between neighbours along the first axis, and as far again beyond the ends."""
    if len(centres) == 1:
        return np.concatenate([centres - fallback / 2, centres + fallback / 2])
    padded = np.concatenate([2 * centres[:1] - centres[1:2], centres, 2 * centres[-1:] - centres[-2:-1]])
    return (padded[1:] + padded[:-1]) / 2


def regular_edges(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edges of rising or falling axes. A single row or column is as wide as the other axis' cells."""
    step = next((abs(axis[1] - axis[0]) for axis in (lat, lon) if len(axis) > 1), 0.1)
    return edges(lat, step).clip(-90, 90), edges(lon, step)


def curved_corners(lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a rotated or projected grid. Averaging on the sphere is safe at 180° and near a pole."""
    phi, lam = np.radians(lat), np.radians(lon)
    points = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    x, y, z = edges(edges(points, 0).swapaxes(0, 1), 0).T
    return np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.arctan2(y, x))


def polygons(lat: np.ndarray, lon: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """Each cell's corners as `(cell, 4, 2)`, on the same side of the map's seam as its centre's longitude."""
    y, x = (np.stack([a[:-1, :-1], a[:-1, 1:], a[1:, 1:], a[1:, :-1]], axis=-1).reshape(-1, 4) for a in (lat, lon))
    centres = centres.reshape(-1, 1)
    return np.stack([centres + (x - centres + 180) % 360 - 180, y], axis=-1)
