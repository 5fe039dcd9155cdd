import numpy as np
import pytest

from rlargest.config.sections import Config
from rlargest.results.warnings import CAUTIONS, all_sentences, flags

UNREMARKABLE = {
    "status": "ok", "problem": "", "n_years": 80, "years_left_out": 0, "r_max": 8, "value": np.full((80, 8), 100.0),
    "r_selected": 2, "selected": [2, 2, 2], "ties_matter": False, "jittered": np.zeros((3, 8), bool),
    "stability": 0.9, "stability_low": 1, "stability_high": 7, "k_selected": -0.1,
    "converged": [True] * 8, "penalised": [True] + [False] * 7,
    "level": [300.0] * 7, "level_low": [250.0] * 7, "level_high": [400.0] * 7,
    "level_by_r_low": np.full((8, 7), 200.0), "level_by_r_high": np.full((8, 7), 500.0),
}  # fmt: skip
CASES = {
    "annual_maxima_rejected": ({"r_selected": 0, "penalised": [False] * 8}, {}),
    "implausible_values": ({"value": np.full((80, 8), 2.0)}, {}),
    "level_drifts": ({"level": [501.0] * 7}, {}),
    "short_record ed_short_record far_beyond_record": ({"n_years": 29}, {}),
    "years_left_out": ({"years_left_out": 1}, {}),
    "ties": ({"ties_matter": True}, {}),
    "jittered_for_ad": ({"jittered": np.ones((3, 8), bool)}, {}),
    "methods_disagree": ({"selected": [2, 7, 2]}, {}),
    "unstable_r": ({"stability": 0.4}, {}),
    "reached_r_max": ({"r_selected": 8}, {}),
    "penalised": ({"r_selected": 1}, {}),
    "irregular_shape": ({"k_selected": 0.6}, {}),
    "fits_skipped": ({"converged": [False] + [True] * 7}, {}),
    "open_interval": ({"level_high": [np.inf] * 7}, {}),
    "ed_familywise": ({}, {"rule": "familywise"}),
    "score_multiplier weak_test": ({}, {"tests": ["marginal", "score_mult", "ccdf"]}),
    "": ({}, {}),
}


@pytest.mark.parametrize("expected", CASES)
def test_each_warning_appears_just_when_it_should(expected):
    changed, select = CASES[expected]
    sites = {name: np.array([value]) for name, value in (UNREMARKABLE | changed).items()}
    settings = Config(select=select).model_dump() | {"daily": True}
    sites["warnings"] = flags(sites, settings)
    assert [own.name for bit, own in enumerate(CAUTIONS) if sites["warnings"][0] >> bit & 1] == expected.split()
    assert len(all_sentences(sites, settings)[0]) == len(expected.split())


def test_every_warning_has_a_case():
    assert set(" ".join(CASES).split()) == {own.name for own in CAUTIONS}
