"""When each warning applies. `reports.warnings` has the words."""

import numpy as np

from rlargest.quantities.durations import DAY
from rlargest.readers.plausible import world_record
from rlargest.records.analysis import Analysis, Axes, Origin
from rlargest.records.arrays import at_r
from rlargest.records.results import BEYOND_RECORD, NO_DESIGN, WARNINGS, Cautions, Largest, Levels
from rlargest.settings.sections import Config

SHORT_RECORD = 30  # years
ED_NEEDS = 50  # years
FAR_BEYOND = 3  # times the record's length
DISAGREE = 5  # between the smallest and the largest selected r
UNSTABLE = 0.5  # share of reruns that select the same r
RARE_RECORD = 0.01  # chance under the design curve
UNLIKE = 4  # discordance
PLAUSIBLE_MM = (5, 500)  # the mean annual maximum of daily rainfall


def find_cautions(sites: Analysis, config: Config, axes: Axes, origin: Origin) -> Cautions:
    """The warnings of each site. One that was not fitted has only those of its data and its design level."""
    largest, fits, selection, levels = sites.largest, sites.fits, sites.selection, sites.levels
    select = config.select
    tried = np.arange(fits.converged.shape[1]) < largest.r_max[:, None]
    applies = {
        "annual_maxima_rejected": selection.r_selected == 0,
        "implausible_values": origin.daily and _implausible(largest, origin.own.minutes),
        "level_drifts": _drifts(levels, axes.headline),
        "short_record": largest.n_years < SHORT_RECORD,
        "years_left_out": largest.years_left_out > 0,
        "ties": selection.ties_matter,
        "jittered_for_ad": select.ties == "keep" and selection.jittered.any(axis=(1, 2)),
        "methods_disagree": np.ptp(selection.selected, axis=1) >= DISAGREE,
        "unstable_r": sites.stability.stability < UNSTABLE,
        "reached_r_max": selection.r_selected == largest.r_max,
        "penalised": at_r(fits.penalised, selection.r_selected),
        "irregular_shape": levels.k_selected > 0.5,
        "fits_skipped": (tried & ~fits.converged).any(axis=1),
        "open_interval": ~(np.isfinite(levels.level_low) & np.isfinite(levels.level_high)).all(axis=1),
        "ed_short_record": "ed" in select.tests and largest.n_years < ED_NEEDS,
        "ed_familywise": "ed" in select.tests and select.rule == "familywise",
        "score_multiplier": "score_mult" in select.tests,
        "weak_test": select.tests[0] == "marginal",
    }
    fitted = sites.sites.status == "ok"
    has_levels = fitted | (sites.design.design_basis != NO_DESIGN)
    of_any = {
        "doubtful_input": sites.sites.remark != "",
        "depth_falls": largest.depth_falls.any(axis=1),
        "beyond_world_record": (largest.excluded == BEYOND_RECORD).any(axis=1),
        "far_beyond_record": has_levels & (max(axes.periods) > FAR_BEYOND * largest.n_years),
        "record_beyond_design": sites.design.record_chance < RARE_RECORD,
        "unlike_neighbours": sites.design.discordance > UNLIKE,
    }
    bits = np.zeros(len(fitted), dtype=np.int32)
    for bit, name in enumerate(WARNINGS):
        bits[of_any[name] if name in of_any else fitted & applies[name]] |= 1 << bit
    return Cautions(bits)


def _implausible(largest: Largest, minutes: int) -> np.ndarray:
    typical = np.nansum(largest.value[:, :, 0], axis=1) / np.maximum(largest.n_years, 1)
    typical *= world_record(DAY) / world_record(minutes)
    least, most = PLAUSIBLE_MM
    return (typical < least) | (typical > most)


def _drifts(levels: Levels, period: int) -> np.ndarray:
    """Whether the level lies outside the interval at r = 1."""
    level = levels.level[:, period]
    return (level < levels.level_by_r_low[:, 0, period]) | (level > levels.level_by_r_high[:, 0, period])
