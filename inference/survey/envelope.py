"""One estimate and one interval from many candidates.

The interval is the union of the candidates' own, each drawn in as its AIC falls behind the best. That is the
profile likelihood with the model as one more parameter, as in Dauncey, Kenzie, Wardle and Davies, "Handling
uncertainties in background shapes". Unlike an average, it is not swayed by how many candidates are alike.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from ...numeric.backends.table import Array
from ..estimators.intervals import Side, tails
from .candidates import GAP, Candidates

# Both were set by simulation. With 1 for each, some true models were covered less than 90% of the time.
_SHARE_OF_EXCESS, _WIDENING = 0.65, 1.05
_KNEE = 4.0  # in logits


def reach_in_aic(level: float) -> float:
    """How far behind the best a candidate may be, and count at this level, on one side or on both."""
    return float(ndtri((1 - level) / 2) ** 2 / _SHARE_OF_EXCESS)


def excesses(candidates: Candidates) -> Array:
    """Each one's AIC less the best of those that have an interval; infinite if it does not count."""
    aic = candidates.aic
    has_interval = np.isfinite(candidates.stderr.sum(1) + candidates.logit + aic)
    is_counted = has_interval & (aic < np.fmin.reduce(aic, initial=np.inf) + GAP)
    return (
        np.where(is_counted, aic - aic[is_counted].min(), np.inf)
        if is_counted.any()
        else np.full(len(aic), np.inf)
    )


def envelope(candidates: Candidates, level: float, side: Side) -> tuple[Array, list[int]]:
    """The two limits on logit R from one sample's candidates, and the entries that set them; NaN if none."""
    left = 1 - excesses(candidates) / reach_in_aic(level)
    rows, limits, setters = np.flatnonzero(left > 0), np.array([-np.inf, np.inf]), list[int]()
    if not len(rows):
        return limits * np.nan, setters
    for end, (sign, tail) in enumerate(zip((-1, 1), tails(level, side), strict=True)):
        if tail:
            reach = (
                -stdtrit(candidates.degrees_of_freedom[rows], tail)
                * np.sqrt(left[rows])
                * candidates.stderr[rows, end]
            )
            ends = _raised(sign * candidates.logit[rows], _WIDENING * reach)
            limits[end] = sign * ends.max()
            setters.append(int(rows[ends.argmax()]))
    return limits, setters


def _raised(logit: Array, reach: Array) -> Array:
    """Far in a tail the error of a logit grows with its size, so a step back shrinks on its way."""
    bent = _KNEE * np.sinh(np.minimum(np.arcsinh(logit / _KNEE) + reach / np.hypot(logit, _KNEE), 30))
    return np.minimum(bent, logit + reach)


def median_candidate(candidates: Candidates) -> int:
    """Of one sample's, the one whose R is the median under Akaike's weights; -1 if none counts."""
    order = np.argsort(candidates.logit, kind="stable")
    weights = np.cumsum(np.exp(-excesses(candidates)[order] / 2))
    return int(order[np.searchsorted(weights, weights[-1] / 2)]) if weights.any() else -1
