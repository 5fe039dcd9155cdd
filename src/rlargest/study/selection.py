"""Experiments A, B and C, and the calibration: how often each test picks or rejects each r."""

from collections.abc import Iterator

import numpy as np

from rlargest.settings.sections import Study
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.models.samplers import sample_rgev, sample_rgev11, sample_wakeby
from rlargest.stats.selection.choice import Method, run_selection
from rlargest.study.design import Block

# The method, the measure, r, a sum over samples, and how many they were.
Row = tuple[str, str, int, float | np.integer, int | np.integer]
TRUE_R = {"A": 5, "B": 5, "C": 4, "calibration": 5}
PLAIN = ("ccdf", "spacings", "ed")


def spoil(x: np.ndarray, true_r: int, keep: float) -> np.ndarray:
    """Mix each rank above the true r, the last aside, with the next one."""
    mixed = x.copy()
    mixed[..., true_r:-1] = keep * x[..., true_r:-1] + (1 - keep) * x[..., true_r + 1 :]
    return mixed


def _with_scores(block: Block) -> list[tuple[tuple[str, ...], int]]:
    """The score tests, and how many of the block's samples each gets."""
    if block.costly == 0:
        return [(("score_mult",), block.size)]
    return [(("score_mult",), block.size), (("score_pb",), block.costly)]


def paper_experiment(block: Block, study: Study, seeds: np.ndarray, rng: np.random.Generator) -> Iterator[Row]:
    """The histogram of the selected r."""
    t, true_r = np.arange(1, block.n + 1), TRUE_R[block.experiment]
    if block.experiment == "A":
        x = sample_rgev(block.n, 10, k=block.parameters[0], sites=block.size, seed=rng)
    elif block.experiment == "B":
        b, c, d = block.parameters
        x = sample_wakeby(block.n, 10, b, c, d, sites=block.size, seed=rng)
    else:
        x = sample_rgev11(t, 8, 0, block.parameters[0], 1, 0.02, block.parameters[1], sites=block.size, seed=rng)
    x, model = spoil(x, true_r, study.mixing), Model.in_time(x, t, block.experiment == "C")
    theta = fit_all(x, model).theta
    runs: list[tuple[tuple[str, ...], int]] = [(PLAIN, block.size)]
    if block.experiment != "C":
        runs += _with_scores(block)
    for tests, size in runs:
        method = Method(tests, bootstrap=study.bootstrap)
        chosen = run_selection(x[:size], model[:size], theta[:size], method, seeds[:size])
        for test, selected in zip(tests, chosen.selected.T, strict=True):
            for r in range(x.shape[2] + 1):
                yield test, "selected", r, np.count_nonzero(selected == r), size


def calibration(block: Block, study: Study, seeds: np.ndarray, rng: np.random.Generator) -> Iterator[Row]:
    """Rejections at each r of a true model with R = 20, and at r = 6 once that rank is spoiled."""
    family, kind = block.population.split()
    # Time acts on both μ and log σ; an index with no trend acts on μ alone.
    covariate: np.ndarray = np.tile(np.arange(1.0, block.n + 1), (block.size, 1))
    time = covariate if kind == "rgev11" else np.zeros_like(covariate)
    mu, log_sigma = 0.01 * time, 0.004 * time
    if kind == "covariates":
        covariate = rng.standard_normal(covariate.shape)
        mu = 0.3 * covariate
    shape_k, shape_h = block.parameters
    x = sample_rgev(block.n, 20, mu, np.exp(log_sigma), shape_k, shape_h, sites=block.size, seed=rng)
    model = Model.linear(covariate[..., None], kind != "stationary", kind == "rgev11", family)
    methods: list[tuple[tuple[str, ...], int, str]] = [((*PLAIN, "marginal"), block.size, "cvm")]
    methods += [(("ccdf", "spacings", "marginal"), block.size, gof) for gof in ("ad", "ks")]
    if family == "gev":
        methods += [(tests, size, "cvm") for tests, size in _with_scores(block)]
    for measure, data in (("size", x), ("power", spoil(x[..., :7], 5, study.mixing)[..., :6])):
        theta = fit_all(data, model).theta
        for tests, size, gof in methods:
            ranks = 6 if "score" in tests[0] else 20
            method = Method(tests, gof=gof, bootstrap=study.bootstrap)
            p = run_selection(data[:size, :, :ranks], model[:size], theta[:size, :ranks], method, seeds[:size]).p
            reported = range(1, p.shape[2] + 1) if measure == "size" else [6]
            for j, test in enumerate(tests):
                name = test if gof == "cvm" else f"{test}_{gof}"
                for r in reported:
                    at_r = p[:, j, r - 1]
                    yield name, measure, r, np.count_nonzero(at_r < method.alpha), np.count_nonzero(~np.isnan(at_r))
