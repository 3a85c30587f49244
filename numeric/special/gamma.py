"""The gamma function, its derivatives, and the incomplete gamma and beta functions with their inverses."""

from functools import cache, partial
from typing import Any

import numpy as np

from ..formulas.elementary import composite, exp, expit, log, log1p, minimum, softplus, sqrt
from ..formulas.graph import ZERO, Node, Operation, constant, either
from ..formulas.guard import DOUBLE_ULP
from ..solvers.fixed_rules import tail_integral
from .operation import from_scipy, in_c, inverse, root_near, special

_TAIL_ULPS = 256
_STIRLING_FROM, _RATIO_BY_SERIES_FROM = 16, 32
_STIRLING = ((1, 12), (-1, 360), (1, 1260), (-1, 1680), (1, 1188), (-691, 360360), (1, 156), (-3617, 122400))


@cache
def polygamma(order: int) -> Operation:
    """The derivative of log Γ of order `order` + 1."""
    return special(
        "digamma" if order == 0 else f"polygamma({order})",
        from_scipy("digamma") if order == 0 else from_scipy("polygamma", order),
        lambda mp, z: mp.polygamma(order, z),
        f"polygamma({order}, {{0}})",
        [lambda _, z: polygamma(order + 1)(z)],
        ulps=8,
        # Digamma has a zero, where C's recurrence cancels.
        own_error=None if order else lambda _: constant(8),
    )


digamma = polygamma(0)


def _log_gamma(z: Any) -> Any:
    """Long doubles get their own digits, which large shapes need: the terms of a log-density then cancel."""
    z = np.asarray(z)
    if z.dtype == np.float64 or z.dtype.kind != "f":
        return from_scipy("gammaln")(z)
    one, pi = z.dtype.type(1), 4 * np.arctan(z.dtype.type(1))
    size, product = np.where(z > 0, z, 1 - z), np.ones_like(z)
    for _ in range(_STIRLING_FROM):
        is_small = size < _STIRLING_FROM
        size, product = size + is_small, np.where(is_small, product * size, product)
    series = sum(one * above / below / size ** (2 * k + 1) for k, (above, below) in enumerate(_STIRLING))
    value = (size - 0.5) * np.log(size) - size + np.log(2 * pi) / 2 + series - np.log(product)
    sine = np.where(z > 0, one, np.sin(pi * (z - np.rint(z))))
    return np.where(z > 0, value, np.log(pi / np.abs(sine)) - value)


def _log_gamma_error(result: Node) -> Node:
    # |z ψ(z)| is at most this, which spares C the digamma function. Long doubles add the recurrence's error.
    return 8 * (minimum(DOUBLE_ULP, constant(_STIRLING_FROM)) + abs(result.arguments[0]) + abs(result))


loggamma: Operation = Operation(  # of the absolute value
    "loggamma",
    _log_gamma,
    lambda mp, z: mp.loggamma(z).real,
    "lgamma({0})",
    [lambda _, z: digamma(z)],
    ulps=8,
    exact_arguments=(0,),
    own_error=_log_gamma_error,
)


@composite()
def log_gamma_ratio(a: Node, step: Node) -> Node:
    """log(Γ(a + step) / Γ(a)) for a small step ≥ 0. At a large a it is far below either logarithm."""

    def series(z: Node) -> Node:
        square, total = 1 / (z * z), ZERO
        for above, below in reversed(_STIRLING[:5]):
            total = constant(above, below) + square * total
        return total / z

    far = (a - 0.5) * log1p(step / a) - step + step * log(a + step) + (series(a + step) - series(a))
    return either(a < _RATIO_BY_SERIES_FROM, loggamma(a + step) - loggamma(a), far)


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
    return special(
        name,
        from_scipy(scipy_name),
        lambda mp, a, z: mp.gammainc(a, *((0, z) if sign > 0 else (z, mp.inf)), regularized=True),
        None,
        [lambda _, a, z: sign * _gamma_shape_slope(a, z), lambda _, a, z: sign * _gamma_density(a, z)],
        span=(0, 1),
        ulps=_TAIL_ULPS,
        exact_arguments=(0,),
        c_block=in_c("tails.h", name, 1),
    )


gamma_p = _incomplete_gamma("gamma_p", "gammainc", 1)
gamma_q = _incomplete_gamma("gamma_q", "gammaincc", -1)


