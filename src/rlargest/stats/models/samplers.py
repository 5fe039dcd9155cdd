"""Random r-largest samples. Each sampler returns `(year, rank)`, or `(site, year, rank)` when `sites` is given."""

import numpy as np
from numpy.typing import ArrayLike

from rlargest.errors import InputError
from rlargest.stats.models.kappa import quantile

Seed = int | np.random.Generator | None


def sample_rgev(
    n: int,
    r: int,
    mu: ArrayLike = 0.0,
    sigma: ArrayLike = 1.0,
    k: float = 0.0,
    h: float = 0.0,
    *,
    sites: int | None = None,
    seed: Seed = None,
) -> np.ndarray:
    """n years of the r largest values. `mu` and `sigma` are numbers, or one per year; k < 0 is a heavy tail.

    h = 0 is the rGEV, h = −1 the generalised logistic, k = 0 the generalised Gumbel; any other pair is a kappa.
    The ratios (F(x_s)/F(x_{s−1}))^(1 − (s − 1)h) are independent and uniform, which gives log F as a running sum.
    """
    if not h * (r - 1) < 1:
        raise InputError(f"h is {h}, but the {r} largest values exist only for h < 1/{r - 1}. Lower h or r.")
    if not np.all(np.greater(sigma, 0)):
        raise InputError("sigma must be above 0.")
    steps = np.random.default_rng(seed).standard_exponential(_shape(sites, n, r))
    log_f = np.cumsum(steps / (h * np.arange(r) - 1), axis=-1)
    return np.asarray(mu)[..., None] + np.asarray(sigma)[..., None] * quantile(log_f, k, h)


def sample_rgev11(
    t: ArrayLike,
    r: int,
    mu0: float = 0.0,
    mu1: float = 0.0,
    sigma0: float = 0.0,
    sigma1: float = 0.0,
    k: float = 0.0,
    h: float = 0.0,
    *,
    sites: int | None = None,
    seed: Seed = None,
) -> np.ndarray:
    """A year for each time in `t`, with μ = mu0 + mu1 t and σ = exp(sigma0 + sigma1 t)."""
    t = np.asarray(t, dtype=float)
    return sample_rgev(len(t), r, mu0 + mu1 * t, np.exp(sigma0 + sigma1 * t), k, h, sites=sites, seed=seed)


def sample_wakeby(
    n: int, r: int, b: float, c: float, d: float, *, block: int = 100, sites: int | None = None, seed: Seed = None
) -> np.ndarray:
    """The r largest of `block` draws a year, from the quantile function x = 1 − (1 − u)^b − c (1 − (1 − u)^−d)."""
    return wakeby(exceedances(n, r, block, sites, seed), b, c, d)


def wakeby(exceedance: np.ndarray, b: float, c: float, d: float) -> np.ndarray:
    """The Wakeby value that is exceeded with the given probability."""
    return 1 - exceedance**b - c * (1 - exceedance**-d)


def exceedances(n: int, r: int, block: int, sites: int | None, seed: Seed) -> np.ndarray:
    """1 − u for the r largest of `block` uniforms, by Rényi's representation, without drawing the rest."""
    if r > block:
        raise InputError(f"r is {r}, but a year has only {block} draws. Lower r, or raise block.")
    steps = np.random.default_rng(seed).standard_exponential(_shape(sites, n, r))
    return -np.expm1(-np.cumsum(steps / (block - np.arange(r)), axis=-1))


def _shape(sites: int | None, n: int, r: int) -> tuple[int, ...]:
    return (n, r) if sites is None else (sites, n, r)
