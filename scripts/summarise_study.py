"""The study's tables and figures."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from rlargest.pipeline.job import run_script
from rlargest.reports.figures import COLOURS
from rlargest.reports.printing import encoded, print_style
from rlargest.reports.warnings import name_of_test
from rlargest.store.files import write_archive
from rlargest.study.selection import TRUE_R

KEYS = ["experiment", "population", "n", "method", "measure", "r"]


def main(tables: list[Path], figures: Path, sums: list[str], names: list[str]) -> None:
    """Write the tables and figures of the experiments that were run."""
    rows = pd.concat(pd.read_csv(path, dtype={"population": str}, keep_default_na=False) for path in sums)
    rows = rows.sort_values("block", kind="stable").groupby(KEYS, sort=False)[["total", "samples"]].sum().reset_index()
    rows = rows[rows["samples"] > 0].assign(mean=lambda rows: rows["total"] / rows["samples"])
    selected = rows[rows["measure"] == "selected"]
    makers = {"selection": _selection, "calibration": _calibration, "accuracy": _accuracy}
    for name, path in zip(names, tables, strict=True):
        table = makers[name](selected if name == "selection" else rows[rows["experiment"] == name])
        table = table.replace({"population": {r"^([=+\-@])": r"'\1"}}, regex=True)
        table.to_csv(path, index=False, float_format="%.4g", encoding="utf-8-sig")
    files: dict[str, bytes] = {}
    with print_style():
        for experiment, of_experiment in selected.groupby("experiment"):
            figure = _histograms(str(experiment), of_experiment)
            files |= {f"experiment_{experiment}.{kind}": encoded(figure, kind, dpi=110) for kind in ("png", "pdf")}
    write_archive(figures, files.items())


def _selection(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.assign(true_r=rows["experiment"].map(TRUE_R), share=rows["mean"])
    return table[["experiment", "population", "n", "method", "true_r", "r", "share", "samples"]]


def _calibration(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.assign(rejected=rows["mean"])
    table[["family", "model"]] = table["population"].str.split(expand=True)
    return table[["family", "model", "n", "method", "measure", "r", "rejected", "samples"]]


def _accuracy(rows: pd.DataFrame) -> pd.DataFrame:
    table = rows.pivot_table("mean", ["population", "method", "r"], "measure", sort=False).reset_index()
    table.insert(4, "rmse", np.sqrt(table.pop("square")))
    best = table[table["method"] == "fixed"].groupby("population")["rmse"].min()
    table.insert(5, "rmse_over_best_fixed", table["rmse"] / table["population"].map(best))
    return table.assign(r=table["r"].where(table["r"] > 0))


def _histograms(experiment: str, rows: pd.DataFrame) -> Figure:
    populations, sizes, methods = (list(rows[key].unique()) for key in ("population", "n", "method"))
    figure = Figure(figsize=(1.4 + 3.2 * len(sizes), 1.2 + 1.4 * len(populations)), layout="constrained")
    grid = figure.subplots(len(populations), len(sizes), sharex=True, sharey=True, squeeze=False)
    for (population, n, method), group in rows.groupby(["population", "n", "method"], sort=False):
        axes, j, width = grid[populations.index(population), sizes.index(n)], methods.index(method), 0.85 / len(methods)
        axes.bar(
            group["r"] + (j + 0.5) * width - 0.425, group["mean"], width, color=COLOURS[j], label=name_of_test(method)
        )
        if j == 0:
            axes.axvspan(TRUE_R[experiment] - 0.5, TRUE_R[experiment] + 0.5, color="0.92", zorder=0)
            axes.set(title=f"{population}, n = {n}", ylim=(0, 1), xticks=group["r"])
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside right upper", frameon=False)
    figure.suptitle(f"Experiment {experiment} (simulated)")
    figure.supxlabel("Selected r; the true r is shaded")
    figure.supylabel("Share of samples")
    return figure


if __name__ == "__main__":
    run_script(main, globals()["snakemake"])
