"""One estimate and one interval from many candidates.

The interval is the union of the candidates' own, each drawn in as its AIC falls behind the best. That is the
profile likelihood with the model as one more parameter, as in Dauncey, Kenzie, Wardle and Davies, "Handling
uncertainties in background shapes". Unlike an average, it is not swayed by how many candidates are alike.
"""

import numpy as np
from scipy.special import ndtri, stdtrit

from ...numeric.backends.table import Array
from .candidates import GAP, Candidates, Indices

# Both were set by simulation. With 1 for each, some true models were covered less than 90% of the time.
_SHARE_OF_EXCESS, _WIDENING = 0.65, 1.05
_KNEE = 4.0  # in logits


def reach_in_aic(tail: float) -> float:
    """How far behind the best a candidate may be, and count towards an end with this chance beyond it."""
    return float(ndtri(tail) ** 2 / _SHARE_OF_EXCESS)


def excesses(candidates: Candidates, count: int) -> Array:
    """Each one's AIC less the best of its sample's that have an interval; infinite if it has no say."""
    has_interval = np.isfinite(candidates.stderr.sum(1) + candidates.logit + candidates.aic)
    best, best_of_all = np.full((2, count), np.inf)
    np.minimum.at(best, candidates.owner[has_interval], candidates.aic[has_interval])
    np.fmin.at(best_of_all, candidates.owner, candidates.aic)
    has_say = has_interval & (candidates.aic < best_of_all[candidates.owner] + GAP)
    with np.errstate(invalid="ignore"):
        return np.where(has_say, candidates.aic - best[candidates.owner], np.inf)


def envelope(candidates: Candidates, count: int, tail: float, side: int) -> tuple[Array, Indices]:
    """The lower (side 0) or upper (1) limit on logit R for `count` samples, and the candidates that set it.

    They are NaN and -1 for a sample with no candidate.
    """
    excess, sign = excesses(candidates, count), 2 * side - 1
    left = 1 - excess / max(reach_in_aic(min(tail, 0.5)), 1e-9)
    rows = np.flatnonzero(left > 0)
    reach = -stdtrit(candidates.freedom[rows], tail) * np.sqrt(left[rows]) * candidates.stderr[rows, side]
    ends = _raised(sign * candidates.logit[rows], _WIDENING * reach)
    limits, setters, order = np.full(count, np.nan), np.full(count, -1), np.argsort(ends)
    last = len(order) - 1 - np.unique(candidates.owner[rows[order[::-1]]], return_index=True)[1]
    owners = candidates.owner[rows[order[last]]]
    limits[owners], setters[owners] = sign * ends[order[last]], rows[order[last]]
    return limits, setters


def _raised(logit: Array, reach: Array) -> Array:
    """Far in a tail the error of a logit grows with its size, so a step back shrinks on its way."""
    bent = _KNEE * np.sinh(np.minimum(np.arcsinh(logit / _KNEE) + reach / np.hypot(logit, _KNEE), 30))
    return np.minimum(bent, logit + reach)


def median_candidate(candidates: Candidates) -> int:
    """Of one sample's, the one whose R is the median under Akaike's weights; -1 if none has a say."""
    order = np.argsort(candidates.logit, kind="stable")
    weights = np.cumsum(np.exp(-excesses(candidates, 1)[order] / 2))
    return int(order[np.searchsorted(weights, weights[-1] / 2)]) if weights.any() else -1
