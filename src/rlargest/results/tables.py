"""The CSV tables, made from `results.nc`."""

import codecs
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv

from rlargest.arrays import NO_R, Arrays
from rlargest.calendars import date_text
from rlargest.extract.completeness import OUTSIDE, reason_text
from rlargest.results import warnings
from rlargest.results.opening import Results
from rlargest.results.storage import CAN_BE_ABSENT

MAX_CELLS = 1000  # Larger grids get the summary alone; results.nc has the rest.


@dataclass(frozen=True)
class Table:
    """The stored arrays that a table needs, and how a batch of them becomes its columns."""

    needs: Callable[[Results], list[str]]
    columns: Callable[[Arrays, Results], Arrays]


def _summary_needs(results: Results) -> list[str]:
    by_year_or_r = {"year", "rank", "r", "parameter"}
    return [n for n in results.names if n in ("lat", "lon") or not by_year_or_r & set(results.dataset[n].dimensions)]


def _summary(sites: Arrays, results: Results) -> Arrays:
    sites = {name: np.ma.masked_equal(a, NO_R) if name in CAN_BE_ABSENT else a for name, a in sites.items()}
    columns = {name: sites[name] for name in ("site", "name", "lat", "lon", "status")}
    columns["warnings"] = np.array(
        [" ".join(own) for own in warnings.all_sentences(sites, results.settings)], dtype=object
    )
    columns |= {name: sites[name] for name in ("n_years", "first_year", "last_year", "r_max", "trend_p", "model")}
    columns |= {"r": sites["r_selected"]} | {
        f"r_{test}": sites["selected"][:, j] for j, test in enumerate(results.tests)
    }
    columns |= {"r_familywise": sites["r_familywise"]} | {
        name: sites[f"{name}_selected"] for name in ("mu", "sigma", "k")
    }
    columns |= {"xi": 0 - sites["k_selected"], "h": sites["h_selected"]}
    for name in ("level", "averaged", "change", "width_ratio"):
        for j, period in enumerate(results.periods):
            limits = (suffix for suffix in ("", "_low", "_high") if name + suffix in sites)
            columns |= {f"{name}_{period:.10g}{suffix}": sites[name + suffix][:, j] for suffix in limits}
    columns |= {
        name: sites[name] for name in ("lr_p", "trend_q", "stability", "stability_low", "stability_high", "tie_share")
    }
    return columns | {"trend_fdr": np.ma.masked_where(np.isnan(sites["trend_q"]), sites["trend_fdr"])}


def _long(sites: Arrays, keep: np.ndarray, axes: Arrays, values: Arrays) -> Arrays:
    """A row for each true entry of `keep` (site, *axes)."""
    where = np.nonzero(keep)
    labels = {name: axis[index] for (name, axis), index in zip(axes.items(), where[1:], strict=True)}
    return {"site": sites["site"][where[0]]} | labels | {name: array[where] for name, array in values.items()}


def _ranks(results: Results) -> np.ndarray:
    return np.arange(1, results.config["extract"]["r_max"] + 1)


def _tried(sites: Arrays, results: Results) -> np.ndarray:
    """The `(site, r)` at which a fit was attempted."""
    return (sites["model"] != "")[:, None] & (_ranks(results) <= sites["r_max"][:, None])


def _largest(sites: Arrays, results: Results) -> Arrays:
    axes = {"year": results.years, "rank": _ranks(results)}
    columns = _long(sites, ~np.isnan(sites["value"]), axes, {"value": sites["value"], "date": sites["date"]})
    dates, codes = np.unique(columns["date"], return_inverse=True)
    return columns | {
        "date": np.array([date_text(date) if date else "" for date in dates.tolist()], dtype=object)[codes]
    }


def _excluded(sites: Arrays, results: Results) -> Arrays:
    keep = sites["excluded"] > OUTSIDE
    reasons = [reason_text(*pair) for pair in zip(sites["excluded"][keep], sites["excluded_count"][keep], strict=True)]
    return _long(sites, keep, {"year": results.years}, {}) | {"reason": np.array(reasons, dtype=object)}


def _trends(sites: Arrays, results: Results) -> Arrays:
    values = {name: sites[f"rank_{name}"] for name in ("s", "p", "slope", "variance")}
    return _long(sites, ~np.isnan(values["s"]), {"rank": _ranks(results)}, values)


def _fit_names(results: Results) -> list[str]:
    flags = ["loglik", "converged", "penalised", "irregular", "at_bound"]
    return [*results.parameters, "xi", *flags, *(f"{name}_se" for name in results.parameters)]


def _fits(sites: Arrays, results: Results) -> Arrays:
    return _long(
        sites, _tried(sites, results), {"r": _ranks(results)}, {name: sites[name] for name in _fit_names(results)}
    )


TEST_NAMES = ["statistic", "p", "forward_stop", "strong_stop", "jittered"]


def _tests(sites: Arrays, results: Results) -> Arrays:
    axes = {"test": results.tests, "r": _ranks(results)}
    return _long(sites, ~np.isnan(sites["p"]), axes, {name: sites[name] for name in TEST_NAMES})


LEVEL_NAMES = {"level": "level_by_r", "se": "level_by_r_se", "low": "level_by_r_low", "high": "level_by_r_high"}


def _levels(sites: Arrays, results: Results) -> Arrays:
    values = {column: sites[name] for column, name in LEVEL_NAMES.items()}
    return _long(sites, ~np.isnan(values["level"]), {"r": _ranks(results), "period": results.periods}, values)


TABLES = {
    "summary": Table(_summary_needs, _summary),
    "largest": Table(lambda results: ["value", "date"], _largest),
    "excluded": Table(lambda results: ["excluded", "excluded_count"], _excluded),
    "trends": Table(lambda results: ["rank_s", "rank_p", "rank_slope", "rank_variance"], _trends),
    "fits": Table(lambda results: ["model", "r_max", *_fit_names(results)], _fits),
    "tests": Table(lambda results: TEST_NAMES, _tests),
    "levels": Table(lambda results: list(LEVEL_NAMES.values()), _levels),
}


def table_names(results: Results) -> list[str]:
    """The tables that these results get."""
    return ["summary"] if results.input["grid"] and results.size > MAX_CELLS else list(TABLES)


def write_table(name: str, results: Results, path: Path) -> None:
    """UTF-8 with a byte-order mark, so that Excel shows Korean names."""
    table = TABLES[name]
    with path.open("wb") as file:
        for number, sites in enumerate(
            results.batches(["site", *table.needs(results)], 10_000 if name == "summary" else 500)
        ):
            columns = table.columns(sites, results)
            if not number:
                file.write(codecs.BOM_UTF8 + ",".join(columns).encode() + b"\n")
            cells = pa.table({column: _cells(array) for column, array in columns.items()})
            pyarrow.csv.write_csv(cells, file, pyarrow.csv.WriteOptions(include_header=False))


def _cells(array: np.ndarray) -> pa.Array:
    if array.dtype != object:
        return pa.array(
            np.ma.getdata(array), mask=np.isnan(array) if array.dtype.kind == "f" else np.ma.getmaskarray(array)
        )
    # A spreadsheet would run text that starts like a formula.
    return pyarrow.compute.replace_substring_regex(
        pa.array(array, pa.string(), mask=array == ""), r"^([=+\-@\t\r])", r"'\1"
    )
