"""Cells, names and units as they come, and errors that only the whole record shows."""

import numpy as np
import pytest
from extraction import by_duration, extracted
from numpy.testing import assert_allclose, assert_array_equal
from samples import rain, table

from rlargest import InputError
from rlargest.quantities.units import parse_unit
from rlargest.text.encodings import guess_encoding

YEARS = rain("1991-01-01", "2010-12-31")
MAXIMA = YEARS.resample("YE").max().to_numpy()


def read(tmp_path, content, encoding="utf-8", **options):
    (tmp_path / "a.csv").write_bytes(content.encode(encoding))
    return extracted(tmp_path / "a.csv", **options)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Санкт-Петербург", "Уфа"]),
        ("gbk", ["北京", "上海", "乌鲁木齐", "成都"]),
        ("cp932", ["東京", "さいたま", "名古屋", "十勝"]),
        ("cp949", ["서울", "포항", "강릉", "대관령"]),
        ("cp1252", ["Zürich", "São Paulo", "Århus", "Conceição"]),
    ],
)
def test_names_in_old_encodings(tmp_path, encoding, names):
    for name in names:
        found = read(tmp_path, table(rain(), "site,name,date,rain (mm)", f"7,{name},{{day:%F}},{{mm}}"), encoding)
        assert found.name[0] == name and "If names look wrong, set input.encoding" in found.notes


def test_a_second_byte_that_looks_like_a_delimiter(tmp_path):
    assert b"|" in "ポ".encode("cp932")
    found = read(tmp_path, table(rain(), "site|name|date|rain (mm)", "7|東京ポート|{day:%F}|{mm}"), "cp932")
    assert found.name[0] == "東京ポート"


def test_korean_headers_are_no_guess():
    assert guess_encoding("지점,일시\n".encode("cp949")) == ("cp949", False)


@pytest.mark.parametrize(
    ("text", "per_day"),
    [("kg/(m2 s)", 86400), ("1e-3 m", 1), ("0.001 m s-1", 86400), ("g cm-2", 10), ("mm (6 h)-1", 4), ("mm/3hr", 8)],
)
def test_units_that_udunits_reads(text, per_day):
    assert parse_unit(text).to_mm() == pytest.approx(per_day)


@pytest.mark.parametrize(
    "text", ["K", "s m-1", "m3/s", "W m-2", "am", "link", "kg kg-1", "km", "-1 mm", "1.2 mm", "2 m", ""]
)
def test_what_is_no_unit_of_rain(text):
    assert parse_unit(text) is None


@pytest.mark.parametrize(("row", "factor"), [("{mm} mm", 1), ("{mm}mm", 1), ("{mm} cm", 10)])
def test_cells_with_a_unit(tmp_path, row, factor):
    found = read(tmp_path, table(YEARS + 0.1, "date,rain", "{day:%F}," + row))
    assert_allclose(found.value[0, :, 0], factor * (MAXIMA + 0.1), rtol=1e-6)
    assert "assumed" not in found.notes and not found.excluded_count.any()


def test_cells_in_two_units(tmp_path):
    with pytest.raises(InputError, match="in, and others are in mm"):
        read(tmp_path, table(YEARS, "date,rain", "{day:%F},{mm} mm") + "2011-01-01,2 in\n")


@pytest.mark.parametrize("cell", ["#DIV/0!", "#VALUE!", "#NAME?", "#WERT!", "Err:502", "#####"])
def test_an_error_cell_is_one_missing_day(tmp_path, cell):
    series = YEARS.astype(object)
    series[YEARS["1995"].idxmax()] = cell
    found = read(tmp_path, table(series))
    assert found.value[0, 4, 0] == YEARS["1995"].nlargest(2).iloc[1] and cell in found.notes


def test_a_units_row_in_tables_of_largest_values(tmp_path):
    assert read(tmp_path, "year,X1,X2\n,cm,cm\n2001,9,8\n2002,7,6\n").value[0, :, 0].tolist() == [9, 7]
    assert read(tmp_path, "year,1h\n-,(cm)\n2001,3\n2002,4\n").value[0, :, 0].tolist() == [30, 40]
    assert list(by_duration(tmp_path)) == ["1h"]


@pytest.mark.parametrize(("code", "unit", "factor"), [(99.9, "mm", 1), (888.8, "mm", 1), (9.99, "inches", 25.4)])
def test_a_code_that_tops_many_years_is_missing(tmp_path, code, unit, factor):
    series = (YEARS / 2).round(1)
    spoiled = series / factor
    spoiled[(series == 0) & (series.index.day_of_year < 9) & (series.index.year % 3 == 0)] = code
    found = read(tmp_path, table(spoiled, f"date,rain ({unit})"))
    assert_allclose(found.value[0, :, 0], series.resample("YE").max(), rtol=1e-6)
    assert f"{code} is the maximum of 7 years" in found.remark[0]


def test_a_code_in_a_ready_made_table(tmp_path):
    rows = "".join(f"{1991 + i},{999.99 if i % 4 == 0 else mm}\n" for i, mm in enumerate(MAXIMA))
    found = read(tmp_path, "year,X1\n" + rows)
    assert_array_equal(found.value[0, :, 0], np.where(np.arange(20) % 4 == 0, np.nan, MAXIMA))


def test_an_ordinary_value_that_repeats_across_years_and_durations_stays(tmp_path):
    rows = [f"{1991 + i},{111 if i < 3 else 60 + 7 * i},{111 if i < 3 else 70 + 7 * i}" for i in range(20)]
    (tmp_path / "a.csv").write_text("\n".join(["year,24h,48h", *rows]))
    found = by_duration(tmp_path)["24h"]
    assert found.value[0, :3, 0].tolist() == [111] * 3 and found.remark[0] == ""


def test_ordinary_and_rounded_records_get_no_remark(tmp_path):
    for step in (0.1, 1, 10):
        assert read(tmp_path, table((YEARS / step).round() * step)).remark[0] == ""


@pytest.mark.parametrize("typed", [2091, 1891, 1951])
def test_a_mistyped_year(tmp_path, typed):
    rows = "".join(f"{typed if i == 0 else 1991 + i},{mm}\n" for i, mm in enumerate(MAXIMA))
    assert f"The year {typed} lies far from the rest" in read(tmp_path, "year,X1\n" + rows).remark[0]
