"""Checking the arrays that users pass to the notebook functions, and lining them up by their labels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from rlargest.errors import InputError
from rlargest.records.arrays import NO_R, even_out

DIMS = ("site", "year", "rank")
EXTRACT = "For a dated series of rain, first take its largest values: rlargest.extract_largest(rain)."


@dataclass(frozen=True)
class Axis:
    """One axis of an argument. Those of a plain array have neither a name nor labels."""

    name: str = ""
    labels: pd.Index | None = None

    @property
    def years(self) -> pd.Index | None:
        """The labels as years, unless they could as well be row numbers."""
        if self.labels is None:
            return None
        if hasattr(self.labels, "year"):
            return pd.Index(self.labels.year)
        numbers = pd.Index(pd.to_numeric(self.labels, errors="coerce"))
        if self.name == "year":
            return self.labels if numbers.hasnans else numbers
        return numbers if np.all((numbers >= 1000) & (numbers <= 9999)) else None

    @property
    def sites(self) -> pd.Index | None:
        """The labels as text, so that 108 and "108" are one site."""
        return None if self.labels is None else self.labels.astype(str)


class Values:
    """`x` as float `(site, year, rank)` with its years in order, and the labels that other arguments line up with."""

    def __init__(self, given: Any) -> None:
        require_yearly(given)
        values, axes = _array_and_axes(given, "x")
        if values.ndim not in (2, 3) or not values.size:
            raise InputError(
                f"x has shape {values.shape}. Give (year, rank) or (site, year, rank), with none of them empty. "
                + EXTRACT
            )
        values, axes = _arranged(values, axes, [axis.name for axis in axes], DIMS[-values.ndim :], "x")
        if values.ndim == 2:
            values, axes = values[None], [_single_site(given), *axes]
        self._site, self._year, rank = axes
        if rank.labels is not None and "year" in rank.labels.astype(str).str.lower():
            raise InputError("x has a column of years. Make it the index, as with x.set_index('year').")
        self.sites = np.arange(len(values))
        if self._site.name == "site" and self._site.labels is not None:
            self.sites = self._site.labels.to_numpy()
        self.years = self._year.years
        self._order = np.arange(values.shape[1])
        if self.years is not None and pd.api.types.is_numeric_dtype(self.years):
            self._order = np.argsort(self.years.to_numpy(), kind="stable")
            values, self.years = values[:, self._order], self.years[self._order]
        _require_maxima(values[:, :, 0])
        self.x = self._descending(values)
        # Where x has no labels, the first argument that has some sets them for the others.
        self._labels = {"site": self._site.sites, "year": self.years}

    def yearly(self, given: Any, name: str) -> np.ndarray:
        """An argument with a value for each year, as `(site, year)`. It is NaN where it lacks a label of x."""
        values, axes = _array_and_axes(given, name)
        shape = self.x.shape[:2]
        misfit = InputError(f"{name} has shape {values.shape}. Give one value a year: {shape[1:]} or {shape}.")
        if values.ndim not in (1, 2):
            raise misfit
        values, axes = _arranged(
            values, axes, [self._dim(axis) for axis in axes], ("site", "year")[-values.ndim :], name
        )
        if axes[-1].years is None and values.shape[-1] == shape[1]:
            values = values[..., self._order]
        values = self._lined_up(values, "year", axes[-1].years, name)
        if values.ndim == 2:
            values = self._lined_up(values.T, "site", axes[0].sites, name).T
        if values.shape not in (shape[1:], shape):
            raise misfit
        return np.broadcast_to(values, shape)

    def by_site(self, given: Any, name: str) -> np.ndarray:
        """An argument with one entry for each site, in the order of x."""
        entries, labels = np.atleast_1d(np.asarray(given, dtype=object)), None
        if isinstance(given, pd.Series | xr.DataArray) and given.ndim == 1:
            axis = _pandas_axis(given.index) if isinstance(given, pd.Series) else _axis(given, given.dims[0])
            labels = axis.sites
        if labels is not None and self._labels["site"] is not None:
            found = _positions(labels, self._labels["site"], name)
            if (found < 0).any():
                raise InputError(
                    f"{name} lacks site {self._labels['site'][found < 0][0]}. Add it, with NaN if unknown."
                )
            return entries[found]
        if entries.shape != (len(self.x),):
            raise InputError(f"{name} has shape {entries.shape}. Give one entry for each of the {len(self.x)} sites.")
        if labels is not None:
            self._labels["site"] = labels
        return entries

    def selection(self, given: Any) -> xr.Dataset:
        """The part of a result of `select_r`, or of a run, that belongs to these sites, in their order."""
        remedy = "Pass the result of select_r for the same x."
        if not (isinstance(given, xr.Dataset) and {"r_selected", "r_familywise"} <= set(given.data_vars)):
            raise InputError(f"selection has no r_selected and r_familywise. {remedy}")
        if "site" not in given.dims:
            given = given.expand_dims("site")
        if given.sizes.get("r") != self.x.shape[2] or given["r_selected"].dims != ("site",):
            raise InputError(f"selection has other sites or ranks than x. {remedy}")
        labels = _axis(given, "site").sites
        if self._site.labels is None and given.sizes["site"] == len(self.x) and self._same_data(given).all():
            rows = np.arange(len(self.x))  # x has no labels, and nothing speaks against the order given.
        else:
            ids = pd.Index(self.sites).astype(str)
            rows = _positions(
                pd.RangeIndex(given.sizes["site"]).astype(str) if labels is None else labels, ids, "selection"
            )
        if (rows < 0).any():
            raise InputError(f"selection lacks site {self.sites[rows < 0][0]}. {remedy}")
        given = given.isel(site=rows)
        differs = ~self._same_data(given)
        if differs.any():
            raise InputError(
                f"selection was made from other values than x has at site {self.sites[differs][0]}. {remedy}"
            )
        chosen = given[["r_selected", "r_familywise"]].fillna(NO_R)  # A run's file has NaN where there is no r.
        for name, r in chosen.items():
            if not np.isin(r, np.arange(NO_R, self.x.shape[2] + 1)).all():
                raise InputError(f"selection has an {name} that is no whole number up to {self.x.shape[2]}. {remedy}")
        return chosen.astype(int)

    @property
    def sums(self) -> np.ndarray:
        """Each site's total, by which a selection shows what it was made from."""
        return np.nansum(self.x, axis=(1, 2))

    def refuse(self, where: np.ndarray | np.bool, problem: str) -> None:
        """Name the first `(site, year)` at which `where` holds, if there is one."""
        if where.any():
            site, year = np.argwhere(where)[0]
            when = f"{year} (counting from 0)" if self.years is None else self.years[year]
            raise InputError(f"Site {self.sites[site]}, year {when}: {problem}.")

    def _descending(self, x: np.ndarray) -> np.ndarray:
        if np.isfinite(x).all() and np.all(x[..., :-1] >= x[..., 1:]):
            return x
        missing = np.isnan(x)
        self.refuse(np.isinf(x).any(axis=2), "x is infinite. Use NaN for an absent year")
        self.refuse((missing[..., :-1] & ~missing[..., 1:]).any(axis=2), "x has a value after a NaN. Put the NaN last")
        self.refuse((x[..., :-1] < x[..., 1:]).any(axis=2), "x does not descend. Sort it with -np.sort(-x)")
        return even_out(x)

    def _dim(self, axis: Axis) -> str:
        """Which dimension of x another argument's axis stands for, by its name or else by its labels."""
        if axis.name in DIMS:
            return axis.name
        if axis.name and axis.name in (self._site.name, self._year.name):
            return "site" if axis.name == self._site.name else "year"
        if self.years is not None and axis.years is not None and self.years.isin(axis.years).all():
            return "year"
        return ""

    def _lined_up(self, values: np.ndarray, dim: str, labels: pd.Index | None, name: str) -> np.ndarray:
        """`values` with its last axis in the order of x."""
        wanted = self._labels[dim]
        if wanted is None:
            self._labels[dim] = labels
        if wanted is None or labels is None:
            return values
        found = _positions(labels, wanted, name)
        lined_up = np.full((*values.shape[:-1], len(wanted)), np.nan)
        lined_up[..., found >= 0] = values[..., found[found >= 0]]
        return lined_up

    def _same_data(self, selection: xr.Dataset) -> np.ndarray:
        if "value_sum" in selection:
            sums = selection["value_sum"].to_numpy()
        elif "value" in selection:
            sums = selection["value"].astype(float).sum(["year", "rank"]).to_numpy()
        else:
            return np.ones(len(self.x), dtype=bool)
        return np.isclose(sums, self.sums, rtol=1e-7, atol=0)  # As close as values that passed through float32.


