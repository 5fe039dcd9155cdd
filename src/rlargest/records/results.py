"""The records of a run. To store one more result, add a field and compute it where the record is made."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy import ndarray as Array

from rlargest.records.fields import COUNT, DATA, FLAG, TEXT, WHOLE, Kind, Record, Stored

YEAR, RANK, R, PERIOD = ("year",), ("rank",), ("r",), ("period",)
VALUES, TESTS, R_PERIOD = ("year", "rank"), ("test", "r"), ("r", "period")
QUANTITY, DEPTHS, FITTED = ("quantity",), ("duration", "period"), ("period", "formula")
TEST, FAMILY = ("test",), ("family",)
COVARIANCE = ("parameter", "other_parameter")
LOW, HIGH = "lower 95% limit of the ", "upper 95% limit of the "

# Positions in these three lists are stored, so new entries go at the end.
REASONS = (
    "used",
    "outside_record",
    "missing_days",
    "no_rain",
    "dry_run",
    "short_row",
    "outage",
    "beyond_record",
    "other_unit",
    "excluded",
)
WARNINGS = (
    "annual_maxima_rejected",
    "implausible_values",
    "level_drifts",
    "short_record",
    "years_left_out",
    "ties",
    "jittered_for_ad",
    "methods_disagree",
    "unstable_r",
    "reached_r_max",
    "penalised",
    "irregular_shape",
    "fits_skipped",
    "open_interval",
    "ed_short_record",
    "ed_familywise",
    "score_multiplier",
    "weak_test",
    "far_beyond_record",
    "record_beyond_design",
    "unlike_neighbours",
    "depth_falls",
    "beyond_world_record",
    "doubtful_input",
)
BASES = ("none", "pooled", "no_neighbours", "no_coordinates", "pooling_off", "set_apart", "negative_values")
USED, OUTSIDE, MISSING_DAYS, NO_RAIN, DRY_RUN, SHORT_ROW, OUTAGE, BEYOND_RECORD, OTHER_UNIT, BY_USER = range(
    len(REASONS)
)
NO_DESIGN, POOLED, LONE, NO_PLACE, ALONE, SET_APART, SIGNED = range(len(BASES))
FORMULAS = ("talbot", "sherman", "japanese", "general")  # a/(tⁿ + b), with n = 1; b = 0; n = ½; and all free
POWERS = 7  # Of ln t in the log polynomial, from 0.
QUANTITIES = ("b", "rho", "t", "t3")  # What is pooled: the mean log of the largest values, l1/exp(b), L-CV, L-skewness.


@dataclass(frozen=True)
class Sites(Record):
    """Stations or grid cells."""

    site: Annotated[Array, Stored("site id", kind=TEXT)]
    name: Annotated[Array, Stored("site name", kind=TEXT)]
    lat: Annotated[Array, Stored("latitude", unit="degrees_north")]
    lon: Annotated[Array, Stored("longitude", unit="degrees_east")]
    status: Annotated[Array, Stored("ok, or why the site was not fitted", kind=TEXT)]
    problem: Annotated[Array, Stored("why the site's data cannot be used", kind=TEXT, column=None)]
    remark: Annotated[Array, Stored("what to beware of in the site's data", kind=TEXT, column=None)]


@dataclass(frozen=True)
class Listing(Record):
    """What else the station list says of each site."""

    region: Annotated[Array, Stored("region within which the site is pooled", kind=TEXT)]
    elevation: Annotated[Array, Stored("elevation, as the station list gives it")]


@dataclass(frozen=True)
class Largest(Record):
    """Each year's largest values, descending. An absent year is NaN, and so is every rank beyond a site's own R."""

    value: Annotated[Array, Stored("largest values of each year", VALUES, DATA)]
    date: Annotated[
        Array, Stored("date of each value as the number YYYYMMDD, in the input's calendar", VALUES, kind=Kind("i4", 0))
    ]
    excluded: Annotated[Array, Stored("why a year was left out", YEAR, kind=Kind("i1", OUTSIDE), meanings=REASONS)]
    excluded_count: Annotated[
        Array,
        Stored("missing days, days in the dry run, or values in the row, of a year left out", YEAR, kind=Kind("i2", 0)),
    ]
    n_years: Annotated[Array, Stored("number of years used", kind=COUNT)]
    years_left_out: Annotated[Array, Stored("number of years left out", kind=COUNT, column=None)]
    first_year: Annotated[Array, Stored("first year used", kind=WHOLE)]
    last_year: Annotated[Array, Stored("last year used", kind=WHOLE)]
    r_max: Annotated[Array, Stored("number of values in each year", kind=COUNT)]
    depth_falls: Annotated[Array, Stored("in this year's row, depth falls as the duration grows", YEAR, kind=FLAG)]
    record: Annotated[Array, Stored("largest value of all years used", unit=DATA, column=None)]


@dataclass(frozen=True)
class Trend(Record):
    """Mann-Kendall tests of each rank and of all together, and the decision."""

    rank_s: Annotated[Array, Stored("Mann-Kendall S", RANK, column="s")]
    rank_p: Annotated[Array, Stored("Mann-Kendall p-value", RANK, column="p")]
    rank_slope: Annotated[Array, Stored("Sen's slope, in the data's unit per year", RANK, column="slope")]
    rank_variance: Annotated[Array, Stored("variance of Mann-Kendall S", RANK, column="variance")]
    joint_s: Annotated[Array, Stored("multivariate Mann-Kendall S", column=None)]
    joint_p: Annotated[Array, Stored("multivariate Mann-Kendall p-value", column=None)]
    trend_p: Annotated[Array, Stored("p-value that decides on a trend")]
    trend: Annotated[Array, Stored("a trend was found", kind=FLAG, column=None)]


@dataclass(frozen=True)
class Discovery(Record):
    """False-discovery control of the trends, across all sites of a run."""

    trend_q: Annotated[Array, Stored("Benjamini-Hochberg adjusted p-value of the trend")]
    trend_fdr: Annotated[Array, Stored("the trend survives false-discovery control across sites", kind=FLAG)]


@dataclass(frozen=True)
class Models(Record):
    """What was fitted at each site."""

    model: Annotated[Array, Stored("fitted model", kind=TEXT)]
    covariates: Annotated[Array, Stored("covariate values; t counts years from 1", ("year", "covariate"))]
    estimated: Annotated[Array, Stored("the parameter is estimated, not fixed", ("parameter",), kind=FLAG)]


@dataclass(frozen=True)
class Fits(Record):
    """The fits at every r. Numbers are NaN where no maximum was found."""

    theta: Annotated[Array, Stored("{}", ("r", "parameter"), each="{}")]
    xi: Annotated[Array, Stored("shape, with Coles's sign: -k", R)]
    loglik: Annotated[Array, Stored("log-likelihood, without any penalty", R)]
    converged: Annotated[Array, Stored("a true maximum was found", R, kind=FLAG)]
    penalised: Annotated[Array, Stored("refitted with the Coles-Dixon penalty", R, kind=FLAG)]
    irregular: Annotated[Array, Stored("k is above 0.5, where standard errors are not valid", R, kind=FLAG)]
    at_bound: Annotated[Array, Stored("the likelihood has no maximum below h = 1/r", R, kind=FLAG)]
    se: Annotated[Array, Stored("standard error of the {}", ("r", "parameter"), each="{}_se")]
    covariance: Annotated[Array, Stored("inverse of the observed information", R + COVARIANCE, published=False)]


@dataclass(frozen=True)
class Selection(Record):
    """The tests at every r, and what they select. An r of 0 means that even the annual maxima are rejected."""

    statistic: Annotated[Array, Stored("test statistic", TESTS)]
    p: Annotated[Array, Stored("p-value", TESTS)]
    forward_stop: Annotated[Array, Stored("ForwardStop", TESTS)]
    strong_stop: Annotated[Array, Stored("StrongStop", TESTS)]
    jittered: Annotated[Array, Stored("the test used jittered values", TESTS, kind=FLAG)]
    selected: Annotated[Array, Stored("r selected by each test", TEST, kind=WHOLE, column="r")]
    r_selected: Annotated[Array, Stored("r selected by the first test", kind=WHOLE, column="r")]
    r_familywise: Annotated[Array, Stored("r selected by CCDF with the familywise rule", kind=WHOLE)]
    tie_share: Annotated[Array, Stored("share of tied gaps up to, or at, the first rejected r")]
    ties_matter: Annotated[Array, Stored("ties drive the selected r", kind=FLAG, column=None)]


@dataclass(frozen=True)
class Stability(Record):
    """How the selected r changes when one year is left out."""

    stability: Annotated[Array, Stored("share of leave-one-year-out reruns that select the same r")]
    stability_low: Annotated[Array, Stored("smallest r among the reruns", kind=WHOLE)]
    stability_high: Annotated[Array, Stored("largest r among the reruns", kind=WHOLE)]


@dataclass(frozen=True)
class Rounding(Record):
    """How coarsely the values were recorded."""

    resolution: Annotated[Array, Stored("recording step", YEAR, DATA)]


@dataclass(frozen=True)
class Levels(Record):
    """Return levels from each site's own fits."""

    mu_selected: Annotated[Array, Stored("location at the selected r, where the levels apply", (), DATA, column="mu")]
    sigma_selected: Annotated[
        Array, Stored("scale at the selected r, where the levels apply", (), DATA, column="sigma")
    ]
    k_selected: Annotated[Array, Stored("shape k at the selected r", column="k")]
    xi_selected: Annotated[Array, Stored("shape at the selected r, with Coles's sign: -k", column="xi")]
    h_selected: Annotated[Array, Stored("shape h at the selected r", column="h")]
    covariance_selected: Annotated[Array, Stored("covariance of the parameters at the selected r", COVARIANCE)]
    covariate_at: Annotated[Array, Stored("covariate values at which the levels apply", ("covariate",))]
    level: Annotated[Array, Stored("return level at the selected r", PERIOD, DATA)]
    level_low: Annotated[Array, Stored(LOW + "return level at the selected r", PERIOD, DATA)]
    level_high: Annotated[Array, Stored(HIGH + "return level at the selected r", PERIOD, DATA)]
    averaged: Annotated[Array, Stored("return level averaged over r", PERIOD, DATA)]
    averaged_low: Annotated[Array, Stored(LOW + "return level averaged over r", PERIOD, DATA)]
    averaged_high: Annotated[Array, Stored(HIGH + "return level averaged over r", PERIOD, DATA)]
    change: Annotated[Array, Stored("change in the return level per decade", PERIOD, DATA)]
    change_low: Annotated[Array, Stored(LOW + "change in the return level per decade", PERIOD, DATA)]
    change_high: Annotated[Array, Stored(HIGH + "change in the return level per decade", PERIOD, DATA)]
    width_ratio: Annotated[Array, Stored("width of the interval, relative to that from annual maxima alone", PERIOD)]
    level_by_r: Annotated[Array, Stored("return level at each r", R_PERIOD, DATA, column="level")]
    level_by_r_se: Annotated[Array, Stored("standard error of the return level at each r", R_PERIOD, DATA, column="se")]
    level_by_r_low: Annotated[Array, Stored(LOW + "return level at each r", R_PERIOD, DATA, column="low")]
    level_by_r_high: Annotated[Array, Stored(HIGH + "return level at each r", R_PERIOD, DATA, column="high")]
    lr_statistic: Annotated[Array, Stored("likelihood-ratio statistic against the stationary fit", column=None)]
    lr_p: Annotated[Array, Stored("likelihood-ratio p-value against the stationary fit")]


