"""One series as days and as hours, and what tells whether a NetCDF file of it is read right."""

import numpy as np
import pandas as pd
import pytest
from extraction import extracted
from numpy.testing import assert_allclose, assert_array_equal
from samples import grid, rain

from rlargest.errors import InputError

RAIN = rain()
RAIN["2001-12-31"], RAIN["2003-01-01"] = 140.0, 150.0  # A shift either way moves one of these to another year.
SHARES = np.random.default_rng(2).dirichlet(np.full(24, 0.5), len(RAIN))
HOURLY = SHARES * RAIN.to_numpy()[:, None]
STARTS = pd.date_range("2001", periods=HOURLY.size, freq="h")
ENDS = STARTS + pd.Timedelta("1h")
ERA5 = {"name": "tp", "units": "m", "GRIB_paramId": 228, "GRIB_stepType": "accum"}


def check(path, series=RAIN, site=0, atol=2e-3, **options):
    """Each year's three largest days, and the date of the first, are those of the series."""
    found = extracted(path, **options)
    years = [days.nlargest(3) for _, days in series.groupby(series.index.year)]
    held = np.isin(found.years, series.index.year)
    assert_allclose(found.value[site, held, :3], [days.to_numpy() for days in years], atol=atol)
    assert_array_equal(found.date[site, held, 0], [int(f"{days.index[0]:%Y%m%d}") for days in years])
    return found


def refusal(path, cause, **options):
    with pytest.raises(InputError, match=cause) as caught:
        extracted(path, **options)
    return str(caught.value)


def daily(factor=1, **attrs):
    return grid(RAIN * factor, RAIN.index, **attrs)
