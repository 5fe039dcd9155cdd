"""Choosing the family and r together. AIC compares families only at one r, so they first agree on a common one."""

from collections.abc import Sequence

import numpy as np

from rlargest.records.arrays import NO_R, at_r
from rlargest.records.results import Families
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.selection.choice import Method, run_selection

CLEAR_LEAD = 2  # In AIC. A family that is nearer to the best than this fits as well.


def compare_families(
    x: np.ndarray, model: Model, families: Sequence[str], method: Method, seeds: np.ndarray
) -> Families:
    """Each family takes the model's covariates, and selects its r by the method's first test."""
    selected, aic_by_r = [], []
    for family in families:
        in_family = model.in_family(family)
        fits = fit_all(x, in_family)
        selected.append(run_selection(x, in_family, fits.theta, method.headline, seeds).r_selected)
        aic_by_r.append(2 * in_family.free.sum(axis=1, keepdims=True) - 2 * fits.loglik)
    chosen = np.column_stack(selected)
    common = _common_r(chosen)
    aic = np.column_stack([at_r(aics, common) for aics in aic_by_r])
    ranked = np.nan_to_num(aic, nan=np.inf)
    found = ~np.isnan(aic).all(axis=1)
    return Families(
        best_family=np.where(found, np.array(families, dtype=object)[ranked.argmin(axis=1)], ""),
        r_common=common,
        family_r=chosen,
        family_aic=aic,
        family_aic_gap=aic - ranked.min(axis=1, keepdims=True),
    )


def _common_r(selected: np.ndarray) -> np.ndarray:
    """The median of the families that have an r, rounded down, and at least 1."""
    median = np.ma.median(np.ma.masked_equal(selected, NO_R), axis=1)
    return np.ma.filled(np.maximum(np.floor(median), 1), NO_R).astype(int)


def is_clear(families: Families) -> np.ndarray:
    """Whether every other family that was fitted is clearly worse than the best."""
    return (families.family_aic_gap < CLEAR_LEAD).sum(axis=-1) == 1
