"""The yearly table of covariates."""

from dataclasses import dataclass

import numpy as np

from rlargest.errors import InputError
from rlargest.readers.discovery import single
from rlargest.readers.naming import some
from rlargest.readers.tables import headers
from rlargest.readers.tables.containers import first_sheet
from rlargest.readers.tables.dates import parse_years
from rlargest.readers.tables.numbers import parse_numbers
from rlargest.settings.limits import MOST_COVARIATES
from rlargest.settings.sections import Covariates


@dataclass(frozen=True)
class CovariateTable:
    """The columns in use, and which of them act on μ and on log σ."""

    label: str
    names: list[str]
    in_location: list[bool]
    in_scale: list[bool]
    years: np.ndarray
    values: np.ndarray  # (year, covariate)

    def for_years(self, years: np.ndarray, needed: np.ndarray) -> np.ndarray:
        """Values as `(year, covariate)`. Every year that is `needed` must have them all."""
        values = np.full((len(years), len(self.names)), np.nan)
        _, theirs, ours = np.intersect1d(years, self.years, return_indices=True)
        values[theirs] = self.values[ours]
        for name, column in zip(self.names, values.T, strict=True):
            if len(lacking := years[needed & np.isnan(column)]):
                listed = some([str(year) for year in lacking], 12)
                raise InputError(f"{self.label}: {name} has no value for {listed}. Add them, or narrow extract.years.")
        return values


def read_covariates(settings: Covariates, encoding: str | None = None) -> CovariateTable:
    """Read a table with a year column and a column per covariate."""
    source = single(settings.path, "model.covariates")
    sheet = first_sheet(source, encoding, lambda row, following: "year" in map(headers.role, row))
    if sheet is None or (year := sheet.find("year")) is None:
        raise InputError(f"{source}: no header with a year column was found. Give it one such as year,enso.")
    others = [name for j, name in enumerate(sheet.header) if name and j != year]
    named = (settings.location, settings.scale) != (None, None)
    location, scale = (settings.location or [], settings.scale or []) if named else (others, others)
    names = list(dict.fromkeys(location + scale))
    columns = [sheet.named(name, "model.covariates") for name in names]
    if not columns:
        raise InputError(f"{source}: it has no column beside the year. Add one for each covariate.")
    if len(columns) > MOST_COVARIATES:
        raise InputError(
            f"{source}: {len(columns)} of its columns would be covariates, and the limit is {MOST_COVARIATES}. "
            "Name the ones to use in model.covariates.location and model.covariates.scale."
        )
    sheet = sheet.load([year, *columns])
    sheet = sheet.without_footer(sheet.matches(year, r"\d"))
    years = parse_years(sheet, year)
    _, first = np.unique(years, return_index=True)
    if len(first) < len(years):
        row = np.setdiff1d(np.arange(len(years)), first)[0]
        raise sheet.error(row, f"{years[row]} is listed twice. Give one row a year.")
    values = np.column_stack([parse_numbers(sheet, column) for column in columns])
    complete = values[~np.isnan(values).any(axis=1)]
    for acting in (location, scale):
        design = complete[:, [names.index(name) for name in acting]]
        if acting and len(design) and np.linalg.matrix_rank(design - design[0]) < len(acting):
            raise InputError(
                f"{source}: among {', '.join(acting)}, one is constant or follows from the others. Drop it."
            )
    return CovariateTable(
        str(source), names, [n in location for n in names], [n in scale for n in names], years, values
    )
