"""Which files a run takes, and how they are divided."""

import pickle
import subprocess
import sys

import pytest
from extraction import by_duration, configured, extracted
from numpy.testing import assert_array_equal
from pydantic import TypeAdapter
from samples import network, rain, rainy_grid, table

from rlargest import InputError
from rlargest.commands.inspection import inspect
from rlargest.pipeline import plan
from rlargest.pipeline.plan import Plan, make_plan


@pytest.fixture
def stations(tmp_path):
    network(tmp_path / "a.csv", names=("9", "10"), years=3)
    network(tmp_path / "b.csv", names=("8", "11"), years=2, seed=5)
    rainy_grid(1, 1).squeeze().to_netcdf(tmp_path / "point.nc")
    return tmp_path


@pytest.fixture
def cells(tmp_path):
    rainy_grid(3, 2).to_netcdf(tmp_path / "a.nc")
    return tmp_path


@pytest.mark.parametrize("kind", ["stations", "cells"])
def test_a_plan_survives_being_stored(request, kind):
    made, adapter = make_plan(configured(request.getfixturevalue(kind))), TypeAdapter(Plan)
    assert adapter.validate_json(adapter.dump_json(made, warnings="error")) == made
    assert pickle.loads(pickle.dumps(made)) == made


@pytest.mark.parametrize("kind", ["stations", "cells"])
def test_parts_and_shards_do_not_matter(request, monkeypatch, kind):
    folder = request.getfixturevalue(kind)
    whole = extracted(folder)
    monkeypatch.setattr(plan, "PART_BYTES", 1)
    monkeypatch.setattr(plan, "PART_VALUES", 3000)
    assert len(make_plan(configured(folder)).parts) == 3
    divided = extracted(folder, shards=7 if kind == "stations" else 3)  # Some shards have no station.
    for name in ("site", "status", "value", "date", "first_year"):
        assert_array_equal(getattr(divided, name), getattr(whole, name))


def test_the_ids_of_cells_are_known_before_reading(cells):
    box = (126, 35.2, 128, 35.7)
    assert make_plan(configured(cells, bbox=box)).grid.cell_ids(box) == ["35.5N_127E", "35.5N_127.5E"]


def test_planning_loads_no_slow_library():
    program = "import sys, rlargest.pipeline.plan; print(*{'numba', 'pandas', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == ""


def test_our_own_files_are_skipped_unless_they_are_named(tmp_path):
    for name in ("a.csv", "summary.csv", "results/b.csv", ".work/c.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(table(rain()))

    def taken(*paths):
        made = make_plan(
            configured(*paths), lambda path: {"summary.csv": "Ours.", "results": "", ".work": ""}.get(path.name)
        )
        return [source.name for source in made.parts[0].tables], made.notes

    assert taken(tmp_path) == taken(tmp_path / "*") == (["a.csv"], ["Ours."])
    assert taken(tmp_path / "summary.csv", tmp_path / "results") == (["b.csv", "summary.csv"], [])
    with pytest.raises(InputError, match=r"no data files.*\nOurs"):
        taken(tmp_path / "s*.csv")


def test_inspecting_stations(tmp_path):
    series = rain().drop(rain()["2002-07"].index)
    series["2001-05-05"], series["2003-05-05"] = 300, 200
    (tmp_path / "a.csv").write_text(table(series))
    assert list(inspect(configured(tmp_path))) == [
        "1 × table, column rain (mm); unit mm; blank is missing",
        "    time: date; rain: rain (mm)",
        "Sites: 1, of which 1 would be fitted. Years: 2001 to 2003.",
        "a: ok, 2 usable years, 2001 to 2003, R = 20, record 300, mean annual maximum 250.00",
        "    left out 2002: 31 missing days",
    ]


def test_inspecting_a_grid(tmp_path):
    own = rainy_grid(1, 2)
    own.pr[400:440, 0, 0], own.pr[10, 0, 1], own.pr[800, 0, 1] = float("nan"), 500, -7
    own.to_netcdf(tmp_path / "a.nc")
    lines = []
    with pytest.raises(InputError, match=r"a\.nc, 1993-03-11: -7 mm"):
        lines.extend(inspect(configured(tmp_path)))
    assert "    left out 1992: 1 cells for missing days" in lines
    assert any("record 500 mm" in line for line in lines)


def test_a_chunk_too_large_to_rank_is_shared_among_bands_with_the_same_result(tmp_path, monkeypatch):
    rainy_grid(6, 4).to_netcdf(tmp_path / "a.nc", encoding={"pr": {"zlib": True, "chunksizes": (1, 6, 4)}})
    asked = {"extract": {"durations": ["1d", "3d"], "r_max": 4}}
    whole = by_duration(tmp_path / "a.nc", **asked)
    monkeypatch.setattr("rlargest.pipeline.plan.PART_HELD", 2 * 4 * 28)  # Two rows.
    assert [part.rows for part in make_plan(configured(tmp_path / "a.nc", **asked)).parts] == [(0, 2), (2, 4), (4, 6)]
    for label, in_bands in by_duration(tmp_path / "a.nc", **asked).items():
        assert_array_equal(in_bands.value, whole[label].value)
        assert_array_equal(in_bands.date, whole[label].date)
