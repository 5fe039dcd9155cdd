"""A small table of annual maxima by duration, with a few planted faults."""

import numpy as np
import pandas as pd
from samples import run

HOURS, PERIODS, SITES = [1, 6, 24], [2, 10, 100], ["a", "b", "crossing", "hourless"]


def _maxima():
    rng, sites = np.random.default_rng(5), {}
    for site in SITES:
        storms = rng.gumbel(1, 0.3, (30, 1)) * rng.uniform(0.85, 1.15, (30, 3))
        sites[site] = pd.DataFrame(storms * [40, 90, 150], range(1991, 2021), HOURS)
    sites["b"].loc[2000, 1] = 900
    sites["hourless"].loc[1993:, 1] = np.nan
    # The 24 hours are known only for the driest years, so their own estimate falls below that of 6 hours.
    six = sites["crossing"][6]
    sites["crossing"][24] = (six + 1).where(six.rank() <= 24)
    return pd.concat(sites, names=["site", "year"]).round(1)


MAXIMA = _maxima()


def publish(folder):
    MAXIMA.rename(columns="{}h (mm)".format).to_csv(folder / "maxima.csv")
    places = pd.DataFrame({"site": SITES, "lat": [35, 35.5, 36, 36.5], "lon": [127, 128, 127.5, 128.5]})
    places.to_csv(folder / "places.csv", index=False)
    settings = [f"input.stations={folder / 'places.csv'}", f"levels.periods={PERIODS}", "design.pool=none"]
    run("run", folder / "maxima.csv", "--out", folder / "out", *(f"--set={setting}" for setting in settings))
    return folder / "out"
