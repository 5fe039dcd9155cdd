"""What maps of r can know: `maps.py agreement`, `regional` or `families`. All data are simulated."""

import sys
from dataclasses import replace

import numpy as np
from worlds import WORLDS, Sample, World, simulate

import rlargest
from rlargest.records.arrays import at_r

R = 20
CLIMATES = {
    "Weibull 0.65 and Pareto 0.15": (World(shape=0.65), World("pareto", 0.15)),
    "Weibull 0.8 and lognormal 1": (World(shape=0.8), World("lognormal", 1.0)),
    "Weibull 0.55 and Weibull 1": (World(shape=0.55), World(shape=1.0)),
    "Lognormal 1.2 and Pareto 0.05": (World("lognormal", 1.2), World("pareto", 0.05)),
    "Pareto 0.15 alone": (World("pareto", 0.15), World("pareto", 0.15)),
}
SHAPES = {  # k and h
    "gev": (-0.15, 0),
    "kappa": (-0.15, -0.4),
    "glo": (-0.15, -1),
    "ggumbel": (0, -0.4),
    "gumbel": (0, 0),
    "logistic": (0, -1),
}


def spoiled(x: np.ndarray, above: int = 3) -> np.ndarray:
    """As in the paper, each later rank is mixed with the next; here at every second site."""
    x = x.copy()
    x[::2, :, above:-1] = (x[::2, :, above:-1] + x[::2, :, above + 1 :]) / 2
    return x


def agreement(networks: int = 40) -> None:
    def exact(seed: int, sites: int = 80) -> np.ndarray:
        return rlargest.sample_rgev(60, R, 120, 40, -0.1, sites=sites, seed=seed)

    cases = {
        "80 sites, exact": exact,
        "80 sites, half spoiled": lambda seed: spoiled(exact(seed)),
        "10 sites, exact": lambda seed: exact(seed, 10),
        "200 sites, ten copies of each of 20": lambda seed: exact(seed, 20).repeat(10, axis=0),
        "80 sites of daily rain that share storms": lambda seed: (
            simulate(WORLDS["Storms that hit all sites"], seed, 80, 60, ranks=R).x
        ),
    }
    print(f"CCDF's agreement in {networks} networks of 60 years; and how often any test's interval lies above 0")
    for title, draw in cases.items():
        found = [rlargest.repeatability(draw(seed), seed=seed) for seed in range(networks)]
        ccdf = np.array([own.agreement.sel(test="ccdf") for own in found])
        above = np.mean([own.agreement_low > 0 for own in found])
        print(f"  {title:<42} mean {ccdf.mean():+.2f}, from {ccdf.min():+.2f} to {ccdf.max():+.2f}; {above:.1%}")


def two_climates(west: World, east: World, seed: int, sites: int = 120, grid: bool = False) -> Sample:
    """50 years of 100 wet days. The two halves share their places and their storms."""
    one, other = (simulate(world, seed, sites, 50, grid, wet_days=100, ranks=R) for world in (west, east))
    is_east = one.lon > 127.75
    x = np.where(is_east[:, None, None], other.x, one.x)
    return replace(one, x=x, truth=np.where(is_east, other.truth, one.truth))


def _judge(title: str, samples: list[Sample]) -> None:
    by_r, paper, regional, low, high, is_east = [], [], [], [], [], []
    for own in samples:
        levels = rlargest.return_levels(own.x, periods=[100], interval="delta", resamples=0).squeeze("period")
        found = rlargest.regional_r(own.x, own.lat, own.lon)
        by_r.append(levels.level_by_r.values / own.truth[:, None] - 1)
        paper.append(at_r(by_r[-1], levels.r_selected.values))
        regional.append(at_r(by_r[-1], found.selected.values))
        low.append(found.selected_low.values)
        high.append(found.selected_high.values)
        is_east.append(own.lon > 127.75)
    by_r, paper, regional, low, high, is_east = map(np.concatenate, (by_r, paper, regional, low, high, is_east))
    west, east = (np.nanmean(by_r[side] ** 2, axis=0).argmin() + 1 for side in (~is_east, is_east))
    best = np.where(is_east, east, west)
    ours, theirs, least = (np.sqrt(np.nanmean(own**2)) for own in (regional, paper, at_r(by_r, best)))
    print(
        f"  {title:<32} {ours:.1%} against {theirs:.1%}: {ours / theirs:.2f}. The best fixed r ({west} and {east}) has "
        f"{least:.1%}, and the range holds it at {np.mean((low <= best) & (best <= high)):.0%} of sites",
        flush=True,
    )


def regional(networks: int = 30) -> None:
    print("The 100-year level's root mean square error: at the regional r, against the paper's rule")
    for title, (west, east) in CLIMATES.items():
        _judge(title, [two_climates(west, east, seed) for seed in range(networks)])
    west, east = next(iter(CLIMATES.values()))
    apart = replace(west, correlation_km=1e-3), replace(east, correlation_km=1e-3)
    _judge("The first, with no shared storm", [two_climates(*apart, seed) for seed in range(networks)])
    _judge("The first, with 10 sites", [two_climates(west, east, seed, 10) for seed in range(5 * networks)])
    _judge("The first, on a 40 × 40 grid", [two_climates(west, east, seed, 1600, True) for seed in range(10)])


def families(sites: int = 1000) -> None:
    print(f"Percent of {sites} samples (50 years, R = 10) in which each family is chosen: {', '.join(SHAPES)}")
    for seed, (name, (k, h)) in enumerate(SHAPES.items()):
        found = rlargest.compare_families(rlargest.sample_rgev(50, 10, 120, 40, k, h=h, sites=sites, seed=seed))
        shares = (f"{100 * (found.best == other).mean().item():4.0f}" for other in SHAPES)
        near = (found.delta_aic.sel(family=name) < 2).mean().item()
        print(f"  from {name:<9}", *shares, f"  the true one is within 2 of the best in {near:.0%}")


if __name__ == "__main__":
    {"agreement": agreement, "regional": regional, "families": families}[sys.argv[1]]()
