"""A ready-made table keeps its own unit, unless the results will be labelled mm."""

import pytest
from extraction import extracted

from rlargest.errors import InputError

TABLES = {
    "header": "year,max rain (inches)\n2001,2.5\n2002,4\n",
    "row of units": "year,max rain\n,inches\n2001,2.5\n2002,4\n",
    "cells": "year,max rain\n2001,2.5 in\n2002,4 in\n",
    "two spellings": "year,first (in),second (inches)\n2001,2.5,1\n2002,4,1\n",
}


@pytest.fixture(params=TABLES)
def inches(request, tmp_path):
    (tmp_path / "a.csv").write_text(TABLES[request.param])
    return tmp_path / "a.csv"


def test_a_stated_unit_is_converted_once_the_duration_makes_it_rainfall(inches):
    assert extracted(inches).value[0, :, 0] == pytest.approx([2.5, 4])
    assert extracted(inches, extract={"durations": "24h"}).value[0, :, 0] == pytest.approx([63.5, 101.6])


def test_a_stated_unit_that_contradicts_the_setting_is_refused(inches):
    with pytest.raises(InputError, match=r"input\.units"):
        extracted(inches, units="mm")


def test_brackets_that_hold_no_unit_change_nothing(tmp_path):
    (tmp_path / "a.csv").write_text("year,Seoul (108),Busan (159)\n2001,90,120\n2002,150,80\n")
    assert sorted(extracted(tmp_path / "a.csv", extract={"durations": "24h"}).value[:, 0, 0]) == [90, 120]
