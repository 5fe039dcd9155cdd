"""Large inputs go through in pieces. With tiny pieces, small inputs must give what they give whole."""

from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from extraction import extracted

from rlargest.errors import InputError
from rlargest.readers.formats import read_source
from rlargest.readers.series import Series, groups
from rlargest.readers.sources import Source
from rlargest.settings.input import Input

TINY = {
    "readers.formats.LARGE": 0,
    "readers.formats.SLAB": 4000,
    "readers.series.SORTED_AT_ONCE": 100,
    "readers.tables.tidy.LARGEST_BLOCK": 1500,
    "readers.tables.delimited.CELLS_AT_ONCE": 200,
    "readers.tables.daily.MOST_HELD": 0,
    "store.station_parts.WRITTEN_AT_ONCE": 500,
    "extract.network.LOADED_AT_ONCE": 800,
}
IDS, STEPS = ["108", "90", "7"], 365
RANDOM = np.random.default_rng(1)
RAIN = np.round(RANDOM.gamma(0.6, 12, (STEPS, 3)) * (RANDOM.random((STEPS, 3)) < 0.4), 2)  # Over 128 distinct texts.
DAYS = pd.date_range("2001-01-01", periods=STEPS).strftime("%Y-%m-%d").tolist()
HOURS = pd.date_range("2001-01-01", periods=STEPS, freq="h").strftime("%Y-%m-%d %H:%M").tolist()
BY_TIME = [(step, site) for step in range(STEPS) for site in range(3)]
BY_STATION = sorted(BY_TIME, key=lambda row: row[1])
KMA = ["지점,일시,강수량(mm),강수량 QC플래그"]
LONG = ["station,date,rain,lat,lon", *(f"{IDS[j]},{DAYS[i]},{RAIN[i, j]},3{j}.{i // 200},127" for i, j in BY_STATION)]
FORMS = {
    "hours by time": KMA + [f"{IDS[j]},{HOURS[i]},{RAIN[i, j] or ''},{'1' * (i % 50 == 0)}" for i, j in BY_TIME],
    "days by station": LONG,
    "untidy": [*LONG[:700], "", *LONG[700:], "Total,,1,,"],
    "wide, with a thermometer": [
        ",".join(["date", *IDS, "12"]),
        *(",".join([DAYS[i], *map(str, RAIN[i]), str(i // 10 - 20)]) for i in range(STEPS)),
    ],
}


def saved(tmp_path, lines):
    (path := tmp_path / "a.csv").write_text("\n".join([*lines, ""]), encoding="utf-8")
    return Source(str(path), path.name, size=path.stat().st_size)


def shrink_pieces(monkeypatch):
    for name, size in TINY.items():
        monkeypatch.setattr(f"rlargest.{name}", size)
    monkeypatch.delattr(Source, "read")


@pytest.mark.parametrize("form", FORMS)
def test_pieces_give_the_series_of_the_whole(tmp_path, monkeypatch, form):
    source = saved(tmp_path, FORMS[form])
    (whole,), notes = read_source(source, Input())
    shrink_pieces(monkeypatch)
    (pieced,), same_notes = read_source(source, Input())
    assert (pieced.summary, same_notes) == (whole.summary, notes) and not isinstance(pieced.series, list)
    for _ in range(2):  # A series is judged only when it is first made.
        for one, other in zip(pieced.series, whole.series, strict=True):
            for field in fields(Series):
                np.testing.assert_array_equal(getattr(one, field.name), getattr(other, field.name), field.name)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("7,2001-02-30,1,32,127", "there is no such day"),
        ("7,2002-01-01,wet,32,127", "'wet' in column rain is not a number"),
        ("7,2002-01-01,1,132,127", "132 cannot be a lat"),
        ("7,2002-01-01,1", "it has 3 cells"),
        ('7,2002-01-01,1,32,"127', "a quote opens here"),
    ],
)
def test_a_fault_in_a_late_piece_is_refused_with_its_line(tmp_path, monkeypatch, row, message):
    shrink_pieces(monkeypatch)
    with pytest.raises(InputError, match=f"a.csv, line 1001: {message}"):
        read_source(saved(tmp_path, [*LONG[:1000], row, *LONG[1000:]]), Input())


def test_an_encoding_that_shows_only_in_a_late_piece(tmp_path, monkeypatch):
    rows = [f"{IDS[j]},{'서울' if j == 2 else 'x'},{DAYS[i]},{RAIN[i, j]}" for i, j in BY_STATION]
    (path := tmp_path / "a.csv").write_text("\n".join(["station,name,date,rain", *rows]), encoding="cp949")
    monkeypatch.setattr("rlargest.readers.formats.SLAB", 4000)
    (reading,), _ = read_source(Source(str(path), path.name, size=1 << 30), Input())
    assert {one.site: one.name for one in reading.series}["7"] == "서울"


def test_stations_that_are_stored_and_loaded_a_few_at_a_time(tmp_path, monkeypatch):
    shrink_pieces(monkeypatch)
    found = extracted(saved(tmp_path, LONG).path)
    assert found.site.tolist() == IDS[::-1] and found.lat.tolist() == [32.1, 31.1, 30.1]
    np.testing.assert_allclose(found.value[::-1, 0], -np.sort(-RAIN.T)[:, :20], rtol=1e-6)


def test_groups_are_sorted_in_stretches(monkeypatch):
    monkeypatch.setattr("rlargest.readers.series.SORTED_AT_ONCE", 4)
    assert [rows.tolist() for rows in groups(np.array([5, 0, 5, 5, 2, 0, 5, 2, 0]))] == [
        [1, 5, 8],
        [4, 7],
        [0, 2, 3, 6],
    ]
