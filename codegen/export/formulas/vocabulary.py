"""The functions that exported formulas are written in.

A language calls its own where it has one, or else takes a helper from its file of helpers, or else prints
the body that stands here. Each comes with its derivatives.
"""

import inspect
import math
from collections.abc import Callable

import numpy as np

from ....numeric import special
from ....numeric.formulas.elementary import LOG, exp, expm1, log, log1p, sin, sqrt
from ....numeric.formulas.graph import (
    ABSOLUTE,
    CONSTANT,
    INFINITY,
    Node,
    Operand,
    Operation,
    constant,
    variable,
    where,
)
from ....numeric.special import erfc, loggamma
from ....numeric.special.operation import by_differences
from ....numeric.terms.copula import ON_CURVE
from .form import BOTH, EQUAL, Function, ValueName

VOCABULARY: dict[str, Function] = {}
PRIMITIVE = {"gamma_p", "gamma_q", "beta_i", "t_cdf", "t_lower_quantile", "ndtri_exp"}  # bodies not to print

# Outside these a value is taken to have underflowed or overflowed; they leave room for a parameter's factor.
SMALLEST, LARGEST = constant(1e-280), constant(1e280)

pi = Operation("pi", lambda: math.pi, lambda mp: +mp.pi)()
asin = Operation(
    "asin", np.arcsin, lambda mp, z: mp.asin(z), slopes=[lambda _, z: 1 / sqrt((1 - z) * (1 + z))]
)
atan = Operation("atan", np.arctan, lambda mp, z: mp.atan(z), slopes=[lambda _, z: 1 / (1 + z * z)])
log_abs = Operation(
    "log_abs", lambda z: np.log(abs(z)), lambda mp, z: mp.log(abs(z)), slopes=[lambda _, z: 1 / z]
)


def _power_slope(result: Node, base: Node, exponent: Node) -> Node:
    if exponent.operation is CONSTANT and exponent.label % 1 == 0:
        return exponent * base ** int(exponent.label - 1)
    return result * exponent / base


def logarithm(node: Node) -> Node:
    return log_abs(node.arguments[0]) if node.operation is ABSOLUTE else LOG(node)


power = Operation(
    "**",
    np.power,
    lambda _, a, b: a**b,
    slopes=[_power_slope, lambda result, base, _: result * logarithm(base)],
)


def _later(name: str) -> Function:
    """For a slope that needs a function which is not yet defined."""
    return VOCABULARY[name]


def helper(*slopes: Callable[..., Operand] | None) -> Callable[[Callable[..., Node]], Function]:
    """Enters a function under its own name, with its slope in each argument, of (result, *arguments).

    To name intermediate values, the body takes a keyword `names` and adds them to it. If its first
    argument is called `needed`, the function returns at once where that is false throughout.
    """

    def enter(body: Callable[..., Node]) -> Function:
        words, names = list(inspect.signature(body).parameters), dict[str, Node]()
        arguments = tuple(variable(word) for word in words if word != "names")
        result = body(*arguments, names=names) if "names" in words else body(*arguments)
        function = Function(body.__name__, arguments, (), {"value": result}, inspect.getdoc(body) or "")
        function.value_names = {node: ValueName(name) for name, node in names.items()}
        function.is_optional = words[0] == "needed"
        function.slopes = slopes or [None] * len(arguments)
        return VOCABULARY.setdefault(function.name, function)

    return enter


@helper(lambda _, a, b: where(a < b, 0, 1), lambda _, a, b: where(a < b, 1, 0))
def maximum(a: Node, b: Node) -> Node:
    """The larger of the two; NaN if a is."""
    return where(a < b, b, a)


@helper(lambda _, a, b: where(b < a, 0, 1), lambda _, a, b: where(b < a, 1, 0))
def minimum(a: Node, b: Node) -> Node:
    """The smaller of the two; NaN if a is."""
    return where(b < a, b, a)


@helper()
def in_range(value: Node) -> Node:
    """Whether a value has neither underflowed nor overflowed."""
    return BOTH(abs(value) > SMALLEST, abs(value) < LARGEST)


@helper(lambda result, z: result * _later("expit")(-z))
def expit(z: Node) -> Node:
    """The probability whose logit is z."""
    return 1 / (1 + exp(-z))


@helper(lambda _, p: 1 / (p * (1 - p)))
def logit(p: Node) -> Node:
    """log(p / (1 - p))"""
    return log(p) - log1p(-p)


@helper(lambda _, z: expit(z))
def softplus(z: Node) -> Node:
    """log(1 + exp(z))"""
    return maximum(z, 0) + log1p(exp(-abs(z)))


@helper(lambda _, z: expit(-z))
def log_expit(z: Node) -> Node:
    """log(p) for the p whose logit is z."""
    return -softplus(-z)


@helper(lambda result, z: -exp(log_expit(-z) - result))
def loglog(z: Node) -> Node:
    """log(-log(p)) at z = logit(p)"""
    return where(z > 40, -z, log(-log_expit(z)))


