"""Simulated daily rain at a network of sites, whose true return levels are known."""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from rlargest.stats.regional.places import along_ground, in_space


@dataclass(frozen=True)
class World:
    """Wet-day amounts have a shape that may differ between sites. A Gaussian field joins the sites on each day."""

    amounts: str = "weibull"
    shape: float = 0.7
    northward: float = 0  # The change in the shape from south to north.
    scatter: float = 0  # Its random spread, as a share.
    eastern: float = 0  # What the eastern half adds to it.
    correlation_km: float = 120


WORLDS = {
    "Sites alike": World(),
    "Storms that hit all sites": World(correlation_km=1000),
    "The shape changes with latitude": World(shape=0.6, northward=0.2),
    "The shape differs by 5% at random": World(scatter=0.05),
    "Two climates": World(shape=0.6, eastern=0.3),
    "Pareto amounts": World("pareto", 0.15),
    "Lognormal amounts": World("lognormal", 1.0),
}


@dataclass(frozen=True)
class Sample:
    """One network's record, and the truth."""

    x: np.ndarray
    lat: np.ndarray
    lon: np.ndarray
    truth: np.ndarray  # The 100-year level.


def _amount(world: World, shape: np.ndarray, exceedance: np.ndarray) -> np.ndarray:
    if world.amounts == "weibull":
        return (-np.log(exceedance)) ** (1 / shape)
    if world.amounts == "pareto":
        return stats.genpareto.isf(exceedance, shape)
    return np.exp(-shape * special.ndtri(exceedance))


def simulate(
    world: World, seed: int, sites: int = 60, years: int = 40, grid: bool = False, wet_days: int = 80, ranks: int = 10
) -> Sample:
    """Sites in a box of 3.5°, with scales that differ by 15%."""
    random = np.random.default_rng(seed)
    north, east = random.random((2, sites))
    if grid:
        side = round(sites**0.5)
        north, east = (np.indices((side, side)).reshape(2, -1) + 0.5) / side
    lat, lon = 34.5 + 3.5 * north, 126 + 3.5 * east
    points = in_space(lat, lon)
    distance = along_ground(np.linalg.norm(points[:, None] - points, axis=-1))
    mixing = np.linalg.cholesky(np.exp(-distance / world.correlation_km)).astype(np.float32)
    field = (mixing @ random.standard_normal((sites, years * wet_days), np.float32)).reshape(sites, years, wet_days)
    largest = np.sort(field, axis=2)[:, :, : -ranks - 1 : -1].astype(float)
    shape = world.shape + world.northward * north + world.eastern * (east > 0.5)
    shape *= 1 + world.scatter * random.standard_normal(sites)
    scale = 10 * np.exp(0.15 * random.standard_normal(sites))
    x = scale[:, None, None] * _amount(world, shape[:, None, None], special.ndtr(-largest))
    return Sample(x, lat, lon, scale * _amount(world, shape, np.array(1 - 0.99 ** (1 / wet_days))))
