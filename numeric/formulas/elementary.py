"""Elementary functions of formulas, and the combinations of them that doubles need."""

import math
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

import numpy as np

from .graph import (
    ALIAS,
    DIVIDE,
    EITHER,
    FALSE,
    INFINITY,
    MULTIPLY,
    NEGATE,
    NONNEGATIVE,
    ONE,
    WHERE,
    ZERO,
    Bounds,
    Node,
    Operand,
    Operation,
    as_node,
    assume,
    either,
    named,
    unwrap,
    variable,
    walk,
)

# exp(-700) is about the least normal double; beside 1 it is nothing at any precision we use.
NEGLIGIBLE_LOG = -700


def _increasing(function: Callable[[float], Any], start: float = -math.inf) -> Callable[[Node], Bounds]:
    def bounds(argument: Node) -> Bounds:
        with np.errstate(all="ignore"):
            return function(max(argument.low, start)), function(argument.high)

    return bounds


def _elementary(name: str, slope: Callable[..., Operand], bounds: Callable[[Node], Bounds]) -> Operation:
    def precise(mp: Any, argument: Any) -> Any:
        # mpmath would spend all memory on the exponent of such a power.
        if name in ("exp", "expm1") and abs(argument) > 2**1100:
            argument *= mp.inf
        return getattr(mp, name)(argument)

    return Operation(name, getattr(np, name), precise, name + "({0})", [slope], bounds, ulps=2)


EXP = _elementary("exp", lambda result, _: result, _increasing(np.exp))
EXPM1 = _elementary("expm1", lambda _, a: exp(a), _increasing(np.expm1))
LOG = _elementary("log", lambda _, a: 1 / a, _increasing(np.log, 0))
LOG1P = _elementary("log1p", lambda _, a: 1 / (1 + a), _increasing(np.log1p, -1))
sqrt = _elementary("sqrt", lambda result, _: 1 / (2 * result), _increasing(np.sqrt, 0))
sin = _elementary("sin", lambda _, a: cos(a), lambda _: (-1, 1))
cos: Operation = _elementary("cos", lambda _, a: -sin(a), lambda _: (-1, 1))
tan = _elementary("tan", lambda result, _: 1 + result * result, lambda _: (-math.inf, math.inf))
atan2 = Operation(
    "atan2",
    np.arctan2,
    lambda mp, y, x: mp.atan2(y, x),
    "atan2({0}, {1})",
    [lambda _, y, x: x / (x * x + y * y), lambda _, y, x: -y / (x * x + y * y)],
    lambda y, _: (0 if y.sign > 0 else -math.pi, math.pi),
    ulps=2,
)
PI = 4 * atan2(1, 1)

# The nearest double, counted as exact and as constant: for a choice that no result depends on, such as the
# origin or the unit of a quadrature.
rough = Operation(
    "rough",
    lambda value: value,
    lambda mp, value: mp.mpf(float(value)),
    "{0}",
    bounds=lambda value: (value.low, value.high),
    double_only=True,
)

# A value whose slopes and error are stated by the operation that takes it.
held = Operation("held", lambda value: value, c="{0}", bounds=lambda value: (value.low, value.high))

# Stands for "just above zero": 0 in hardware, and in mpmath a number so small that it gives limits.
TINY = variable("TINY", NONNEGATIVE)


def composite(low: float = -math.inf, high: float = math.inf) -> Callable[..., Callable[..., Node]]:
    """Marks a function of nodes as one that generated code calls by name, with its range."""

    def decorate(function: Callable[..., Node]) -> Callable[..., Node]:
        @wraps(function)
        def call(*arguments: Operand) -> Node:
            nodes = tuple(map(as_node, arguments))
            return named(assume(function(*nodes), low, high), function.__name__, nodes)

        return call

    return decorate


def exp(argument: Operand) -> Node:
    node = as_node(argument)
    if unwrap(node).operation is LOG:
        return assume(unwrap(node).arguments[0], low=0)
    return ONE if node.equals(0) else EXP(node)


def expm1(argument: Operand) -> Node:
    node = as_node(argument)
    return ZERO if node.equals(0) else EXPM1(node)


def log1p(argument: Operand) -> Node:
    node = as_node(argument)
    return ZERO if node.equals(0) else LOG1P(node)


def log(argument: Operand) -> Node:
    """The logarithm, taken past any factor exp(…), which might overflow."""
    node = as_node(argument)
    if node.equals(0):
        return -INFINITY
    rest, exponent = _split_exponential(node)
    return exponent if rest.equals(1) else LOG(rest) + exponent


