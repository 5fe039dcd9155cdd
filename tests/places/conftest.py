import numpy as np
import pandas as pd
import pytest
from manual import documented
from samples import run

HOURS = np.array([1, 3, 6, 12, 24])


@pytest.fixture(scope="session")
def gauges(shared):
    """The results of 25 simulated gauges in two regions, too short to be fitted. The climate is wetter with height.

    m is a mountain gauge, s has one false hour, u is in the wrong unit, and few has too few years.
    """
    return shared("gauges", _run_gauges) / "results"


def _run_gauges(folder):
    random = np.random.default_rng(4)
    ids = [*(f"g{i}" for i in range(21)), "m", "s", "u", "few"]
    lat, lon = np.indices((5, 5)).reshape(2, -1)[:, random.permutation(25)] * 0.2 + random.uniform(0, 0.05, (2, 25))
    listed = pd.DataFrame({"lat": 36 + lat, "lon": 127 + lon, "elevation": random.uniform(0, 900, 25)}, ids).round(4)
    listed["region"] = np.where(listed.lon < 127.5, "west", "east")
    size = np.exp(listed.elevation / 2000 + 0.15 * (listed.region == "east")) * ([1] * 21 + [2.9, 1, 0.1, 1])
    storms = random.gumbel(1, 0.25, (25, 18, 1)).clip(0.4) * random.uniform(0.95, 1.05, (25, 18, 5))
    depths = np.sort(storms * size.to_numpy()[:, None, None] * 30 * HOURS**0.45, axis=2)
    depths[22, 5] = depths[22, 5].clip(depths[22, :, -1].max())
    table = pd.concat(
        {site: pd.DataFrame(own, range(2001, 2019), HOURS) for site, own in zip(ids, depths, strict=True)}
    )
    table = table.drop([("few", year) for year in range(2004, 2019)]).rename(columns="{}h (mm)".format)
    table.round(1).to_csv(folder / "maxima.csv", index_label=["site", "year"])
    listed.to_csv(folder / "stations.csv", index_label="site")
    settings = ["levels.periods=[2, 10, 100]", "report.sites=none", "extract.r_max=1"]
    command = documented("rlargest run maxima.csv --set input.stations=stations.csv")
    run(*command, *(f"--set={setting}" for setting in settings), cwd=folder)


@pytest.fixture(scope="session")
def listed(gauges):
    return pd.read_csv(gauges.parent / "stations.csv", index_col="site")