@dataclass(frozen=True)
class YearlyLevels(Record):
    """Return levels in each year. They follow from a stored fit, so no run stores them."""

    level_by_year: Annotated[Array, Stored("return level in each year", YEAR + PERIOD, DATA)]
    level_by_year_low: Annotated[Array, Stored(LOW + "return level in each year", YEAR + PERIOD, DATA)]
    level_by_year_high: Annotated[Array, Stored(HIGH + "return level in each year", YEAR + PERIOD, DATA)]


@dataclass(frozen=True)
class Design(Record):
    """The level to design with, from the site, its neighbours and the prior, and what is needed to retrace it."""

    design: Annotated[Array, Stored("design level", PERIOD, DATA)]
    design_low: Annotated[Array, Stored(LOW + "design level", PERIOD, DATA)]
    design_high: Annotated[Array, Stored(HIGH + "design level", PERIOD, DATA)]
    design_basis: Annotated[
        Array, Stored("pooled, or why the site was not", kind=Kind("i1", NO_DESIGN), meanings=BASES)
    ]
    prior_weight: Annotated[Array, Stored("weight of the worldwide prior in the L-skewness")]
    record_chance: Annotated[Array, Stored("chance that the design curve reaches the site's record in as many years")]
    discordance: Annotated[Array, Stored("spreads by which a statistic stands furthest from the neighbours' median")]
    pool_own: Annotated[Array, Stored("the site's own statistic", QUANTITY, column="own")]
    pool_regional: Annotated[
        Array, Stored("weighted mean of the statistic around the site", QUANTITY, column="regional")
    ]
    pool_bandwidth: Annotated[Array, Stored("bandwidth of that mean", QUANTITY, "km", column="bandwidth_km")]
    pool_weight: Annotated[Array, Stored("weight of that mean", QUANTITY, column="weight")]
    pool_share: Annotated[Array, Stored("the site's share in the pooled statistic", QUANTITY, column="own_share")]
    pool_shift: Annotated[Array, Stored("what the prior then adds to it", QUANTITY, column="prior_shift")]
    pool_final: Annotated[Array, Stored("the statistic that gives the design level", QUANTITY, column="final")]


