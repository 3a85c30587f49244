"""SymPy's named functions, roots and integrals as operations of a formula graph."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

import sympy as sp
from sympy.codegen import cfunctions

from ...numeric import special
from ...numeric.formulas import elementary
from ...numeric.formulas.graph import ONE, ZERO, Node, constant, either, where
from ...numeric.formulas.probability import Probability
from ...numeric.solvers.implicit import integral, root, within
from ...symbolic.precise.functions import BetaI, GammaP, GammaQ, NormalCDF, Root, StudentCDF
from .rewriting import Angle, Erfcx, Expm1, LogGammaRatio, prepare, shown


class Lowerer(Protocol):
    """What turns the arguments of a function into graphs."""

    is_measure: bool

    def value(self, expr: sp.Expr) -> Node: ...
    def log(self, expr: sp.Expr) -> Node: ...
    def sign(self, expr: sp.Expr) -> int: ...
    def inside(self, expr: sp.Expr, symbol: sp.Symbol, point: Node | Probability) -> Node: ...


class Unsupported(ValueError):
    """A formula holds something that has no evaluator in floating point."""


_DIRECT: dict[type, Callable[..., Node]] = {
    sp.exp: elementary.exp,
    Expm1: elementary.expm1,
    cfunctions.expm1: elementary.expm1,
    cfunctions.log1p: elementary.log1p,
    sp.sin: elementary.sin,
    sp.cos: elementary.cos,
    sp.tan: elementary.tan,
    sp.cot: lambda z: 1 / elementary.tan(z),
    sp.sinh: elementary.sinh,
    sp.atan: lambda z: elementary.atan2(z, 1),
    Angle: lambda z: elementary.atan2(1, z),
    sp.asin: lambda z: elementary.atan2(z, elementary.sqrt((1 - z) * (1 + z))),
    sp.acos: lambda z: elementary.atan2(elementary.sqrt((1 - z) * (1 + z)), z),
    sp.Abs: abs,
    sp.sign: lambda z: where(z < 0, -1, where(z > 0, 1, 0)),
    sp.erfc: special.erfc,
    Erfcx: special.erfcx,
    NormalCDF: special.ndtr,
    StudentCDF: special.student_cdf,
    GammaP: special.gamma_p,
    GammaQ: special.gamma_q,
    BetaI: special.beta_i,
    sp.loggamma: special.loggamma,
    LogGammaRatio: special.log_gamma_ratio,
    sp.zeta: lambda s, a=ONE: special.zeta(s, a),
}
_IN_OTHER_TERMS: dict[type, Callable[..., sp.Expr]] = {
    sp.cosh: lambda z: (sp.exp(z) + sp.exp(-z)) / 2,
    sp.tanh: lambda z: Expm1(2 * z) / (sp.exp(2 * z) + 1),
    sp.atanh: lambda z: cfunctions.log1p(2 * z / (1 - z)) / 2,
    sp.asinh: lambda z: sp.sign(z) * cfunctions.log1p(abs(z) + z**2 / (1 + sp.sqrt(1 + z**2))),
    sp.erf: lambda z: 1 - sp.erfc(z),
    sp.factorial: lambda n: sp.gamma(n + 1),
    sp.beta: lambda a, b: sp.gamma(a) * sp.gamma(b) / sp.gamma(a + b),
    sp.binomial: lambda n, k: sp.gamma(n + 1) / (sp.gamma(k + 1) * sp.gamma(n - k + 1)),
    sp.RisingFactorial: lambda a, n: sp.gamma(a + n) / sp.gamma(a),
    sp.lowergamma: lambda a, z: sp.gamma(a) * GammaP(a, z),
    sp.uppergamma: lambda a, z: sp.gamma(a) * GammaQ(a, z),
}


def apply_function(lowering: Lowerer, expr: sp.Expr) -> Node:
    """The graph of a call of a named function, or of a named constant."""
    value = lowering.value
    if expr.func in _DIRECT:
        return _DIRECT[expr.func](*map(value, expr.args))
    if isinstance(expr, sp.lowergamma | sp.uppergamma) and lowering.sign(expr.args[0]) < 1:
        raise Unsupported(f"{shown(expr):.120} has an evaluator only for a positive first argument")
    if expr.func in _IN_OTHER_TERMS:
        return value(prepare(_IN_OTHER_TERMS[expr.func](*expr.args)))
    if expr in (sp.pi, sp.E, sp.EulerGamma):
        return {sp.pi: elementary.PI, sp.E: elementary.exp(1), sp.EulerGamma: -special.digamma(ONE)}[expr]
    if isinstance(expr, sp.gamma):
        return gamma_sign(lowering, expr) * elementary.exp(lowering.log(expr))
    if isinstance(expr, sp.besseli | sp.besselk):
        size = elementary.exp(log_bessel(lowering, expr))
        return either(value(expr.argument) < 0, -size, size) if expr.order.is_odd else size
    if isinstance(expr, sp.Min | sp.Max):
        result, *others = map(value, expr.args)
        for other in others:
            result = either(other < result if isinstance(expr, sp.Min) else result < other, other, result)
        return result
    if isinstance(expr, sp.polygamma) and expr.args[0] == 0:
        return special.digamma(value(expr.args[1]))
    if isinstance(expr, sp.LambertW) and len(expr.args) == 1 and lowering.sign(expr.args[0]) > 0:
        return special.wright_omega(lowering.log(expr.args[0]))
    if isinstance(expr, sp.hyper) and (len(expr.ap), len(expr.bq)) == (2, 1):
        return special.hyp2f1(*(value(prepare(a)) for a in (*expr.ap, *expr.bq, expr.argument)))
    raise Unsupported(f"{shown(expr):.120} has no evaluator in floating point")


def log_bessel(lowering: Lowerer, expr: sp.Expr) -> Node:
    """log|I| or log K."""
    order, z = map(lowering.value, expr.args)
    if isinstance(expr, sp.besselk):
        return special.log_bessel_k(order, z)
    return special.log_bessel_i(order, abs(z) if expr.order.is_integer else z)


def gamma_sign(lowering: Lowerer, product: sp.Expr) -> Node:
    """The sign that the gamma functions among the factors of `product` lose in their logarithms."""
    sign = ONE
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(product)):
        if isinstance(base, sp.gamma) and exponent.is_odd and (z := lowering.value(base.args[0])).sign < 1:
            sign *= either(z > 0, 1, either(elementary.sin(elementary.PI * z) < 0, -1, 1))
    return sign


def _bound_variable(
    lowering: Lowerer, z: Node, low: sp.Expr, high: sp.Expr
) -> tuple[Node | Probability, Node]:
    """A bound variable between two ends, as a function of z, and its derivative in z."""
    if (low, high) == (0, 1):
        point = Probability.from_logit(z)
        return point, point.value * point.complement
    return within(z, lowering.value(prepare(low)), lowering.value(prepare(high)))


def lower_integral(lowering: Lowerer, expr: sp.Integral) -> Node:
    """A definite integral in one variable."""
    if len(expr.limits) != 1 or len(expr.limits[0]) != 3 or expr.function.has(sp.Integral):
        raise Unsupported("a multiple integral has no evaluator in floating point")
    symbol, low, high = expr.limits[0]
    # A measure of dependence counts absolutely: the constant keeps one that is all but 0 from being refined.
    scale = constant(1, 1024) if (low, high) == (0, 1) and lowering.is_measure else ZERO

    def integrand(z: Node) -> Node:
        point, jacobian = _bound_variable(lowering, z, low, high)
        return (lowering.inside(expr.function, symbol, point) + scale) * jacobian

    return integral(integrand) - scale


def lower_root(lowering: Lowerer, expr: Root) -> Node:
    """The zero of a monotone function."""
    function, symbol, low, high = expr.args

    def at(z: Node) -> Node:
        return lowering.inside(function, symbol, _bound_variable(lowering, z, low, high)[0])

    # Far out a function may overflow, but one in pieces may be flat in the middle.
    reach = constant(8 if function.has(sp.Piecewise) else 0.5)
    direction = either(at(-reach) < at(reach), 1, -1)
    point = _bound_variable(lowering, root(lambda z: direction * at(z)), low, high)[0]
    return point.value if isinstance(point, Probability) else point
