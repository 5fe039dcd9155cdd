"""The words that pages, figures and the terminal share."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

from rlargest.arrays import Arrays
from rlargest.example import SIMULATED
from rlargest.models.families import FAMILIES
from rlargest.results.opening import Results
from rlargest.results.warnings import TITLES

if TYPE_CHECKING:
    from rlargest.results.site import Site

CITATION = (
    "Shin, Park and Park, “Automated selection of r for stationary and "
    "nonstationary models for r largest order statistics”"
)
GOODNESS = {"cvm": "Cramér-von Mises", "ad": "Anderson-Darling", "ks": "Kolmogorov-Smirnov"}
TREND_TESTS = {
    "joint": "the multivariate Mann-Kendall test over all ranks",
    "first": "the Mann-Kendall test of the annual maxima",
    "any": "the most significant of the ranks' Mann-Kendall tests",
}


def number(value: Any, digits: int = 4) -> str:
    """A number to so many significant digits, never rounded before the point."""
    if np.isnan(value):
        return "–"
    if np.isinf(value):
        return "∞" if value > 0 else "−∞"
    decimals = max(digits - 1 - int(np.floor(np.log10(abs(value) or 1))), 0)
    return f"{value:.{min(decimals, 12)}f}".replace("-", "−")


def p_value(p: float) -> str:
    """p = 0.036, or p < 0.001."""
    return "p < 0.001" if p < 0.001 else f"p = {number(p, 2)}"


def with_unit(label: str, results: Results) -> str:
    """An axis label."""
    return f"{label} ({results.unit or 'table’s unit'})"


def parameter_label(name: str, results: Results) -> str:
    """A coefficient's symbol and meaning."""
    if not (found := re.fullmatch(r"(mu|sigma)(\d+)", name)):
        return {"k": "Shape k (below 0: heavy tail)", "h": "Second shape h"}[name]
    j, unit = int(found[2]), results.unit or "units"
    per = (
        "" if not j else " a year" if not results.config["model"]["covariates"] else f" per {results.covariates[j - 1]}"
    )
    return (
        f"Location μ{j} ({unit}{per})"
        if found[1] == "mu"
        else f"Log scale σ{j} ({f'change{per}' if j else f'log {unit}'})"
    )


def model_name(model: str, results: Results) -> str:
    """Such as "stationary rGEV"."""
    family = results.config["model"]["family"]
    short = "rGEV" if family == "gev" else FAMILIES[family].title
    return {"stationary": f"stationary {short}", "covariates": f"{short} with covariates"}.get(model) or (
        "rGEV11" if family == "gev" else f"{short} with a trend"
    )


def applies_to(site: "Site") -> str:
    """Where the levels of a nonstationary fit hold."""
    if site["model"] == "rgev11":
        return f"to {site['last_year']}, the last year"
    return "at " + ", ".join(
        f"{name} = {value:g}" for name, value in zip(site.results.covariates, site["covariate_at"], strict=True)
    )


def why_model(site: "Site") -> str:
    """What chose the model."""
    config = site.results.config
    test = (
        f"{TREND_TESTS[config['trend']['rule']]} finds {'a' if site['trend'] else 'no'} "
        f"trend ({p_value(site['trend_p'])})"
    )
    if site["model"] == "covariates":
        return f"Set by model.covariates: {', '.join(site.results.covariates)}."
    return f"Set by model.kind; {test}." if config["model"]["kind"] != "auto" else f"Chosen because {test}."


def methods(results: Results) -> str:
    """A paragraph for a report or a paper."""
    config, extract, select, levels = (
        results.config,
        *(results.config[key] for key in ("extract", "select", "levels")),
    )
    what = "daily values" if results.input["daily"] else "values"
    text = [f"Up to {extract['r_max']} of the largest {what} of each year were used."]
    if extract["year_starts"] > 1:
        text.append(f"Years start in month {extract['year_starts']}, and are named after the year in which they end.")
    if extract["months"]:
        text.append(f"Only months {', '.join(map(str, extract['months']))} count.")
    if extract["separation_days"]:
        text.append(f"Values within {extract['separation_days']} days of a larger one that was kept were struck out.")
    if results.input["daily"]:
        scaled = " (scaled to the season)" if extract["months"] else ""
        text.append(
            f"Years with over {extract['max_missing_days']} missing days{scaled}, "
            f"no rain or an implausibly long dry run were left out."
        )
    family, kind = FAMILIES[config["model"]["family"]].title, config["model"]["kind"]
    varying = "location and log scale linear in time"
    if config["model"]["covariates"]:
        form = f"with location or log scale linear in {', '.join(results.covariates)}"
    elif kind == "auto":
        form = (
            f"with {varying} where {TREND_TESTS[config['trend']['rule']]} was "
            f"significant at {config['trend']['alpha']:g}"
        )
    else:
        form = "with constant parameters" if kind == "stationary" else f"with {varying}"
    text.append(f"The r-largest {family} model was fitted by maximum likelihood for every r, {form}.")
    first = select["tests"][0]
    test = f"the {TITLES[first]} test" + (
        f" ({GOODNESS[select['gof']]})" if first in ("ccdf", "spacings", "marginal") else ""
    )
    level = f"{'a familywise level of' if select['rule'] == 'familywise' else 'level'} {select['alpha']:g}"
    jittered = ", on values jittered within their recording step" if select["ties"] == "jitter" else ""
    text.append(
        f"The selected r is the largest below the first that {test} rejects at {level}{jittered}, following {CITATION}."
    )
    text.append(
        f"Intervals are 95%, by {'profile likelihood' if levels['interval'] == 'profile' else 'the delta method'}."
    )
    mean = "inverse-variance weighted mean" if levels["weights"] == "variance" else "mean"
    resampled = f", with an interval from {levels['resamples']} resamples of the years" if levels["resamples"] else ""
    text.append(f"The averaged level is the {mean} over r up to the familywise CCDF choice{resampled}.")
    return " ".join([*text, f"Computed with rlargest {results.versions['rlargest']}."])


def is_simulated(sites: Arrays) -> bool:
    """Whether any of the sites are the example's."""
    return any(SIMULATED in name for name in sites["name"])


def region_notes(results: Results, sites: Arrays) -> list[str]:
    """What the user should know about the run as a whole."""
    notes = ["The example's data are simulated, not observed."] * is_simulated(sites)
    unplaced = np.isnan(sites["lat"] + sites["lon"])
    if unplaced.all():
        notes.append(
            "No site has coordinates, so there are no maps. "
            + (
                "Add latitude and longitude variables to the NetCDF file."
                if results.input["grid"]
                else "Set input.stations to a table of site, name, lat and lon."
            )
        )
    elif unplaced.any():
        ids = sites["site"][unplaced]
        more = f" and {len(ids) - 200} more" if len(ids) > 200 else ""
        notes.append(f"Not on the maps, for lack of coordinates: {', '.join(ids[:200])}{more}.")
    return notes + results.input["notes"]
