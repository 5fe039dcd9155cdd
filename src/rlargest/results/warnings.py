"""Each site's warnings: when they apply, and their words. Tables and pages both take them from here."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rlargest.arrays import Arrays, at_r
from rlargest.results.opening import design_period

Settings = Mapping[str, Any]  # The run's config, with `unit` and `daily` added.
SHORT_RECORD, ED_NEEDS, FAR_BEYOND, DISAGREE, UNSTABLE = 30, 50, 3, 5, 0.5
TITLES = {"ccdf": "CCDF", "spacings": "spacings", "marginal": "marginal", "ed": "ED"}
TITLES |= {"score_pb": "score (parametric)", "score_mult": "score (multiplier)"}


@dataclass(frozen=True)
class Caution:
    """`applies` sees a batch of fitted sites, and `text` sees one site's values, by the names in `TEXT_NEEDS`."""

    name: str
    title: str
    applies: Callable[[Arrays, Settings], Any]
    text: Callable[[Mapping[str, Any], Settings], str]


def _uses(settings: Settings, test: str) -> bool:
    return test in settings["select"]["tests"]


def _in_use(sites: Arrays, flag: str) -> np.ndarray:
    return at_r(sites[flag], sites["r_selected"])


def _implausible(sites: Arrays, settings: Settings) -> np.ndarray:
    typical = np.nansum(sites["value"][:, :, 0], axis=1) / sites["n_years"]
    return settings["daily"] & ((typical < 5) | (typical > 500))


def _drifts(sites: Arrays, settings: Settings) -> np.ndarray:
    j = design_period(np.array(settings["levels"]["periods"]))
    level = sites["level"][:, j]
    return (level < sites["level_by_r_low"][:, 0, j]) | (level > sites["level_by_r_high"][:, 0, j])


def _far_periods(site: Mapping[str, Any], settings: Settings) -> str:
    first = next(t for t in settings["levels"]["periods"] if t > FAR_BEYOND * site["n_years"])
    return f"Levels for {first:g} years or more lie far beyond the {site['n_years']}-year record."


def _disagreement(site: Mapping[str, Any], settings: Settings) -> str:
    choices = ", ".join(
        f"{TITLES[test]} {r}" for test, r in zip(settings["select"]["tests"], site["selected"], strict=True)
    )
    return f"The methods disagree on r ({choices})."


