"""Distances on the globe."""

import numpy as np
from scipy.spatial import KDTree

RADIUS = 6371.0  # km


def in_space(lat: np.ndarray, lon: np.ndarray) -> np.ndarray:
    """`(site, 3)`, in km from the Earth's centre."""
    phi, lam = np.radians(lat), np.radians(lon)
    return RADIUS * np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)


def along_ground(chord: np.ndarray) -> np.ndarray:
    """The great-circle distance that a straight one spans."""
    return 2 * RADIUS * np.arcsin(np.minimum(chord / (2 * RADIUS), 1))


def tree_of(points: np.ndarray) -> KDTree:
    """Built the quick way, which suits a grid's many equal coordinates."""
    return KDTree(points, balanced_tree=False, compact_nodes=False)


def nearest(tree: KDTree, points: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`(point, count)`: the distances and positions of the nearest, or of all if there are fewer."""
    chord, index = tree.query(points, k=list(range(1, min(count, tree.n) + 1)))
    return along_ground(chord), index


def off_the_globe(lat: float, lon: float) -> str:
    """Why these are not coordinates, or nothing."""
    if abs(lat) <= 90 and abs(lon) <= 360:
        return ""
    return f"latitude {lat:g} and longitude {lon:g} are no place. Give decimal degrees, the latitude first."
