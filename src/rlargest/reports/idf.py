"""The figure of intensity against duration."""

from functools import cache

import numpy as np

from rlargest.quantities.durations import DAY
from rlargest.reports.figures import Axis, Chart, Layer, Panel
from rlargest.reports.language import say
from rlargest.stats.regional.depths import Depths

RAMP = np.array([(86, 180, 233), (0, 114, 178), (0, 158, 115), (230, 159, 0), (213, 94, 0), (122, 25, 90)])  # RGB
TICK_GAP = 0.04  # The least share of the axis between two labels.


def idf_chart(depths: Depths, periods: np.ndarray) -> Chart:
    """For one site, a curve and its band for each period: the longest first, as they lie."""
    known = np.isfinite(depths.level).any(axis=1)
    level, low, high = ((depth / depths.hours)[known] for depth in (depths.level, depths.low, depths.high))
    x, x_axis = _duration_axis(depths.minutes[known])
    bands, lines = [], []
    for j, colour in reversed(list(enumerate(_colours(len(periods))))):
        label = say("chart.idf.period", period=periods[j])
        bands.append(Layer("band", x, low=low[:, j], high=high[:, j], colour=colour, group=label))
        lines.append(Layer("joined", x, level[:, j], label=label, colour=colour, group=label))
    panel = Panel(bands + lines, x_axis, _intensity_axis(np.array([level, low, high])))
    return Chart(say("chart.idf.title"), say("chart.idf.caption"), [panel], "tall")


@cache
def _colours(count: int) -> list[str]:
    """From blue for the shortest period to red for the longest."""
    at = np.linspace(0, len(RAMP) - 1, count)
    channels = [np.interp(at, np.arange(len(RAMP)), channel).round().astype(int) for channel in RAMP.T]
    return [f"#{red:02x}{green:02x}{blue:02x}" for red, green, blue in zip(*channels, strict=True)]


def _duration_axis(minutes: np.ndarray) -> tuple[np.ndarray, Axis]:
    """The durations in the largest unit in which all are whole, with a tick at each that has room."""
    units = {DAY: "days", 60: "hours", 1: "minutes"}
    size, unit = next((size, unit) for size, unit in units.items() if not (minutes % size).any())
    x = minutes / size
    ticks = [float(x[0])]
    for value in x[1:].tolist():
        if np.log(value / ticks[-1]) >= TICK_GAP * np.log(x[-1] / x[0]):
            ticks.append(value)
    return x, Axis(say(f"chart.idf.{unit}"), log=True, ticks=ticks)


def _intensity_axis(values: np.ndarray) -> Axis:
    positive = values[np.isfinite(values) & (values > 0)]
    least, most = (0.9 * positive.min(), 1.1 * positive.max()) if len(positive) else (0.1, 1)
    steps = (1, 2, 5) if most > 15 * least else (1, 1.5, 2, 3, 4, 5, 7)
    ticks = [tick for tick in _in_each_decade(steps) if least <= tick <= most]
    return Axis(say("chart.idf.intensity"), log=True, limits=(least, most), ticks=ticks)


@cache
def _in_each_decade(steps: tuple[float, ...]) -> list[float]:
    return [float(f"{step}e{power}") for power in range(-3, 5) for step in steps]
