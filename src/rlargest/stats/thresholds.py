"""What the methods fix and the reports quote. It stands apart, so that a summary need not import SciPy and numba."""

import numpy as np

MOST_RANKS = 5  # That give the design level its scale.
FEWEST_SITES = 5  # For a regional r, and for the agreement of a map of r.
NEIGHBOURS = 30  # In the regional r, the width h of the weights exp(−d²/h²) is the distance to the last of these.
AS_GOOD = 1.1  # An r is as good as the regional r if its error is within so many times the least.


def common_ranks(r_max: np.ndarray) -> int:
    """How many ranks the scale b takes: five, or as many as half of the sites with data have."""
    counts = np.sort(r_max[r_max > 0])
    return min(int(counts[len(counts) // 2]), MOST_RANKS) if len(counts) else 1