def require_yearly(x: Any) -> None:
    """Refuse a series of days or hours, each of which would be taken for a year."""
    indexes = x.indexes.values() if isinstance(x, xr.DataArray) else getattr(x, "axes", ())
    for index in indexes:
        for level in map(index.get_level_values, range(index.nlevels)) if index.nlevels > 1 else [index]:
            dates = level.dropna().unique()
            if dates.inferred_type in ("string", "date"):
                dates = pd.to_datetime(dates, format="ISO8601", errors="coerce", utc=True).dropna()
            # Two maxima may fall in one calendar year, where years start in another month.
            if hasattr(dates, "year") and len(dates) > 2 * len(set(dates.year)):
                raise InputError(
                    f"x has {len(dates):,} dates in {len(set(dates.year))} years, not a row a year. {EXTRACT}"
                )


def _require_maxima(maxima: np.ndarray) -> None:
    """The same, where there are no dates to tell."""
    known = np.count_nonzero(~np.isnan(maxima))
    if maxima.shape[1] >= 365 and np.count_nonzero(maxima == 0) > 0.1 * known:
        raise InputError(f"x has {maxima.shape[1]:,} rows, many of them 0, so they are days and not years. {EXTRACT}")


def _array_and_axes(given: Any, name: str) -> tuple[np.ndarray, list[Axis]]:
    if isinstance(given, pd.Series | pd.DataFrame) and given.index.nlevels > 1:
        if not given.index.is_unique:
            raise InputError(f"{name} has two rows for {given.index[given.index.duplicated()][0]}. Remove one.")
        given = xr.DataArray(given).unstack()
    values = floats(given, name)
    if isinstance(given, xr.DataArray):
        return values, [_axis(given, dim) for dim in given.dims]
    if isinstance(given, pd.Series | pd.DataFrame):
        return values, [_pandas_axis(index) for index in given.axes]
    return values, [Axis()] * values.ndim


