"""The CSV tables. A stored variable is a column of the table that has its dimensions."""

import codecs
import io
import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from rlargest.extract.completeness import reason_text, six_digits
from rlargest.quantities.calendars import date_text
from rlargest.quantities.durations import labelled
from rlargest.records.analysis import Analysis, Axes
from rlargest.records.fields import WHOLE
from rlargest.records.results import FITTED, OUTSIDE
from rlargest.reports.warnings import all_sentences
from rlargest.settings.sections import Config
from rlargest.stats.regional.depths import Depths
from rlargest.store.gauges import depths_of
from rlargest.store.opening import Results
from rlargest.store.variables import Variable, variables

Columns = dict[str, np.ndarray]  # By header, in order.

# Programs may count on where the first release put the summary's columns. Later columns follow, as they are declared.
FIRST_COLUMNS = (
    *("site", "name", "lat", "lon", "status", "warnings", "n_years", "first_year", "last_year", "r_max", "trend_p"),
    *("model", "r_selected", "selected", "r_familywise", "mu_selected", "sigma_selected", "k_selected", "xi_selected"),
    *("h_selected", "level", "averaged", "change", "width_ratio", "lr_p", "trend_q", "stability", "stability_low"),
    *("stability_high", "tie_share", "trend_fdr"),
)


def _over(batch: Analysis, axes: Axes, *dims: tuple[str, ...]) -> Iterator[Variable]:
    """The variables that have a column, and one of these sets of dimensions."""
    for record in batch:
        yield from (
            variable
            for variable in variables(record, axes)
            if variable.about.dims in dims and variable.about.column is not None
        )


def _values(variable: Variable) -> np.ndarray:
    if variable.about.meanings:
        return np.array(variable.about.meanings, dtype=object)[variable.values]
    return np.ma.masked_equal(variable.values, WHOLE.fill) if variable.about.kind is WHOLE else variable.values


def summary(batch: Analysis, axes: Axes, config: Config) -> Columns:
    """A row per site. A variable over periods or tests has a column for each, with its limits beside it."""
    groups: dict[str, list[Variable]] = {name: [] for name in FIRST_COLUMNS}
    for variable in _over(batch, axes, (), ("period",), ("test",)):
        name = re.sub("_(low|high)$", "", variable.name) if variable.about.dims else variable.name
        groups.setdefault(name, []).append(variable)
    columns: Columns = {}
    for name, group in groups.items():
        header, dims = group[0].about.column or name, group[0].about.dims
        if not dims:
            columns[header] = _values(group[0])
            continue
        limits = {variable.name.removeprefix(name): _values(variable) for variable in group}
        for j, label in enumerate(axes.labels[dims[0]]):
            text = label if isinstance(label, str) else f"{label:.10g}"
            columns |= {f"{header}_{text}{suffix}": values[:, j] for suffix, values in limits.items()}
    columns["warnings"] = np.array([" ".join(sentences) for sentences in all_sentences(batch, config)], dtype=object)
    columns["trend_fdr"] = np.ma.masked_where(np.isnan(batch.discovery.trend_q), batch.discovery.trend_fdr)
    return columns


def _long(batch: Analysis, axes: Axes, dims: tuple[str, ...], keep: Callable[[Analysis], np.ndarray]) -> Columns:
    """A row for each site and each combination of labels along `dims` that is to be kept."""
    where = np.nonzero(keep(batch))
    columns = {"site": batch.sites.site[where[0]]}
    columns |= {dim: axes.labels[dim][index] for dim, index in zip(dims, where[1:], strict=True)}
    return columns | {
        variable.about.column or variable.name: _values(variable)[where] for variable in _over(batch, axes, dims)
    }


def _largest(batch: Analysis, axes: Axes) -> Columns:
    columns = _long(batch, axes, ("year", "rank"), lambda sites: ~np.isnan(sites.largest.value))
    dates, codes = np.unique(columns["date"], return_inverse=True)
    texts = np.array([date_text(date) if date else "" for date in dates.tolist()], dtype=object)
    return columns | {"date": texts[codes]}


def _excluded(batch: Analysis, axes: Axes) -> Columns:
    where = np.nonzero(batch.largest.excluded > OUTSIDE)
    reasons = map(reason_text, batch.largest.excluded[where], batch.largest.excluded_count[where])
    return {
        "site": batch.sites.site[where[0]],
        "year": axes.labels["year"][where[1]],
        "reason": np.array(list(reasons), dtype=object),
    }


def _tried(batch: Analysis) -> np.ndarray:
    """The `(site, r)` at which a fit was attempted."""
    r = np.arange(1, batch.fits.loglik.shape[1] + 1)
    return (batch.models.model != "")[:, None] & (r <= batch.largest.r_max[:, None])


def _families(batch: Analysis, axes: Axes) -> Columns:
    found = batch.families
    keep = np.broadcast_to((found.r_common != WHOLE.fill)[:, None], found.family_r.shape)
    columns, site = _long(batch, axes, ("family",), lambda sites: keep), np.nonzero(keep)[0]
    return columns | {"r_common": found.r_common[site], "best": columns["family"] == found.best_family[site]}


