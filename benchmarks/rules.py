"""How often each rule stops early on a true model, and what rounding does. 4,000 simulated sites a setting."""

import numpy as np

import rlargest

SITES = 4000


def early_stops() -> None:
    print("Share of sites that select r < 20, for ccdf, spacings and ed")
    for trend in (0, 1):
        for n in (30, 50, 80):
            t = np.arange(1.0, n + 1)
            x = rlargest.sample_rgev11(t, 20, 120, 0.4 * trend, np.log(40), 0.004 * trend, -0.1, sites=SITES, seed=n)
            rules = {rule: rlargest.select_r(x, t if trend else None, rule=rule) for rule in ("paper", "familywise")}
            shares = {rule: (own.selected < 20).mean("site").values.round(3).tolist() for rule, own in rules.items()}
            print(f"  {'rGEV11' if trend else 'stationary'}, n = {n}: {shares}")


def rounding() -> None:
    print("CCDF's rejections at r = 20 (σ = 40 mm, n = 50)")
    exact = rlargest.sample_rgev(50, 20, 120, 40, -0.1, sites=SITES, seed=1)
    unrounded = rlargest.select_r(exact, tests="ccdf").p.squeeze("test")
    for step in (0.5, 1.0):
        x = np.round(exact / step) * step
        kept, jittered = (rlargest.select_r(x, tests="ccdf", ties=ties) for ties in ("keep", "jitter"))
        rates = [(own.sel(r=20) < 0.05).mean().item() for own in (unrounded, kept.p, jittered.p)]
        driven = (kept.r_selected < 20) & (unrounded.sel(r=(kept.r_selected + 1).clip(max=20)) > 0.05)
        print(f"  {step} mm: unrounded, keep and jitter {np.round(rates, 3)}")
        print(f"    ties caused {driven.mean():.1%} of sites to stop; {kept.ties_matter[driven].mean():.0%} are warned")


if __name__ == "__main__":
    early_stops()
    rounding()
