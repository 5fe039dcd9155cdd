"""The four-parameter kappa distribution, F = (1 − hΛ)^(1/h) with Λ = exp(−y), and its special cases.

The shape k has Hosking's sign: k < 0 is a heavy tail.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Family:
    """A kappa distribution. A shape that is None is estimated; k is either estimated or 0."""

    title: str
    has_k: bool
    h: float | None


FAMILIES = {
    "gev": Family("generalised extreme value", True, 0.0),
    "kappa": Family("four-parameter kappa", True, None),
    "glo": Family("generalised logistic", True, -1.0),
    "ggumbel": Family("generalised Gumbel", False, None),
    "gumbel": Family("Gumbel", False, 0.0),
    "logistic": Family("logistic", False, -1.0),
}
