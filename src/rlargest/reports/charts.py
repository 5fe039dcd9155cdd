"""The figures of one site."""

from collections.abc import Callable, Collection
from functools import partial

import numpy as np

from rlargest.reports.figures import COLOURS, GREY, INK, Axis, Chart, Layer, Panel, r_axis
from rlargest.reports.findings_on_r import error_at_site
from rlargest.reports.idf import idf_chart
from rlargest.reports.language import say
from rlargest.reports.site import Site, plotting_positions
from rlargest.reports.warnings import name_of_test
from rlargest.reports.wording import applies_to, parameter_label, with_unit

P_FLOOR = 1e-4


def _p_axis(alpha: float) -> Axis:
    return Axis(
        say("chart.labels.p"), log=True, limits=(0.7 * P_FLOOR, 4), ticks=[P_FLOOR, 0.001, 0.01, 0.1, 1], mark=alpha
    )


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
    panel = Panel(layers, Axis(say("chart.labels.year")), Axis(with_unit(say("chart.labels.value"), site.results)))
    caption = say("chart.time_series.caption", r_max=site.r_max)
    return Chart(say("chart.time_series.title", r_max=site.r_max), caption, [panel], "wide")


def scatter_matrix(site: Site) -> Chart | None:
    """The first five ranks against each other, with histograms on the diagonal."""
    if len(site.years) < 5:
        return None
    ranks, panels = min(site.r_max, 5), []
    label = [with_unit(f"x{r + 1}", site.results) for r in range(ranks)]
    for row, column in np.ndindex(ranks, ranks):
        if row == column:
            counts, edges = np.histogram(site.x[:, row], bins=10)
            bars = Layer("bars", (edges[1:] + edges[:-1]) / 2, counts, colour=GREY)
            panels.append(Panel([bars], Axis(label[row]), Axis(say("chart.labels.years"))))
        else:
            points = Layer("points", site.x[:, column], site.x[:, row])
            panels.append(Panel([points], Axis(label[column]), Axis(label[row])))
    title = say("chart.scatter_matrix.title", ranks=ranks)
    return Chart(title, say("chart.scatter_matrix.caption"), panels, "tiny", ranks)


def trend_tests(site: Site) -> Chart | None:
    """Mann-Kendall p-values and Sen's slopes by rank."""
    trend, alpha = site.stored.trend, site.results.config.trend.alpha
    if np.isnan(trend.trend_p):
        return None
    p = Layer("joined", site.ranks, np.maximum(trend.rank_p[: site.r_max], P_FLOOR))
    slopes = Layer("bars", site.ranks, trend.rank_slope[: site.r_max])
    rank = r_axis(site.r_max, label=say("chart.labels.rank"))
    slope = Axis(say("chart.trend_tests.slope", unit=site.results.unit or say("words.units")), mark=0)
    panels = [
        Panel([p], rank, _p_axis(alpha), say("chart.trend_tests.test")),
        Panel([slopes], rank, slope, say("chart.trend_tests.sen")),
    ]
    return Chart(say("chart.trend_tests.title"), say("chart.trend_tests.caption", alpha=alpha), panels)


def p_values(site: Site) -> Chart:
    """Each test's p-values and stopping rules against r."""
    selection, alpha, panels = site.stored.selection, site.results.config.select.alpha, []
    for j, test in enumerate(site.results.axes.tests):
        p, forward, strong = (
            by_test[j, : site.r_max].clip(P_FLOOR, 3.5)
            for by_test in (selection.p, selection.forward_stop, selection.strong_stop)
        )
        layers = [
            Layer("joined", site.ranks, p, label="p"),
            Layer("line", site.ranks, forward, label="ForwardStop", colour=COLOURS[1], dashed=True),
            Layer("line", site.ranks, strong, label="StrongStop", colour=COLOURS[2], dashed=True),
        ]
        r = selection.selected[j]
        panels.append(Panel(layers, r_axis(site.r_max, r), _p_axis(alpha), f"{name_of_test(test)}: r = {r}"))
    return Chart(
        say("chart.p_values.title"),
        f"{say('chart.p_values.caption', alpha=alpha)} {say('chart.no_test_at_one')}",
        panels,
    )


