"""The design depths of places and basins, from all durations of a run."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from rlargest.errors import InputError
from rlargest.places.question import Question
from rlargest.readers.stations import Points
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.idf import rising_between_gauges
from rlargest.stats.regional.ungauged import Network
from rlargest.store.gauges import gauges_of
from rlargest.store.opening import Results


@dataclass(frozen=True)
class Answers:
    """For some places. The depths and the lists run over the run's own durations, and the periods that were asked."""

    points: Points  # A basin stands at the mean of its area.
    depths: Depths  # Without any warming. NaN where a place is refused.
    nearest: np.ndarray
    distance: np.ndarray
    weights: list[sparse.csr_array]  # (place, site)
    passed_over: list[sparse.csr_array]
    refused: dict[str, str]  # Why, by id.
    polygon: Any = None  # Of a basin, which comes alone.


class Surface:
    """The one surface from which all answers come."""

    def __init__(self, results: Results, question: Question) -> None:
        results.require_design()
        self.results, self.question = results, question
        # With the run's own periods, so that an answer does not depend on which others are asked for.
        self.periods = np.union1d(results.periods, question.periods)
        try:
            self.networks = [
                Network(gauges.at_periods(self.periods), results.origin.grid) for gauges in gauges_of(results)
            ]
        except InputError as error:
            raise InputError(f"{results.path}: {error}") from None

    def at(self, points: Points) -> Answers:
        """The points must have coordinates."""
        timing, question = self.results.origin.timing, self.question
        with ThreadPoolExecutor(2) as threads:
            found = list(
                threads.map(lambda network: network.at(points.lat, points.lon, points.elevation), self.networks)
            )
        distance = np.stack([places.distance for places in found], axis=1)
        level, low, high = (
            rising_between_gauges(np.stack([getattr(places, name) for places in found], axis=1), distance)
            for name in ("level", "low", "high")
        )
        depths = Depths.of(timing, self.results.config.input.is_sliding, level, low, high)
        depths = depths.some_periods(np.searchsorted(self.periods, question.periods)).times(question.areal_factor or 1)
        shorter, longer = depths.bracket(question.minutes)
        refused: dict[str, str] = {}
        for j in range(shorter.min(), longer.max() + 1):
            refused |= {points.ids[i]: found[j].refusal(i) for i in np.flatnonzero(np.isnan(level[:, j, 0]))}
        if refused:
            depths = depths.times(np.array([np.nan if site in refused else 1 for site in points.ids])[:, None, None])
        headline = found[timing.durations.index(timing.headline)]
        weights, passed_over = [places.weights for places in found], [places.passed_over for places in found]
        return Answers(points, depths, headline.nearest, headline.distance, weights, passed_over, refused)

    def over(self, name: str, polygon: Any, elevation: float) -> Answers:
        """The mean of the point depths over a basin."""
        from rlargest.places.basins import cells_of  # Places need no GIS library.

        lat, lon, share = cells_of(polygon)
        cells = self.at(Points(np.arange(len(lat)), lat, lon, np.full(len(lat), elevation)))
        mean_lon = np.angle(share @ np.exp(1j * np.radians(lon)), deg=True)
        middle = Points(np.array([name], object), np.array([share @ lat]), np.array([mean_lon]), np.array([elevation]))
        refused = {}
        if cells.refused:
            cell: Any = max(cells.refused, key=lambda cell: cells.distance[cell])
            refused[name] = (
                f"{share[list(map(int, cells.refused))].sum():.0%} of it lies beyond the network. At {lat[cell]:.3f}, "
                f"{lon[cell]:.3f}, {cells.refused[cell].partition('. ')[0]}. Check the polygon, or add nearer sites."
            )
        row = sparse.csr_array(share[None])
        return replace(
            self.at(middle),
            depths=cells.depths.summed(share),
            weights=[row @ matrix for matrix in cells.weights],
            passed_over=[row @ matrix for matrix in cells.passed_over],
            refused=refused,
            polygon=polygon,
        )
