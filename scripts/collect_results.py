"""Joining the shards into `results.nc`."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rlargest.pipeline.job import run_script
from rlargest.pipeline.parts import GridPlan
from rlargest.readers.netcdf.rainfall import open_rainfall
from rlargest.records.analysis import Analysis
from rlargest.records.arrays import NO_R
from rlargest.records.results import Largest, Repeatability
from rlargest.settings.sections import Config
from rlargest.stats.cautions import find_cautions
from rlargest.stats.regional.idf import on_curves
from rlargest.store.shards import BATCH, Shard
from rlargest.store.writing import Frame, ResultsWriter


def main(
    output: Path,
    largest: list[str],
    trend: list[str],
    fits: list[str],
    selection: list[str],
    levels: list[str],
    families: list[str],
    pooled: str,
    curves: list[str],
    regional: str,
    repeated: str,
    by_duration: dict[str, Config],
    of_maxima: Config,
    duration: str,
    grid: GridPlan | None,
) -> None:
    """Write one duration's `results.nc`. The settings have no `auto` left in them."""
    config = by_duration[duration] if any(map(_has_ranks, largest)) else of_maxima
    with Shard(levels[0]) as last:
        axes = last.axes
    with Shard(pooled, regional, *curves) as everyone, Shard(repeated) as overall:
        axes = replace(
            axes, durations=everyone.axes.durations, families=config.model.compared, r_max=config.extract.r_max
        )
        frame, window = _layout(everyone.size, grid, config)
        with ResultsWriter(output, frame, axes, everyone.origin, config) as writer:
            if grid and window:
                dataset, rain = open_rainfall(grid.stack.layers[0].source, grid.stack.layers[0].variable)
                with dataset:
                    writer.copy_grid(dataset, rain.name, window)
            writer.add_overall(overall.read(Repeatability))
            done = 0
            for paths in zip(*filter(None, [largest, trend, fits, selection, levels, families]), strict=True):
                with Shard(*paths) as shard:
                    for rows in frame.bands(done, shard.size):
                        batch = _with_failures(_joined(shard, rows, everyone, done))
                        writer.add(replace(batch, cautions=find_cautions(batch, config, axes, everyone.origin)))
                    done += shard.size


def _has_ranks(path: str) -> bool:
    with Shard(path) as shard:
        return bool((shard.read(Largest).r_max > 1).any())


def _layout(sites: int, grid: GridPlan | None, config: Config) -> tuple[Frame, dict[str, np.ndarray]]:
    """The frame, and for a grid the rows and columns of the input that it covers."""
    if grid is None or len((space := grid.stack.space()).dims) < 2:
        return Frame(("site",), (sites,), BATCH), {}
    window = dict(zip(space.dims, space.window(config.input.bbox, str(grid.stack)), strict=True))
    return Frame(space.dims, tuple(grid.shape), max(BATCH // grid.shape[1], 1)), window


def _joined(shard: Shard, rows: slice, everyone: Shard, offset: int) -> Analysis:
    """Some sites of a shard, each record from the step that sees all sites if that has it."""
    among_all = slice(offset + rows.start, offset + rows.stop)
    if not np.array_equal(shard.ids[rows], everyone.ids[among_all]):
        raise RuntimeError("the steps' files hold different sites. Delete the folder work")
    batch = Analysis.of(lambda kind: everyone.read(kind, among_all) if everyone.has(kind) else shard.read(kind, rows))
    if not everyone.axes.durations:
        return batch
    return replace(batch, design=on_curves(batch.design, batch.curves, everyone.origin.position))


def _with_failures(batch: Analysis) -> Analysis:
    """With r = 0 the levels come from r = 1, so a site has none if that fit failed too."""
    chosen = batch.selection
    failed = (batch.sites.status == "ok") & (np.isnan(batch.levels.k_selected) | (chosen.r_selected == NO_R))
    chosen = replace(
        chosen,
        selected=np.where(failed[:, None], NO_R, chosen.selected),
        r_selected=np.where(failed, NO_R, chosen.r_selected),
        r_familywise=np.where(failed, NO_R, chosen.r_familywise),
    )
    sites = replace(batch.sites, status=np.where(failed, "fit_failed", batch.sites.status))
    return replace(batch, sites=sites, selection=chosen)


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