@dataclass(frozen=True)
class Curves(Record):
    """The design levels of all durations together. A run with one duration has none, and its arrays are empty."""

    depth: Annotated[Array, Stored("design level", DEPTHS, DATA)]
    depth_low: Annotated[Array, Stored(LOW + "design level", DEPTHS, DATA)]
    depth_high: Annotated[Array, Stored(HIGH + "design level", DEPTHS, DATA)]
    depth_moved: Annotated[Array, Stored("factor by which the level was moved, to rise with duration", DEPTHS)]
    depth_statistics: Annotated[Array, Stored("final statistics, where the site lends them", ("duration", "quantity"))]
    formula_a: Annotated[Array, Stored("a of the intensity a/(t^n + b) in mm/h, with t in minutes", FITTED, column="a")]
    formula_b: Annotated[Array, Stored("b of the intensity formula", FITTED, column="b")]
    formula_n: Annotated[Array, Stored("n of the intensity formula", FITTED, column="n")]
    formula_error: Annotated[Array, Stored("largest relative error of the formula", FITTED, column="max_error")]


@dataclass(frozen=True)
class SlidingFormulas(Record):
    """Formulas for the intensity in sliding windows. A run with one duration has none."""

    sliding_a: Annotated[Array, Stored("a of the formula for sliding windows", FITTED, column="a_sliding")]
    sliding_b: Annotated[Array, Stored("b of the formula for sliding windows", FITTED, column="b_sliding")]
    sliding_n: Annotated[Array, Stored("n of the formula for sliding windows", FITTED, column="n_sliding")]
    sliding_error: Annotated[
        Array, Stored("largest relative error of that formula", FITTED, column="max_error_sliding")
    ]
    polynomial: Annotated[
        Array, Stored("c of ln i = sum of c (ln t)^power for sliding windows, with t in hours", ("period", "power"))
    ]
    polynomial_error: Annotated[
        Array, Stored("largest relative error of that polynomial", PERIOD, column=None, only_with="power")
    ]


