"""The allowance for warming, against the agencies' formula."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from places.asking import ask
from places.test_storms import DAY, PLACE, rain_in_swmm
from places.test_surface import hourly
from reports.published import Page
from samples import run

from rlargest.places.warming import Warming

SAID = "The interval does not cover the uncertainty of that rate"
DEPTHS = ["level", "low", "high", "level_sliding", "intensity_sliding"]


@pytest.mark.parametrize(
    ("rate", "factors"),
    [([], [1.07**2.4] * 3), (["--rate", "10"], [1.1**2.4] * 3), (["--rate", "arr2024"], [1.3986, 1.3609, 1.2029])],
)
def test_depths_are_multiplied(gauges, rate, factors):
    asked = ("at", gauges, *PLACE, *DAY, "--duration", "1h", "--duration", "90min")
    (now, _), (warmer, said) = ask(*asked), ask(*asked, "--warming", 2.4, *rate)
    assert_allclose(warmer[DEPTHS], now[DEPTHS].mul(factors, axis=0), rtol=1.2e-3)
    assert SAID in said and warmer.warming_note.str.contains(SAID).all() and set(warmer.warming_c) == {2.4}


def test_curves_do_not_cross_where_short_storms_gain_more():
    warmed = Warming(4, None).applied(hourly([1, 6, 24], [100, 110, 200]), np.arange(60.0, 1441, 10))
    assert (np.diff([warmed.level, warmed.sliding], axis=1) >= 0).all()
    assert_allclose(warmed.level[[0, -1], 0], [100 * 1.15**4, 200 * 1.08**4])


def test_the_storm_and_its_report_include_it_and_say_so(gauges, tmp_path):
    asked = ("storm", gauges, *PLACE, *DAY, "--step", "1h")
    total = 1.07**2 * ask(*asked)[0].depth.sum()
    printed = run(*asked, "--warming", 2, "--format", "swmm", "--out", tmp_path)
    assert rain_in_swmm(tmp_path, printed)[0] == pytest.approx(total, abs=0.01)
    page, book = Page(next(tmp_path.glob("36*.html"))), pd.read_excel(next(tmp_path.glob("*.xlsx")), None)
    assert_allclose(page.numbers("100-year design rainfall · 24 hours # mm"), total, rtol=1e-3)
    assert SAID in page.text and SAID in next(tmp_path.glob("36*.dat")).read_text()
    assert all(SAID in book[sheet].iloc[0, -1] for sheet in ("Design depths", "Formulas", "Design storm"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--rate", 7], "--warming 2"),
        (["--warming", "nan"], "such as 2"),
        (["--warming", 2, "--rate", 0.07], "percent"),
    ],
)
def test_what_is_refused(gauges, arguments, words):
    assert words in ask("at", gauges, *PLACE, *arguments, expect=1)[1]
