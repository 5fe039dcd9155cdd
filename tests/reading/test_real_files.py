import numpy as np
import pandas as pd
import pytest
from extraction import extracted

from rlargest import InputError
from rlargest.readers.stations import read_stations


def test_every_reference_row(data, reference):
    rows = pd.read_csv(reference / "extraction.csv", dtype={"site": str})
    assert len(rows) >= 20
    for name, group in rows.groupby("input"):
        sites = extracted(data / name)
        assert not any(sites.problem)
        for row in group.itertuples():
            near = np.hypot(sites.lat - row.lat, sites.lon - row.lon) < 0.01
            (i,) = np.flatnonzero(near if pd.isna(row.site) else sites.site == row.site)
            counts = (len(sites.site), sites.n_years[i], sites.first_year[i], sites.last_year[i])
            assert counts == (row.sites, row.n_years, row.first_year, row.last_year), row
            x = sites.value[i]
            assert np.nanmax(x) == pytest.approx(row.record_mm, abs=0.0051), row
            assert np.nanmean(x[:, [0, 4]], axis=0) == pytest.approx([row.mean_x1, row.mean_x5], abs=0.00051), row


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("USW00094728.csv", "monthly"),
        ("chirps_indonesia_1981-2021.nc", "mm/hr.*far above any rainfall on record"),
        ("ERA5land_Rwanda_20160101.nc", "running accumulations"),
    ],
)
def test_awkward_files(data, name, cause):
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        extracted(data / "awkward" / name)


def test_automatic_stations(data):
    path = data / "kma/layouts/OBS_AWS_DD_20220316142920.csv"
    sites = extracted(path, extract={"months": [6, 7, 8, 9, 10], "max_missing_days": 0})
    days = pd.read_csv(path, encoding="cp949").groupby("지점")["일강수량(mm)"].agg(["count", "max"])
    assert list(sites.site) == list(map(str, days.index))
    np.testing.assert_array_equal(sites.value[:, 0, 0], days["max"].where((days["count"] == 153) & (days["max"] > 0)))


def test_api_hub(data):
    sites = extracted(data / "kma/layouts/kma_sfcdd3_sample.txt", extract={"max_missing_days": 361})
    assert (sites.site[0], sites.r_max[0], sites.value[0, 0, 0], sites.date[0, 0, 0]) == (
        "108",
        1,
        2.5,
        20151214,
    )


def test_hourly_era5(data):
    sites = extracted(data / "stations/era5_hourly_LSJ_2014-2018.nc", extract={"years": [2016, 2016], "r_max": 366})
    assert list(sites.site) == ["era5_hourly_LSJ_2014-2018"]
    assert np.nansum(sites.value) == pytest.approx(1025, abs=3)


@pytest.mark.parametrize(
    "name", ["bangkok", "fort_collins_inches", "sancheong_1976_2022", "seoul_1908_2020", "venice_sea_level_cm"]
)
def test_ready_made_tables(data, name):
    expected = pd.read_csv(data / "tables" / f"{name}.csv", index_col=0).dropna()
    sites = extracted(data / "tables" / f"{name}.csv")
    used = sites.excluded[0] == 0
    assert list(sites.years[used]) == list(expected.index)
    np.testing.assert_array_equal(sites.value[0, used, : sites.r_max[0]], expected)


def test_the_current_location_of_a_station(data):
    assert read_stations(str(data / "kma/ASOS_stations.csv")).entries["100"][:2] == ("대관령", 37.6771)
