"""With one value a year there is no r to choose, so the reruns and resamples are made only on request."""

import numpy as np
import pandas as pd
from samples import read_csv, run


def test_reruns_and_resamples_are_made_only_on_request(tmp_path):
    maxima = pd.Series(np.random.default_rng(1).gumbel(100, 25, 30).round(1), range(1991, 2021), name="max")
    maxima.to_csv(tmp_path / "a.csv", index_label="year")

    def summary(*settings):
        small = ("levels.periods=100", "report.sites=none", "extract.r_max=2")
        run("run", "a.csv", *(f"--set={setting}" for setting in (*small, *settings)), cwd=tmp_path)
        return read_csv(tmp_path / "results/summary.csv").iloc[0]

    usual, asked = summary(), summary("select.stability=true", "levels.resamples=200")
    assert np.isnan(usual.stability) and asked.stability > 0.8
    for limit in ("", "_low", "_high"):
        assert usual[f"averaged_100{limit}"] == usual[f"level_100{limit}"]
    assert asked.averaged_100_low < asked.averaged_100 < asked.averaged_100_high != asked.level_100_high
