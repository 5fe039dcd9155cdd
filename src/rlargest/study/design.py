"""The study's settings, cut into blocks of samples. A block's draws depend on the seed and on the block alone."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from rlargest.records.arrays import slices
from rlargest.settings.sections import Study
from rlargest.stats.seeds import site_seeds

BLOCK = 100
# The true k and h of each family in the calibration.
SHAPES = {"gev": (-0.1, 0.0), "kappa": (-0.1, -0.2), "glo": (-0.1, -1.0), "ggumbel": (0.0, -0.2)}
MODELS = ("stationary", "rgev11", "covariates")
TUNING = ("WA-1", "WA-2", "WA-3", "WA-4", "WA-6", "Weibull 0.65", "Weibull 0.8", "lognormal 1", "gamma 0.4")
HELD_OUT = (
    "WA-5",
    "Weibull 0.5",
    "Weibull 1.2",
    "lognormal 0.6",
    "gamma 0.8",
    "Pareto 0.15",
    "log-logistic 4",
    "rGEV -0.1",
)
DAILY = {"daily": 0, "daily, storms 3 days apart": 3}
ACCURACY_YEARS = 50


@dataclass(frozen=True)
class Block:
    """Some samples of one setting."""

    experiment: str
    population: str
    n: int
    parameters: tuple[float, ...]
    start: int
    size: int
    costly: int  # How many of these samples get the costly methods.

    def seeds(self, seed: int) -> np.ndarray:
        """One seed per sample."""
        return site_seeds(
            seed, (f"{self.experiment} {self.population} {self.n} {self.start + i}" for i in range(self.size))
        )


def blocks(study: Study) -> list[Block]:
    """Every block, in a fixed order."""
    populations: dict[str, dict[str, tuple[float, ...]]] = {
        "A": {f"k = {k:g}": (k,) for k in study.shapes},
        "B": dict(study.wakeby),
        "C": {f"mu1 = {slope:g}, k = {k:g}": (slope, k) for slope, k in product(study.slopes, study.shapes)},
        "calibration": {f"{family} {model}": SHAPES[family] for family, model in product(SHAPES, MODELS)},
        "accuracy": {
            name: study.wakeby.get(name, ())
            for name in (*TUNING, *HELD_OUT, *DAILY)
            if name in study.wakeby or "WA" not in name
        },
    }
    found = []
    for experiment in dict.fromkeys(study.experiments):
        lengths = [ACCURACY_YEARS] if experiment == "accuracy" else list(dict.fromkeys(study.years))
        for (name, parameters), n in product(populations[experiment].items(), lengths):
            for part in slices(study.samples, BLOCK):
                size = part.stop - part.start
                costly = min(max(study.costly_samples - part.start, 0), size)
                found.append(Block(experiment, name, n, parameters, part.start, size, costly))
    return found