@dataclass(frozen=True)
class RegionalR(Record):
    """The r whose levels come nearest to the design levels around the site, for the period that headlines."""

    r_regional: Annotated[Array, Stored("r with the least error at the sites around", kind=WHOLE)]
    r_regional_low: Annotated[Array, Stored("smallest r whose error is within 10% of the least", kind=WHOLE)]
    r_regional_high: Annotated[Array, Stored("largest r whose error is within 10% of the least", kind=WHOLE)]
    r_error: Annotated[
        Array, Stored("root mean square log of the level over the design level, at the sites around", R, column=None)
    ]


@dataclass(frozen=True)
class Families(Record):
    """The comparison of families, which a run has only if it asks for one."""

    best_family: Annotated[Array, Stored("family with the least AIC", kind=TEXT, only_with="family")]
    r_common: Annotated[Array, Stored("r at which families are compared", kind=WHOLE, column=None, only_with="family")]
    family_r: Annotated[Array, Stored("r that the first test selects for the family", FAMILY, kind=WHOLE, column="r")]
    family_aic: Annotated[Array, Stored("AIC at the common r", FAMILY, column="aic")]
    family_aic_gap: Annotated[Array, Stored("AIC less the least", FAMILY, column="delta_aic")]


@dataclass(frozen=True)
class Repeatability(Record):
    """Spearman's correlation between the maps of r from two halves of the years. It has one row, for all sites."""

    agreement: Annotated[Array, Stored("agreement between halves of the years in each test's r", TEST)]
    agreement_low: Annotated[Array, Stored(LOW + "agreement", TEST)]
    agreement_high: Annotated[Array, Stored(HIGH + "agreement", TEST)]
    agreement_familywise: Annotated[Array, Stored("agreement between halves of the years in the familywise r")]
    agreement_familywise_low: Annotated[Array, Stored(LOW + "agreement in the familywise r")]
    agreement_familywise_high: Annotated[Array, Stored(HIGH + "agreement in the familywise r")]
    agreement_sites: Annotated[Array, Stored("number of sites from which the agreement comes", kind=COUNT)]


@dataclass(frozen=True)
class Cautions(Record):
    """What to beware of at each site."""

    warnings: Annotated[Array, Stored("warnings, as bit flags", kind=Kind(np.int32, 0), bits=WARNINGS)]
