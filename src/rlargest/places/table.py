"""The table of `rlargest at`, and the notes that go with any answer."""

from collections.abc import Iterator

import numpy as np

from rlargest.places.answers import Answers, Surface
from rlargest.places.named_gauges import NamedGauges
from rlargest.reports.figures import rounded
from rlargest.reports.language import say
from rlargest.reports.tables import Columns, design_table

DIGITS = 4  # The intervals are ± 10% at best.
RELEASED = 8  # So many of the design table's columns stand before those of the place.
BEYOND = 200  # m above or below all gauges, from which an elevation is noted.


def place_table(answers: Answers, surface: Surface, gauges: NamedGauges) -> Columns:
    """A row for each place, duration and period."""
    points, question = answers.points, surface.question
    depths = question.depths_at(answers.depths, question.minutes)
    row, duration, _ = np.nonzero(~np.isnan(depths.level))
    design = design_table(points.ids, depths, question.periods)
    columns = [
        (header, values if header in ("site", "duration_h", "period") else rounded(values, DIGITS))
        for header, values in design.items()
    ]
    where = {"lat": points.lat.round(6)[row], "lon": points.lon.round(6)[row]}
    where |= {"nearest": answers.nearest[row], "distance_km": answers.distance.round(2)[row]}
    warned, unused = gauges.columns(answers)
    table = dict(columns[:RELEASED]) | where | dict(columns[RELEASED:])
    table |= {"warned_gauges": warned[row, duration], "unused_gauges": unused[row, duration]}
    return table | adjustments(surface, len(row))


def adjustments(surface: Surface, rows: int) -> Columns:
    """Columns that say what the depths were multiplied by."""
    factor, warming = surface.question.areal_factor, surface.question.warming
    columns = {} if factor is None else {"areal_factor": np.full(rows, factor)}
    if warming:
        columns |= {
            "warming_c": np.full(rows, warming.degrees),
            "warming_note": np.full(rows, warming.sentence, object),
        }
    return columns


def notes_on(answers: Answers, surface: Surface) -> Iterator[str]:
    """What the reader has to know of these answers, but for their gauges."""
    question, results, elevation = surface.question, surface.results, answers.points.elevation
    if question.warming:
        yield question.warming.sentence
    if answers.polygon is not None:
        yield say("place.basin_mean")
    if question.areal_factor is not None:
        yield say("place.areal_factor", factor=question.areal_factor)
    elif answers.polygon is not None:
        yield say("place.no_areal_factor")
    network = surface.networks[results.origin.position]
    if not network.has_elevations and not np.isnan(elevation).all():
        yield say("place.elevation_unused")
    elif network.has_elevations and np.isnan(elevation).any() and answers.polygon is None:
        yield say("place.elevation_lacking")
    if network.has_elevations:
        low, high = np.nanmin(known := network.gauges.elevation[network.used]), np.nanmax(known)
        if ((elevation < low - BEYOND) | (elevation > high + BEYOND)).any():
            yield say("place.elevation_beyond", low=low, high=high)
    if question.periods[-1] > results.periods[-1]:
        yield say("place.beyond_periods", period=results.periods[-1])
    shorter, longer = answers.depths.bracket(question.minutes)
    if (shorter != longer).any():
        yield say("place.between_durations")
