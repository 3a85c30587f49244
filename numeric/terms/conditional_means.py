"""Means of a margin under a condition, as integrals of its conditional tail probabilities."""

import math
from collections.abc import Callable

from ..formulas.derivative import differentiate
from ..formulas.elementary import exp, is_infinite, maximum, minimum
from ..formulas.graph import FALSE, INFINITY, NAN, ONE, Node, constant, either, where
from ..formulas.probability import Probability
from ..solvers.implicit import integral, within
from .copula import leaning
from .margin import MarginTerms

Function = Callable[[Node], Node]
Tail = Callable[[Probability], Node]  # a probability, as a function of the margin's level
Law = Callable[[Probability], tuple[Node, Node]]  # a CDF and its complement, likewise

_FAR_LOGIT = 100
_SLACK = 1e-9  # for rounding, where a tail is exactly as heavy as 1/x


def unless(condition: Node) -> Node:
    """A factor of 1, or of NaN on `condition`, which spares the quadrature of a divergent integral."""
    return where(condition, NAN, ONE)


def residual_life(margin: MarginTerms, age: Node, survival: Tail) -> Node:
    """The mean time left after `age`, for a law whose survival function is proportional to `survival`."""
    low, high = margin.support()
    start = minimum(maximum(age, low), high)
    diverges = _is_too_heavy(margin, survival, 1)
    now = survival(margin.probability(start)) * unless(diverges)
    life = start - age + _outward(margin, start, 1, lambda later: survival(margin.probability(later)) / now)
    return where(age < high, where(diverges, INFINITY, life), NAN)


def mean(margin: MarginTerms, law: Law) -> Node:
    """The mean of `law`: infinite if one tail is too heavy, and NaN if both are."""
    below = _is_too_heavy(margin, lambda level: leaning(law(level)[0], 0), -1)
    above = _is_too_heavy(margin, lambda level: leaning(law(level)[1], 0), 1)
    value = by_parts(margin, law, lambda point: point * unless(below) * unless(above))
    return where(below, where(above, NAN, -INFINITY), where(above, INFINITY, value))


def by_parts(margin: MarginTerms, law: Law, function: Function) -> Node:
    """The mean of `function` under `law`, which may jump."""
    low = margin.support()[0]
    pivot = low if is_infinite(low).equals(0) else _quartile(margin, 2)

    def tail(direction: int) -> Node:
        def integrand(point: Node) -> Node:
            slope = differentiate([function(point)], point)[0]
            cdf, sf = law(margin.probability(point))
            return slope * leaning(sf if direction > 0 else cdf, 0)

        return _outward(margin, pivot, direction, integrand)

    above = function(pivot) + tail(1)
    return above if pivot is low else above - tail(-1)


def _is_too_heavy(margin: MarginTerms, tail: Tail, direction: int) -> Node:
    """Whether a tail has no mean. One that falls as the margin's to the power k has k times its moments."""
    bound, is_endless = margin.moment_bound(), is_infinite(margin.support_end(direction))
    if bound.equals(math.inf) or is_endless.equals(0):
        return FALSE
    far, farther = (tail(Probability.from_logit(constant(direction * _FAR_LOGIT * k))) for k in (1, 2))
    is_heavy = where(bound <= 1, far * exp(-_FAR_LOGIT * (1 + _SLACK) / bound) < farther, FALSE)
    return where(is_endless, is_heavy, FALSE)


def _quartile(margin: MarginTerms, quarters: int) -> Node:
    return margin.quantile(Probability.of(constant(quarters, 4)))


def _outward(margin: MarginTerms, start: Node, direction: int, function: Function) -> Node:
    """The integral of `function` between `start` and the upper (1) or lower (-1) end of the support."""
    end = margin.support_end(direction)
    spread = _quartile(margin, 3) - _quartile(margin, 1)

    def integrand(z: Node) -> Node:
        point, speed = within(z, start, end) if direction > 0 else within(z, end, start)
        point = either(is_infinite(end), start + direction * spread * exp(z), point)
        return function(point) * either(is_infinite(end), spread * exp(z), speed)

    return integral(integrand)
