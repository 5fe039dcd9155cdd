"""`extract_largest`: from a dated series to each year's largest values, by the rules of a run."""

import re
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
import yaml

from rlargest.api import dated
from rlargest.api.dated import Steps
from rlargest.errors import InputError
from rlargest.extract.completeness import complete_years, why_no_year
from rlargest.extract.grids import YearByYear
from rlargest.extract.network import Network, common_years
from rlargest.extract.tally import Tallies
from rlargest.extract.years import days_of
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import DAY, ONE_DAY, Duration, Timing, labelled, step_text
from rlargest.quantities.units import Unit
from rlargest.readers import plausible
from rlargest.readers.series import Heading, Series
from rlargest.records.arrays import slices
from rlargest.records.results import Largest
from rlargest.settings.checking import checked
from rlargest.settings.input import Input
from rlargest.settings.sections import Extract

VALUES_AT_ONCE = 20_000_000
ARGUMENTS = ("units", "missing", "months", "years", "max_missing_days")  # Settings that are arguments of the same name.


def extract_largest(
    rain: pd.Series | pd.DataFrame | xr.DataArray,
    r: int = 20,
    *,
    units: str | None = None,
    duration: str | None = None,
    years: tuple[int, int] | None = None,
    year_starts: int = 1,
    months: Sequence[int] | None = None,
    max_missing_days: int = 15,
    separation_days: int = 0,
    stamp: str = "auto",
    missing: Sequence[float] = (),
) -> xr.DataArray:
    """Each year's r largest values in mm, as a run would extract them.

    Parameters
    ----------
    rain
        The rain of each day or shorter step: a dated Series, a DataFrame with a column for each site, or a DataArray
        with a dimension of dates. NaN and absent rows are missing. A chunked array gives a lazy result.
    units
        Such as "mm", "inches" or "kg m-2 s-1". By default it is the attribute `units`, or a unit in the header, as in
        "rain (mm)". Failing that, values that look like mm are taken for mm, unless they are chunked.
    duration
        Such as "6h", "24h" or "3d". Days are calendar days, and hours move with the series' step. The default is
        "24h" for sub-daily pandas data, and otherwise "1d".
    stamp
        Whether a sub-daily time marks the "start" or the "end" of its step. With "auto" it is the end in pandas, as
        in a table, and in ERA5; and otherwise the start.
    years, year_starts, months, max_missing_days, separation_days, missing
        As in the config's `extract` and `input` sections.

    Returns
    -------
    An array over `(..., year, rank)`, with each value's `date` as the number YYYYMMDD. A year that is left out is NaN.
    So is a site whose values cannot be trusted, and a warning says why.
    """
    try:
        options = checked(Input, units=units, stamp=stamp, missing=missing)
        settings = checked(
            Extract,
            r_max=r,
            durations=[duration] if duration else "auto",
            years=years,
            year_starts=year_starts,
            months=months,
            max_missing_days=max_missing_days,
            separation_days=separation_days,
        )
        return _extract(rain, options, settings)
    except InputError as error:
        raise InputError(_for_python(str(error))) from None


def _extract(given: Any, options: Input, settings: Extract) -> xr.DataArray:
    rain, time = dated.as_array(given)
    is_table = not isinstance(given, xr.DataArray)
    stamps_end = (is_table or dated.is_era5(rain)) if options.stamp == "auto" else options.stamp == "end"
    steps = Steps.of(rain.indexes[time], stamps_end, is_table)
    unit = dated.unit_of(rain, options.units, steps.length)
    if rain.chunks and not unit:
        raise InputError("rain states no unit, and a chunked array is not read to look for one. Give units.")
    dates = steps.dates
    heading = Heading(site="", file="rain", item="row", first=int(dates.min()), last=int(dates.max()))
    years, timing = common_years([heading], settings), _timing(settings, steps.length, is_table)
    extractor = Extractor(steps, dates, years, timing, unit, options, settings, is_whole=not rain.chunks)
    if rain.chunks:  # A site needs its whole record at once.
        rain = rain.chunk(dict.fromkeys(rain.dims, "auto") | {time: -1})
    inputs: list[xr.DataArray | xr.Variable] = [rain]
    if are_stations := rain.ndim <= 2:
        labels = rain[rain.dims[0]].astype(str) if rain.ndim == 2 else xr.DataArray(str(rain.name or "1"))
        inputs.append(labels.variable.to_base_variable())
    value, date = xr.apply_ufunc(
        extractor.stations if are_stations else extractor.cells,
        *inputs,
        input_core_dims=[[time], []][: len(inputs)],
        output_core_dims=[["year", "rank"]] * 2,
        dask="parallelized",
        output_dtypes=[float, np.int32],
        dask_gufunc_kwargs={"output_sizes": {"year": len(years), "rank": settings.r_max}},
        keep_attrs="override",
    )
    value.attrs = {"long_name": "largest values of each year", "units": "mm", "duration": timing.headline.label}
    coords = {"year": years, "rank": np.arange(1, settings.r_max + 1), "date": (date.dims, date.data)}
    largest: xr.DataArray = value.assign_coords(coords).rename("value")
    return largest


def _timing(settings: Extract, step: int, is_table: bool) -> Timing:
    usual = Duration.of(DAY) if is_table and step < DAY else ONE_DAY
    duration = usual if settings.durations == "auto" else labelled(settings.durations[0])
    if duration.minutes % step:
        raise InputError(f"duration is {duration.label}. Ask for a multiple of the step of rain, {step_text(step)}.")
    return Timing((duration,), DAY if duration.label.endswith("d") else step)


