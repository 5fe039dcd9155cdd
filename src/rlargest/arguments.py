"""Checking the arrays that users pass to the notebook functions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rlargest.arrays import even_out, present
from rlargest.errors import InputError
from rlargest.models.families import FAMILIES
from rlargest.models.model import Model


class Arguments:
    """Values as `(site, year, rank)`, their site ids, the model, and the names of its covariates."""

    def __init__(
        self,
        x: ArrayLike,
        t: ArrayLike | None,
        family: str,
        location: Mapping[str, ArrayLike] | None,
        scale: Mapping[str, ArrayLike] | None,
    ) -> None:
        self.x, self.sites = checked_values(x)
        if family not in FAMILIES:
            raise InputError(f"family is {family!r}. Use one of {', '.join(FAMILIES)}.")
        in_mu, in_sigma = (self._covariates(given) for given in (location, scale))
        if t is not None:
            if in_mu or in_sigma:
                raise InputError("Give t or covariates, not both. To use time as well, list it in location or scale.")
            in_mu = in_sigma = self._covariates({"t": t})
        for name in in_mu.keys() & in_sigma.keys():
            if not np.array_equal(in_mu[name], in_sigma[name], equal_nan=True):
                raise InputError(f"{name} has other values in location than in scale. Give them different names.")
        covariates = in_mu | in_sigma
        self.names = list(covariates) or ["t"]
        self.model = Model.stationary(self.x, family)
        if covariates:
            acts = [[name in part for name in covariates] for part in (in_mu, in_sigma)]
            self.model = Model.linear(np.stack(list(covariates.values()), axis=2), acts[0], acts[1], family)

    def _covariates(self, given: Any) -> dict[str, np.ndarray]:
        if given is not None and not hasattr(given, "items"):
            raise InputError("location and scale map names to yearly values, as in location={'enso': values}.")
        checked, shape = {}, self.x.shape[:2]
        for name, values in () if given is None else given.items():
            array = _floats(values, name)
            if array.shape not in (shape[1:], shape):
                raise InputError(f"{name} has shape {array.shape}. Give one value a year: {shape[1:]} or {shape}.")
            checked[name] = np.broadcast_to(array, shape)
            _refuse(
                present(self.x) & ~np.isfinite(checked[name]), f"{name} has no value. Give one, or make that year NaN"
            )
        return checked


def checked_values(x: Any) -> tuple[np.ndarray, np.ndarray]:
    """`x` as float `(site, year, rank)`, and its site ids: an xarray `site` coordinate, or 0, 1, 2, ..."""
    if {"year", "rank"} <= set(getattr(x, "dims", ())):
        x = x.transpose(..., "year", "rank")
    values = _floats(x, "x")
    if values.ndim not in (2, 3) or not values.size:
        raise InputError(
            f"x has shape {values.shape}. Give (year, rank) or (site, year, rank), with none of them empty."
        )
    values = values.reshape(-1, *values.shape[-2:])
    if not (np.isfinite(values).all() and np.all(values[..., :-1] >= values[..., 1:])):
        missing = np.isnan(values)
        _refuse(np.isinf(values).any(axis=2), "x is infinite. Use NaN for an absent year")
        _refuse((missing[..., :-1] & ~missing[..., 1:]).any(axis=2), "x has a value after a NaN. Put the NaN last")
        _refuse((values[..., :-1] < values[..., 1:]).any(axis=2), "x does not descend. Sort it with -np.sort(-x)")
        values = even_out(values)
    labelled = "site" in getattr(x, "coords", ()) and x["site"].size == len(values)
    return values, np.atleast_1d(x["site"].to_numpy()) if labelled else np.arange(len(values))


def _floats(values: Any, name: str) -> np.ndarray:
    try:
        array = np.ma.asanyarray(values)
        if array.dtype.kind in "fiuO":
            return np.ma.filled(array.astype(float, copy=False), np.nan)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be an array of real numbers, with rows of equal length.")


def _refuse(where: np.ndarray | np.bool, problem: str) -> None:
    if where.any():
        site, year = np.argwhere(where)[0]
        raise InputError(f"Site {site}, year {year} (counting from 0): {problem}.")
