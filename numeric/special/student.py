"""Student's distribution function and quantile."""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..formulas.derivative import differentiate
from ..formulas.elementary import (
    PI,
    composite,
    exp,
    expm1,
    log,
    log1p,
    minus_magnitude,
    rough,
    sinh,
    sqrt,
    usually,
)
from ..formulas.graph import NAN, NEGATE, NONNEGATIVE, ZERO, Node, either, variable
from ..solvers.fixed_rules import tail_integral, unit_integral
from .gamma import log_gamma_ratio
from .normal import mirrored
from .operation import from_scipy, in_c, inverse, root_near, special, with_slopes

_ULPS = 64
_FAR = 1e100  # beyond this the tail is a power, which holds where z or its square is no double


def _log_spread(z: Node, df: Node) -> Node:
    """log(1 + z²/df); far out z² overflows, and is all that matters."""
    return either(abs(z) < _FAR, log1p(z * z / df), 2 * log(abs(z)) - log(df))


def log_student_density(z: Node, df: Node) -> Node:
    height = log_gamma_ratio(df / 2, 0.5) - log(PI * df) / 2
    return height - (df + 1) / 2 * _log_spread(z, df)


def _log_cosh(w: Node) -> Node:
    """For w ≥ 0."""
    gap = expm1(-w)
    return either(w < 1, log1p(gap * gap / (2 + 2 * gap)), w + log1p(gap * (1 + gap / 2)))


@cache
def _spread_integral(is_tail: bool) -> Callable[..., Node]:
    """The integral of log(cosh) / cosh**df from 0 to w, or from w on."""
    w, df = variable("w", NONNEGATIVE), variable("df", NONNEGATIVE)

    def integrand(at: Node) -> Node:
        return _log_cosh(at) * exp(-df * _log_cosh(at))

    def near(share: Node) -> Node:
        gap = expm1(w * share)
        spread = log1p(gap * gap / (2 + 2 * gap))
        return spread * exp(-df * spread)

    unit = rough(1 / (df * sqrt(-expm1(-2 * _log_cosh(w))) + sqrt(df)))
    if is_tail:
        value = unit * tail_integral(lambda s: integrand(w + unit * exp(s)) * exp(s))
    else:
        value = w * unit_integral(near)
    return with_slopes("spread_integral", [w, df], value, [integrand(w) * (-1 if is_tail else 1), None])


def _student_df_slope(z: Node, df: Node, tail: Node) -> Node:
    """∂T/∂df for z ≤ 0, where T is `tail`. With z = -√df sinh(w) the density goes as cosh(w)**-df."""
    height = exp(log_student_density(ZERO, df)) * sqrt(df)
    growth, size = differentiate([log_gamma_ratio(half := df / 2, 0.5)], half)[0] / 2, -z / sqrt(df)
    w = either(size < _FAR, log1p(size + size * size / (1 + sqrt(1 + size * size))), log(2 * size))
    # The integral from the centre takes a fifth of the nodes, but cancels in a small tail.
    is_central = either(w < 3, tail, ZERO) > 2e-3
    inner = height * _spread_integral(False)(either(is_central, w, NAN), df) - growth * (0.5 - tail)
    outer = growth * tail - height * _spread_integral(True)(either(is_central, NAN, w), df)
    return either(is_central, inner, outer) - z * exp(log_student_density(z, df)) / (2 * df)


def _precise_tail(mp: Any, z: Any, df: Any) -> Any:
    if z * z < 1:
        return (1 + mp.sign(z) * mp.betainc(0.5, df / 2, 0, z * z / (df + z * z), regularized=True)) / 2
    return mp.betainc(df / 2, 0.5, 0, df / (df + z * z), regularized=True) / 2


def _log_power_factor(df: Node) -> Node:
    """log k, where far out the tail is k / |z|**df."""
    return log_student_density(ZERO, df) + (df - 1) / 2 * log(df)


_lower_tail = special(
    "student_tail",
    lambda z, df: from_scipy("stdtr")(df, z),
    _precise_tail,
    None,
    [
        lambda _, z, df: exp(log_student_density(z, df)),
        lambda result, z, df: _student_df_slope(z, df, result),
    ],
    span=(0, 1),
    ulps=_ULPS,
    exact_arguments=(1,),
    steepest=lambda tail, z, df: tail * (df + 1) * (1 - z) / (df + z * z),
    c_block=in_c("tails.h", "student_tail", 0),
)


@composite(0, 1)
def student_cdf(z: Node, df: Node) -> Node:
    """T(z; df). It shares its smaller tail with T(-z; df)."""
    negated = z.operation is NEGATE
    below, low = (-z if negated else z) < 0, minus_magnitude(-z if negated else z)
    is_near = low > -_FAR
    far = exp(_log_power_factor(df) - df * log(abs(low)))
    tail = usually(is_near, _lower_tail(either(is_near, low, -1), df), far)
    return either(below, 1 - tail, tail) if negated else either(below, tail, 1 - tail)


def _guess(df: Any, log_tail: Any) -> Any:
    return np.arcsinh(from_scipy("stdtrit")(df, np.exp(log_tail)))


def _solve(df: Node, log_tail: Node) -> Node:
    return sinh(root_near(lambda z: log(student_cdf(sinh(z), df)) - log_tail, _guess, df, log_tail))


_lower_quantile = inverse(
    "lower_student_quantile",
    _solve,
    [
        lambda z, df, log_tail: -_student_df_slope(z, df, exp(log_tail)) * exp(-log_student_density(z, df)),
        lambda z, df, log_tail: exp(log_tail - log_student_density(z, df)),
    ],
    _ULPS,
    steepest=lambda z, df, _: (
        0.8 * exp(-log_student_density(ZERO, df)) / (1.6 + abs(z)) + 1.125 * abs(z) / df
    ),
)


@composite()
def student_quantile(log_p: Node, log_complement: Node, df: Node) -> Node:
    """The quantile of Student's distribution, from the smaller of the two tails."""

    def lower_quantile(log_tail: Node) -> Node:
        log_size = (_log_power_factor(df) - log_tail) / df
        is_near = log_size < math.log(_FAR)
        # It overflows along with its square, so that no formula is contorted to do without that.
        far = -sqrt(exp(2 * log_size))
        return usually(is_near, _lower_quantile(df, either(is_near, log_tail, -1)), far)

    return mirrored(log_p, log_complement, lower_quantile)
