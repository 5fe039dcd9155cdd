"""NetCDF files with ragged stations, ensemble members, or versions of one series."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from netcdf_samples import ENDS, ERA5, HOURLY, RAIN, check, daily, refusal
from samples import grid, rain


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
@pytest.mark.parametrize("indexed", [False, True])
@pytest.mark.parametrize("hour", [0, 9])
def test_ragged_stations(save, kind, indexed, hour):
    other = rain("2002-01-01", seed=5)
    times = RAIN.index.append(other.index + pd.Timedelta(hours=hour))
    stations = np.repeat([0, 2], [len(RAIN), len(other)])
    order = np.argsort(times) if indexed else slice(None)
    own = xr.Dataset(
        {
            "pr": ("obs", np.append(RAIN, other)[order], {"units": "mm"}),
            "time": ("obs", times[order]),
            "code": ("station", ["A", "B", "Cé"], {"cf_role": "timeseries_id"}),
            "lat": ("station", [1.0, 2.0, 3.0]),
            "lon": ("station", [4.0, 5.0, 6.0]),
        }
    )
    if indexed:
        own["index"] = ("obs", stations[order], {"instance_dimension": "station"})
    else:
        own["row_size"] = ("station", np.bincount(stations), {"sample_dimension": "obs"})
    path = save(own, format=kind, encoding={"pr": {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}})
    check(path)
    found = check(path, other, site=2)
    assert (list(found.site), list(found.lat), list(found.n_years)) == (["A", "B", "Cé"], [1, 2, 3], [3, 0, 2])
    twice = own.isel(obs=[0, 1, 1]).assign(pr=("obs", [1.0, 2.0, 3.0], {"units": "mm"}))
    refusal(save(twice), "two values for 2001-01-02" if indexed else "does not share out")


@pytest.mark.parametrize("bounded", [False, True])
def test_ragged_hours_in_a_zone(save, bounded):
    hours = np.arange(HOURLY.size) + bounded
    own = xr.Dataset(
        {
            "pr": ("obs", HOURLY.ravel(), {"units": "mm"}),
            "time": ("obs", hours, {"units": "hours since 2001-01-01 00:00 -03:30"}),
            "row_size": ("station", [HOURLY.size], {"sample_dimension": "obs"}),
        }
    )
    check(save(own.assign(time_bnds=(("obs", "nv"), hours[:, None] + [-1, 0])) if bounded else own))


@pytest.mark.parametrize(
    ("dim", "labels", "listed"),
    [("number", [3, 7], "3, 7"), ("run", ["r1", "r2"], "r1, r2"), ("member", None, "0, 1")],
)
def test_members(save, dim, labels, listed):
    own = xr.concat([daily(2), daily()], dim)
    path = save(own.assign_coords({dim: labels}) if labels else own)
    for wanted in (None, "x"):
        refusal(path, f"input.member to one of: {listed}", member=wanted)
    check(path, member=labels[1] if labels else 1)


def test_members_of_a_point_and_in_their_own_files(save, tmp_path):
    path = save(xr.concat([daily(2), daily()], "realization").squeeze(drop=True))
    refusal(path, "input.member to one of: 0, 1")
    check(path, member=1)
    for name, factor in (("a", 2), ("b", 1)):
        save(daily(factor).assign_attrs(variant_label=f"r{factor}"), f"{name}.nc")
    refusal(tmp_path, "input.member to one of: r2, r1", member="r3")
    check(tmp_path, member="r1")


def test_expver_is_merged(save):
    own = grid(HOURLY.ravel() / 1e3, ENDS, **ERA5)
    early = own.time > np.datetime64("2002-10-01")
    check(save(xr.concat([own.where(~early), own.where(early)], "expver").assign_coords(expver=[1, 5])))
