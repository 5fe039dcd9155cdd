"""The quick ways of reading give what the general ones do."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from extraction import extracted

from rlargest.errors import InputError
from rlargest.readers.stations import read_stations


@pytest.mark.parametrize("spelling", ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d"])
def test_dates_that_are_parsed_in_bulk(tmp_path, spelling):
    days = pd.date_range("1999-01-01", "2000-12-31")
    rain = pd.Series(np.random.default_rng(1).permutation(len(days)) / 8, days, name="rain_mm")
    rain.to_csv(path := tmp_path / "a.csv", index_label="date", date_format=spelling)
    expected = [own.nlargest(20).index.strftime("%Y%m%d").astype(int) for _, own in rain.groupby(days.year)]
    np.testing.assert_array_equal(extracted(path).date[0], expected)
    path.write_text(path.read_text().replace(days[40].strftime(spelling), days[40].strftime(spelling)[:8] + "30"))
    with pytest.raises(InputError, match="line 42: there is no such day as 1999-02-30"):
        extracted(path)


def test_a_list_of_stations_needs_no_slow_import(tmp_path):
    (path := tmp_path / "list.csv").write_text("site,name,lat,lon\n108,Seoul,37.5,127\n")
    assert read_stations(str(path)).entries["108"][:3] == ("Seoul", 37.5, 127)
    code = (
        "import sys, rlargest.pipeline.plan; from rlargest.readers.stations import read_stations; "
        "read_stations(sys.argv[1]); print({'pyarrow', 'pandas', 'numba', 'scipy', 'h5py'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True) == "set()\n"
