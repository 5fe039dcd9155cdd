"""The score test, V = Sᵀ I⁻¹ S, with the parametric and the multiplier bootstrap. GEV only.

S is the score of the r largest values at the fit for r − 1. At the fit for r it would be zero by definition.
I is the expected information, summed over the years.
"""

from collections.abc import Callable

import numpy as np

from rlargest.records.arrays import slices
from rlargest.stats.models.derivatives import evaluate, expected_information
from rlargest.stats.models.fitting import fit_ranks
from rlargest.stats.models.model import location_and_log_scale
from rlargest.stats.models.newton import TOLERANCE
from rlargest.stats.models.samplers import sample_rgev
from rlargest.stats.models.standard import Standard
from rlargest.stats.seeds import stream
from rlargest.stats.selection.sample import Sample

BATCH = 500  # Bootstrap samples that are held at once. It bounds the memory, and changes no draw.


class Scorer:
    """One site's present years, standardised, and the score statistic of any sample for those years."""

    def __init__(self, standard: Standard, site: int) -> None:
        has = ~np.isnan(standard.x[site, :, 0])
        self.x, self.covariates = standard.x[site, has][None], standard.covariates[site, has]
        self.free = standard.free[site]
        terms = np.column_stack([np.ones(len(self.covariates)), self.covariates])
        self.design = np.column_stack([terms, terms, terms[:, [0, 0]]])[:, self.free]
        self.role = np.repeat(np.arange(4), [terms.shape[1], terms.shape[1], 1, 1])[self.free]

    def scores(self, x: np.ndarray, theta: np.ndarray, r: int) -> tuple[np.ndarray, np.ndarray]:
        """Each year's score, and whether every value lies within the support."""
        loglik, scores, _ = evaluate(x, self.covariates, self.free, 0.0, theta, r)
        return scores, loglik > -np.inf

    def information(self, theta: np.ndarray, r: int) -> np.ndarray:
        """The expected information of all years."""
        per_sigma = np.exp(-location_and_log_scale(theta[None], self.covariates[None])[1][0])
        design = np.where(self.role == 0, per_sigma[..., None], 1) * self.design
        return expected_information(theta[:, -2], r)[:, self.role[:, None], self.role] * (design.mT @ design)

    def statistic(self, x: np.ndarray, theta: np.ndarray, r: int) -> np.ndarray:
        """V for each sample. A value outside the support gives ∞."""
        scores, inside = self.scores(x, theta, r)
        total = np.ones(scores.shape[1]) @ scores
        solved = np.linalg.solve(self.information(theta, r), total[..., None])[..., 0]
        return np.where(inside, np.vecdot(total, solved), np.inf)


def parametric(scorer: Scorer, theta: np.ndarray, r: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """V of samples drawn from the fit at r − 1 and refitted there. Samples with no fit are left out."""
    mu, log_sigma = (a[0, 0] for a in location_and_log_scale(theta[None], scorer.covariates[None]))
    covariates, free, start = (np.array([a]) for a in (scorer.covariates, scorer.free, theta))
    statistics = [np.empty(0)]
    for batch in slices(draws, BATCH):
        size = batch.stop - batch.start
        x = sample_rgev(len(mu), r, mu, np.exp(log_sigma), theta[0, -2], sites=size, seed=rng)
        counts = np.ones(x.shape[:2], np.int64)
        refits = fit_ranks(x, covariates, free, 0.0, counts, start, r - 1, TOLERANCE)[0][:, 0]
        found = ~np.isnan(refits[:, 0])
        if found.any():
            statistics.append(scorer.statistic(x[found], refits[found], r))
    return np.concatenate(statistics)


def multiplier(scorer: Scorer, theta: np.ndarray, r: int, draws: int, rng: np.random.Generator) -> np.ndarray:
    """V of S* = Σ (Z_i − mean Z) v_i, with v_i = s_i(r) − I_r I_{r−1}⁻¹ s_i(r − 1)."""
    now, before = (scorer.scores(scorer.x, theta, rank)[0][0] for rank in (r, r - 1))
    information = scorer.information(theta, r)[0]
    v = now - before @ np.linalg.solve(scorer.information(theta, r - 1)[0], information)
    v -= v.mean(axis=0)
    totals = np.empty((draws, v.shape[1]))
    for batch in slices(draws, BATCH):
        totals[batch] = rng.standard_normal((batch.stop - batch.start, len(v))) @ v
    return np.vecdot(totals @ np.linalg.inv(information), totals)


Bootstrap = Callable[[Scorer, np.ndarray, int, int, np.random.Generator], np.ndarray]
BOOTSTRAPS: dict[str, Bootstrap] = {"score_pb": parametric, "score_mult": multiplier}


def score_test(sample: Sample, name: str, draws: int, seeds: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """V and p = (1 + #{V* ≥ V})/(L + 1), wherever the fits at r and r − 1 both exist."""
    standard = Standard(sample.x, sample.model)
    thetas = standard.from_user(sample.theta)
    statistic, p = np.full((2, *thetas.shape[:2]), np.nan)
    fitted = ~np.isnan(thetas[..., 0])
    for site in np.flatnonzero(fitted.any(axis=1)).tolist():
        scorer = Scorer(standard, site)
        for r in (np.flatnonzero(fitted[site, 1:] & fitted[site, :-1]) + 2).tolist():
            theta = thetas[site, r - 2][None]
            statistic[site, r - 1] = observed = scorer.statistic(scorer.x, theta, r)[0]
            if name == "score_mult" and observed == np.inf:  # No score exists to multiply, and no V* could reach ∞.
                p[site, r - 1] = 1 / (draws + 1)
                continue
            null = BOOTSTRAPS[name](scorer, theta, r, draws, stream(seeds[site], f"{name} {r}"))
            if len(null):
                p[site, r - 1] = (1 + np.count_nonzero(null >= observed)) / (len(null) + 1)
    return statistic, p
