"""Run the tests on a batch of sites, and select r."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np

from rlargest.records.arrays import NO_R, present, ranks_of, slices
from rlargest.records.fields import FLAG, Record, Stored
from rlargest.records.results import TESTS, R, Selection, Stability
from rlargest.settings.sections import Select
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.selection import stopping, ties
from rlargest.stats.selection.entropy import entropy_difference
from rlargest.stats.selection.probabilities import PROBABILITIES
from rlargest.stats.selection.sample import Sample
from rlargest.stats.selection.score import BOOTSTRAPS, score_test
from rlargest.stats.selection.uniformity import GOODNESS_OF_FIT, Outcome

HEAVY_TIES = 0.1
VALUES_AT_ONCE = 128_000
RERUN_VALUES = 500_000  # Of the copies of sites that are fitted together.
USES_GAPS = ("ccdf", "spacings")  # A tie puts these on the edge of 0..1, where Anderson-Darling is infinite.


@dataclass(frozen=True)
class Method:
    """How to select. The fields are those of the config's `select` section; the first test gives the headline r."""

    tests: tuple[str, ...] = ("ccdf", "spacings", "ed")
    rule: str = "paper"
    alpha: float = 0.05
    gof: str = "cvm"
    ties: str = "keep"
    bootstrap: int = 1000

    @classmethod
    def of(cls, select: Select) -> Self:
        """The method that the settings ask for."""
        return cls(tuple(select.tests), select.rule, select.alpha, select.gof, select.ties, select.bootstrap)

    @property
    def headline(self) -> Self:
        """The same method with its first test alone."""
        return replace(self, tests=self.tests[:1])

    @property
    def draws(self) -> bool:
        """Whether any test takes random numbers, which depend on the shape of the data."""
        return any(test.startswith("score") or not self.keeps_ties(test) for test in (*self.tests, "ccdf"))

    def keeps_ties(self, test: str) -> bool:
        """Whether the test sees tied values as they were recorded."""
        return self.ties == "keep" and not (self.gof == "ad" and test in USES_GAPS)


@dataclass(frozen=True)
class Tested(Record):
    """The tests at every r, before any rule is applied."""

    statistic: Annotated[np.ndarray, Stored("test statistic", TESTS)]
    p: Annotated[np.ndarray, Stored("p-value", TESTS)]
    jittered: Annotated[np.ndarray, Stored("the test used jittered values", TESTS, kind=FLAG)]
    fitted: Annotated[np.ndarray, Stored("every fit that the tests need was found", R, kind=FLAG)]


def select(x: np.ndarray, model: Model, theta: np.ndarray, method: Method, seeds: np.ndarray) -> Selection:
    """`run_selection`, in which light ties also matter if jitter selects another r."""
    selection = run_selection(x, model, theta, method, seeds)
    light = (selection.tie_share > 0) & ~selection.ties_matter
    if not (method.keeps_ties(method.tests[0]) and light.any()):
        return selection
    again = run_selection(x[light], model[light], theta[light], replace(method.headline, ties="jitter"), seeds[light])
    matter = selection.ties_matter.copy()
    matter[light] = again.r_selected != selection.r_selected[light]
    return replace(selection, ties_matter=matter)


