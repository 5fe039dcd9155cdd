"""Fits, selection and the parametric bootstrap against the SciPy baseline, on one core (n = 50, R = 20)."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

from functools import partial

import numpy as np
from baseline import baseline_seconds, machine, seconds

import rlargest


def main() -> None:
    print(machine())
    years = np.arange(1.0, 51)
    for name, t, slopes in (("stationary", None, (0, 0)), ("rGEV11", years, (0.4, 0.004))):
        x = rlargest.sample_rgev11(years, 20, 120, slopes[0], np.log(40), slopes[1], -0.1, sites=1000, seed=1)
        rlargest.select_r(x[:1], t, tests=["ccdf", "score_pb"], bootstrap=20)  # Compile.
        baseline = baseline_seconds(x, t)
        print(f"{name}: the baseline takes {baseline * 1e3:.1f} ms a site")
        for work, target in ((rlargest.fit, 1000 if t is None else 500), (rlargest.select_r, 250)):
            ours = seconds(partial(work, x, t), 7) / len(x)
            print(f"  {work.__name__}: {ours * 1e3:.3f} ms, {baseline / ours:.0f} times as fast (target {target})")
        ours = seconds(partial(rlargest.select_r, x[:3], t, tests="score_pb")) / 3
        print(
            f"  score_pb, L = 1,000: {ours * 1e3:.0f} ms, {ours / baseline:.1f} times the baseline (target 10 at most)"
        )


if __name__ == "__main__":
    main()