DETAILS: dict[str, Callable[[Analysis, Axes], Columns]] = {
    "largest": _largest,
    "excluded": _excluded,
    "trends": partial(_long, dims=("rank",), keep=lambda sites: ~np.isnan(sites.trend.rank_s)),
    "fits": partial(_long, dims=("r",), keep=_tried),
    "tests": partial(_long, dims=("test", "r"), keep=lambda sites: ~np.isnan(sites.selection.p)),
    "levels": partial(_long, dims=("r", "period"), keep=lambda sites: ~np.isnan(sites.levels.level_by_r)),
    "pooling": partial(_long, dims=("quantity",), keep=lambda sites: ~np.isnan(sites.design.pool_final)),
    "families": _families,
    "idf": partial(_long, dims=FITTED, keep=lambda sites: ~np.isnan(sites.curves.formula_a)),
}


def _checks(results: Results) -> Columns:
    """The findings of the whole run, for all of its durations."""
    findings, timing = results.origin.findings, results.origin.timing

    def texts(values: Iterable[str]) -> np.ndarray:
        return np.array(list(values), dtype=object)

    return {
        **{name: texts(getattr(one, name) for one in findings) for name in ("site", "check", "first", "last", "seen")},
        "action": texts("kept" if one.is_kept else "left out" for one in findings),
        "duration_h": np.array([labelled(one.duration or timing.headline.label).hours for one in findings]),
        "period": np.full(len(findings), results.periods[results.axes.headline]),
        "level": np.array([one.level for one in findings], float),
        "effect_percent": np.round(100 * np.array([one.effect for one in findings], float), 1),
        "remedy": texts(one.remedy for one in findings),
    }


def _batches(results: Results, name: str) -> Iterator[Columns]:
    """Of summary, design, all_durations, idf_polynomial, checks or one of the DETAILS."""
    if name == "checks":
        yield _checks(results)
        return
    for batch in results.batches(1000 if name in DETAILS else 5000):
        if name == "largest" and results.origin.grid:  # Its values are stored as float32.
            columns = _largest(batch, results.axes)
            yield columns | {"value": six_digits(columns["value"])}
        elif name in DETAILS:
            yield DETAILS[name](batch, results.axes)
        elif name == "summary":
            yield summary(batch, results.axes, results.config)
        elif name == "idf_polynomial":
            yield _polynomials(batch, results.axes)
        else:
            depths = depths_of(batch, results)
            if name == "design" and results.axes.durations:
                depths = depths.one_duration(results.origin.position)
            yield design_table(batch.sites.site, depths, results.periods)


def _polynomials(batch: Analysis, axes: Axes) -> Columns:
    site, period = where = np.nonzero(~np.isnan(batch.formulas.polynomial_error))
    coefficients = batch.formulas.polynomial[where]
    return {
        "site": batch.sites.site[site],
        "period": axes.labels["period"][period],
        **{f"c{power}": column for power, column in enumerate(coefficients.T)},
        "max_error": batch.formulas.polynomial_error[where],
    }


def design_table(sites: np.ndarray, depths: Depths, periods: np.ndarray) -> Columns:
    """A row for each `(site, duration, period)` that has a level. A table of ranks states no duration."""
    site, duration, period = where = np.nonzero(~np.isnan(depths.level))
    hours, sliding = depths.hours[duration, 0], depths.of_sliding
    return {
        "site": sites[site],
        "duration_h": hours,
        "period": periods[period],
        "level": depths.level[where],
        "low": depths.low[where],
        "high": depths.high[where],
        "level_sliding": sliding.level[where],
        "intensity": depths.level[where] / hours,
        "low_sliding": sliding.low[where],
        "high_sliding": sliding.high[where],
        "intensity_sliding": sliding.level[where] / hours,
    }


def _to_seven_digits(columns: Columns) -> Columns:
    """Which nearly halves a table. Coordinates keep their digits, by which users join tables."""
    with np.errstate(over="ignore"):
        return {
            header: values.astype(np.float32) if values.dtype == float and header not in ("lat", "lon") else values
            for header, values in columns.items()
        }


def write_table(file: BinaryIO, results: Results, name: str, all_digits: bool) -> None:
    """UTF-8 with a byte-order mark, so that Excel shows Korean names."""
    batches = _batches(results, name)
    file.write(codecs.BOM_UTF8)
    write_rows(file, batches if all_digits else map(_to_seven_digits, batches))


def write_rows(file: BinaryIO, batches: Iterable[Columns], with_header: bool = True) -> None:
    """The header, and then every batch. A second thread writes each while the next is made."""
    options = pyarrow.csv.WriteOptions(include_header=False)
    with ThreadPoolExecutor(1) as writer:
        written = None
        for columns in batches:
            cells = pa.table({header: _cells(array) for header, array in columns.items()})
            if written:
                written.result()
            elif with_header:
                file.write(",".join(columns).encode() + b"\n")
            written = writer.submit(pyarrow.csv.write_csv, cells, file, options)
        if written:
            written.result()


def csv_bytes(batches: Iterable[Columns], with_header: bool = True) -> bytes:
    """What `write_rows` would write."""
    file = io.BytesIO()
    write_rows(file, batches, with_header)
    return file.getvalue()


def _cells(array: np.ndarray) -> pa.Array:
    if array.dtype == object:
        text = pa.array(array, pa.string(), mask=array == "")
        # A spreadsheet would run text that starts like a formula.
        return pyarrow.compute.replace_substring_regex(text, r"^([=+\-@\t\r])", r"'\1")
    absent = np.isnan(array) if array.dtype.kind == "f" else np.ma.getmaskarray(array)
    return pa.array(np.ma.getdata(array), mask=absent)
