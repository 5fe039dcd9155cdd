"""From a test's p-values `(..., r)`, NaN where there is none, to one r."""

import numpy as np

from rlargest.records.arrays import NO_R


def _from_top(values: np.ndarray) -> np.ndarray:
    """Running sums from r = R downwards."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def forward_stop(p: np.ndarray) -> np.ndarray:
    """The mean of −log(1 − p) from r = R down to each r (G'Sell and others, 2016)."""
    exists = ~np.isnan(p)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(exists, _from_top(np.where(exists, -np.log1p(-p), 0)) / _from_top(exists), np.nan)


def strong_stop(p: np.ndarray) -> np.ndarray:
    """(m/i) exp(Σ_{j≥i} log(p_j)/j), with i = 1..m counted from r = R downwards."""
    exists = ~np.isnan(p)
    i = _from_top(exists)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(exists, i[..., :1] / i * np.exp(np.cumsum(np.where(exists, np.log(p) / i, 0), axis=-1)), np.nan)


def _first(rejected: np.ndarray) -> np.ndarray:
    return np.where(rejected.any(axis=-1), rejected.argmax(axis=-1) + 1, 0)


def paper(p: np.ndarray, alpha: float) -> np.ndarray:
    """The first r rejected by its raw p; failing that, by ForwardStop; failing that, by StrongStop. 0 for none."""
    first = _first(p < alpha)
    for adjust in (forward_stop, strong_stop):
        undecided = first == 0
        first[undecided] = _first(adjust(p[undecided]) < alpha)
    return first


def familywise(p: np.ndarray, alpha: float) -> np.ndarray:
    """The first r rejected at Šidák's level for m tests, 1 − (1 − α)^(1/m). 0 for none."""
    m = np.maximum((~np.isnan(p)).sum(axis=-1, keepdims=True), 1)
    return _first(p < 1 - (1 - alpha) ** (1 / m))


RULES = {"paper": paper, "familywise": familywise}


def largest_below(rejected: np.ndarray, converged: np.ndarray) -> np.ndarray:
    """The largest converged r below the first rejected one: 0 if there is none, NO_R if no fit converged at all."""
    r = np.arange(1, converged.shape[-1] + 1)
    allowed = converged & ((r < rejected[..., None]) | (rejected[..., None] == 0))
    return np.where(converged.any(axis=-1), np.where(allowed, r, 0).max(axis=-1), NO_R)
