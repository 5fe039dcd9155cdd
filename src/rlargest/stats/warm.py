"""Load or compile the kernels of a default run before a job needs them."""

from collections.abc import Callable

import numpy as np

from rlargest.extract.tally import Tally
from rlargest.extract.windows import Windows
from rlargest.stats.levels.profile import profile_interval
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.trend import check_trend


def kernels() -> list[Callable[[], None]]:
    """Groups that share no compiled code, so that processes can take one each. The slowest to compile is first."""
    return [_solver, _extraction, _trend]


def _solver() -> None:
    # One group, because most of the time goes on the likelihood and the search, which all of these call.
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
