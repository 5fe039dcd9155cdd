"""The yardstick: SciPy's Nelder-Mead on a vectorised NumPy likelihood, and how things are timed."""

import platform
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import optimize


def negative_loglik(theta: np.ndarray, x: np.ndarray, t: np.ndarray | None) -> float:
    """Of (μ, log σ, k), or of (μ0, μ1, σ0, σ1, k) where times are given."""
    if t is None:
        mu, log_sigma, k = theta
        sum_log_sigma = x.size * log_sigma
    else:
        mu, log_sigma, k = (theta[0] + theta[1] * t)[:, None], (theta[2] + theta[3] * t)[:, None], theta[4]
        sum_log_sigma = x.shape[1] * log_sigma.sum()
    w = 1 - k * (x - mu) / np.exp(log_sigma)
    if k >= 1 or w.min() <= 0:
        return 1e10
    y = -np.log(w) / k
    return sum_log_sigma + (1 - k) * y.sum() + np.exp(-y[:, -1]).sum()


def scipy_fits(x: np.ndarray, t: np.ndarray | None = None) -> list[optimize.OptimizeResult]:
    """One site's fits at every r, each from the Gumbel moment estimates, with SciPy's default tolerances."""
    sigma = np.sqrt(6) * x[:, 0].std() / np.pi
    mu = x[:, 0].mean() - 0.5772 * sigma
    start = [mu, np.log(sigma), -0.1] if t is None else [mu, 0, np.log(sigma), 0, -0.1]
    ranks = range(1, x.shape[1] + 1)
    return [optimize.minimize(negative_loglik, start, (x[:, :r], t), method="Nelder-Mead") for r in ranks]


def seconds(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several timings."""
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def baseline_seconds(x: np.ndarray, t: np.ndarray | None = None) -> float:
    """The baseline's time per site, over the first ten sites."""
    return seconds(lambda: [scipy_fits(site, t) for site in x[:10]]) / len(x[:10])


def machine() -> str:
    """The processor, for the record."""
    info = Path("/proc/cpuinfo")
    names = [line for line in info.read_text().splitlines() if "model name" in line] if info.exists() else []
    return f"{names[0].split(': ')[1]}, {len(names)} cores" if names else platform.processor()