def _log_beta_density(a: Node, b: Node, log_z: Node, log_complement: Node) -> Node:
    return (a - 1) * log_z + (b - 1) * log_complement + loggamma(a + b) - loggamma(a) - loggamma(b)


def _beta_shape_slope(a: Node, b: Node, log_z: Node, log_complement: Node, in_a: bool) -> Node:
    """∂I(a, b, z) in a or in b, as an integral over the smaller tail."""
    lower = log_z - log_complement < log(a / b)
    z, complement = exp(log_z), exp(log_complement)
    # The rate at which the density of logit z decays sets the unit.
    unit = either(lower, -1, 1) / (abs(a * complement - b * z) + sqrt(a * b / (a + b)))

    def integrand(s: Node) -> Node:
        logit = log_z - log_complement + unit * exp(s)
        log_rest = -softplus(logit)
        log_t = -softplus(-logit)
        score = digamma(a + b) + (log_t - digamma(a) if in_a else log_rest - digamma(b))
        return score * exp(_log_beta_density(a, b, log_t, log_rest) + log_t + log_rest) * exp(s)

    return -unit * tail_integral(integrand)


beta_i = special(
    "beta_i",
    from_scipy("betainc"),
    lambda mp, a, b, z: mp.betainc(a, b, 0, z, regularized=True),
    None,
    [
        lambda _, a, b, z: _beta_shape_slope(a, b, log(z), log1p(-z), True),
        lambda _, a, b, z: _beta_shape_slope(a, b, log(z), log1p(-z), False),
        lambda _, a, b, z: exp(_log_beta_density(a, b, log(z), log1p(-z))),
    ],
    span=(0, 1),
    ulps=_TAIL_ULPS,
    exact_arguments=(0, 1),
    c_block=in_c("tails.h", "beta_i", 2),
)


# A level is log p for a lower tail p, and -log p for an upper one.
def _miss(lower: Node, upper: Node, level: Node) -> Node:
    return either(level < 0, log(lower), -log(upper)) - level


def _guess_gamma(a: Any, level: Any) -> Any:
    lower, upper = (from_scipy(name)(a, np.exp(-np.abs(level))) for name in ("gammaincinv", "gammainccinv"))
    return np.log(np.where(level < 0, lower, upper))


def _solve_gamma(a: Node, level: Node) -> Node:
    return root_near(lambda s: _miss(gamma_p(a, exp(s)), gamma_q(a, exp(s)), level), _guess_gamma, a, level)


def _log_gamma_height(a: Node, s: Node) -> Node:
    return a * s - exp(s) - loggamma(a)


gamma_log_quantile = inverse(
    "gamma_log_quantile",
    _solve_gamma,
    [
        lambda s, a, _: -_gamma_shape_slope(a, exp(s)) * exp(-_log_gamma_height(a, s)),
        lambda s, a, level: exp(-abs(level) - _log_gamma_height(a, s)),
    ],
    _TAIL_ULPS,
)


def _guess_beta(a: Any, b: Any, level: Any) -> Any:
    own, other, p = np.where(level < 0, a, b), np.where(level < 0, b, a), np.exp(-np.abs(level))
    near = from_scipy("betaincinv")(own, other, p)
    return np.sign(level) * (np.log1p(-near) - np.log(near))


def _solve_beta(a: Node, b: Node, level: Node) -> Node:
    def miss(s: Node) -> Node:
        return _miss(beta_i(a, b, expit(s)), beta_i(b, a, expit(-s)), level)

    return root_near(miss, _guess_beta, a, b, level)


def _log_beta_height(a: Node, b: Node, s: Node) -> Node:
    return _log_beta_density(a, b, -softplus(-s), -softplus(s)) - softplus(-s) - softplus(s)


def _beta_quantile_slope(in_a: bool, s: Node, a: Node, b: Node, _: Node) -> Node:
    return -_beta_shape_slope(a, b, -softplus(-s), -softplus(s), in_a) * exp(-_log_beta_height(a, b, s))


beta_logit_quantile = inverse(
    "beta_logit_quantile",
    _solve_beta,
    [
        partial(_beta_quantile_slope, True),
        partial(_beta_quantile_slope, False),
        lambda s, a, b, level: exp(-abs(level) - _log_beta_height(a, b, s)),
    ],
    _TAIL_ULPS,
)
