"""A field that is declared once is saved, joined, published and tabled with no other change."""

from dataclasses import dataclass, replace
from typing import Annotated

import netCDF4
import numpy as np
import pytest
from numpy.testing import assert_array_equal

from rlargest.records.analysis import Analysis, Axes, Origin
from rlargest.records.arrays import row_medians
from rlargest.records.fields import DATA, WHOLE, Stored
from rlargest.records.results import Rounding
from rlargest.reports import tables
from rlargest.settings.sections import Config
from rlargest.store.opening import Results
from rlargest.store.shards import Shard, write_shard
from rlargest.store.writing import Frame, ResultsWriter

AXES, ORIGIN = Axes((2001, 2002), 3, ("ccdf",), (10.0, 100.0)), Origin(False, True, {}, [])


@dataclass(frozen=True)
class Grown(Rounding):
    novel: Annotated[np.ndarray, Stored("a new level", ("period",), DATA)]
    count: Annotated[np.ndarray, Stored("a new count", kind=WHOLE)]


def shard(path, ids, novel):
    record = Grown(np.ones((1, 2)), np.array([novel]), np.array([7])).spread(np.array([False, True]))
    write_shard(path, 2, [[record]], AXES, ORIGIN, np.array(ids, object))
    return path


def test_a_new_field_reaches_the_file_and_the_summary(tmp_path):
    with Shard(shard(tmp_path / "0", ["a", "b"], [1, 2])) as a, Shard(shard(tmp_path / "1", ["c", "d"], [3, 4])) as b:
        blank = Analysis.of(lambda kind: kind.blank(4, AXES.sizes))
        sites = replace(blank.sites, status=np.array(["ok"] * 4, object))
        batch = replace(blank, sites=sites, rounding=Grown.joined([a.read(Grown), b.read(Grown)]))
        with ResultsWriter(tmp_path / "results.nc", Frame(("site",), (4,), 4), AXES, ORIGIN, Config()) as writer:
            writer.add(batch)
    columns = tables.summary(batch, AXES, Config())
    assert_array_equal(columns["novel_100"], [np.nan, 2, np.nan, 4])
    assert columns["count"].tolist() == [None, 7, None, 7]
    with netCDF4.Dataset(tmp_path / "results.nc") as stored:
        assert (stored["novel"].long_name, stored["novel"].units) == ("a new level", "mm")
    with Results(tmp_path) as results:
        assert results.read(Grown)[3].novel.tolist() == [3, 4]


def test_files_of_other_sites_are_not_joined(tmp_path):
    with pytest.raises(RuntimeError, match="different sites"):
        Shard(shard(tmp_path / "0", ["a", "b"], [1, 2]), shard(tmp_path / "1", ["b", "a"], [1, 2]))


@pytest.mark.filterwarnings("ignore:All-NaN")
def test_row_medians_are_numpys():
    rng = np.random.default_rng(1)
    table = np.where(rng.random((200, 6)) < 0.6, np.nan, rng.normal(size=(200, 6)))
    assert np.isnan(table).all(axis=1).any()
    assert_array_equal(row_medians(table), np.nanmedian(table, axis=1))
