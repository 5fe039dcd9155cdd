"""Joining the shards into `results.nc`, with what needs all sites: false-discovery control."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

import numpy as np

from rlargest.arrays import NO_R, Arrays, join
from rlargest.discovery import regional
from rlargest.errors import InputError
from rlargest.models.model import Fits, parameter_names
from rlargest.pipeline.folder import Folder
from rlargest.pipeline.shards import BATCH, Shard
from rlargest.readers.netcdf.opening import open_dataset
from rlargest.readers.netcdf.survey import Stack
from rlargest.results import warnings
from rlargest.results.storage import blank
from rlargest.results.writing import Frame, ResultsWriter

ShardFiles = Sequence[str]  # A shard's extraction, trend, fits, selection and levels.


def collect_results(
    output: str,
    shards: Sequence[ShardFiles],
    config: Mapping[str, Any],
    grid: Mapping[str, Any] | None,
    notes: list[str],
) -> None:
    """Write `results.nc`. `config` has no `auto` left in it."""
    overview, about = _overview(shards)
    _require_data(overview)
    trends = regional(overview["trend_p"], overview["joint_p"], **config["trend"])
    frame, window = Frame(("site",), (len(overview["status"]),), BATCH), {}
    if grid:
        stack = Stack.of(grid["stack"])
        if len((space := stack.space()).dims) == 2:
            window = dict(zip(space.dims, space.window(config["input"]["bbox"], str(stack)), strict=True))
            frame = Frame(space.dims, tuple(grid["shape"]), max(BATCH // grid["shape"][1], 1))
    ranks, parameters = np.arange(1, config["extract"]["r_max"] + 1), parameter_names(len(about["covariates"]))
    coordinates = {"year": about["years"], "rank": ranks, "r": ranks, "test": config["select"]["tests"]}
    coordinates |= {"period": np.array(config["levels"]["periods"], float), "covariate": about["covariates"]}
    coordinates |= {"parameter": parameters, "other_parameter": parameters}
    source = {key: about[key] for key in ("grid", "daily", "formats")} | {"notes": notes + about["notes"]}
    described = {"unit": "mm" if about["daily"] or config["input"]["units"] else "", "config": config, "input": source}
    batches = _with_stations(_batches(shards, trends, {**config, "daily": about["daily"]}, frame), config["input"])
    with Folder().publish(output) as path, (writer := ResultsWriter(path, frame, coordinates, described)).dataset:
        if window:
            with open_dataset(stack.layers[0].source) as dataset:
                writer.copy_grid(dataset, stack.layers[0].variable, window)
        for sites in batches:
            writer.add(sites)


def _overview(shards: Sequence[ShardFiles]) -> tuple[Arrays, dict[str, Any]]:
    """A few numbers for every site, and what the steps say of the run."""
    parts = []
    for largest, *later in shards:
        with closing(Shard(largest, later)) as shard:
            parts += [a | b for a, b, _ in shard.batches(["status", "problem", "trend_p", "joint_p"], 10**6)]
    return join(parts), shard.about


def _require_data(overview: Arrays) -> None:
    if np.isin(overview["status"], ["no_data", "bad_data"]).all():
        problems = list(overview["problem"][overview["problem"] != ""][:5])
        raise InputError(
            "\n".join(problems) or "No site has any data in the years and months asked for. Try rlargest inspect."
        )


def _batches(
    shards: Sequence[ShardFiles], trends: Arrays, settings: Mapping[str, Any], frame: Frame
) -> Iterator[Arrays]:
    done, size = 0, frame.band * int(np.prod(frame.shape[1:]))
    for largest, *later in shards:
        with closing(Shard(largest, later)) as shard:
            for sites, fitted, ok in shard.batches(size=size):
                fitted |= {key: array[done : done + ok.sum()] for key, array in trends.items()}
                done += ok.sum()
                fitted |= Fits.of(fitted).columns()
                del fitted["theta"], fitted["covariance"]
                fitted["warnings"] = warnings.flags({key: sites[key][ok] for key in EXTRACTED} | fitted, settings)
                # With r = 0 the levels come from r = 1, so a site has none if that fit failed too.
                failed = np.isnan(fitted["k_selected"]) | (fitted["r_selected"] == NO_R)
                sites["status"][np.flatnonzero(ok)[failed]] = "fit_failed"
                for key in ("selected", "r_selected", "r_familywise"):
                    fitted[key][failed] = NO_R
                fitted["warnings"][failed] = 0
                if len(ok):
                    yield sites | {key: _scatter(key, array, ok) for key, array in fitted.items()}


EXTRACTED = ("value", "n_years", "years_left_out", "r_max")


def _scatter(name: str, fitted: np.ndarray, ok: np.ndarray) -> np.ndarray:
    if ok.all():
        return fitted
    whole = blank(name, fitted, len(ok))
    whole[ok] = fitted
    return whole


def _with_stations(batches: Iterator[Arrays], options: Mapping[str, Any]) -> Iterator[Arrays]:
    if not options["stations"]:
        return batches
    from rlargest.readers.stations import located, read_stations  # Slow to import.

    stations = read_stations(options["stations"], options["encoding"])
    return (located(sites, stations) for sites in batches)
