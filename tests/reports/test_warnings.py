import re
from dataclasses import replace

import numpy as np
import pytest

from rlargest.records.analysis import Analysis, Axes, Origin
from rlargest.records.results import BEYOND_RECORD, NO_DESIGN, POOLED, USED, WARNINGS
from rlargest.reports.language import LANGUAGES, speaking
from rlargest.reports.warnings import OF_THE_SITE, all_sentences, count_warnings, page_sentences, said, title_of
from rlargest.settings.sections import Config
from rlargest.stats.cautions import find_cautions

UNREMARKABLE = {
    "status": "ok", "problem": "", "n_years": 80, "years_left_out": 0, "r_max": 8, "value": np.full((80, 8), 100.0),
    "r_selected": 2, "selected": [2, 2, 2], "ties_matter": False, "jittered": np.zeros((3, 8), bool),
    "stability": 0.9, "stability_low": 1, "stability_high": 7, "k_selected": -0.1,
    "converged": [True] * 8, "penalised": [True] + [False] * 7,
    "level": [300.0] * 7, "level_low": [250.0] * 7, "level_high": [400.0] * 7,
    "level_by_r_low": np.full((8, 7), 200.0), "level_by_r_high": np.full((8, 7), 500.0),
    "record": 100, "record_chance": 0.011, "discordance": 1, "design_basis": POOLED,
    "excluded": [USED] * 80, "depth_falls": [False] * 80, "first_year": 1941, "remark": "",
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
    "record_beyond_design": ({"record_chance": 0.009}, {}),
    "unlike_neighbours": ({"discordance": 20}, {}),
    "depth_falls": ({"depth_falls": [True] + [False] * 79}, {}),
    "beyond_world_record": ({"excluded": [BEYOND_RECORD] + [USED] * 79}, {}),
    "doubtful_input": ({"remark": "Check line 4."}, {}),
    "": ({}, {}),
}


def analysed(changes, config, daily=True):
    """A site for each change to the unremarkable one, with its warnings."""

    def load(name, about):
        return np.array([(UNREMARKABLE | changed)[name] for changed in changes], about.kind.dtype)

    sites = Analysis.of(lambda kind: kind.lazily(load))
    axes, origin = Axes(periods=tuple(config.levels.periods)), Origin(False, daily, {}, [])
    return replace(sites, cautions=find_cautions(sites, config, axes, origin))


@pytest.mark.parametrize("expected", CASES)
def test_each_warning_appears_just_when_it_should(expected):
    changed, select = CASES[expected]
    config = Config(select=select)
    sites = analysed([changed], config)
    assert [name for bit, name in enumerate(WARNINGS) if sites.cautions.warnings[0] >> bit & 1] == expected.split()
    for language in LANGUAGES:
        with speaking(language):
            texts = said(sites, config, WARNINGS)[0]
        assert len(texts) == len(expected.split())
        assert all(bool(re.search("[가-힣]", text)) == (language == "ko") for text in texts)
    assert len(all_sentences(sites, config)[0]) == count_warnings(sites)[0] == len({*expected.split()} & {*OF_THE_SITE})


def test_every_warning_has_a_case_and_words():
    assert set(" ".join(CASES).split()) == set(WARNINGS) and all(map(title_of, WARNINGS))


def test_a_ready_made_table_may_have_any_unit():
    assert analysed([CASES["implausible_values"][0]], Config(), daily=False).cautions.warnings[0] == 0


def test_the_years_in_which_depth_falls_are_named():
    value = np.full((80, 8), 100.0)
    value[:3] = np.nan
    changed = {"value": value, "first_year": 1944, "depth_falls": np.isin(np.arange(1941, 2021), [1950, 2020])}
    assert "in 1950, 2020." in all_sentences(analysed([changed], Config()), Config())[0][0]


def test_each_site_of_a_batch_gets_its_own_numbers():
    changes = [
        {"years_left_out": 1, "stability": 0.4},
        {"status": "too_few_years", "n_years": 8, "years_left_out": 2},
        {},
        {"status": "bad_data", "problem": "Line 4 is wrong.", "n_years": 0, "design_basis": NO_DESIGN},
        {"years_left_out": 3, "selected": [2, 7, 1], "r_selected": 8, "n_years": 60},
    ]
    expected = [
        [
            "1 year was left out as incomplete.",
            "The choice of r is unstable: leaving one year out gives 1 to 7, and the same r in 40% of reruns.",
        ],
        [
            "Usable years: 8 (2 left out as incomplete or dry); extract.min_years asks for 20.",
        ],
        [],
        ["Line 4 is wrong."],
        [
            "3 years were left out as incomplete.",
        ],
    ]
    sites = analysed(changes, Config())
    assert all_sentences(sites, Config()) == expected
    pages = page_sentences(sites, Config())
    assert pages[4].on_r == [
        "The methods disagree on r (CCDF 2, spacings 7, ED 1).",
        "No r was rejected up to R = 8, so r is only the limit of the search.",
    ]
    assert pages[4].on_periods == ["Levels for 200 years or more lie far beyond the 60-year record."]
    assert [page.warnings for page in pages] == expected
    assert sites.cautions.warnings[[1, 3]].tolist() == [1 << WARNINGS.index("far_beyond_record"), 0]