def run_selection(x: np.ndarray, model: Model, theta: np.ndarray, method: Method, seeds: np.ndarray) -> Selection:
    """Every test's p-values and choice, the headline r, and the familywise choice of CCDF. Only heavy ties matter."""
    names = method.tests if "ccdf" in method.tests else (*method.tests, "ccdf")
    asked = slice(len(method.tests))
    share = ties.tied_share(x)
    # Small batches keep NumPy's temporaries in the processor's cache. Those with no slope need no μ and σ by year.
    order = np.argsort(model.slopes > 0, kind="stable")
    batches = (order[few] for few in slices(len(x), max(VALUES_AT_ONCE // math.prod(x.shape[1:]), 1)))
    tested = Tested.joined(
        [
            _run_tests(Sample(x[few], model[few], theta[few]), names, share[few] > 0, method, seeds[few])
            for few in batches
        ]
    )[np.argsort(order)]
    p = tested.p[:, asked]
    rejected = stopping.RULES[method.rule](p, method.alpha)
    selected = stopping.largest_below(rejected, tested.fitted[:, None])
    familywise = stopping.familywise(tested.p[:, names.index("ccdf")], method.alpha)
    tie_share = ties.ties_at_rejection(share, rejected[:, 0])
    return Selection(
        statistic=tested.statistic[:, asked],
        p=p,
        forward_stop=stopping.forward_stop(p),
        strong_stop=stopping.strong_stop(p),
        jittered=tested.jittered[:, asked],
        selected=selected,
        r_selected=selected[:, 0],
        r_familywise=stopping.largest_below(familywise, tested.fitted),
        tie_share=tie_share,
        ties_matter=(tie_share > HEAVY_TIES) & method.keeps_ties(method.tests[0]),
    )


def _run_tests(sample: Sample, names: tuple[str, ...], tied: np.ndarray, method: Method, seeds: np.ndarray) -> Tested:
    jittered = np.zeros((len(tied), len(names), tied.shape[1]), dtype=bool)
    for j, name in enumerate(names):
        if not method.keeps_ties(name):
            jittered[:, j] = True if method.ties == "jitter" else tied
    fitted = ~np.isnan(sample.theta[..., 0])
    smooth = sample
    if jittered.any():
        x = ties.jitter(sample.x, seeds)
        smooth = Sample(x, sample.model, fit_all(x, sample.model).theta)
        fitted &= ~(jittered.any(axis=1) & np.isnan(smooth.theta[..., 0]))
    outcomes = np.full((2, *jittered.shape), np.nan)
    for j, name in enumerate(names):
        if not jittered[:, j].all():
            outcomes[:, :, j] = _test(sample, name, method, seeds)
        if jittered[:, j].any():
            outcomes[:, :, j] = np.where(jittered[:, j], _test(smooth, name, method, seeds), outcomes[:, :, j])
    statistic, p = np.where(fitted[:, None], outcomes, np.nan)
    return Tested(statistic=statistic, p=p, jittered=jittered & ~np.isnan(p), fitted=fitted)


def _test(sample: Sample, name: str, method: Method, seeds: np.ndarray) -> Outcome:
    if name == "ed":
        return entropy_difference(sample)
    if name in BOOTSTRAPS:
        return score_test(sample, name, method.bootstrap, seeds)
    return GOODNESS_OF_FIT[method.gof](np.sort(PROBABILITIES[name](sample), axis=-1), sample.n)


def stability(x: np.ndarray, model: Model, r: np.ndarray, method: Method, seeds: np.ndarray) -> Stability:
    """The share of leave-one-year-out reruns that select the headline r again, and the range that they select."""
    share, lowest, highest = np.full(len(x), np.nan), np.full(len(x), NO_R), np.full(len(x), NO_R)
    has = present(x)
    for sites, years, ranks in _alike(x, r != NO_R, whole=method.draws):
        # A copy of each site for each of its years, which is left out.
        copies, columns = np.repeat(sites, has[sites[0]].sum()), np.repeat(years, has[sites[0]].sum(), axis=0)
        reruns = x[copies[:, None], columns, :ranks]
        reruns[np.arange(len(copies)), np.nonzero(has[sites[:, None], years])[1]] = np.nan
        models = Model(model.family, model.covariates[copies[:, None], columns], model.free[copies])
        again = run_selection(reruns, models, fit_all(reruns, models).theta, method.headline, seeds[copies]).r_selected
        for site, chosen in zip(sites, again.reshape(len(sites), -1), strict=True):
            share[site] = np.mean(chosen == r[site])
            if len(found := chosen[chosen != NO_R]):
                lowest[site], highest[site] = found.min(), found.max()
    return Stability(stability=share, stability_low=lowest, stability_high=highest)


def _alike(x: np.ndarray, wanted: np.ndarray, whole: bool) -> Iterator[tuple[np.ndarray, np.ndarray, int]]:
    """Some sites with the same numbers of years and ranks; the `(site, year)` positions of those years; and the ranks.

    With `whole`, the years and ranks that the sites lack are kept too.
    """
    has = present(x)
    sizes = np.column_stack([has.sum(axis=1), ranks_of(x)])
    for size in np.unique(sizes[wanted], axis=0):
        alike = np.flatnonzero(wanted & (sizes == size).all(axis=1))
        years, ranks = x.shape[1:] if whole else size
        for few in slices(len(alike), max(RERUN_VALUES // (size[0] * years * ranks), 1)):
            yield alike[few], np.nonzero(has[alike[few]] | whole)[1].reshape(-1, years), int(ranks)
