"""Figures as plain data. The browser draws them for pages, and matplotlib for print, so both show the same."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#5d3a9b")  # Mostly Okabe and Ito's.
INK, GREY = "#1d2733", "#7a8591"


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


def plain(value: Any) -> Any:
    """What JSON can hold: numbers to five digits, and null for those that are not finite."""
    if isinstance(value, Layer | Axis | Panel | Chart):
        return {key: plain(own) for key, own in vars(value).items() if not _is_unset(own)}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        return [float(f"{number:.5g}") if math.isfinite(number) else None for number in value.tolist()]
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(own) for own in value]
    if isinstance(value, float | np.floating):
        return float(value) if np.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, tuple | str) and not value)
