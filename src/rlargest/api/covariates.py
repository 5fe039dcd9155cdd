"""The model that the arguments of a notebook function ask for."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rlargest.api.arguments import Values
from rlargest.errors import InputError
from rlargest.records.arrays import present
from rlargest.stats.models.families import FAMILIES
from rlargest.stats.models.model import Model

Covariates = Mapping[str, ArrayLike] | None


def model_of(
    values: Values, t: ArrayLike | None, family: str, location: Covariates, scale: Covariates
) -> tuple[Model, tuple[str, ...]]:
    """The model that the arguments ask for, and the names of its covariates."""
    if family not in FAMILIES:
        raise InputError(f"family is {family!r}. Use one of {', '.join(FAMILIES)}.")
    in_mu, in_sigma = _covariates(values, location), _covariates(values, scale)
    if t is not None:
        if in_mu or in_sigma:
            raise InputError("Give t or covariates, not both. To use time as well, list it in location or scale.")
        in_mu = in_sigma = _covariates(values, {"t": t})
    for name in in_mu.keys() & in_sigma.keys():
        if not np.array_equal(in_mu[name], in_sigma[name], equal_nan=True):
            raise InputError(f"{name} has other values in location than in scale. Give them different names.")
    covariates = in_mu | in_sigma
    if not covariates:
        return Model.stationary(values.x, family), ("t",)
    names = tuple(covariates)
    on_mu, on_sigma = [name in in_mu for name in names], [name in in_sigma for name in names]
    return Model.linear(np.stack(list(covariates.values()), axis=2), on_mu, on_sigma, family), names


def _covariates(values: Values, given: Any) -> dict[str, np.ndarray]:
    if given is None:
        return {}
    if not hasattr(given, "items"):
        raise InputError("location and scale map names to yearly values, as in location={'enso': values}.")
    covariates = {name: values.yearly(series, name) for name, series in given.items()}
    for name, series in covariates.items():
        values.refuse(present(values.x) & ~np.isfinite(series), f"{name} has no value. Give one, or make that year NaN")
    return covariates