def probability_plots(site: Site, test: str) -> Chart | None:
    """From the test's first r to one past the selected one."""
    selection, tests = site.stored.selection, site.results.axes.tests
    if test in tests:
        selected, p = int(selection.selected[tests.index(test)]), selection.p[tests.index(test)]
    else:
        selected, p = int(selection.r_selected), np.full(site.r_max, np.nan)
    first = 2 if test == "spacings" else 1
    last = min(max(selected + 1, first), site.r_max)
    if last < first:
        return None
    u, positions, panels = site.probabilities(test), plotting_positions(len(site.years)), []
    labels = say("chart.labels.empirical"), say("chart.labels.model")
    empirical, fitted = (Axis(label, limits=(-0.03, 1.03), ticks=[0, 0.5, 1]) for label in labels)
    for r in range(first, last + 1):
        if np.isnan(u[r - 1, 0]):  # There is no fit at this r.
            continue
        diagonal = Layer("line", [0, 1], [0, 1], colour=GREY)
        points = Layer("points", positions, u[r - 1], colour=COLOURS[1] if r > selected else COLOURS[0])
        title = f"r = {r}" if r == 1 or np.isnan(p[r - 1]) else f"r = {r}, p = {p[r - 1]:.2g}"
        panels.append(Panel([diagonal, points], empirical, fitted, title if site.r_max > 1 else ""))
    title = say("chart.probabilities.title", test=name_of_test(test), r_max=site.r_max)
    caption = say("chart.probabilities.caption", r_max=site.r_max)
    if first == 1 and site.r_max > 1:
        caption += " " + say("chart.no_test_at_one")
    return Chart(title, caption, panels, "small") if panels else None


def parameters(site: Site) -> Chart:
    """Each estimated parameter against r."""
    across, panels = r_axis(site.r_max, site.stored.selection.r_selected), []
    for name, value, margin in site.parameters_by_r():
        layers = [
            Layer("band", site.ranks, low=value - margin, high=value + margin),
            Layer("joined", site.ranks, value),
        ]
        panels.append(Panel(layers, across, Axis(parameter_label(name, site.results))))
    return Chart(say("chart.parameters.title"), say("chart.parameters.caption"), panels)


def levels_against_r(site: Site) -> Chart:
    """The headline period's level at every r."""
    levels, headline = site.stored.levels, site.results.axes.headline
    period = site.results.periods[headline]
    level = levels.level_by_r[: site.r_max, headline]
    low = levels.level_by_r_low[: site.r_max, headline]
    high = levels.level_by_r_high[: site.r_max, headline]
    layers = [
        Layer("band", site.ranks, low=low, high=high, label=say("chart.labels.interval")),
        Layer("joined", site.ranks, level, label=say("chart.labels.level")),
    ]
    label = with_unit(say("chart.labels.level_of", period=period), site.results)
    axis = Axis(label, limits=_limits(level, low, high))
    panel = Panel(layers, r_axis(site.r_max, site.stored.selection.r_selected), axis)
    title = say("chart.levels_against_r.title", period=period)
    return Chart(title, say("chart.levels_against_r.caption"), [panel], "wide")


def error_against_r(site: Site) -> Chart | None:
    """What chose the regional r."""
    return error_at_site(site.stored.regional, site.r_max, site.results)


def _limits(level: np.ndarray, low: np.ndarray, high: np.ndarray) -> tuple[float, float] | None:
    """Limits that cut off an interval so long that it would flatten the rest. None where there is no such."""
    bottom = np.nanmin(np.concatenate([level, low[np.isfinite(low)]]))
    top = np.nanmax(level)
    ceiling = top + 5 * (top - bottom)
    if top > bottom and (high > ceiling).any():
        return bottom - 0.2 * (top - bottom), ceiling
    return None


def return_levels(site: Site) -> Chart:
    """The fitted curve, its intervals and the annual maxima."""
    levels, periods = site.stored.levels, site.results.periods
    empirical, maxima = site.observed_levels()
    curve = _curve_periods(empirical, periods)
    layers = [
        Layer("line", curve, site.level_curve(curve), label=say("chart.return_levels.fit", r=site.r, r_max=site.r_max)),
        Layer(
            "errors", periods, levels.level, levels.level_low, levels.level_high, say("chart.labels.level_and_interval")
        ),
        Layer("points", empirical, maxima, label=say("chart.labels.maxima"), colour=INK),
    ]
    panel = Panel(layers, _period_axis(curve[-1]), Axis(with_unit(say("chart.labels.return_level"), site.results)))
    caption = say("chart.return_levels.caption")
    if site.stored.models.model != "stationary":
        where = applies_to(site.stored, site.results)
        caption += " " + say("chart.return_levels.moved", where=where)
    return Chart(say("chart.return_levels.title", r_max=site.r_max), caption, [panel], "wide")


