"""With one value a year there is no r to choose, so the reruns and resamples are made only on request."""

import numpy as np
import pandas as pd
from samples import read_csv, run

from rlargest.store.opening import Results


def test_reruns_and_resamples_are_made_only_on_request(tmp_path):
    maxima = pd.Series(np.random.default_rng(1).gumbel(100, 25, 30).round(1), range(1991, 2021), name="max")
    maxima.to_csv(tmp_path / "a.csv", index_label="year")

    def summary(*settings):
        small = ("levels.periods=100", "extract.r_max=2")
        run("run", "a.csv", *(f"--set={setting}" for setting in (*small, *settings)), cwd=tmp_path)
        with Results(tmp_path / "results") as stored:
            done = stored.config.select.stability, stored.config.levels.resamples
        return read_csv(tmp_path / "results/summary.csv").iloc[0], done

    usual, done = summary()
    assert done == (False, 0)
    page = (tmp_path / "results/reports/a.html").read_text(encoding="utf-8")
    assert f"The Mann-Kendall test gives p = {usual.trend_p:.2f}," in page
    asked, done = summary("select.stability=true", "levels.resamples=200")
    assert done == (True, 200)
    assert np.isnan(usual.stability) and asked.stability > 0.8
    for limit in ("", "_low", "_high"):
        assert usual[f"averaged_100{limit}"] == usual[f"level_100{limit}"]
    assert asked.averaged_100_low < asked.averaged_100 < asked.averaged_100_high != asked.level_100_high
