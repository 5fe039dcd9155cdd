"""The regional r: that whose levels, at the sites around, come nearest to their design levels.

The tests at one site see a sudden misfit at one rank, but hardly the slow drift that biases a level. Neighbours
together can see it.
"""

import numpy as np
from scipy.spatial.distance import cdist

from rlargest.records.arrays import NO_R
from rlargest.records.results import SIGNED, Design, RegionalR
from rlargest.stats.levels.delta import return_level
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.regional.kernels import MOST_PAIRWISE, Mesh
from rlargest.stats.regional.places import along_ground, in_space, tree_of
from rlargest.stats.regional.scratch import chunks, filled
from rlargest.stats.thresholds import AS_GOOD, FEWEST_SITES, NEIGHBOURS

LEAST_WIDTH = 50  # km. Nearer sites share their storms, so 30 of them can tell little more than one.


def stationary_levels(x: np.ndarray, family: str, period: float) -> np.ndarray:
    """`(site, r)`: the level of the stationary fit at each r."""
    return levels_of(fit_all(x, Model.stationary(x, family)).theta, period)


def levels_of(theta: np.ndarray, period: float) -> np.ndarray:
    """The same from stationary fits that are at hand."""
    no_slope = np.zeros((len(theta), theta.shape[2] // 2 - 2))
    return return_level(theta, no_slope, np.array([period]))[..., 0]


def reference_levels(design: Design, period: int) -> np.ndarray:
    """The design levels for the period at this position, or NaN where a ratio to them has no meaning."""
    level = design.design[:, period]
    return np.where((design.design_basis != SIGNED) & (level > 0), level, np.nan)


def losses(level: np.ndarray, reference: np.ndarray, r_max: np.ndarray) -> np.ndarray:
    """`(site, r)`: log²(level/reference), at most 1. A failed fit counts 1, and a site that has no say is NaN.

    Beyond its own R, a site keeps its loss at R. So every r is judged on the same sites.
    """
    within = np.minimum(np.arange(level.shape[1]), np.maximum(r_max, 1)[:, None] - 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        loss = np.fmin(np.log(np.take_along_axis(level, within, axis=1) / reference[:, None]) ** 2, 1)
    return np.where(((r_max > 1) & ~np.isnan(reference))[:, None], loss, np.nan)


def regional_r(loss: np.ndarray, r_max: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> RegionalR:
    """For the sites that have a loss and coordinates, if they are enough."""
    members = np.flatnonzero(~np.isnan(loss[:, 0] + lat + lon))
    error = filled(loss.shape, np.nan, loss.dtype)
    chosen, low, high = np.full((3, len(loss)), NO_R)
    if len(members) >= FEWEST_SITES:
        _fill_errors(error, loss, members, lat[members], lon[members])
    for rows in chunks(len(loss)):
        error[rows][np.arange(loss.shape[1]) >= r_max[rows, None]] = np.nan
        errors = np.nan_to_num(error[rows], nan=np.inf)
        least = errors.min(axis=1, keepdims=True)
        good, found = errors <= AS_GOOD * least, np.isfinite(least[:, 0])
        chosen[rows] = np.where(found, errors.argmin(axis=1) + 1, NO_R)
        low[rows] = np.where(found, good.argmax(axis=1) + 1, NO_R)
        high[rows] = np.where(found, loss.shape[1] - good[:, ::-1].argmax(axis=1), NO_R)
    return RegionalR(r_regional=chosen, r_regional_low=low, r_regional_high=high, r_error=error)


def _fill_errors(error: np.ndarray, loss: np.ndarray, members: np.ndarray, lat: np.ndarray, lon: np.ndarray) -> None:
    """The root of the weighted mean loss of the other members."""
    points = in_space(lat, lon)
    chord = tree_of(points).query(points, k=[min(NEIGHBOURS + 1, len(points))])[0][:, 0]
    width = np.maximum(along_ground(chord), LEAST_WIDTH)
    if len(points) <= MOST_PAIRWISE:
        weights = np.exp(-((along_ground(cdist(points, points)) / width[:, None]) ** 2))
        np.fill_diagonal(weights, 0)
        error[members] = np.sqrt(weights @ loss[members] / weights.sum(axis=1, keepdims=True))
        return

    def with_ones(rows: slice) -> np.ndarray:
        return np.column_stack([np.ones(rows.stop - rows.start), loss[members[rows]]])

    # A mesh has one width, so each site's is rounded up to a step of √2.
    steps = np.ceil(2 * np.log2(width / LEAST_WIDTH))
    for step in np.unique(steps):
        mesh = Mesh(lat, lon, LEAST_WIDTH * 2 ** (step / 2) / np.sqrt(2))
        gathered = mesh.gather(with_ones)
        for rows in chunks(len(members)):
            if (here := steps[rows] == step).any():
                sums = (mesh.at(rows, gathered) - mesh.own(rows)[:, None] * with_ones(rows))[here]
                mean = np.divide(
                    sums[:, 1:], sums[:, :1], out=np.full_like(sums[:, 1:], np.nan), where=sums[:, :1] > 1e-6
                )
                error[members[rows][here]] = np.sqrt(np.maximum(mean, 0))
