"""Special functions of formulas: SciPy in NumPy, prelude.h in C, and mpmath at high precision."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from .elementary import PI, composite, exp, expm1, log, log1mexp, log1p, minimum, minus_magnitude, sinh, sqrt
from .graph import NEGATE, NONNEGATIVE, ZERO, Bounds, Node, Operation, assume, constant, either
from .implicit import integral, root
from .tail_integral import tail_integral


def _scipy(name: str, *leading: int) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        # Imported late: it would take longer than all the rest of a first call.
        import scipy.special

        return getattr(scipy.special, name)(*leading, *arguments)

    return call


def _special(name: str, *fields: Any, span: Bounds = (-math.inf, math.inf), **options: Any) -> Operation:
    return replace(Operation(name, *fields, **options), bounds=lambda *_: span, double_only=True)


def _precise_erfcx(mp: Any, z: Any) -> Any:
    if z > 2**mp.prec:
        return 1 / (z * mp.sqrt(mp.pi))
    return (
        mp.hyperu(0.5, 0.5, z * z) / mp.sqrt(mp.pi)
        if z > 100
        else mp.exp(mp.fmul(z, z, exact=True)) * mp.erfc(z)
    )


erfcx = _special(  # exp(z²) erfc(z), for z ≥ 0
    "erfcx",
    _scipy("erfcx"),
    _precise_erfcx,
    "scaled_erfc({0})",
    [lambda result, z: 2 * (z * result - 1 / sqrt(PI))],
    span=(0, 1),
    ulps=8,
)
erfc = _special(
    "erfc",
    _scipy("erfc"),
    lambda mp, z: mp.erfc(z) if z < 100 else mp.exp(-z * z) * _precise_erfcx(mp, z),
    "erfc({0})",
    [lambda _, z: -2 * exp(-z * z) / sqrt(PI)],
    span=(0, 2),
    ulps=4,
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


_lower_normal_quantile = _special(
    "lower_normal_quantile",
    _scipy("ndtri_exp"),
    _precise_lower_quantile,
    "normal_lower_quantile({0})",
    [lambda result, _: erfcx(-result / sqrt(2)) * sqrt(PI / 2)],
    span=(-math.inf, 0),
    ulps=8,
)


def _mirrored(log_p: Node, log_complement: Node, lower_quantile: Callable[[Node], Node]) -> Node:
    lower = log_p < log_complement
    depth = lower_quantile(either(lower, log_p, log_complement))
    return either(lower, depth, -depth)


@composite()
def normal_quantile(log_p: Node, log_complement: Node) -> Node:
    """Φ⁻¹(p), from the smaller of the two tails."""
    return _mirrored(log_p, log_complement, _lower_normal_quantile)


@cache
def polygamma(order: int) -> Operation:
    """The derivative of log Γ of order `order` + 1."""
    return _special(
        "digamma" if order == 0 else f"polygamma({order})",
        _scipy("digamma") if order == 0 else _scipy("polygamma", order),
        lambda mp, z: mp.polygamma(order, z),
        None,
        [lambda _, z: polygamma(order + 1)(z)],
        ulps=8,
    )


digamma = polygamma(0)
loggamma = _special(  # of the absolute value
    "loggamma",
    _scipy("gammaln"),
    lambda mp, z: mp.loggamma(z).real,
    "lgamma({0})",
    [lambda _, z: digamma(z)],
    ulps=8,
    # |z ψ(z)| is at most this, which spares C the digamma function.
    exact_arguments=(0,),
    own_error=lambda result: 8 * (1 + abs(result.arguments[0]) + abs(result)),
)
wright_omega = _special(  # Lambert's W(exp(y))
    "wright_omega",
    _scipy("wrightomega"),
    lambda mp, y: mp.lambertw(mp.exp(y)),
    "wright_omega({0})",
    [lambda result, _: result / (1 + result)],
    span=NONNEGATIVE,
    ulps=4,
)


def _gauss_series(a: Any, b: Any, c: Any, z: Any) -> Any:
    # As in prelude.h. SciPy's hyp2f1 gives no sign of where it loses digits.
    term = np.where(np.abs(z) <= 0.9, 1.0, np.nan) * np.ones(np.broadcast(a, b, c).shape)
    total, size = term, term
    for n in range(400):
        term = term * (a + n) * (b + n) / ((c + n) * (n + 1)) * z
        total, size = total + term, size + np.abs(term)
        if not (np.abs(term) >= 2.0**-57 * np.abs(total)).any():
            break
    return np.where((size < 16 * np.abs(total)) & (np.abs(term) < 2.0**-57 * np.abs(total)), total, np.nan)


hyp2f1 = _special(
    "hyp2f1",
    _gauss_series,
    lambda mp, *arguments: mp.hyp2f1(*arguments),
    "gauss_series({0}, {1}, {2}, {3})",
    [None, None, None, None],
    ulps=256,
)


def _gamma_density(a: Node, z: Node) -> Node:
    return exp((a - 1) * log(z) - z - loggamma(a))


def _gamma_shape_slope(a: Node, z: Node) -> Node:
    """∂P(a, z)/∂a, as an integral over the smaller tail."""

    def integrand(s: Node) -> Node:
        # Each tail's own rate of decay in log t sets the unit.
        unit = 1 / (abs(z - a) + sqrt(a))
        step = unit * exp(s)
        log_t = log(z) + either(z < a, -step, step)
        density = exp(a * log_t - exp(minimum(log_t, constant(600))) - loggamma(a))
        return (log_t - digamma(a)) * density * step

    return either(z < a, 1, -1) * tail_integral(integrand)


def _incomplete_gamma(name: str, scipy_name: str, sign: int) -> Operation:
    return _special(
        name,
        _scipy(scipy_name),
        lambda mp, a, z: mp.gammainc(a, *((0, z) if sign > 0 else (z, mp.inf)), regularized=True),
        None,
        [lambda _, a, z: sign * _gamma_shape_slope(a, z), lambda _, a, z: sign * _gamma_density(a, z)],
        span=(0, 1),
        ulps=256,
        exact_arguments=(0,),
    )


gamma_p = _incomplete_gamma("gamma_p", "gammainc", 1)
gamma_q = _incomplete_gamma("gamma_q", "gammaincc", -1)


def _log_beta_density(a: Node, b: Node, log_z: Node, log_complement: Node) -> Node:
    return (a - 1) * log_z + (b - 1) * log_complement + loggamma(a + b) - loggamma(a) - loggamma(b)


def _beta_shape_slope(a: Node, b: Node, z: Node, in_a: bool) -> Node:
    """∂I(a, b, z) in a or in b, as an integral over the smaller tail."""
    lower = z * (a + b) < a

    def integrand(s: Node) -> Node:
        step = exp(s) / (1 + either(lower, a, b))
        near = either(lower, log(z), log1p(-z)) - step  # the logarithm of the distance from the tail's end
        far = log1mexp(near)
        log_t, log_rest = either(lower, near, far), either(lower, far, near)
        score = digamma(a + b) + (log_t - digamma(a) if in_a else log_rest - digamma(b))
        return score * exp(_log_beta_density(a, b, log_t, log_rest) + near) * step

    return either(lower, 1, -1) * integral(integrand)


beta_i = _special(
    "beta_i",
    _scipy("betainc"),
    lambda mp, a, b, z: mp.betainc(a, b, 0, z, regularized=True),
    None,
    [
        lambda _, a, b, z: _beta_shape_slope(a, b, z, True),
        lambda _, a, b, z: _beta_shape_slope(a, b, z, False),
        lambda _, a, b, z: exp(_log_beta_density(a, b, log(z), log1p(-z))),
    ],
    span=(0, 1),
    ulps=256,
    exact_arguments=(0, 1),
)


def _log_spread(z: Node, df: Node) -> Node:
    """log(1 + z²/df); far out z² overflows, and is all that matters."""
    return either(abs(z) < 1e100, log1p(z * z / df), 2 * log(abs(z)) - log(df))


def _log_student_density(z: Node, df: Node) -> Node:
    height = loggamma((df + 1) / 2) - loggamma(df / 2) - log(PI * df) / 2
    return height - (df + 1) / 2 * _log_spread(z, df)


def _student_df_slope(z: Node, df: Node) -> Node:
    """∂T(z; df)/∂df, as an integral over the smaller tail."""
    height = loggamma((df + 1) / 2) - loggamma(df / 2) - log(PI) / 2
    # With t = √df sinh(w) the density is cosh(w)**-df, which falls exponentially.
    tanh = sqrt(-expm1(-_log_spread(z, df)))
    start, unit = _log_spread(z, df) / 2 + log1p(tanh), 1 / (df * tanh + sqrt(df))

    def integrand(s: Node) -> Node:
        step = unit * exp(s)
        w = start + step
        spread = 2 * (w + log1p(expm1(-2 * w) / 2))  # log(1 + t²/df)
        score = digamma((df + 1) / 2) - digamma(df / 2) - spread - expm1(-spread) - exp(-spread) / df
        return score / 2 * exp(height - df * spread / 2) * step

    return either(z < 0, 1, -1) * tail_integral(integrand)


def _precise_student_cdf(mp: Any, z: Any, df: Any) -> Any:
    if z * z < 1:
        return (1 + mp.sign(z) * mp.betainc(0.5, df / 2, 0, z * z / (df + z * z), regularized=True)) / 2
    tail = mp.betainc(df / 2, 0.5, 0, df / (df + z * z), regularized=True) / 2
    return tail if z < 0 else 1 - tail


def _student_cdf(z: Any, df: Any) -> Any:
    # SciPy squares z, and gives 0 or 1 once that overflows.
    return np.where(np.abs(z) < 1e150, _scipy("stdtr")(df, z), np.nan)


student_cdf = _special(
    "student_cdf",
    _student_cdf,
    _precise_student_cdf,
    None,
    [lambda _, z, df: exp(_log_student_density(z, df)), lambda _, z, df: _student_df_slope(z, df)],
    span=(0, 1),
    ulps=64,
    exact_arguments=(1,),
)


@composite()
def student_quantile(log_p: Node, log_complement: Node, df: Node) -> Node:
    """The quantile of Student's distribution, from the smaller of the two tails."""

    def lower_quantile(log_tail: Node) -> Node:
        # Far out the tail is a power to thousands of bits, and a limit's quantile is past any root's reach.
        log_size = (_log_student_density(ZERO, df) + (df - 1) / 2 * log(df) - log_tail) / df
        is_far = log_size > 2000
        level = either(is_far, -1, log_tail)
        return either(is_far, -exp(log_size), sinh(root(lambda z: log(student_cdf(sinh(z), df)) - level)))

    return _mirrored(log_p, log_complement, lower_quantile)