@dataclass(frozen=True)
class Extractor:
    """Takes `(..., step)` values, and gives their largest values and dates as `(..., year, rank)`."""

    steps: Steps
    dates: np.ndarray
    years: np.ndarray
    timing: Timing
    unit: Unit | None
    options: Input
    settings: Extract
    is_whole: bool  # It gets all sites at once, and not a chunk.

    def stations(self, values: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """With the checks of a station's record."""
        ids = np.ravel(labels).tolist()
        if len(set(ids)) < len(ids):
            raise InputError("Two sites of rain have the same label. Rename one.")
        mm = self._judged(values.reshape(len(ids), -1))
        series = {site: self._series(site, rain) for site, rain in zip(ids, mm, strict=True)}
        network = Network(
            list(series.values()),
            lambda wanted: map(series.__getitem__, wanted),
            self.years,
            self.settings,
            self.timing,
        )
        [(sites, largest)], findings = network.extract(ids)
        self._report(largest, sites.problem[sites.problem != ""].tolist())
        for finding in findings:
            warnings.warn(f"Site {finding.site}: {finding.seen}", stacklevel=2)
        return self._shaped(largest[pd.Index(sites.site).get_indexer(pd.Index(ids))], values.shape)

    def cells(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As a run takes a grid, a band of cells at a time."""
        flat, parts, problems = values.reshape(-1, values.shape[-1]), [], []
        self._judged(flat[np.flatnonzero(np.fmax.reduce(flat, axis=1) > 0)[:: len(flat) // 1000 + 1]])
        days, summed = days_of(self.years, self.steps.calendar, self.settings), self.timing.step // self.steps.length
        for rows in slices(len(flat), max(VALUES_AT_ONCE // flat.shape[1], 1)):
            mm = self.steps.placed(self._millimetres(flat[rows]), days.numbers)
            step, cell = np.nonzero((mm < 0) | (mm > plausible.most_in(self.steps.length)))
            for i in np.unique(cell, return_index=True)[1]:
                where = tuple(map(int, np.unravel_index(rows.start + cell[i], values.shape[:-1])))
                date = date_text(days.dates[step[i] // self.steps.per_day])
                problems.append(
                    f"rain, cell {where}, {date}: {plausible.impossible(mm[step[i], cell[i]], self.steps.length)}"
                )
            mm[:, cell] = np.nan
            if summed > 1:
                mm = mm.reshape(-1, summed, mm.shape[1]).sum(axis=1, dtype=float).astype(np.float32)
            by_year = YearByYear(mm.shape[1], days, self.settings, self.timing, self.timing.headline).add(mm)
            tallies = Tallies.joined([tallied[None] for _, tallied in by_year]).swapped()
            parts.append(complete_years(tallies, days, self.settings.max_missing_days))
        largest = Largest.joined(parts)
        self._report(largest, problems)
        return self._shaped(largest, values.shape)

    @property
    def _to_mm(self) -> float:
        return (self.unit or Unit(1)).to_mm(60 * self.steps.length)

    def _millimetres(self, values: np.ndarray) -> np.ndarray:
        return dated.in_millimetres(values, self._to_mm, self.options.missing)

    def _judged(self, values: np.ndarray) -> np.ndarray:
        """In mm. All sites share their unit, so a desert among them is no sign of inches."""
        mm = self._millimetres(values)
        dated.require_rain_of_each_step(mm, self.steps, self.unit, is_given=bool(self.options.units))
        few = [self._series("", rain) for rain in mm[:: len(mm) // dated.JUDGED + 1]]
        if not self.unit and few and (problem := plausible.unit_problem("rain", few)):
            raise InputError(problem)
        return mm

    def _series(self, site: str, mm: np.ndarray) -> Series:
        steps = self.steps
        slots = (steps.numbers % steps.per_day).astype(np.int16)
        about: dict[str, Any] = {"site": site, "file": "rain", "item": "row", "missing": self.options.missing}
        about |= {"calendar": steps.calendar, "step": steps.length, "to_mm": self._to_mm}
        return Series.of(self.dates, mm, np.arange(len(mm)), slots, **about)

    def _report(self, largest: Largest, problems: list[str]) -> None:
        """One bad site does not stop the others."""
        if self.is_whole and not largest.n_years.any():
            raise InputError(problems[0] if problems else why_no_year(largest, self.settings))
        if problems:
            count = f"{len(problems)} site{'s were' if len(problems) > 1 else ' was'} left out"
            warnings.warn(_for_python(f"{count}. {problems[0]}"), stacklevel=2)

    @staticmethod
    def _shaped(largest: Largest, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        shape = (*shape[:-1], *largest.value.shape[1:])
        return largest.value.astype(float).reshape(shape), largest.date.astype(np.int32).reshape(shape)


def _for_python(message: str) -> str:
    """Advice for the command line, as arguments. Choices that have no argument are dropped."""
    lines = []
    for line in message.splitlines():
        before, _, setting = line.partition("--set ")
        key, _, value = "".join(shlex.split(setting)[:1]).partition("=")
        if not setting:
            lines.append(line)
        elif (name := key.rpartition(".")[2]) in ARGUMENTS:
            lines.append(f"{before}{name}={yaml.safe_load(value)!r}")
        elif not line.startswith(" "):
            lines.append(before.removesuffix("Add: "))
    text = re.sub(r" Add (this|one of these):$", "", "\n".join(lines))
    return re.sub(r"^r_max\b", "r", re.sub(r"\b(input|extract)\.(?=\w)", "", text))
