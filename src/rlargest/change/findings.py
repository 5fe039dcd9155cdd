"""What a comparison found, in sentences."""

from collections.abc import Iterator

import numpy as np

from rlargest.change.comparison import FALSE_DISCOVERIES, Compared, Comparison, have_other_steps
from rlargest.quantities.durations import UNSTATED
from rlargest.reports import wording
from rlargest.reports.language import say
from rlargest.reports.rendering import settings_of
from rlargest.store.opening import Results

ALPHA = 0.05


def years_of(results: Results) -> str:
    """The first and the last with data."""
    largest = results.analysis().largest
    has_data = largest.r_max > 0
    return f"{largest.first_year[has_data].min()}–{largest.last_year[has_data].max()}"


def subject(compared: Compared, period: float) -> str:
    """Which level is meant."""
    if compared.duration == UNSTATED:
        return say("change.level", period=period)
    return say("change.level_for", period=period, duration=wording.length(compared.duration.label))


def region_sentence(compared: Compared, j: int) -> str:
    """For the j-th period."""
    region = compared.change.region
    figures = {name: wording.signed_percent(getattr(region, name)[j] - 1) for name in ("factor", "low", "high")}
    if compared.change.shared_years:
        verdict = say("change.no_test", count=compared.change.shared_years)
    else:
        verdict = say("change.beyond_chance" if region.p[j] < ALPHA else "change.within_chance")
    return f"{say('change.region', **figures)} {verdict}"


def sites_sentence(compared: Compared, j: int) -> str:
    """How many sites changed beyond chance. Empty if there is no test."""
    if compared.change.shared_years:
        return ""
    factor = compared.change.sites.factor[:, j]
    rose, fell = (int((compared.changed[:, j] & side).sum()) for side in (factor > 1, factor < 1))
    return say("change.sites", total=int(np.isfinite(factor).sum()), rose=rose, fell=fell, rate=FALSE_DISCOVERIES)


def notes_on(comparison: Comparison) -> Iterator[str]:
    """What was left out, and what the factors do not include."""
    before, after, leading = comparison.before, comparison.after, comparison.leading
    shared = int((comparison.rows >= 0).sum())
    if comparison.is_simulated:
        yield say("base.simulated")
    if shared < max(before.size, after.size):
        yield say("change.partly_shared", shared=shared, before=before.size, after=after.size)
    if lacking := shared - int(np.isfinite(leading.change.sites.factor[:, comparison.headline]).sum()):
        yield say("change.no_level", count=lacking)
    if len(comparison.durations) < max(len(run.origin.timing.durations) for run in (before, after)):
        yield say("change.some_durations")
    if have_other_steps(before, after):
        yield say("change.other_steps")
    if leading.change.shared_years:
        yield say("change.shared_years")
    yield say("change.not_included")


def agreement_sentence(comparison: Comparison) -> str:
    """Empty where no r was chosen."""
    if not (found := comparison.agreement):
        return ""
    same, chance = wording.percent(found.same), wording.percent(found.by_chance)
    said = say("change.agreement", same=same, sites=found.sites, chance=chance)
    return f"{said} {say('change.agreement_shared')}" if comparison.leading.change.shared_years else said


def differing_settings(comparison: Comparison) -> list[tuple[str, str, str]]:
    """Each key, with its value before and after."""
    runs = (comparison.before, comparison.after)
    before, after = (
        dict(settings_of(run, with_defaults=True)) | {"rlargest": run.versions["rlargest"]} for run in runs
    )
    keys = (key for key in before | after if before.get(key) != after.get(key) and key != "output")
    return [(key, before.get(key, "–"), after.get(key, "–")) for key in keys]
