"""The design level's accuracy: `design.py real` or `simulated`. `design.py speed` times the pooling."""

import resource
import sys
import time
from dataclasses import replace

import numpy as np
from networks import FILES, real_network
from worlds import WORLDS, Sample, simulate

import rlargest
from rlargest.commands.validating import METHODS, YARDSTICK, methods_for
from rlargest.stats.regional.curve import Prior
from rlargest.stats.regional.design import Request, estimate_design
from rlargest.stats.regional.index_flood import index_flood
from rlargest.stats.regional.jackknife import summarise
from rlargest.stats.validation import draw_splits, judge

PERIODS, CENTURY = np.array([20.0, 100.0]), np.array([100.0])
TRAINING, SPLITS, NETWORKS = 20, 30, 200


def real() -> None:
    print(f"Score over index flood's (and exceedances over those due) at 20 and 100 years: {', '.join(METHODS)}")
    for name in FILES:
        network, config = real_network(name)
        splits = draw_splits(network.x, TRAINING, SPLITS, seed=1)
        outcome = judge(network.x, splits, methods_for(network, config, PERIODS), PERIODS)
        for period, score, rate in zip(PERIODS, outcome.score().T, outcome.exceedance().T, strict=True):
            cells = (f"{own:.3f} ({often:.2f})" for own, often in zip(score / score[YARDSTICK], rate, strict=True))
            print(f"  {name:<9} {outcome.sites:>3} sites {period:>4g}:", *cells)
        resampled = outcome.score(outcome.resampled_years(seed=1))[:, -1]
        limits = np.quantile(resampled / resampled[YARDSTICK], [0.025, 0.975], axis=1).T
        print("    95% intervals at 100 years:", ", ".join(f"{low:.2f} to {high:.2f}" for low, high in limits))


def _against_truth(samples: list[Sample], judged: slice = slice(None)) -> tuple[float, str]:
    """The ratio of the errors, and a line."""
    ours, theirs, covered, widths = [], [], [], []
    for own in samples:
        level = rlargest.design_levels(own.x, own.lat, own.lon, [100]).squeeze("period")
        standard = index_flood(own.x[:, :, 0], own.lat, own.lon, np.zeros(len(own.x)), CENTURY)[:, 0]
        ours.append((level.level.values / own.truth - 1)[judged])
        theirs.append((standard / own.truth - 1)[judged])
        covered.append(((level.low.values <= own.truth) & (own.truth <= level.high.values))[judged])
        widths.append(((level.high - level.low) / level.level / 2).values[judged])
    error, other = np.sqrt(np.mean(np.square(ours))), np.sqrt(np.mean(np.square(theirs)))
    return error / other, (
        f"error {error:5.1%} (bias {np.mean(ours):+5.1%}), index flood {other:5.1%}, ratio {error / other:.2f}; "
        f"covers {np.mean(covered):6.1%} with ± {np.mean(widths):.0%}"
    )


def _shortened(sample: Sample, years: int) -> Sample:
    x = sample.x.copy()
    x[:10, :-years] = np.nan
    return replace(sample, x=x)


def simulated() -> None:
    print("The 100-year level against the truth")
    cases = {
        "60 sites": (NETWORKS, simulate, slice(None)),
        "8 sites": (3 * NETWORKS, lambda world, seed: simulate(world, seed, 8), slice(None)),
        "A lone site": (3 * NETWORKS, lambda world, seed: simulate(world, seed, 1), slice(None)),
        "Ten of 60 sites with 5 years": (100, lambda world, seed: _shortened(simulate(world, seed), 5), slice(10)),
        "Ten of 60 sites with 10 years": (100, lambda world, seed: _shortened(simulate(world, seed), 10), slice(10)),
        "A grid of 40 × 40": (30, lambda world, seed: simulate(world, seed, 1600, grid=True), slice(None)),
    }
    for title, (count, draw, judged) in cases.items():
        print(title)
        ratios = []
        for name, world in WORLDS.items():
            ratio, line = _against_truth([draw(world, seed) for seed in range(count)], judged)
            ratios.append(ratio)
            print(f"  {name:<34} {line}")
        print(f"  Mean ratio {np.mean(ratios):.3f}")


def speed() -> None:
    years, request = 50, Request(np.array([2.0, 5, 10, 20, 50, 100, 200]), Prior())
    block = rlargest.sample_rgev(years, 5, 120, 30, -0.1, sites=1000, seed=1).clip(1)
    for rows, columns, degrees in ((41, 15, 0.1), (100, 100, 0.25), (250, 400, 0.25)):
        sites = rows * columns
        lat, lon = np.indices((rows, columns)).reshape(2, -1) * degrees
        batches = (block[: sites - start] for start in range(0, sites, len(block)))
        start = time.perf_counter()
        estimate_design(summarise(batches, sites, years, 5, 5), lat, lon, np.full(sites, "", dtype=object), request)
        seconds, peak = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(f"{sites:,} sites × {years} years: {seconds:.2f} s, and the process has peaked at {peak:.0f} MB")


if __name__ == "__main__":
    {"real": real, "simulated": simulated, "speed": speed}[sys.argv[1]]()
