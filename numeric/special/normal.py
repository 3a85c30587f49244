"""The error function, and the normal law's distribution function and quantile."""

import math
from collections.abc import Callable
from typing import Any

from ..formulas.elementary import (
    PI,
    composite,
    exp,
    is_lower_half,
    log,
    log1p,
    minus_magnitude,
    smaller_log,
    sqrt,
)
from ..formulas.graph import NEGATE, Node, assume, either
from .operation import from_scipy, in_c, special


def _precise_erfcx(mp: Any, z: Any) -> Any:
    if z > 2**mp.prec:
        return 1 / (z * mp.sqrt(mp.pi))
    return (
        mp.hyperu(0.5, 0.5, z * z) / mp.sqrt(mp.pi)
        if z > 100
        else mp.exp(mp.fmul(z, z, exact=True)) * mp.erfc(z)
    )


erfcx = special(  # exp(z²) erfc(z), for z ≥ 0
    "erfcx",
    from_scipy("erfcx"),
    _precise_erfcx,
    "scaled_erfc({0})",
    [lambda result, z: 2 * (z * result - 1 / sqrt(PI))],
    span=(0, 1),
    ulps=8,
)
erfc = special(
    "erfc",
    from_scipy("erfc"),
    lambda mp, z: mp.erfc(z) if z < 100 else mp.exp(-z * z) * _precise_erfcx(mp, z),
    "erfc({0})",
    [lambda _, z: -2 * exp(-z * z) / sqrt(PI)],
    span=(0, 2),
    ulps=4,
    steepest=lambda result, z: either(z < 0, 2 - result, result) * (1.2 + 2 * abs(z)),
)


@composite(0, 1)
def ndtr(z: Node) -> Node:
    """Φ(z)."""
    return erfc(-z / sqrt(2)) / 2


@composite(high=0)
def log_ndtr(z: Node) -> Node:
    """log Φ(z)."""
    # Φ(z) and Φ(-z) share their smaller tail.
    negated = z.operation is NEGATE
    below = (-z if negated else z) < 0
    depth = -minus_magnitude(-z if negated else z)
    tail = assume(log(erfcx(depth / sqrt(2)) / 2) - depth * depth / 2, high=-0.69)
    near_one = log1p(-exp(tail))
    return either(below, near_one, tail) if negated else either(below, tail, near_one)


def _precise_lower_quantile(mp: Any, log_p: Any) -> Any:
    depth = mp.sqrt(-2 * log_p)
    for _ in range(60):
        scaled = _precise_erfcx(mp, depth / mp.sqrt(2))
        step = (mp.log(scaled / 2) - depth**2 / 2 - log_p) * scaled * mp.sqrt(mp.pi / 2)
        depth += step
        if not abs(step) > mp.eps * (1 + depth):
            break
    return -depth


_lower_normal_quantile = special(
    "lower_normal_quantile",
    from_scipy("ndtri_exp"),
    _precise_lower_quantile,
    None,
    [lambda result, _: erfcx(-result / sqrt(2)) * sqrt(PI / 2)],
    span=(-math.inf, 0),
    ulps=8,
    steepest=lambda result, _: 2 / (1.5 - result),
    c_block=in_c("normal.h", "lower_normal_quantile", 0),
)


def mirrored(log_p: Node, log_complement: Node, lower_quantile: Callable[[Node], Node]) -> Node:
    depth = lower_quantile(smaller_log(log_p, log_complement))
    return either(is_lower_half(log_p, log_complement), depth, -depth)


@composite()
def normal_quantile(log_p: Node, log_complement: Node) -> Node:
    """Φ⁻¹(p), from the smaller of the two tails."""
    return mirrored(log_p, log_complement, _lower_normal_quantile)
