"""The chance that at least s of k independent trials succeed, and its complement, both to full accuracy."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formulas.elementary import exp, held, log, maximum, minimum, rough, sqrt
from ..formulas.graph import Node, Operation, constant, either
from ..formulas.guard import DOUBLE_ULP, EPSILON, Guard
from .gamma import loggamma
from .operation import from_scipy, in_c, special

_LEAST = constant(2.0**-1000)  # keeps the odds finite
_NOTHING = 1e-292  # a smaller tail is 0, as it must be where no trial can succeed
_LEAST_LOG = constant(-650)
_TAIL_ULPS = 256


def _in_doubles(odds: Any, a: Any, b: Any) -> Any:
    is_upper = odds > (a + 1) / (b + 1)
    point = np.where(is_upper, 1, odds) / (1 + odds)
    return from_scipy("betainc")(np.where(is_upper, b, a), np.where(is_upper, a, b), point)


def _in_mpmath(mp: Any, odds: Any, a: Any, b: Any) -> Any:
    own, other, point = (b, a, 1) if odds > (a + 1) / (b + 1) else (a, b, odds)
    return mp.betainc(own, other, 0, point / (1 + odds), regularized=True)


_near_tail = special(
    "near_beta_tail",
    _in_doubles,
    _in_mpmath,
    slopes=[None] * 3,
    c_block=in_c("binomial.h", "near_beta_tail", 0),
)


def _error(result: Node) -> Node:
    """A power hides an error at first order, so where p or q is uncertain the steepest slope is assumed."""
    _, p, q, a, b = result.arguments
    guard = Guard()
    smaller, doubt = minimum(p, q), either(p < q, guard.bound(p), guard.bound(q))
    relative = (doubt / smaller + either(p < q, guard.bound(q), guard.bound(p))) * 2 + 4 * DOUBLE_ULP
    growth = relative * (abs(a * q - b * p) + 2 * sqrt(minimum(a, b)))
    return either(growth < 0.125 / EPSILON, result * (growth + _TAIL_ULPS * DOUBLE_ULP), (a + b) * doubt)


_with_error = Operation(
    "binomial_tail",
    lambda kept, *_: kept,
    c="{0}",
    slopes=[None] * 5,
    bounds=lambda *_: (0, 1),
    own_error=_error,
)


@dataclass(frozen=True)
class AtLeast:
    """At least `s` successes in `k` trials. Each method takes one trial's chance p, and q = 1 - p."""

    s: Node
    k: Node

    @property
    def _shapes(self) -> tuple[Node, Node]:
        return rough(self.s), rough(self.k - self.s + 1)

    def tails(self, p: Node, q: Node) -> tuple[Node, Node]:
        """The chance, and its complement."""
        (a, b), p, q = self._shapes, maximum(p, _LEAST), maximum(q, _LEAST)
        odds = rough(p / q)
        near = _near_tail(odds, a, b)
        near = _with_error(held(either(near < _NOTHING, 0, near)), p, q, a, b)
        is_likely = odds > rough((a + 1) / (b + 1))
        return either(is_likely, 1 - near, near), either(is_likely, near, 1 - near)

    def slope(self, p: Node, q: Node) -> Node:
        """The derivative of the chance in p."""
        a, b = self._shapes
        height = rough(loggamma(a + b) - loggamma(a) - loggamma(b))
        logarithm = (a - 1) * log(maximum(p, _LEAST)) + (b - 1) * log(maximum(q, _LEAST)) + height
        return either(logarithm < _LEAST_LOG, 0, exp(maximum(logarithm, _LEAST_LOG)))

    def score(self, p: Node, q: Node) -> Node:
        """How far logit p lies above the middle of the chance's rise, in units of that rise's width."""
        a, b = self._shapes
        return (log(maximum(p, _LEAST) / maximum(q, _LEAST)) - log(a / b)) * sqrt(a * b / (a + b))

    def rough_logs(self, p: Node, q: Node) -> tuple[Node, Node]:
        """The logarithms of both tails to within a few units, by the exponent of Chernoff's bound."""
        (a, b), k = self._shapes, self.k
        log_p, log_q = log(maximum(p, _LEAST) * (k + 1) / a), log(maximum(q, _LEAST) * (k + 1) / b)
        is_likely = p * b > q * a
        return (
            either(is_likely, 0, minimum(a * log_p + (b - 1) * log_q, constant(0))),
            either(is_likely, minimum((a - 1) * log_p + b * log_q, constant(0)), 0),
        )
