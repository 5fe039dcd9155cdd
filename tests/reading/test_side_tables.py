import numpy as np
import pytest

from rlargest import InputError
from rlargest.readers.covariates import read_covariates
from rlargest.readers.stations import located, read_stations
from rlargest.records.results import Sites
from rlargest.settings.sections import Covariates


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp949", "utf-16"])
def test_a_station_list_as_people_save_it(tmp_path, encoding):
    text = "관측지점 목록\r\n\r\n ID ;Name;LATITUDE;Longitude\r\n007;산청;35,5;350\r\n8;거제;;\r\n;;;\r\n"
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    stations = read_stations(str(tmp_path / "a.csv"))
    assert stations["007"][:3] == ("산청", 35.5, -10)
    ids, names, blank = (np.array(texts, object) for texts in (["7", "8", "9"], ["", "", "own"], [""] * 3))
    sites = Sites(site=ids, name=names, lat=np.ones(3), lon=np.ones(3), status=blank, problem=blank, remark=blank)
    found = located(sites, stations)
    assert (list(found.name), list(found.lat)) == (["산청", "거제", "own"], [35.5, 1, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,lat,lon\n1,127,35\n", "line 2: 127 cannot be a lat"),
        ("id,lat,lon\n1,1,1\n1,2,2\n", "line 3: .*twice"),
        ("a,b\n1,2\n", "no list"),
    ],
)
def test_bad_station_lists(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_stations(str(tmp_path / "a.csv"))


def test_covariates(tmp_path):
    (path := tmp_path / "c.csv").write_text(
        "Year,enso,warmth,twice\n2001,1,0.1,2\n2002,-1,NA,-2\n2004,0,0.3,0\n2005,3,0.2,6\n"
    )
    table = read_covariates(Covariates(path=str(path), location=["warmth"], scale=["enso"]))
    assert (table.names, table.in_location, table.in_scale) == (["warmth", "enso"], [True, False], [False, True])
    years = np.arange(2001, 2005)
    assert table.for_years(years, years == 2004)[3].tolist() == [0.3, 0]
    with pytest.raises(InputError, match=r"c\.csv: warmth has no value for 2002, 2003"):
        table.for_years(years, years > 0)
    with pytest.raises(InputError, match="follows from the others"):
        read_covariates(Covariates(path=str(path)))
