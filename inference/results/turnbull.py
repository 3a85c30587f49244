"""Turnbull's estimate of a distribution function from values that are known only between limits."""

import numpy as np

from ...numeric.backends.table import Array

_MOST_STEPS, _SETTLED = 2000, 1e-7


def turnbull(low: Array, high: Array) -> tuple[Array, Array]:
    """The upper ends of the intervals that hold mass, and the estimate there. The last may be infinite."""
    starts = np.where(low < high, np.nextafter(low, np.inf), low)
    ends = np.unique(high)
    # Mass lies only where some interval starts and then, before any other starts, one ends.
    ends = ends[np.unique(np.searchsorted(ends, starts))]
    spans, counts = np.unique(
        [np.searchsorted(ends, starts), np.searchsorted(ends, high, side="right")], axis=1, return_counts=True
    )
    mass = np.full(len(ends), 1 / len(ends))
    for _ in range(_MOST_STEPS):
        total = np.r_[0, np.cumsum(mass)]
        shares = counts / len(low) / (total[spans[1]] - total[spans[0]])
        opening, closing = (np.bincount(places, shares, len(total)) for places in spans)
        mass, last = mass * np.cumsum(opening - closing)[:-1], mass
        if np.abs(mass - last).max() < _SETTLED:
            break
    return ends, np.minimum(np.cumsum(mass), 1)