def _axis(given: xr.DataArray | xr.Dataset, dim: Any) -> Axis:
    for name in ("site", "year", dim):  # A `year` coordinate may lie along a dimension of another name.
        if name in given.coords and given[name].dims == (dim,):
            return Axis(str(name).lower(), given[name].to_index())
    return Axis(str(dim).lower())


def _pandas_axis(index: pd.Index) -> Axis:
    if index.name is None and index.equals(pd.RangeIndex(len(index))):
        return Axis()
    return Axis(str(index.name or "").lower(), index)


def _single_site(given: Any) -> Axis:
    if isinstance(given, xr.DataArray) and "site" in given.coords and given["site"].ndim == 0:
        return Axis("site", pd.Index([given["site"].item()]))
    return Axis()


def _arranged(
    values: np.ndarray, axes: list[Axis], names: list[str], dims: Sequence[str], name: str
) -> tuple[np.ndarray, list[Axis]]:
    """Transpose to `dims`. Axes of other names fill the places that are left, in order."""
    known = [dim for dim in names if dim in DIMS]
    if not set(known) <= set(dims) or len(set(known)) < len(known):
        raise InputError(f"{name} runs over {' and '.join(known)}. Give it the dimensions ({', '.join(dims)}).")
    others = (position for position, dim in enumerate(names) if dim not in dims)
    order = [names.index(dim) if dim in names else next(others) for dim in dims]
    return values.transpose(order), [axes[position] for position in order]


def _positions(labels: pd.Index, wanted: pd.Index, name: str) -> np.ndarray:
    """Where each wanted label is, or −1."""
    if labels.equals(wanted):
        return np.arange(len(wanted))
    if not labels.is_unique:
        raise InputError(f"{name} has the label {labels[labels.duplicated()][0]} twice. Remove one.")
    return labels.get_indexer(wanted)


def floats(values: Any, name: str) -> np.ndarray:
    """An argument as real numbers, with NaN where it is masked."""
    try:
        array = np.ma.asanyarray(values)
        if array.dtype.kind in "fiuO":
            return np.ma.filled(array.astype(float, copy=False), np.nan)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be an array of real numbers, with rows of equal length.")
