"""Load the kernels of a default run before a job needs them."""

import numpy as np

from rlargest.compiled import cache_folder
from rlargest.extract.tally import Tally
from rlargest.extract.windows import Windows
from rlargest.stats.levels.profile import profile_interval
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.trend import check_trend


def load_cached_kernels() -> None:
    """Those that have yet to be compiled are left to the jobs, which can do that side by side."""
    for defined_beside, use in ((profile_interval, _solver), (Tally.add, _extraction), (check_trend, _trend)):
        if any(cache_folder(defined_beside).rglob("*.nbc")):
            use()


def _solver() -> None:
    x = _values()
    model = Model.stationary(x)
    profile_interval(x, model, fit_all(x, model), np.ones((1, 1)), np.array([2.0]))


def _extraction() -> None:
    rain = np.ones((4, 2), dtype=np.float32)
    for block in Windows(np.arange(len(rain)), 2).add(rain):
        Tally(rain.shape[1], 2).add(block.rain, block.rankable, block.start)


def _trend() -> None:
    x = _values()
    check_trend(x, np.arange(x.shape[1]), "joint", 0.05)


def _values() -> np.ndarray:
    """One site's two largest values in each of 20 years, spread as Gumbel data are."""
    largest = -np.log(-np.log(np.linspace(0.05, 0.95, 20)))
    return np.stack([largest, largest / 2 - 1], axis=1)[None]
