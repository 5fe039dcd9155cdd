"""Stored results as the depths and the gauges from which places get their levels."""

import numpy as np

from rlargest.records.analysis import Analysis
from rlargest.stats.regional.depths import Depths
from rlargest.stats.regional.gauges import Gauges
from rlargest.store.opening import Results


def depths_of(sites: Analysis, results: Results) -> Depths:
    """The design depths of these sites, for all of the run's durations."""
    timing, is_sliding = results.origin.timing, results.config.input.is_sliding
    if results.axes.durations:
        return Depths.of(timing, is_sliding, sites.curves.depth, sites.curves.depth_low, sites.curves.depth_high)
    levels = (sites.design.design, sites.design.design_low, sites.design.design_high)
    return Depths.of(timing, is_sliding, *(np.expand_dims(depth, -2) for depth in levels))


def gauges_of(results: Results) -> list[Gauges]:
    """For each duration."""
    stored = results.analysis()
    sites, curves = stored.sites, stored.curves
    who = (sites.site, sites.lat, sites.lon, stored.listing.elevation)
    if not results.axes.durations:
        return [Gauges.of(*who, stored.design, results.periods)]
    return [
        Gauges(
            *who,
            curves.depth_statistics[:, j],
            np.zeros(results.size, bool),
            results.periods,
            *(depth[:, j] for depth in (curves.depth, curves.depth_low, curves.depth_high)),
        ).with_borrowed_statistics()
        for j in range(len(results.axes.durations))
    ]
