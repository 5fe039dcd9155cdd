"""From totals over clock steps, which cut storms, to totals over a window that slides freely."""


def sliding_factor(steps: int) -> float:
    """Korean practice's factor for a window of so many steps: 1.136 for one."""
    return float(0.1346 * steps**-1.417 + 1.0014)