@helper(lambda _, a, b: expit(a - b), lambda _, a, b: expit(b - a))
def logaddexp(a: Node, b: Node) -> Node:
    """log(exp(a) + exp(b))"""
    return maximum(a, b) + log1p(exp(where(EQUAL(a, b), 0, -abs(a - b))))


@helper(lambda _, z: -1 / expm1(-z))
def log1mexp(z: Node) -> Node:
    """log(1 - exp(z))"""
    return where(z < -0.75, log1p(-exp(z)), log(-expm1(z)))


@helper()
def log_near_one(value: Node, excess: Node) -> Node:
    """log(value), where excess = value - 1 has digits of its own."""
    return where(excess < -0.5, log(value), log1p(excess))


@helper(lambda _, z: (exp(z) + exp(-z)) / 2)
def sinh(z: Node) -> Node:
    return (expm1(z) - expm1(-z)) / 2


@helper(lambda *_: 0, lambda *_: 0)
def exceeds(left: Node, right: Node) -> Node:
    """left > right by more than rounding, so that a point on a singular curve stays on it."""
    return left - right > constant(round(ON_CURVE * 1e13), 10**13) * (abs(left) + abs(right))


@helper()
def jittered(x: Node, level: Node, found: Node, log_density: Node, names: dict[str, Node]) -> Node:
    """The quantile x, with noise added if rounding has moved the logit of F(x) from `level` to `found`.
    Quadrature then notices the rounding and gives NaN, where it would have integrated a step function."""
    miss = names["miss"] = minimum(abs(found - level), 1)
    reach = names["noise"] = 4 * miss * exp(log_expit(found) + log_expit(-found) - log_density)
    is_moved = names["is_moved"] = BOTH(miss > constant(1, 10**10), reach < INFINITY)
    return where(is_moved, x + reach * sin(10**6 * level), x)


@helper(lambda result, z: 2 * (z * result - 1 / sqrt(pi)))
def erfcx(z: Node, names: dict[str, Node]) -> Node:
    """exp(z^2) erfc(z); far out, by its asymptotic series."""
    q = names["q"] = 0.5 / (z * z)
    series = names["series"] = 1 - q * (1 - 3 * q * (1 - 5 * q * (1 - 7 * q * (1 - 9 * q * (1 - 11 * q)))))
    return where(z < 25, exp(z * z) * erfc(z), series / (z * sqrt(pi)))


@helper(lambda _, z: exp(-z * z / 2) / sqrt(2 * pi))
def ndtr(z: Node) -> Node:
    """Phi(z), the normal distribution function."""
    return erfc(-z / sqrt(2)) / 2


@helper(lambda result, z: exp(-z * z / 2 - result) / sqrt(2 * pi))
def log_ndtr(z: Node) -> Node:
    """log(Phi(z))"""
    return where(z < 0, log(erfcx(-z / sqrt(2)) / 2) - z * z / 2, log1p(-ndtr(-z)))


@helper()
def ndtri_exp(log_p: Node) -> Node:
    return special.normal_quantile(log_p, log1p(-exp(log_p)))


@helper(lambda result, z: sqrt(2 * pi) * exp(result * result / 2 + log_expit(z) + log_expit(-z)))
def normal_at_logit(z: Node) -> Node:
    """Phi_inv(p) at z = logit(p)"""
    return where(z < 0, 1, -1) * ndtri_exp(log_expit(-abs(z)))


@helper(lambda result, _: sqrt(2 * pi) * exp(result * result / 2))
def ndtri(p: Node) -> Node:
    """Phi_inv(p), the normal quantile."""
    return normal_at_logit(logit(p))


@helper()
def omega_step(w: Node, y: Node, names: dict[str, Node]) -> Node:
    """The step of Fritsch, Shafer and Crowley from w towards w + log(w) = y."""
    miss = names["miss"] = y - w - log(w)
    ratio, scale = names["ratio"], names["scale"] = miss / (1 + w), 1 + w + 2 * miss / 3
    return w * (1 + ratio * (scale - ratio / 2) / (scale - ratio))


@helper(lambda result, _: result / (1 + result))
def wright_omega(y: Node, names: dict[str, Node]) -> Node:
    """LambertW(exp(y)), starting from Winitzki's approximation."""
    soft = names["soft"] = softplus(y)
    start = soft * (1 - log1p(soft) / (2 + soft))
    return where(y < -40, exp(y), omega_step(omega_step(start, y), y))


def _in_shape(tail: Callable[[Node], Node], shape: Node, step: Node, names: dict[str, Node]) -> Node:
    """A tail's logarithm is smooth in a shape however small the tail is."""
    names["step"] = step
    names["log_slope"] = by_differences(lambda moved: log(tail(moved)), shape, step)
    return tail(shape) * names["log_slope"]


def _gamma_density(_: Node, a: Node, z: Node) -> Node:
    return exp((a - 1) * log(z) - z - loggamma(a))


@helper(lambda _, a, z: _later("gamma_p_slope")(a, z), _gamma_density)
def gamma_p(a: Node, z: Node) -> Node:
    return special.gamma_p(a, z)