# A caution's position is its bit in stored results, so new ones go at the end.
CAUTIONS = [
    Caution(
        "annual_maxima_rejected",
        "Even the annual maxima do not fit",
        lambda s, c: s["r_selected"] == 0,
        lambda s, c: "Even the annual maxima do not fit (r = 0); the levels come from r = 1 and may be biased.",
    ),
    Caution(
        "implausible_values",
        "Implausible values",
        _implausible,
        lambda s, c: "The annual maxima are implausible in mm; check the unit.",
    ),
    Caution(
        "level_drifts",
        "Level drifts with r",
        _drifts,
        lambda s, c: (
            "The level lies outside the interval from annual maxima alone, so this r may bias it; "
            "compare the levels at smaller r."
        ),
    ),
    Caution(
        "short_record",
        "Short record",
        lambda s, c: s["n_years"] < SHORT_RECORD,
        lambda s, c: f"The record is short ({s['n_years']} years), so the tests have little power.",
    ),
    Caution(
        "years_left_out",
        "Years left out",
        lambda s, c: s["years_left_out"] > 0,
        lambda s, c: (
            f"{s['years_left_out']} year{' was' if s['years_left_out'] == 1 else 's were'} left out as incomplete."
        ),
    ),
    Caution(
        "ties",
        "Ties affect r",
        lambda s, c: s["ties_matter"],
        lambda s, c: "Ties from rounding affect the choice of r; try select.ties: jitter.",
    ),
    Caution(
        "jittered_for_ad",
        "Jittered for Anderson-Darling",
        lambda s, c: s["jittered"].any(axis=(1, 2)) & (c["select"]["ties"] == "keep"),
        lambda s, c: "Anderson-Darling cannot take ties, so values were jittered at each r that has one.",
    ),
    Caution(
        "methods_disagree", "Methods disagree", lambda s, c: np.ptp(s["selected"], axis=1) >= DISAGREE, _disagreement
    ),
    Caution(
        "unstable_r",
        "Unstable r",
        lambda s, c: s["stability"] < UNSTABLE,
        lambda s, c: (
            f"The choice of r is unstable: leaving one year out gives {s['stability_low']} to "
            f"{s['stability_high']}, and the same r in {s['stability']:.0%} of reruns."
        ),
    ),
    Caution(
        "reached_r_max",
        "r only reached R",
        lambda s, c: s["r_selected"] == s["r_max"],
        lambda s, c: f"No r was rejected up to R = {s['r_max']}, so r is only the limit of the search.",
    ),
    Caution(
        "penalised",
        "Penalised fit",
        lambda s, c: _in_use(s, "penalised"),
        lambda s, c: "The tail is very heavy (k at most -0.5), so the fit was penalised.",
    ),
    Caution(
        "irregular_shape",
        "Shape above 0.5",
        lambda s, c: s["k_selected"] > 0.5,
        lambda s, c: "The shape k is above 0.5, where standard errors and intervals are not valid.",
    ),
    Caution(
        "fits_skipped",
        "No maximum at some r",
        lambda s, c: (~s["converged"] & (np.arange(s["converged"].shape[1]) < s["r_max"][:, None])).any(axis=1),
        lambda s, c: "At some r the likelihood has no maximum; those were not tested and cannot be selected.",
    ),
    Caution(
        "open_interval",
        "Unbounded interval",
        lambda s, c: ~np.isfinite(s["level_high"] + s["level_low"]).all(axis=1),
        lambda s, c: "The profile likelihood does not bound every level, so some limits are blank or infinite.",
    ),
    Caution(
        "ed_short_record",
        "ED on under 50 years",
        lambda s, c: _uses(c, "ed") & (s["n_years"] < ED_NEEDS),
        lambda s, c: "The ED test needs 50 years; on 30 it rejects a true model in up to 10% of samples.",
    ),
    Caution(
        "ed_familywise",
        "ED with the familywise rule",
        lambda s, c: _uses(c, "ed") and c["select"]["rule"] == "familywise",
        lambda s, c: "With ED, the familywise rule still stops early at 7-15% of sites where the model is true.",
    ),
    Caution(
        "score_multiplier",
        "Multiplier score test",
        lambda s, c: _uses(c, "score_mult"),
        lambda s, c: "At r = 2 the multiplier score test rejects a true model in up to 10% of samples.",
    ),
    Caution(
        "weak_test",
        "r chosen by the marginal test",
        lambda s, c: c["select"]["tests"][0] == "marginal",
        lambda s, c: "The marginal test almost never rejects, so its r is likely too large.",
    ),
    Caution(
        "far_beyond_record",
        "Return period far beyond the record",
        lambda s, c: max(c["levels"]["periods"]) > FAR_BEYOND * s["n_years"],
        _far_periods,
    ),
]
TEXT_NEEDS = ["status", "problem", "warnings", "n_years", "years_left_out", "r_max", "selected"]
TEXT_NEEDS += ["stability", "stability_low", "stability_high"]


def flags(sites: Arrays, settings: Settings) -> np.ndarray:
    """The bits of the cautions that apply."""
    bits = np.zeros(len(sites["n_years"]), dtype=np.int32)
    for bit, caution in enumerate(CAUTIONS):
        bits |= np.asarray(caution.applies(sites, settings), dtype=np.int32) << bit
    return bits


def sentences(site: Mapping[str, Any], settings: Settings) -> list[str]:
    """One site's warnings, or why it was not fitted."""
    if site["status"] == "ok":
        return [caution.text(site, settings) for bit, caution in enumerate(CAUTIONS) if site["warnings"] >> bit & 1]
    if site["status"] == "too_few_years":
        left_out = f" ({site['years_left_out']} left out as incomplete or dry)" if site["years_left_out"] else ""
        return [
            f"Usable years: {site['n_years']}{left_out}; extract.min_years asks for {settings['extract']['min_years']}."
        ]
    reasons = {
        "no_data": "There are no values in the years asked for.",
        "fit_failed": (
            "The likelihood has no maximum at any r that the tests allow; the values may be constant or too few."
        ),
    }
    return [site["problem"] or reasons[site["status"]]]


def all_sentences(sites: Arrays, settings: Settings) -> list[list[str]]:
    """`sentences` for a batch."""
    rows = zip(*(sites[name].tolist() for name in TEXT_NEEDS), strict=True)
    return [sentences(dict(zip(TEXT_NEEDS, row, strict=True)), settings) for row in rows]
