"""The figures of one site."""

from collections.abc import Callable
from functools import partial

import numpy as np

from rlargest.reports.figures import COLOURS, GREY, INK, Axis, Chart, Layer, Panel
from rlargest.reports.wording import applies_to, parameter_label, with_unit
from rlargest.results.site import Site, plotting_positions
from rlargest.results.warnings import TITLES

P_FLOOR = 1e-4


def _r_axis(site: Site, mark: int | None = None) -> Axis:
    step = len(site.ranks) // 10 + 1 if len(site.ranks) > 10 else 1
    step = next(nice for nice in (1, 2, 5, 10, 20, 50) if nice >= step)
    ticks = sorted({1, *range(step, len(site.ranks) + 1, step)})
    return Axis("r", limits=(0.4, len(site.ranks) + 0.6), ticks=[float(tick) for tick in ticks], mark=mark or None)


def _by_year(site: Site, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """With NaN in the years left out, so that lines break there."""
    years = np.arange(site.years[0], site.years[-1] + 1)
    spread = np.full(len(years), np.nan)
    spread[site.years - years[0]] = values
    return years, spread


def time_series(site: Site) -> Chart | None:
    """The five largest values of each year."""
    if not len(site.years):
        return None
    layers = [
        Layer("joined", *_by_year(site, x), label=f"x{r + 1}", colour=COLOURS[r]) for r, x in enumerate(site.x.T[:5])
    ]
    panel = Panel(layers, Axis("Year"), Axis(with_unit("Value", site.results)))
    return Chart(
        "The largest values of each year",
        "x1 is the annual maximum, x2 the second largest value, and so on.",
        [panel],
        "wide",
    )


def scatter_matrix(site: Site) -> Chart | None:
    """The first five ranks against each other, with histograms on the diagonal."""
    if len(site.years) < 5:
        return None
    ranks, panels = min(len(site.ranks), 5), []
    label = [with_unit(f"x{r + 1}", site.results) for r in range(ranks)]
    for row, column in np.ndindex(ranks, ranks):
        if row == column:
            counts, edges = np.histogram(site.x[:, row], bins=10)
            panels.append(
                Panel(
                    [Layer("bars", (edges[1:] + edges[:-1]) / 2, counts, colour=GREY)], Axis(label[row]), Axis("Years")
                )
            )
        else:
            panels.append(
                Panel([Layer("points", site.x[:, column], site.x[:, row])], Axis(label[column]), Axis(label[row]))
            )
    caption = (
        "Each rank against the others, with its histogram on the diagonal. "
        "Ranks of one year depend on each other, as the model expects."
    )
    return Chart(f"Scatterplot matrix for r = 1 to {ranks}", caption, panels, "tiny", ranks)


def trend_tests(site: Site) -> Chart | None:
    """Mann-Kendall p-values and Sen's slopes by rank."""
    if np.isnan(site["trend_p"]):
        return None
    own, rank = (
        slice(len(site.ranks)),
        Axis("Rank", **{key: getattr(_r_axis(site), key) for key in ("limits", "ticks")}),
    )
    alpha, unit = site.results.config["trend"]["alpha"], f"{site.results.unit or 'units'} a year"
    panels = [
        Panel(
            [Layer("joined", site.ranks, np.maximum(site["rank_p"][own], P_FLOOR))],
            rank,
            _p_axis(alpha),
            "Mann-Kendall test",
        ),
        Panel(
            [Layer("bars", site.ranks, site["rank_slope"][own])], rank, Axis(f"Slope ({unit})", mark=0), "Sen's slope"
        ),
    ]
    return Chart(
        "Trend in each rank", f"The dotted line is α = {alpha:g}. A few ranks fall below it by chance.", panels
    )


def _p_axis(alpha: float) -> Axis:
    return Axis("p-value", log=True, limits=(0.7 * P_FLOOR, 4), ticks=[P_FLOOR, 0.001, 0.01, 0.1, 1], mark=alpha)


def p_values(site: Site) -> Chart:
    """Each test's p-values and stopping rules against r."""
    alpha, panels = site.results.config["select"]["alpha"], []
    for j, test in enumerate(site.results.tests):
        p, forward, strong = (
            site[name][j, : len(site.ranks)].clip(P_FLOOR, 3.5) for name in ("p", "forward_stop", "strong_stop")
        )
        layers = [
            Layer("joined", site.ranks, p, label="p"),
            Layer("line", site.ranks, forward, label="ForwardStop", colour=COLOURS[1], dashed=True),
            Layer("line", site.ranks, strong, label="StrongStop", colour=COLOURS[2], dashed=True),
        ]
        panels.append(
            Panel(
                layers, _r_axis(site, site["selected"][j]), _p_axis(alpha), f"{TITLES[test]}: r = {site['selected'][j]}"
            )
        )
    caption = f"Dotted lines mark α = {alpha:g} and the selected r. Values beyond the axis are drawn at its end."
    return Chart("p-values against r", caption, panels)


def probability_plots(site: Site, test: str) -> Chart | None:
    """From the test's first r to one past the selected one."""
    tests = list(site.results.tests)
    selected = site["selected"][tests.index(test)] if test in tests else site["r_selected"]
    u, positions, panels = site.probabilities(test), plotting_positions(len(site.years)), []
    empirical, fitted = (Axis(label, limits=(-0.03, 1.03), ticks=[0, 0.5, 1]) for label in ("Empirical", "Model"))
    for r in range(1, min(max(selected + 1, 2 if test == "spacings" else 1), len(site.ranks)) + 1):
        if not np.isnan(u[r - 1, 0]):
            p = site["p"][tests.index(test), r - 1] if test in tests else np.nan
            layers = [
                Layer("line", [0, 1], [0, 1], colour=GREY),
                Layer("points", positions, u[r - 1], colour=COLOURS[int(r > selected)]),
            ]
            panels.append(Panel(layers, empirical, fitted, f"r = {r}" + ("" if np.isnan(p) else f", p = {p:.2g}")))
    caption = (
        "Points follow the diagonal where the model fits; orange is past the "
        "selected r. Plotting position (i − 0.35)/n."
    )
    return Chart(f"Conditional probability plots: {TITLES[test]}", caption, panels, "small") if panels else None


def parameters(site: Site) -> Chart:
    """Each estimated parameter against r."""
    panels = []
    for name, (value, margin) in site.parameters_by_r().items():
        layers = [
            Layer("band", site.ranks, low=value - margin, high=value + margin),
            Layer("joined", site.ranks, value),
        ]
        panels.append(Panel(layers, _r_axis(site, site["r_selected"]), Axis(parameter_label(name, site.results))))
    caption = (
        "Bands are 95% intervals from the observed information, and the dotted line "
        "is the selected r. k < 0 is a heavy tail; ξ = −k."
    )
    return Chart("Parameters against r", caption, panels)


def levels_against_r(site: Site) -> Chart:
    """The design level at every r."""
    period = site.results.periods[site.design]
    level, low, high = (
        site[f"level_by_r{s}"][: len(site.ranks), site.design].astype(float) for s in ("", "_low", "_high")
    )
    layers = [
        Layer("band", site.ranks, low=low, high=high, label="95% interval"),
        Layer("joined", site.ranks, level, label="Level"),
        Layer(
            "line",
            [0.4, len(level) + 0.6],
            np.full(2, site["averaged"][site.design]),
            label="Averaged",
            colour=COLOURS[1],
            dashed=True,
        ),
    ]
    axis = Axis(with_unit(f"{period:g}-year level", site.results), limits=_limits(level, low, high))
    caption = (
        "A larger r tends to narrow the interval. A level that drifts as r grows is "
        "a sign of bias. The dotted line is the selected r."
    )
    return Chart(
        f"The {period:g}-year level against r",
        caption,
        [Panel(layers, _r_axis(site, site["r_selected"]), axis)],
        "wide",
    )


def _limits(level: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[float, float] | None:
    """Room for the intervals, unless one is so long that it would flatten the rest."""
    bottom, top = np.fmin.reduce(np.fmin(level, np.where(np.isfinite(low), low, np.nan))), np.nanmax(level)
    ceiling = top + 5 * (top - bottom)
    return (bottom - 0.2 * (top - bottom), ceiling) if np.fmax.reduce(high) > ceiling > top else None


def return_levels(site: Site) -> Chart:
    """The fitted curve, its intervals and the annual maxima."""
    periods, (empirical, maxima) = site.results.periods, site.observed_levels()
    curve = np.geomspace(min(empirical[0], periods[0]), max(empirical[-1], periods[-1]), 80)
    curve = np.unique([*curve, *np.geomspace(curve[0] - 1, 1, 20) + 1])
    layers = [
        Layer("line", curve, site.level_curve(curve), label=f"Fit at r = {site.r}"),
        Layer("errors", periods, site["level"], site["level_low"], site["level_high"], "Level and 95% interval"),
        Layer("points", empirical, maxima, label="Annual maxima", colour=INK),
    ]
    ticks = [
        float(t)
        for t in ((1, 2, 5, 10, 20, 50, 100, 200, 500, 1000) if curve[-1] < 1500 else 10 ** np.arange(8))
        if t <= 1.1 * curve[-1]
    ]
    panel = Panel(
        layers, Axis("Return period (years)", log=True, ticks=ticks), Axis(with_unit("Return level", site.results))
    )
    moved = (
        f" Levels apply {applies_to(site)}, and each annual maximum is moved there by the fit."
        if site["model"] != "stationary"
        else ""
    )
    return Chart("Return levels", f"Annual maxima stand at plotting position (i − 0.35)/n.{moved}", [panel], "wide")


def levels_through_time(site: Site) -> Chart | None:
    """The shortest period's level and the design level in each year."""
    if site["model"] == "stationary":
        return None
    level, margin = site.levels_through_time()
    layers = [Layer("points", site.years, site.x[:, 0], label="Annual maxima", colour=INK)]
    for j, colour in zip(dict.fromkeys([site.design, 0]), COLOURS, strict=False):
        layers.append(
            Layer("band", site.years, low=level[:, j] - margin[:, j], high=level[:, j] + margin[:, j], colour=colour)
        )
        layers.append(
            Layer("line", site.years, level[:, j], label=f"{site.results.periods[j]:g}-year level", colour=colour)
        )
    panel = Panel(layers, Axis("Year"), Axis(with_unit("Return level", site.results)))
    return Chart("Levels through time", "Bands are 95% intervals by the delta method.", [panel], "wide")


OF_THE_DATA: dict[str, Callable[[Site], Chart | None]] = {
    "time_series": time_series,
    "scatter_matrix": scatter_matrix,
    "trend_tests": trend_tests,
}
OF_THE_FIT: dict[str, Callable[[Site], Chart | None]] = {
    "p_values": p_values,
    "ccdf_probabilities": partial(probability_plots, test="ccdf"),
    "spacings_probabilities": partial(probability_plots, test="spacings"),
    "parameters": parameters,
    "levels_against_r": levels_against_r,
    "return_levels": return_levels,
    "levels_through_time": levels_through_time,
}


def charts_of(site: Site) -> dict[str, Chart]:
    """Every figure that this site has, by name."""
    makers = OF_THE_DATA | (OF_THE_FIT if site.fitted else {})
    return {name: chart for name, make in makers.items() if (chart := make(site))}
