import re

import numpy as np
import pytest
from samples import network, run

from rlargest import InputError
from rlargest.readers.covariates import read_covariates
from rlargest.readers.listing import located
from rlargest.readers.stations import read_places, read_stations
from rlargest.readers.tables.coordinates import parse_place
from rlargest.records.results import Sites
from rlargest.settings.sections import Covariates


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp949", "utf-16"])
def test_a_station_list_as_people_save_it(tmp_path, encoding):
    text = "관측지점 목록\r\n\r\n ID ;Name;LATITUDE;Longitude\r\n007;산청;35,5;350\r\n8;거제;;\r\n;;;\r\n"
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    stations = read_stations(str(tmp_path / "a.csv"))
    assert stations.entries["007"][:3] == ("산청", 35.5, -10)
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
        ("id,name,lat\n1,a,36\n", "only one of the two"),
        ("id,name,X,Y\n1,a,234100,417200\n", "projected"),
        ("id,name,lat,lon\n1,a,0,0\n2,b,,\n", "no station has coordinates"),
        ("id,lat,lon\n1,36°75',127\n", "line 2: .* is no lat"),
        ("id,lat,lon\n1,127.3E,36.3N\n", "line 2: .* is no lat"),
        ("id,lat,N/S,lon\n1,-36,N,127\n", "contradicts"),
    ],
)
def test_bad_station_lists(tmp_path, text, message):
    (tmp_path / "a.csv").write_text(text, "utf-8")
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


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat,lon", "33°54'00\"S,70°36′00″W"),
        ("Latitude,Longitude", "S33 54.0,W 70 36"),
        ("위도,경도", "-33-54-00,-70-36-00"),
        ("위도,경도", "남위 33도 54분,서경 70도 36분"),
        ("dec_lat_va,dec_long_va", "-33.9,289.4"),
        ("Lat (deg S),Lon (deg W)", "33.9,70.6"),
        ("lat_deg,lat_min,lat_sec,lon_deg,lon_min,lon_sec", "-33,53,60,-70,36,0"),
        ("lat,min,hemisphere,lon,min,hemisphere", "33,54,S,70,36,W"),
        ("geoBreite,geoLaenge", "-33:54,-70:36"),
        ("Y,X", "-33.9,-70.6"),
    ],
)
def test_coordinates_in_every_usual_spelling(tmp_path, header, cells):
    (tmp_path / "a.csv").write_text(f'site,{header},Elevation (feet)\n1,{cells},"1,000"\n', "utf-8")
    station = read_stations(str(tmp_path / "a.csv")).entries["1"]
    assert (station.lat, station.lon, station.elevation) == pytest.approx((-33.9, -70.6, 304.8))


@pytest.mark.parametrize(
    "text", ["36.35, 127.38", "36.35N 127.38E", "N36.35 E127.38", "36°21'N, 127°22'48\"E", "(36.35,127.38)"]
)
def test_a_place_as_people_paste_it(text):
    assert parse_place(text) == pytest.approx((36.35, 127.38))


def test_the_list_is_checked_against_the_sites(tmp_path):
    network(tmp_path / "a.csv", ("a", "B", "c", "d", "e", "E"), years=1)
    (tmp_path / "s.csv").write_text("site,lat,lon\na,36,127\nb,36.1,127\nc,-36.2,127\ne,36,127.1\n")
    printed = run("inspect", "a.csv", "--set", "input.stations=s.csv", cwd=tmp_path)
    for note in ("does not list these sites: d.", "in another case", "Site c, at -36.2, 127", "only in case.*E and e"):
        assert re.search(note, printed)
    (tmp_path / "s.csv").write_text("site,lat,lon\nx,36,127\n")
    for command in ("inspect", "run", "validate"):
        assert "s.csv: none of its ids (x)" in run(
            command, "a.csv", "--set", "input.stations=s.csv", cwd=tmp_path, expect=1
        )


def test_what_a_spreadsheet_adds_to_a_list(tmp_path):
    text = "site;lat;lon;alt\nA\u00a0dam;19,4;-99;2.240,5\nB;#REF!;1;1 138\nTotal;19,4;-98;\n"
    (path := tmp_path / "a.csv").write_text(text, "utf-8")
    first, second, _ = read_stations(str(path)).entries.values()
    assert (first.lon, first.elevation, second.elevation) == (-99, 2240.5, 1138) and np.isnan(second.lat)
    assert list(read_places(str(path)).ids) == ["A dam", "B"]