@helper(lambda _, a, z: -_later("gamma_p_slope")(a, z), lambda *arguments: -_gamma_density(*arguments))
def gamma_q(a: Node, z: Node) -> Node:
    return special.gamma_q(a, z)


@helper()
def gamma_tail(a: Node, z: Node, mean: Node) -> Node:
    """The tail of the gamma law beyond z, on the side away from `mean`."""
    return where(z < mean, gamma_p(a, z), gamma_q(a, z))


@helper()
def gamma_p_slope(a: Node, z: Node, names: dict[str, Node]) -> Node:
    """d gamma_p(a, z) / da, by differences of order 8 in the logarithm of the smaller tail."""
    step = minimum(a, sqrt(a)) / 96
    return where(z < a, 1, -1) * _in_shape(lambda moved: gamma_tail(moved, z, a), a, step, names)


@helper(
    lambda _, a, b, z: _later("beta_i_slope")(a, b, z, 1 - z),
    lambda _, a, b, z: -_later("beta_i_slope")(b, a, 1 - z, z),
    lambda _, a, b, z: exp(
        (a - 1) * log(z) + (b - 1) * log1p(-z) + loggamma(a + b) - loggamma(a) - loggamma(b)
    ),
)
def beta_i(a: Node, b: Node, z: Node) -> Node:
    return special.beta_i(a, b, z)


@helper()
def beta_tail(a: Node, b: Node, z: Node, z_bar: Node, mean: Node) -> Node:
    """The tail of the beta law beyond z = 1 - z_bar, on the side away from `mean`."""
    return where(z < mean, beta_i(a, b, z), beta_i(b, a, z_bar))


@helper()
def beta_i_slope(a: Node, b: Node, z: Node, z_bar: Node, names: dict[str, Node]) -> Node:
    """d beta_i(a, b, z) / da, by differences of order 8 in the logarithm of the smaller tail."""
    mean, step = names.setdefault("mean", a / (a + b)), minimum(a, sqrt(a)) / 96
    return where(z < mean, 1, -1) * _in_shape(
        lambda moved: beta_tail(moved, b, z, z_bar, mean), a, step, names
    )


@helper()
def at_least(s: Node, k: Node, p: Node) -> Node:
    """The chance that at least s of k independent trials succeed, each with chance p."""
    return beta_i(s, k - s + 1, minimum(maximum(p, 0), 1))


@helper()
def at_least_slope(s: Node, k: Node, p: Node, q: Node, names: dict[str, Node]) -> Node:
    """d at_least(s, k, p) / dp, where q = 1 - p."""
    ways = names["log_ways"] = loggamma(k + 1) - loggamma(s) - loggamma(k - s + 1)
    least = names["least"] = exp(constant(-700))
    return exp(ways + (s - 1) * log(maximum(p, least)) + (k - s) * log(maximum(q, least)))


@helper(
    lambda _, a, step: special.digamma(a + step) - special.digamma(a),
    lambda _, a, step: special.digamma(a + step),
)
def log_gamma_ratio(a: Node, step: Node, names: dict[str, Node]) -> Node:
    """log(gamma(a + step) / gamma(a)); where the two would cancel, by Stirling's series."""
    b = names["b"] = a + step
    series = names["series"] = (1 / b - 1 / a) / 12 - (power(b, -3) - power(a, -3)) / 360
    return where(
        a < 200, loggamma(b) - loggamma(a), (a - 0.5) * log1p(step / a) + step * (log(b) - 1) + series
    )


@helper()
def t_density(z: Node, df: Node, names: dict[str, Node]) -> Node:
    """The density of Student's law."""
    height = names["log_height"] = log_gamma_ratio(df / 2, 0.5) - log(pi * df) / 2
    return exp(height - (df + 1) / 2 * log1p(z * z / df))


@helper(lambda _, z, df: t_density(z, df), lambda _, z, df: _later("t_cdf_slope")(z, df))
def t_cdf(z: Node, df: Node) -> Node:
    return special.student_cdf(z, df)


@helper()
def t_cdf_slope(z: Node, df: Node, names: dict[str, Node]) -> Node:
    """d t_cdf(z, df) / d df, by differences of order 8 in the logarithm of the smaller tail."""
    lower = names["lower"] = -abs(z)
    return where(z < 0, 1, -1) * _in_shape(lambda moved: t_cdf(lower, moved), df, df / 96, names)


@helper()
def t_lower_quantile(p: Node, df: Node) -> Node:
    return special.student_quantile(log(p), log1p(-p), df)


@helper(
    lambda result, z, df: expit(z) * expit(-z) / t_density(result, df),
    lambda result, _, df: -t_cdf_slope(result, df) / t_density(result, df),
)
def t_at_logit(z: Node, df: Node) -> Node:
    """t_inv(p, df), Student's quantile, for the p whose logit is z."""
    return where(z < 0, 1, -1) * t_lower_quantile(expit(-abs(z)), df)
