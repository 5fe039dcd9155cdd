"""The words of each site's warnings, for tables and pages. `stats.cautions` says when they apply."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rlargest.analysis import Analysis
from rlargest.fields import Record
from rlargest.records import BEYOND_RECORD, OUTAGE, SET_APART, WARNINGS
from rlargest.settings.sections import Config
from rlargest.stats.cautions import FAR_BEYOND

TITLES = {
    "ccdf": "CCDF",
    "spacings": "spacings",
    "marginal": "marginal",
    "ed": "ED",
    "score_pb": "score (parametric)",
    "score_mult": "score (multiplier)",
}
NOT_FITTED = {
    "no_data": "There are no values in the years asked for.",
    "fit_failed": "The likelihood has no maximum at any r that the tests allow; the values may be constant or too few.",
}
OF_DATA_AND_DESIGN = (
    "implausible_values",
    "years_left_out",
    "far_beyond_record",
    "record_beyond_design",
    "unlike_neighbours",
    "depth_falls",
    "beyond_world_record",
    "doubtful_input",
)


@dataclass(frozen=True)
class Words:
    """A warning's heading, and its sentence or a function that gives one for each site of a batch."""

    title: str
    text: str | Callable[[Analysis, Config], Iterator[str]]

    def said_of(self, sites: Analysis, rows: np.ndarray, config: Config) -> list[str]:
        """The sentence of each site at these positions."""
        return [self.text] * len(rows) if isinstance(self.text, str) else list(self.text(sites[rows], config))


def _short_record(sites: Analysis, config: Config) -> Iterator[str]:
    for years in sites.largest.n_years.tolist():
        yield f"The record is short ({years} years), so the tests have little power."


def _years_left_out(sites: Analysis, config: Config) -> Iterator[str]:
    doubted = np.isin(sites.largest.excluded, (OUTAGE, BEYOND_RECORD)).any(axis=1)
    for count, implausible in zip(sites.largest.years_left_out.tolist(), np.ravel(doubted), strict=True):
        why = "incomplete or implausible" if implausible else "incomplete"
        yield f"{count} {'year was' if count == 1 else 'years were'} left out as {why}."


def _disagreement(sites: Analysis, config: Config) -> Iterator[str]:
    for selected in sites.selection.selected.tolist():
        choices = ", ".join(f"{TITLES[test]} {r}" for test, r in zip(config.select.tests, selected, strict=True))
        yield f"The methods disagree on r ({choices})."


def _instability(sites: Analysis, config: Config) -> Iterator[str]:
    reruns = sites.stability
    for low, high, share in zip(reruns.stability_low, reruns.stability_high, reruns.stability, strict=True):
        yield (
            f"The choice of r is unstable: leaving one year out gives {low} to {high}, "
            f"and the same r in {share:.0%} of reruns."
        )


def _reached_r_max(sites: Analysis, config: Config) -> Iterator[str]:
    for r_max in sites.largest.r_max.tolist():
        yield f"No r was rejected up to R = {r_max}, so r is only the limit of the search."


def _far_periods(sites: Analysis, config: Config) -> Iterator[str]:
    for years in sites.largest.n_years.tolist():
        first = next(period for period in config.levels.periods if period > FAR_BEYOND * years)
        yield f"Levels for {first:g} years or more lie far beyond the {years}-year record."


def _rare_record(sites: Analysis, config: Config) -> Iterator[str]:
    records = np.nanmax(sites.largest.value[:, :, 0], axis=1)
    for record, years, chance in zip(records, sites.largest.n_years, sites.design.record_chance, strict=True):
        odds = f"of {chance:.1%}" if chance >= 0.001 else "under 0.1%"
        yield (
            f"Under the design curve, {years} years reach this site's record of {record:g} with a chance {odds}. "
            "Check that value; if it is true, the design level may be too low here."
        )


def _unlike_neighbours(sites: Analysis, config: Config) -> Iterator[str]:
    for basis in sites.design.design_basis.tolist():
        if basis == SET_APART:
            yield (
                "The values are far larger or smaller than the neighbours', so the site was not pooled with them. "
                "Check its unit and its coordinates."
            )
        else:
            yield (
                "The site's own statistics stand far from its neighbours', so pooling may misjudge it. "
                "Check its largest values and its coordinates."
            )


def _depth_falls(sites: Analysis, config: Config) -> Iterator[str]:
    largest = sites.largest
    first_used = (~np.isnan(largest.value[:, :, 0])).argmax(axis=1)
    for start, falls in zip(largest.first_year - first_used, largest.depth_falls, strict=True):
        years = ", ".join(map(str, start + np.flatnonzero(falls)))
        yield (
            f"The table has less rain in a longer duration than in a shorter one in {years}. "
            "The rows were used; check them."
        )


