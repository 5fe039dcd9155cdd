"""What the printed and the clickable maps share: the view and its projection, and the classes of r."""

from dataclasses import dataclass, replace

import numpy as np

from rlargest.records.arrays import NO_R
from rlargest.records.results import Sites
from rlargest.reports.language import say

# Light to dark in even steps (from viridis), so the order survives colour blindness and grey print.
R_COLOURS = ("#fde725", "#a0da39", "#4ac16d", "#1fa187", "#277f8e", "#365c8d", "#46327e")
HIGH_LATITUDE, WIDE = 60, 10  # Over so many degrees of longitude, meridians converge too much there for a rectangle.
FARTHEST = 55  # Degrees from its centre, beyond which the stereographic projection swells a map too much.
DIAMETER = 360 / np.pi  # Of the globe, in the unit of a projected map, which is a degree at its centre.


def has_coordinates(sites: Sites) -> np.ndarray:
    """Which sites can be put on a map."""
    return ~np.isnan(sites.lat) & ~np.isnan(sites.lon)


@dataclass(frozen=True)
class View:
    """A rectangle of longitude and latitude, where `east` may pass 180.

    With a `centre` (latitude, longitude), it is a rectangle of the stereographic projection about that place.
    """

    west: float
    east: float
    south: float
    north: float
    centre: tuple[float, float] | None = None

    @classmethod
    def fitting(cls, lat: np.ndarray, lon: np.ndarray, curved: bool = False) -> "View":
        """The view for these points. Those of high latitudes, or of a `curved` grid, are projected."""
        plain = cls.around(lat, lon)
        if not (curved or (np.abs(lat).max() > HIGH_LATITUDE and plain.east - plain.west > WIDE)):
            return plain
        phi, lam = np.radians(lat), np.radians(lon)
        x, y, z = np.mean(np.cos(phi) * np.cos(lam)), np.mean(np.cos(phi) * np.sin(lam)), np.mean(np.sin(phi))
        north, east = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]).tolist()
        # About a pole, the mean longitude is only noise.
        centre = (float(np.copysign(90, north)), 0.0) if abs(north) > 89 else (north, east)
        across, up = replace(plain, centre=centre).project(lat, lon)
        if not np.hypot(across, up).max() <= DIAMETER * np.tan(np.radians(FARTHEST / 2)):
            return plain
        pad_x, pad_y = _margins(np.ptp(across), np.ptp(up))
        return cls(across.min() - pad_x, across.max() + pad_x, up.min() - pad_y, up.max() + pad_y, centre)

    @classmethod
    def around(cls, lat: np.ndarray, lon: np.ndarray) -> "View":
        """The narrowest view that holds all points, whether or not it crosses 180°."""
        around = np.unique(np.round(lon, 3))
        gaps = np.diff(around, append=around[0] + 360)
        widest = len(gaps) - 1 if gaps[-1] > 0.9 * gaps.max() else int(gaps.argmax())
        west, width, height = around[(widest + 1) % len(around)], 360 - gaps[widest], np.ptp(lat)
        pad_x, pad_y = _margins(width, height)
        pad_x = min(pad_x, (360 - width) / 2)
        return cls(
            float(west - pad_x),
            float(west + width + pad_x),
            float(max(lat.min() - pad_y, -90)),
            float(min(lat.max() + pad_y, 90)),
        )

    @classmethod
    def of_box(cls, west: float, south: float, east: float, north: float) -> "View":
        """The box itself, or a projected view around it at high latitudes."""
        east += 360 * (east < west)
        fitting = cls.fitting(*np.meshgrid(np.linspace(south, north), np.linspace(west, east), indexing="ij"))
        return fitting if fitting.centre else cls(west, east, south, north)

    def holding(self, x: np.ndarray, y: np.ndarray) -> "View":
        """This view, widened where these points of the map lie beyond it."""
        across = min(self.west, x.min()), max(self.east, x.max())
        return View(*across, min(self.south, y.min()), max(self.north, y.max()), self.centre)

    @property
    def size(self) -> float:
        """The longer side, in degrees."""
        return max(self.east - self.west, self.north - self.south)

    @property
    def ratio(self) -> float:
        """The height as it is drawn, over the width."""
        return (self.north - self.south) * self.aspect / (self.east - self.west)

    @property
    def aspect(self) -> float:
        """How much longer a degree of latitude is drawn than one of longitude."""
        if self.centre:
            return 1.0
        return float(1 / max(np.cos(np.radians((self.south + self.north) / 2)), 0.3))

    def unwrap(self, lon: np.ndarray) -> np.ndarray:
        """Longitudes within half a turn of the view's middle."""
        middle = (self.west + self.east) / 2
        return (lon - middle + 180) % 360 - 180 + middle

    def project(self, lat: np.ndarray, lon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Where places lie on the map, across and up."""
        if not self.centre:
            return self.unwrap(lon), lat
        phi, lam, tilt = np.radians(lat), np.radians(lon - self.centre[1]), np.radians(self.centre[0])
        level, height = np.cos(phi) * np.cos(lam), np.sin(phi)
        scale = DIAMETER / np.maximum(1 + np.sin(tilt) * height + np.cos(tilt) * level, 1e-9)
        return scale * np.cos(phi) * np.sin(lam), scale * (np.cos(tilt) * height - np.sin(tilt) * level)

    def places(self, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The latitude and longitude of points of the map."""
        if not self.centre:
            return y, x
        u, v, tilt = x / DIAMETER, y / DIAMETER, np.radians(self.centre[0])
        forward = (1 - u**2 - v**2) / 2
        level, height = np.cos(tilt) * forward - np.sin(tilt) * v, np.sin(tilt) * forward + np.cos(tilt) * v
        return np.degrees(np.arctan2(height, np.hypot(u, level))), self.centre[1] + np.degrees(np.arctan2(u, level))

    def bounds(self) -> "View":
        """A rectangle of longitude and latitude that holds the view. Around a pole it makes a whole turn."""
        if not self.centre:
            return self
        lat, lon = self.places(*np.meshgrid(np.linspace(self.west, self.east), np.linspace(self.south, self.north)))
        pole = float(np.copysign(90, self.centre[0]))
        x, y = self.project(np.array(pole), np.array(0.0))
        if self.west <= x <= self.east and self.south <= y <= self.north:
            return View(-180, 180, min(lat.min(), pole), max(lat.max(), pole))
        return View(lon.min(), lon.max(), lat.min(), lat.max())


def _margins(width: float, height: float) -> tuple[float, float]:
    """A thin strip gets room to its sides, and a lone point some country around it."""
    size = max(width, height)
    across, up = (min(max(0.06 * size, (0.4 * size - side) / 2), 8) if size > 1e-3 else 1.5 for side in (width, height))
    return across, up


@dataclass(frozen=True)
class Class:
    """An entry of a legend. `marker` is circle, square, diamond, x, triangle-up or triangle-down."""

    label: str
    colour: str
    marker: str = "circle"


def no_result() -> Class:
    """The first class of every map."""
    return Class(say("maps.no_result"), "#c9ced4", "x")


@dataclass(frozen=True)
class Scale:
    """Classes of r, and the r at which each of their ranges starts."""

    classes: list[Class]
    starts: list[int]

    def classify(self, r: np.ndarray, r_max: np.ndarray) -> np.ndarray:
        """Each site's position among `r_classes`."""
        return np.select(
            [r == NO_R, r == r_max], [0, len(self.classes) - 1], 1 + np.searchsorted(self.starts, r, "right")
        )


def r_ranges(last: int) -> Scale:
    """At most seven ranges between 1 and `last`, with no other classes."""
    # Split from the top, so that the ranges of small r are the narrow ones.
    from_the_top = np.array_split(np.arange(last, 0, -1), len(R_COLOURS))
    ranges = sorted((int(group.min()), int(group.max())) for group in from_the_top if len(group))
    shades = np.linspace(0, len(R_COLOURS) - 1, len(ranges)).round().astype(int)
    classes = [
        Class(f"{low}–{high}" if high > low else f"{low}", R_COLOURS[shade])
        for (low, high), shade in zip(ranges, shades, strict=True)
    ]
    return Scale(classes, [low for low, _ in ranges])


def r_classes(r_max: int) -> Scale:
    """For a test's r: no result, r = 0, the ranges up to R − 1, and r = R."""
    middle = r_ranges(r_max - 1)
    none_fits = Class(say("maps.none_fits"), "#d55e00", "diamond")
    none_rejected = Class(say("maps.none_rejected"), "#14081f", "square")
    return Scale([no_result(), none_fits, *middle.classes, none_rejected], middle.starts)
