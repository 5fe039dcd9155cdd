"""Figures as plain data. The browser draws them for pages, and matplotlib for print, so both show the same."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b")  # Mostly Okabe and Ito's.
INK, GREY = "#1d2733", "#7a8591"
DECADES = 10.0 ** np.arange(-17, 5)
SCALES = 10.0 ** np.arange(22, -1, -1)  # What puts five digits before the point, below each decade and above them all.


@dataclass(frozen=True)
class Layer:
    """Marks of one kind. A band or error bars reach from `low` to `high`."""

    kind: Literal["line", "points", "joined", "bars", "band", "errors"]
    x: ArrayLike
    y: ArrayLike = ()
    low: ArrayLike = ()
    high: ArrayLike = ()
    label: str = ""
    colour: str = COLOURS[0]
    dashed: bool = False
    group: str = ""  # Layers of one group are shown and hidden together. Their bands are faint, as they overlap.


@dataclass(frozen=True)
class Axis:
    """An axis, with its limits and ticks where they are not to be automatic."""

    label: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: list[float] | None = None
    mark: float | None = None  # A reference line at this value.


def r_axis(r_max: int, selected: ArrayLike = 0, label: str = "r") -> Axis:
    """1 to R, with a mark at the selected r where there is one."""
    step = next(step for step in (1, 2, 5, 10, 20, 50) if r_max < 10 * step or r_max <= 10)
    ticks = sorted({1, *range(step, r_max + 1, step)})
    mark = np.asarray(selected).item() or None
    return Axis(label, limits=(0.4, r_max + 0.6), ticks=[float(tick) for tick in ticks], mark=mark)


@dataclass(frozen=True)
class Panel:
    """One pair of axes."""

    layers: list[Layer]
    x: Axis = field(default_factory=Axis)
    y: Axis = field(default_factory=Axis)
    title: str = ""


@dataclass(frozen=True)
class Chart:
    """Panels under one caption. `columns` fixes their arrangement; otherwise they flow."""

    title: str
    caption: str
    panels: list[Panel]
    size: Literal["tall", "wide", "normal", "small", "tiny"] = "normal"
    columns: int | None = None


PARTS, MAY_BE_EMPTY = (Layer, Axis, Panel, Chart), (tuple, str)


def plain(value: Any) -> Any:
    """Lists, dicts and numbers, with arrays rounded to five digits or whole numbers. What is not set is left out."""
    if isinstance(value, np.ndarray):
        return (rounded(value) if value.dtype.kind == "f" else value).tolist()
    if isinstance(value, PARTS):
        return {
            key: part if isinstance(part, str | bool) else plain(part)
            for key, part in vars(value).items()
            if part is not None and not (isinstance(part, MAY_BE_EMPTY) and not part)
        }
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return value.item() if isinstance(value, np.generic) else value


def rounded(values: np.ndarray, digits: int = 5) -> np.ndarray:
    """To five significant digits or fewer, but never before the point."""
    scale = _scales(digits)[DECADES.searchsorted(np.abs(values))]
    return np.rint(values * scale) / scale


@cache
def _scales(digits: int) -> np.ndarray:
    return np.maximum(SCALES / 10 ** (5 - digits), 1)
