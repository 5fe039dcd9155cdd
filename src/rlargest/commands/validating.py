"""`rlargest validate`: each method's score on years kept back, for the user's own data."""

from collections.abc import Iterator, Sequence

import numpy as np

from rlargest.commands.networks import Network, read_networks
from rlargest.commands.progress import Meter, showing
from rlargest.records.analysis import nearest_to_a_century
from rlargest.records.arrays import NO_R, at_r, ranks_of
from rlargest.reports.tables import Columns
from rlargest.settings.sections import Config
from rlargest.stats.levels import estimate
from rlargest.stats.models.fitting import fit_all
from rlargest.stats.models.model import Model
from rlargest.stats.regional import best_r, design
from rlargest.stats.regional.index_flood import from_own_maxima, index_flood
from rlargest.stats.regional.jackknife import summarise_all
from rlargest.stats.seeds import site_seeds
from rlargest.stats.selection import choice
from rlargest.stats.thresholds import FEWEST_SITES
from rlargest.stats.validation import Methods, Outcome, Split, draw_splits, judge

METHODS = ("design", "index_flood", "annual_maxima", "selected_r", "averaged", "regional_r")
YARDSTICK = METHODS.index("index_flood")
MOST_SITES = 2000


def validate(config: Config, periods: Sequence[float], count: int, training: int | None) -> tuple[Columns, list[str]]:
    """The table, and notes on how to read it."""
    asked, tables = np.array(periods, dtype=float), []
    networks = read_networks(config, MOST_SITES)
    with showing("validating", "splits", count * len(networks)) as meter:
        for network in networks:
            splits = draw_splits(network.x, training, count, config.seed)
            outcome = judge(network.x, _counted(splits, meter), methods_for(network, config, asked), asked)
            table = _table(outcome, network.origin.own.hours, config.seed)
            kept = (table["method"] != "regional_r") | _has_regional_r(network)
            tables.append({header: column[kept] for header, column in table.items()})
    notes = [
        f"Scored {outcome.sites:,} sites in {count} splits of {len(splits[0].training)} training years and "
        f"{len(splits[0].kept)} kept back.",
        "score is the quantile score, and relative is that over index flood's: lower is better. exceeded is how often "
        "the level was passed, over how often it should be: 1 is right. The 95% limits come from resampling years.",
    ]
    if not all(map(_has_regional_r, networks)):
        notes.append(f"The regional r needs {FEWEST_SITES} sites with coordinates and several values a year.")
    if network.every > 1:
        notes.append(f"One site in {network.every} was taken.")
    if np.isnan(network.sites.lat).all():
        notes.append("No site has coordinates, so the design level pooled nothing. Set input.stations.")
    if not network.origin.is_rainfall(config.input.units):
        notes.append("The values are not known to be rainfall, so no prior was used. If they are, set input.units.")
    notes += [f"Not used: {problem}" for problem in network.sites.problem[network.sites.problem != ""][:5]]
    return {header: np.concatenate([table[header] for table in tables]) for header in tables[0]}, notes


def _has_regional_r(network: Network) -> bool:
    eligible = ~np.isnan(network.sites.lat) & (ranks_of(network.x) > 1) & ~(network.x < 0).any(axis=(1, 2))
    return bool(eligible.sum() >= FEWEST_SITES)


def _counted(splits: list[Split], meter: Meter) -> Iterator[Split]:
    for split in splits:
        yield split
        meter.done += 1


def methods_for(network: Network, config: Config, periods: np.ndarray) -> Methods:
    """METHODS, with the run's settings. The fits are stationary, because the years of a split are in no order."""
    origin = network.origin
    request = design.Request.of(config.design, periods.tolist(), origin.is_rainfall(config.input.units), origin.own)
    first_test = choice.Method.of(config.select).headline
    at_site = estimate.Request(periods, "delta", config.levels.weights, 0, np.array([np.nan]), in_time=False)
    headline = nearest_to_a_century(periods)

    def levels(x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        lat, lon, region = network.sites.lat[rows], network.sites.lon[rows], network.region[rows]
        model, seeds = Model.stationary(x, config.model.family), site_seeds(config.seed, network.sites.site[rows])
        fits = fit_all(x, model)
        selection = choice.run_selection(x, model, fits.theta, first_test, seeds)
        alone = estimate.estimate_levels(x, model, fits, selection, at_site, seeds)
        pooled = design.estimate_design(summarise_all(x, config.design.min_years), lat, lon, region, request)
        standard = index_flood(x[:, :, 0], lat, lon, region, periods), from_own_maxima(x[:, :, 0], periods)
        loss = best_r.losses(alone.level_by_r[..., headline], best_r.reference_levels(pooled, headline), ranks_of(x))
        r = best_r.regional_r(loss, ranks_of(x), lat, lon).r_regional
        regional = at_r(alone.level_by_r, r)
        # Where there is none, the site's own r stands in, so that the other methods are still scored there.
        regional = np.where((r == NO_R)[:, None] | np.isnan(regional), alone.level, regional)
        return np.stack([pooled.design, *standard, alone.level, alone.averaged, regional])

    return levels


def _table(outcome: Outcome, hours: float, seed: int) -> Columns:
    weights = outcome.resampled_years(seed)
    score, scores = outcome.score(), outcome.score(weights)
    figures = {"score": score, "relative": score / score[YARDSTICK]}
    figures["relative_low"], figures["relative_high"] = np.quantile(scores / scores[YARDSTICK], [0.025, 0.975], axis=-1)
    figures["exceeded"] = outcome.exceedance()
    figures["exceeded_low"], figures["exceeded_high"] = np.quantile(
        outcome.exceedance(weights), [0.025, 0.975], axis=-1
    )
    labels = {
        "duration_h": np.full(score.size, hours),
        "period": np.repeat(outcome.periods, len(METHODS)),
        "method": np.tile(np.array(METHODS, dtype=object), len(outcome.periods)),
    }
    return labels | {name: values.T.ravel() for name, values in figures.items()}