def _split_exponential(node: Node) -> tuple[Node, Node]:
    """(r, y) such that node = r·exp(y)."""
    inner = unwrap(node)
    if inner.operation is EXP:
        return ONE, inner.arguments[0]
    if inner.operation in (MULTIPLY, DIVIDE):
        (left, left_power), (right, right_power) = map(_split_exponential, inner.arguments)
        if not (left_power.equals(0) and right_power.equals(0)):
            if inner.operation is MULTIPLY:
                return left * right, left_power + right_power
            return (ONE if left is right else left / right), left_power - right_power
    return node, ZERO


def log_product(*logarithms: Node) -> Node:
    """The logarithm of a product from those of its factors, of which one may be 0 throughout."""
    return -INFINITY if any(term.equals(-math.inf) for term in logarithms) else sum(logarithms, ZERO)


def maximum(a: Node, b: Node) -> Node:
    return assume(either(a < b, b, a), low=max(a.low, b.low))


def minimum(a: Node, b: Node) -> Node:
    return assume(either(b < a, b, a), high=min(a.high, b.high))


def is_infinite(end: Node) -> Node:
    """The condition that an end of an interval is infinite; a constant unless a parameter decides it."""
    inner = unwrap(end)
    if inner.operation in (WHERE, EITHER):
        return either(inner.arguments[0], *map(is_infinite, inner.arguments[1:]))
    return ONE if inner.equals(math.inf) or inner.equals(-math.inf) else FALSE


def minus_magnitude(z: Node) -> Node:
    """-|z|, with the derivatives at 0 of the branch that `z < 0` selects."""
    return assume(either(z < 0, z, -z), high=0)


@composite(0)
def softplus(z: Node) -> Node:
    """log(1 + exp(z))."""
    if z.sign < 0:
        return log1p(exp(z))
    return assume(either(z < 0, 0, z), low=0) + log1p(exp(minus_magnitude(z)))


@composite()
def logaddexp(a: Node, b: Node) -> Node:
    """log(exp(a) + exp(b))."""
    difference = a - b
    return either(difference < 0, b, a) + log1p(exp(minus_magnitude(difference)))


@composite(high=0)
def log1mexp(z: Node) -> Node:
    """log(1 - exp(z)) for z ≤ 0, switching as in Mächler, "Accurately computing log(1 - exp(-|a|))"."""
    z = assume(z, high=0)
    result = either(z < -0.75, log1p(-exp(z)), log(-expm1(z)))
    inner = unwrap(z)
    if inner.operation is NEGATE and unwrap(inner.arguments[0]).operation is EXP:
        exponent = unwrap(inner.arguments[0]).arguments[0]
        return either(exponent < NEGLIGIBLE_LOG, exponent, result)
    return result


@composite()
def log_near_one(value: Node, excess: Node) -> Node:
    """log(value), given excess = value - 1 to full relative accuracy."""
    return either(excess < -0.5, log(value), log1p(excess))


@composite()
def usually(condition: Node, if_true: Node, if_false: Node) -> Node:
    """`either`, where the second way is rare and costly: a quick program leaves it to the careful one."""
    return either(condition, if_true, if_false)


@composite()
def is_lower_half(log_p: Node, log_complement: Node) -> Node:
    """The condition p < 1/2."""
    return log_p < log_complement


@composite(high=0)
def smaller_log(log_p: Node, log_complement: Node) -> Node:
    """log min(p, 1 - p)."""
    return either(is_lower_half(log_p, log_complement), log_p, log_complement)


@composite(0, 1)
def expit(z: Node) -> Node:
    """1/(1 + exp(-z))."""
    small = exp(minus_magnitude(z))
    return either(z < 0, small, 1) / (1 + small)


@composite()
def sinh(z: Node) -> Node:
    return (expm1(z) - expm1(-z)) / 2


# How far a point must be above a copula's singular curve to count as above it, relative to the
# terms compared. Substituting each sign for it gives the two one-sided limits on the curve.
LEAN = variable("LEAN", (-1, 1))


@composite()
def above(left: Node, right: Node) -> Node:
    """The condition left > right that parts two pieces of a copula."""
    return LEAN * (abs(left) + abs(right)) < left - right


@composite()
def exceeds(left: Node, right: Node) -> Node:
    """The condition left > right at a kink. A tie fails for certain, so that the guard can settle it."""
    return 2.0**-56 * (abs(left) + abs(right)) < left - right


def comparisons(roots: Iterable[Node], name: str) -> list[tuple[Node, Node]]:
    """The two sides of each `above` or `exceeds` behind `roots`."""
    found = (node for node in walk(roots) if node.operation is ALIAS and node.label == name)
    return list(dict.fromkeys((node.arguments[1], node.arguments[2]) for node in found))
