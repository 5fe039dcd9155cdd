"""The quality checks: how often they find a planted fault or a false one, and what real networks hold."""

from collections import Counter

import numpy as np
from networks import FILES, data_folder
from worlds import WORLDS, Sample, simulate

import rlargest
from rlargest.commands.inspection import inspect
from rlargest.extract.other_units import find_other_units
from rlargest.records.arrays import year_sizes
from rlargest.settings.loading import load_config
from rlargest.stats.quality import Records, check_records

SITES, YEARS, SEEDS = 20, 40, 10
SIGNS = {"other unit": "as if in", "same series": "the same values", "flat spike": "is the same for"}
SIGNS |= {"lone spike": "no neighbour had", "step": "Against the neighbours"}


def in_other_units(x: np.ndarray, site: int) -> list[int]:
    found = find_other_units(x[site], lambda: year_sizes(np.delete(x, site, axis=0)[:12]), None)
    return [year for shifted in found if not shifted.is_shared for year in shifted.positions]


def warned(sample: Sample, x: np.ndarray) -> set[tuple[str, str]]:
    ids, no_dates = np.arange(SITES).astype(str).astype(object), np.zeros(x.shape, int)
    records = Records(ids, sample.lat, sample.lon, np.arange(YEARS), {"1d": x}, {"1d": no_dates}, "1d")
    return {(finding.site, finding.check) for finding in check_records(records)}


def level(sample: Sample, x: np.ndarray) -> float:
    return rlargest.design_levels(x, sample.lat, sample.lon, [100]).level[0].item()


def units(samples: list[Sample]) -> None:
    for years in (1, 3, 10):
        exact, changes = [], []
        for sample, factor in zip(samples, np.resize([10, 25.4, 0.1, 1 / 25.4], len(samples)), strict=True):
            x = sample.x.copy()
            x[0, 5 : 5 + years] *= factor
            found = in_other_units(x, 0)
            x[0, found] = np.nan
            exact.append(found == list(range(5, 5 + years)))
            changes.append(abs(level(sample, x) / level(sample, sample.x) - 1))
        within, most = np.mean(np.array(changes) <= 0.08), max(changes)
        print(f"  {years:2} years: {np.mean(exact):.0%} found; level within 8% in {within:.0%} (most {most:.1%})")
    false = sum(len(in_other_units(sample.x, site)) for sample in samples for site in range(SITES))
    print(f"  Clean years left out as in another unit: {false}")


def warnings(samples: list[Sample]) -> None:
    found = Counter[str]()
    for sample in samples:
        x = sample.x.copy()
        x[0], x[2, 7, 0] = x[1], 6 * np.median(x[2, :, 0])
        x[3, 20:] *= 1.5
        found.update(
            check for _, check in warned(sample, x) & {("0", "same_series"), ("2", "lone_spike"), ("3", "step")}
        )
    false = Counter(check for sample in samples for _, check in warned(sample, sample.x))
    for check, count in found.items():
        print(
            f"  {check}: {count / len(samples):.0%} found; at {false[check] / SITES / len(samples):.1%} of clean ones"
        )


def real() -> None:
    networks = {name: files[:2] for name, files in FILES.items()}
    networks["Switzerland"] = "networks/swiss_summer_maxima.csv", "networks/swiss_stations.csv"
    networks["Korea"] = "durations/korea_annual_maxima.csv", "durations/korea_gauges.csv"
    networks["Canada"] = "durations/canada_annual_maxima.csv", "durations/canada_stations.csv"
    for name, (values, stations) in networks.items():
        lines = list(
            inspect(load_config(None, [f"input.stations={data_folder() / stations}"], [str(data_folder() / values)]))
        )
        counts = (f"{check} {sum(line.count(sign) for line in lines)}" for check, sign in SIGNS.items())
        print(f"  {name}, {sum('usable years' in line for line in lines)} sites: {', '.join(counts)}")


if __name__ == "__main__":
    simulated = [simulate(world, seed, SITES, YEARS) for world in WORLDS.values() for seed in range(SEEDS)]
    print(f"{len(simulated)} simulated networks of {SITES} sites and {YEARS} years")
    units(simulated)
    warnings(simulated)
    print("Findings in real networks")
    real()
