"""What all sites together say of r, in the words and the figure that maps, pages and the terminal share."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from rlargest.records.arrays import NO_R
from rlargest.records.results import RegionalR, Repeatability
from rlargest.reports.figures import COLOURS, GREY, Axis, Chart, Layer, Panel, r_axis
from rlargest.reports.language import say
from rlargest.reports.scanning import per_site
from rlargest.reports.scope import scope_of
from rlargest.stats.thresholds import AS_GOOD, FEWEST_SITES, NEIGHBOURS
from rlargest.store.opening import Results

STRONG = 0.4  # An agreement from which a pattern is said to repeat, and below which most of it is chance.
MOST_DRAWN = 5000  # Sites behind the index's figure.


def repeatability_sentences(results: Results) -> list[str]:
    """For each test's map, and then for the familywise one."""
    found = results.overall(Repeatability)
    by_test = zip(found.agreement, found.agreement_low, found.agreement_high, strict=True)
    familywise = found.agreement_familywise, found.agreement_familywise_low, found.agreement_familywise_high
    return [_verdict(*map(float, figures)) for figures in [*by_test, familywise]]


def _verdict(agreement: float, low: float, high: float) -> str:
    if np.isnan(agreement):
        return say("repeats.unknown", count=FEWEST_SITES)
    if low > 0 and agreement >= STRONG:
        verdict = "well"
    elif low > 0:
        verdict = "weakly"
    else:
        verdict = "chance" if high < STRONG else "unclear"
    value, lower, upper = (f"{round(number, 2) + 0:.2f}".replace("-", "−") for number in (agreement, low, high))
    return say(f"repeats.{verdict}", evidence=say("repeats.evidence", agreement=value, low=lower, high=upper))


@dataclass(frozen=True)
class TypicalR:
    """The medians of the regional r, and of the two ends of its range."""

    r: int
    low: int
    high: int

    @classmethod
    def of(cls, regional: RegionalR) -> Self:
        """Of the sites that have one. There must be such a site."""
        has = regional.r_regional != NO_R
        fields = (regional.r_regional, regional.r_regional_low, regional.r_regional_high)
        return cls(*(int(np.quantile(field[has], 0.5, method="nearest")) for field in fields))


def regional_sentence(results: Results) -> str:
    """The finding to publish."""
    return _finding("regional.typical", TypicalR.of(results.read(RegionalR)), results)


def _finding(key: str, found: TypicalR, results: Results) -> str:
    sentence = say(key if found.low < found.high else f"{key}_single", **vars(found))
    sites = scope_of(results).regional_sites
    return sentence if sites > NEIGHBOURS else f"{sentence} {say('regional.few', count=sites)}"


def error_at_site(regional: RegionalR, r_max: int, results: Results) -> Chart | None:
    """One site's error against r. `regional` has no site axis."""
    if regional.r_regional == NO_R:
        return None
    r, error = np.arange(1, r_max + 1), 100 * regional.r_error[:r_max]
    ends = np.array([regional.r_regional_low - 0.4, regional.r_regional_high + 0.4])
    least, most = np.full(2, error.min()), np.full(2, AS_GOOD * error.min())
    layers = [
        Layer("band", ends, low=least, high=most, label=say("regional.as_good"), colour=COLOURS[2]),
        Layer("joined", r, error, label=say("regional.error")),
    ]
    found = TypicalR(int(regional.r_regional), int(regional.r_regional_low), int(regional.r_regional_high))
    return _error_chart(layers, r_axis(r_max, found.r), results, _finding("regional.here", found, results))


def error_over_sites(results: Results, r_max: int) -> Chart:
    """The median error against r, and the middle half of the sites."""
    every = scope_of(results).regional_sites // MOST_DRAWN + 1
    error = 100 * per_site(
        results, lambda sites: sites.regional.r_error[sites.regional.r_regional != NO_R][::every, :r_max]
    )
    known = ~np.isnan(error).all(axis=0)
    r, (low, median, high) = np.arange(1, r_max + 1)[known], np.nanquantile(error[:, known], [0.25, 0.5, 0.75], axis=0)
    layers = [
        Layer("band", r, low=low, high=high, label=say("regional.middle_half"), colour=GREY),
        Layer("joined", r, median, label=say("regional.median")),
    ]
    return _error_chart(layers, r_axis(r_max), results, regional_sentence(results))


def _error_chart(layers: list[Layer], x: Axis, results: Results, finding: str) -> Chart:
    period = results.periods[results.axes.headline]
    top = max(float(np.nanmax(np.concatenate([layer.y, layer.high]))) for layer in layers)
    panel = Panel(layers, x, Axis(say("regional.axis"), limits=(0, 1.15 * top)))  # From 0, so that flat looks flat.
    return Chart(say("regional.title"), f"{finding} {say('regional.caption', period=period)}", [panel], "wide")