def idf_curves(site: Site) -> Chart | None:
    """Of the sliding depths."""
    return idf_chart(site.curves.depths.leading, site.results.periods) if site.curves.exist else None


def design_levels(site: Site) -> Chart | None:
    """The design curve and its band, over the annual maxima as they were observed."""
    if not site.design.exists:
        return None
    stored, periods, name = site.stored.design, site.results.periods, site.design_name.capitalize()
    empirical = 1 / (1 - plotting_positions(len(site.years)))
    curve = _curve_periods(empirical, periods)
    layers = [
        Layer("line", *site.design.curve(curve), label=say("chart.design_levels.curve")),
        Layer(
            "errors",
            periods,
            stored.design,
            stored.design_low,
            stored.design_high,
            say("chart.labels.level_and_interval"),
        ),
        Layer("points", empirical, np.sort(site.x[:, 0]), label=say("chart.labels.maxima"), colour=INK),
    ]
    caption = say("chart.design_levels.caption")
    if len(periods) > 1:
        within, low, high = site.design.band(curve)
        layers.insert(0, Layer("band", within, low=low, high=high))
        caption += " " + say("chart.design_levels.band")
    panel = Panel(layers, _period_axis(curve[-1]), Axis(with_unit(name, site.results)))
    return Chart(say("chart.design_levels.title"), caption, [panel], "wide")


def _curve_periods(empirical: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """Enough periods for a smooth curve over both."""
    shortest, longest = min(empirical[0], periods[0]), max(empirical[-1], periods[-1])
    steep = 1 + (shortest - 1) ** np.linspace(1, 0, 12)  # The curve bends most below 2 years.
    return np.union1d(shortest * (longest / shortest) ** np.linspace(0, 1, 40), steep)


def _period_axis(longest: float) -> Axis:
    ticks = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000] if longest < 1500 else [10**power for power in range(8)]
    shown = [float(tick) for tick in ticks if tick <= 1.1 * longest]
    return Axis(say("chart.labels.return_period"), log=True, ticks=shown)


def levels_through_time(site: Site) -> Chart | None:
    """The headline and the shortest period's levels in each year."""
    if site.stored.models.model == "stationary":
        return None
    levels, margins = site.levels_through_time()
    layers = [Layer("points", site.years, site.x[:, 0], label=say("chart.labels.maxima"), colour=INK)]
    shown = sorted({0, site.results.axes.headline}, reverse=True)
    for j, colour in zip(shown, COLOURS, strict=False):
        level, margin, period = levels[:, j], margins[:, j], site.results.periods[j]
        layers.append(Layer("band", site.years, low=level - margin, high=level + margin, colour=colour))
        label = say("chart.labels.level_of", period=period)
        layers.append(Layer("line", site.years, level, label=label, colour=colour))
    panel = Panel(
        layers, Axis(say("chart.labels.year")), Axis(with_unit(say("chart.labels.return_level"), site.results))
    )
    return Chart(say("chart.levels_through_time.title"), say("chart.levels_through_time.caption"), [panel], "wide")


OF_THE_DATA: dict[str, Callable[[Site], Chart | None]] = {
    "idf_curves": idf_curves,
    "design_levels": design_levels,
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
    "error_against_r": error_against_r,
    "return_levels": return_levels,
    "levels_through_time": levels_through_time,
}

# With one value a year these are single points.
ACROSS_RANKS = ("scatter_matrix", "trend_tests", "p_values", "parameters", "levels_against_r")


def charts_of(site: Site, without: Collection[str] = ()) -> dict[str, Chart]:
    """Every figure that this site has, by name."""
    makers = OF_THE_DATA | (OF_THE_FIT if site.fitted else {})
    return {name: chart for name, make in makers.items() if name not in without and (chart := make(site))}
