"""Run the tests on a batch of sites, and select r."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from rlargest.arrays import NO_R, Arrays, join, present, slices
from rlargest.models.fitting import fit_all
from rlargest.models.model import Model
from rlargest.selection import stopping, ties
from rlargest.selection.entropy import entropy_difference
from rlargest.selection.probabilities import PROBABILITIES
from rlargest.selection.sample import Sample
from rlargest.selection.score import BOOTSTRAPS, score_test
from rlargest.selection.uniformity import GOODNESS_OF_FIT, Outcome


@dataclass(frozen=True)
class Method:
    """How to select. The fields are those of the config's `select` section; the first test gives the headline r."""

    tests: tuple[str, ...] = ("ccdf", "spacings", "ed")
    rule: str = "paper"
    alpha: float = 0.05
    gof: str = "cvm"
    ties: str = "keep"
    bootstrap: int = 1000


Test = Callable[[Sample, str, Method, np.ndarray], Outcome]


def _uniformity(sample: Sample, name: str, method: Method, seeds: np.ndarray) -> Outcome:
    return GOODNESS_OF_FIT[method.gof](np.sort(PROBABILITIES[name](sample), axis=-1), sample.n)


TESTS: dict[str, Test] = {
    **dict.fromkeys(PROBABILITIES, _uniformity),
    "ed": lambda sample, name, method, seeds: entropy_difference(sample),
    **dict.fromkeys(BOOTSTRAPS, lambda sample, name, method, seeds: score_test(sample, name, method.bootstrap, seeds)),
}
HEAVY_TIES = 0.1
USES_GAPS = ("ccdf", "spacings")  # A tie puts these on the edge of 0..1, where Anderson-Darling is infinite.


def run_selection(x: np.ndarray, model: Model, theta: np.ndarray, method: Method, seeds: np.ndarray) -> Arrays:
    """Every test's p-values and choice, the headline r, and the familywise choice of CCDF."""
    names = tuple(dict.fromkeys([*method.tests, "ccdf"]))
    share = ties.tied_share(x)
    tested = join(
        [  # Small batches keep NumPy's temporaries in the processor's cache.
            _run_tests(Sample(x[few], model[few], theta[few]), names, share[few], method, seeds[few])
            for few in slices(len(x), 32)
        ]
    )
    converged = ~np.isnan(theta[..., 0]) & tested.pop("testable")
    familywise = stopping.familywise(tested["p"][:, names.index("ccdf")], method.alpha)
    tested = {name: array[:, : len(method.tests)] for name, array in tested.items()}
    rejected = stopping.RULES[method.rule](tested["p"], method.alpha)
    selected = stopping.largest_below(rejected, converged[:, None])
    return tested | {
        "forward_stop": stopping.forward_stop(tested["p"]),
        "strong_stop": stopping.strong_stop(tested["p"]),
        "selected": selected,
        "r_selected": selected[:, 0],
        "r_familywise": stopping.largest_below(familywise, converged),
        "tie_share": ties.ties_at_rejection(share, rejected[:, 0]),
    }


def select(x: np.ndarray, model: Model, theta: np.ndarray, method: Method, seeds: np.ndarray) -> Arrays:
    """`run_selection`, and whether kept ties drive the headline r: they are heavy, or jitter selects another r."""
    results = run_selection(x, model, theta, method, seeds)
    share = results["tie_share"] * (method.ties == "keep" and not (method.gof == "ad" and method.tests[0] in USES_GAPS))
    matter = share > HEAVY_TIES
    if (unsure := (share > 0) & ~matter).any():
        smooth = replace(method, tests=method.tests[:1], ties="jitter")
        again = run_selection(x[unsure], model[unsure], theta[unsure], smooth, seeds[unsure])
        matter[unsure] = again["r_selected"] != results["r_selected"][unsure]
    return results | {"ties_matter": matter}


def _run_tests(sample: Sample, names: tuple[str, ...], share: np.ndarray, method: Method, seeds: np.ndarray) -> Arrays:
    jittered = np.zeros((len(share), len(names), share.shape[1]), dtype=bool)
    if method.ties == "jitter":
        jittered[:] = True
    elif method.gof == "ad":
        jittered[:, np.isin(names, USES_GAPS)] = share[:, None] > 0
    fitted = ~np.isnan(sample.theta[..., 0])
    if jittered.any():
        x = ties.jitter(sample.x, seeds)
        smooth = Sample(x, sample.model, fit_all(x, sample.model).theta)
    outcomes = np.full((2, *jittered.shape), np.nan)
    for j, name in enumerate(names):
        if not jittered[:, j].all():
            outcomes[:, :, j] = TESTS[name](sample, name, method, seeds)
        if jittered[:, j].any():
            outcomes[:, :, j] = np.where(jittered[:, j], TESTS[name](smooth, name, method, seeds), outcomes[:, :, j])
    if jittered.any():
        fitted &= ~(jittered.any(axis=1) & np.isnan(smooth.theta[..., 0]))
    statistic, p = np.where(fitted[:, None], outcomes, np.nan)
    return {"statistic": statistic, "p": p, "jittered": jittered & ~np.isnan(p), "testable": fitted}


def stability(x: np.ndarray, model: Model, r: np.ndarray, method: Method, seeds: np.ndarray) -> Arrays:
    """The share of leave-one-year-out reruns that select the headline r again, and the range that they select."""
    share, lowest, highest = np.full(len(x), np.nan), np.full(len(x), NO_R), np.full(len(x), NO_R)
    headline = replace(method, tests=method.tests[:1])
    for site in np.flatnonzero(r != NO_R):
        years = np.flatnonzero(present(x)[site])
        copies = np.full(len(years), site)
        reruns = x[copies]
        reruns[np.arange(len(years)), years] = np.nan
        again = run_selection(reruns, model[copies], fit_all(reruns, model[copies]).theta, headline, seeds[copies])[
            "r_selected"
        ]
        share[site] = np.mean(again == r[site])
        if len(found := again[again != NO_R]):
            lowest[site], highest[site] = found.min(), found.max()
    return {"stability": share, "stability_low": lowest, "stability_high": highest}
