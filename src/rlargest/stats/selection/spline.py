"""A cubic spline through evenly spaced points.

It equals SciPy's `CubicSpline`, whose import alone would cost every worker 0.3 s.
"""

import numpy as np


class Spline:
    """Not-a-knot: the first two pieces are one cubic, and so are the last two. It is constant beyond its ends."""

    def __init__(self, grid: np.ndarray, values: np.ndarray) -> None:
        n = len(grid)
        self.start, self.stop, self.width = grid[0], grid[-1], (grid[-1] - grid[0]) / (n - 1)
        system = 4 * np.eye(n) + np.eye(n, k=1) + np.eye(n, k=-1)
        system[0, :3] = system[-1, -3:] = 1, -2, 1
        sixth = np.linalg.solve(system, np.pad(np.diff(values, 2), 1))  # Of the second derivatives, in grid steps.
        self.powers = np.diff(sixth), 3 * sixth[:-1], np.diff(values) - 2 * sixth[:-1] - sixth[1:], values[:-1]

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """The values at `x`, and NaN at NaN."""
        position = (np.clip(x, self.start, self.stop) - self.start) / self.width
        piece = np.fmin(position, len(self.powers[0]) - 1).astype(np.intp)
        t = position - piece
        cubic, square, linear, constant = (power[piece] for power in self.powers)
        return ((cubic * t + square) * t + linear) * t + constant
