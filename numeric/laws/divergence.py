"""Whether E g(X) h(Y) is infinite, for monotone g, h ≥ 0.

By Markov's inequality it is at least g(x) h(y) times the probability of the quadrant in which both factors
are larger still. So it is infinite if that product does not fall as (x, y) moves out along some ray.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..backends.table import Array

_DEPTH = 48  # in logits; the product there is compared with that at twice the depth
_SLACK = 1e-6  # for rounding, where growth and decay are exactly in balance
_STEPS = np.arange(-16, 17) / 16
_RAYS = np.array([(s, t) for s in _STEPS for t in _STEPS if max(abs(s), abs(t)) == 1]).T
LOGITS = np.stack([_DEPTH * _RAYS, 2 * _DEPTH * _RAYS], axis=1)  # by margin, depth and ray


class Factor(NamedTuple):
    """g or h. It rises in `direction`, 1 or -1, as that tail's probability to the minus `power`."""

    log: Callable[[Array], Array]
    direction: int
    power: float


def linear_factor(sign: int, power: float) -> Factor:
    """max(sign * X, 0)."""
    return Factor(lambda x: np.log(np.maximum(sign * x, 0)), sign, power)


def exponential_factor(t: float, low: float, high: float) -> Factor:
    """exp(tX), for a margin whose generating function is finite between `low` and `high`."""
    bound = abs(low if t < 0 else high)
    return Factor(lambda x: t * x, -1 if t < 0 else 1, abs(t) / bound if bound else np.inf if t else 0)


def is_tame(g: Factor, h: Factor) -> bool:
    """Whether Hölder's inequality makes the mean finite under every copula."""
    return not g.power + h.power >= 1  # a NaN is left to the evaluator


def outgrows(g: Factor, h: Factor, x: Array, y: Array, mass: Array) -> bool:
    """Whether the mean is infinite, given the points and the quadrants' probabilities at `LOGITS`."""
    with np.errstate(all="ignore"):
        seen = [np.diff(factor.log(point), axis=0)[0] for factor, point in ((g, x), (h, y))]
        growth, unbounded = np.log(mass[1] / mass[0]), np.zeros(mass.shape[1], bool)
        for factor, steps, own, other in zip((g, h), _RAYS, seen, seen[::-1], strict=True):
            rise = factor.direction * steps * _DEPTH
            # Powers ignore slower factors, but an infinite one cannot be set against a fall of the other.
            by_power = (rise > 0) & (np.isfinite(factor.power) | ~(other < -1))
            growth += np.where(by_power, factor.power * rise, np.where(steps == 0, 0, own))
            unbounded |= (rise > 0) & (factor.power > 0)
        return bool((unbounded & (growth > -_SLACK)).any())
