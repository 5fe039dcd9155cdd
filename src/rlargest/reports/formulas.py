"""One site's formulas for the intensity, as they are written."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from rlargest.records.results import FORMULAS, SlidingFormulas
from rlargest.reports.language import say
from rlargest.reports.wording import number

POWERS = "⁰¹²³⁴⁵⁶"
POLYNOMIAL = "log_polynomial"


@dataclass(frozen=True)
class SiteFormulas:
    """One kind of formula. `constants` has a row for each period: a, b and n, or else c₀ to c₆."""

    kind: str
    constants: np.ndarray
    error: np.ndarray

    @property
    def title(self) -> str:
        """With the unit of t, in which the kinds differ."""
        return say(f"page.formulas.{self.kind}")

    def rows(self, periods: np.ndarray) -> Iterator[tuple[str, str, str, str]]:
        """A table's cells for each period: the title in the first row, the period, the formula and its error."""
        for j, (period, error) in enumerate(zip(periods.tolist(), self.error.tolist(), strict=True)):
            yield "" if j else self.title, f"{period:g}", self.written(j), f"{error:.1%}"

    def written(self, period: int) -> str:
        """For the period at this position."""
        if self.kind == POLYNOMIAL:
            first, *others = self.constants[period].tolist()
            terms = (f"{_signed(c, 5)}{_log_to_the(k)}" for k, c in enumerate(others, 1) if c)
            return " ".join([f"ln i = {number(first, 5)}", *terms])
        a, b, n = self.constants[period].tolist()
        power = {1.0: "t", 0.5: "√t"}.get(n) or f"t^{number(n)}"
        return f"i = {number(a, 5)} / " + (f"({power} {_signed(b, 5)})" if b else power)


def _signed(value: float, digits: int) -> str:
    return f"{'+' if value > 0 else '−'} {number(abs(value), digits)}"


def _log_to_the(power: int) -> str:
    return " ln t" if power == 1 else f" (ln t){POWERS[power]}"


def formulas_of(stored: SlidingFormulas) -> list[SiteFormulas]:
    """Those that could be fitted, in the order of their largest error. `stored` has no site axis."""
    found = [
        SiteFormulas(
            kind,
            np.column_stack([constant[:, j] for constant in (stored.sliding_a, stored.sliding_b, stored.sliding_n)]),
            stored.sliding_error[:, j],
        )
        for j, kind in enumerate(FORMULAS)
    ]
    found.append(SiteFormulas(POLYNOMIAL, stored.polynomial, stored.polynomial_error))
    return sorted(
        (formula for formula in found if np.isfinite(formula.error).all()),
        key=lambda formula: round(formula.error.max(), 9),
    )
