"""What a run really did, which may be less than its settings allow. Sentences about the run are chosen by this."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from rlargest.quantities.durations import UNSTATED
from rlargest.records.arrays import NO_R
from rlargest.records.results import NO_DESIGN, POOLED, SIGNED
from rlargest.stats.thresholds import common_ranks
from rlargest.store.opening import Results


@dataclass(frozen=True)
class Scope:
    """`r_max` is the most values that any site has in a year. With 1, there is no r to choose."""

    r_max: int
    has_fits: bool
    has_design: bool
    design_ranks: int  # That give the design level its scale.
    is_pooled: bool
    has_prior: bool
    has_clock_steps: bool  # The levels are then smaller than the sliding depths to design with.
    regional_sites: int  # That have a regional r.


_known: WeakKeyDictionary[Results, Scope] = WeakKeyDictionary()  # Every page asks.


def scope_of(results: Results) -> Scope:
    """Of one duration."""
    if results not in _known:
        sites = results.analysis()
        r_max, basis = sites.largest.r_max, sites.design.design_basis
        has_amounts = not np.isin(basis, (NO_DESIGN, SIGNED)).all()
        _known[results] = Scope(
            r_max=max(int(r_max.max()), 1),
            has_fits=bool((sites.selection.r_selected != NO_R).any()),
            has_design=bool((basis != NO_DESIGN).any()),
            design_ranks=common_ranks(r_max) if has_amounts else 1,
            is_pooled=bool((basis == POOLED).any()),
            has_prior=bool((sites.design.prior_weight > 0).any()),
            has_clock_steps=results.origin.own != UNSTATED and not results.config.input.is_sliding,
            regional_sites=int(np.count_nonzero(sites.regional.r_regional != NO_R)),
        )
    return _known[results]