WORDS = {
    "annual_maxima_rejected": Words(
        "Even the annual maxima do not fit",
        "Even the annual maxima do not fit (r = 0); the levels come from r = 1 and may be biased.",
    ),
    "implausible_values": Words("Implausible values", "The annual maxima are implausible in mm; check the unit."),
    "level_drifts": Words(
        "Level drifts with r",
        "The level at the selected r lies outside the interval from annual maxima alone, so this r may bias it; "
        "compare the levels at smaller r.",
    ),
    "short_record": Words("Short record", _short_record),
    "years_left_out": Words("Years left out", _years_left_out),
    "ties": Words("Ties affect r", "Ties from rounding affect the choice of r; try select.ties: jitter."),
    "jittered_for_ad": Words(
        "Jittered for Anderson-Darling",
        "Anderson-Darling cannot take ties, so values were jittered at each r that has one.",
    ),
    "methods_disagree": Words("Methods disagree", _disagreement),
    "unstable_r": Words("Unstable r", _instability),
    "reached_r_max": Words("r only reached R", _reached_r_max),
    "penalised": Words("Penalised fit", "The tail is very heavy (k at most -0.5), so the fit was penalised."),
    "irregular_shape": Words(
        "Shape above 0.5", "The shape k is above 0.5, where standard errors and intervals are not valid."
    ),
    "fits_skipped": Words(
        "No maximum at some r", "At some r the likelihood has no maximum; those were not tested and cannot be selected."
    ),
    "open_interval": Words(
        "Unbounded interval", "The profile likelihood does not bound every level, so some limits are blank or infinite."
    ),
    "ed_short_record": Words(
        "ED on under 50 years", "The ED test needs 50 years; on 30 it rejects a true model in up to 10% of samples."
    ),
    "ed_familywise": Words(
        "ED with the familywise rule",
        "With ED, the familywise rule still stops early at 7-15% of sites where the model is true.",
    ),
    "score_multiplier": Words(
        "Multiplier score test", "At r = 2 the multiplier score test rejects a true model in up to 10% of samples."
    ),
    "weak_test": Words(
        "r chosen by the marginal test", "The marginal test almost never rejects, so its r is likely too large."
    ),
    "far_beyond_record": Words("Return period far beyond the record", _far_periods),
    "record_beyond_design": Words("Record far above the design curve", _rare_record),
    "unlike_neighbours": Words("Unlike its neighbours", _unlike_neighbours),
    "doubtful_input": Words("Doubtful input", lambda sites, config: iter(sites.sites.remark)),
    "depth_falls": Words("Depth falls with duration", _depth_falls),
    "beyond_world_record": Words(
        "Beyond the world record", "A value is beyond the world record for its duration, so its year was left out."
    ),
}


def flagged(sites: Analysis, among: Collection[str] = WARNINGS) -> Iterator[tuple[Words, np.ndarray]]:
    """Each warning that any site has, and the positions of those sites."""
    for bit, name in enumerate(WARNINGS):
        if name in among and len(rows := np.flatnonzero(sites.cautions.warnings & (1 << bit))):
            yield WORDS[name], rows


def all_sentences(sites: Analysis, config: Config) -> list[list[str]]:
    """Each site's warnings, after why it was not fitted."""
    found: list[list[str]] = [[] for _ in sites.sites.status]
    for words, rows in flagged(sites):
        for row, text in zip(rows.tolist(), words.said_of(sites, rows, config), strict=True):
            found[row].append(text)
    for row in np.flatnonzero(sites.sites.status != "ok").tolist():
        found[row].insert(0, _why_not_fitted(sites, row, config))
    return found


def sentences(site: Analysis, config: Config) -> list[str]:
    """`all_sentences` for one site, whose records have no site axis."""
    batch = Analysis(*map(_with_site_axis, site))
    return all_sentences(batch, config)[0]


def design_sentences(site: Analysis, config: Config) -> list[str]:
    """One site's warnings about its data and its design level, without those about its own fit and its r."""
    batch = Analysis(*map(_with_site_axis, site))
    found = [words.said_of(batch, rows, config)[0] for words, rows in flagged(batch, OF_DATA_AND_DESIGN)]
    return [str(site.sites.problem), *found] if site.sites.problem else found


def _with_site_axis(record: Record) -> Any:
    return record.lazily(lambda name, about: np.array([getattr(record, name)], dtype=about.kind.dtype))


def _why_not_fitted(sites: Analysis, row: int, config: Config) -> str:
    status = sites.sites.status[row]
    if status != "too_few_years":
        return sites.sites.problem[row] or NOT_FITTED[status]
    used, left_out = sites.largest.n_years[row], sites.largest.years_left_out[row]
    others = f" ({left_out} left out as incomplete or dry)" if left_out else ""
    return f"Usable years: {used}{others}; extract.min_years asks for {config.extract.min_years}."
