"""One evaluation of a SymPy expression in mpmath, at the working precision.

A sum that cancels completely returns noise the size of its rounding error, never zero. Two
precisions then disagree whenever the lost digits mattered, which is what `precise` relies on.
"""

import operator
from collections.abc import Callable, Iterable
from functools import cache, lru_cache, reduce
from typing import Any

import mpmath as mp
import sympy as sp
from sympy.utilities.lambdify import MPMATH_TRANSLATIONS

from . import quadrature as mp_quadrature
from .functions import Root, SpecialFunction, Supremum
from .series import infinite_sum
from .special import RealFunction, monotone_root, normal_quantile
from .supremum import supremum

_WIDEST_EXACT_SUM = 20_000  # bits
_FAINT_BITS = 100_000
_LARGEST_EXPONENT = 5_000  # exp(±2**this) is taken for infinity or zero, as it would fill the memory
_MOST_EXTRA = 16  # times the working precision, for a value that cancels
_MOST_TERMS = 100_000  # of a finite sum or product
_LONGEST_ROW = 4_000  # of binomial coefficients that are found one from another
# A term made of these costs no more at a huge index than at a small one.
_QUICK_FAR_OUT = (
    *(sp.exp, sp.log, sp.Abs, sp.gamma, sp.loggamma, sp.binomial, sp.beta, sp.RisingFactorial),
    *(sp.polygamma, sp.sin, sp.cos, sp.floor),
)
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}


class Scope:
    """The values of the symbols, those of the subexpressions met so far, and the most bits lost.

    With `faint`, noise is far below the rounding error, where the lost value may equally lie.
    """

    def __init__(
        self, values: dict[str, mp.mpf], integrals: dict[int, mp.mpf] | None = None, faint: bool = False
    ) -> None:
        self._noise_bits = _FAINT_BITS if faint else 0
        self.values = values
        self.integrals = {} if integrals is None else integrals
        self.known: dict[int, Any] = {}
        self.lost = 0

    def with_value(self, symbol: sp.Symbol, value: mp.mpf) -> "Scope":
        """A fresh scope in which a bound variable has the given value."""
        return Scope(self.values | {symbol.name: value})

    def noise(self, magnitude: int) -> mp.mpf:
        """A stand-in for a result lost to rounding. It differs between places and precisions."""
        self.lost = mp.mp.prec
        size = magnitude - mp.mp.prec - self._noise_bits
        return mp.ldexp(1 + hash((mp.mp.prec, len(self.known))) % 1009 / 1009, size)


Node = Callable[[Scope], Any]


def real(value: Any) -> mp.mpf:
    """The value as a real number, or ArithmeticError."""
    if isinstance(value, mp.mpc) and abs(value.imag) <= mp.sqrt(mp.eps) * abs(value.real):
        value = value.real
    if isinstance(value, mp.mpc) or mp.isnan(value):
        raise ArithmeticError("the value is not a real number")
    return mp.mpf(value)


class Interpreter:
    """Turns expressions into functions of a `Scope`, sharing their common subexpressions."""

    def __init__(self) -> None:
        self._nodes: dict[sp.Basic, Node] = {}

    def node(self, expr: sp.Basic) -> Node:
        """The function that evaluates `expr`."""
        if expr.is_Atom:
            return _atom(expr)
        if expr not in self._nodes:
            self._nodes[expr] = _remembered(self._compound(expr))
        return self._nodes[expr]

    def _compound(self, expr: sp.Basic) -> Node:
        if isinstance(expr, sp.Piecewise):
            cases = [(self.node(value), self.node(condition)) for value, condition in expr.args]
            return lambda scope: next((value(scope) for value, holds in cases if holds(scope)), mp.nan)
        if isinstance(expr, sp.Integral):
            return self._integral(expr)
        if isinstance(expr, Root):
            return self._over_interval(monotone_root, *expr.args)
        if isinstance(expr, Supremum):
            return self._supremum(*expr.args)
        if isinstance(expr, sp.Sum | sp.Product):
            return self._series(expr)
        if expr.is_Pow and isinstance(expr.base, sp.gamma) and expr.exp == -1:  # 0 at the poles
            argument = self.node(expr.base.args[0])
            return lambda scope: mp.rgamma(argument(scope))
        if isinstance(expr, sp.Derivative):
            *inner, (symbol, order) = expr.variable_count
            body = sp.Derivative(expr.expr, *inner) if inner else expr.expr
            return self._over_interval(lambda f, at, n: mp.diff(f, at, int(n)), body, symbol, symbol, order)
        if isinstance(expr, sp.Subs):
            body, points = self.node(expr.expr), list(map(self.node, expr.point))
            names = [symbol.name for symbol in expr.variables]
            return lambda s: body(Scope(s.values | {n: p(s) for n, p in zip(names, points, strict=True)}))
        if isinstance(expr, sp.Limit):
            return self._over_interval(
                _approach, *expr.args[:3], sp.Integer(-1 if str(expr.args[3]) == "-" else 1)
            )
        if expr.is_Add and all(map(_is_exact_term, expr.args)):
            terms = [(int(c), _atom(rest)) for c, rest in (term.as_coeff_Mul() for term in expr.args)]
            return lambda scope: _exact_sum(mp.fmul(c, rest(scope), exact=True) for c, rest in terms)
        parts = [self.node(argument) for argument in expr.args]
        if expr.is_Add:
            return lambda scope: _sum([part(scope) for part in parts], scope)
        if expr.is_Mul:
            return lambda scope: _product([part(scope) for part in parts], scope)
        if isinstance(expr, sp.log):
            return lambda scope: _log(parts[0](scope), scope, exact=expr.args[0].is_Atom)
        if isinstance(expr, sp.And | sp.Or):
            combine = all if isinstance(expr, sp.And) else any
            return lambda scope: combine(part(scope) for part in parts)
        function = _function(expr)
        return lambda scope: function(*[part(scope) for part in parts])

    def _over_interval(
        self, action: Callable[..., mp.mpf], body: sp.Expr, symbol: sp.Symbol, *arguments: sp.Expr
    ) -> Node:
        inside, parts = self.node(body), list(map(self.node, arguments))
        return lambda scope: action(
            lambda x: real(inside(scope.with_value(symbol, x))), *(part(scope) for part in parts)
        )

    def _supremum(self, body: sp.Expr, symbol: sp.Symbol, *ends: sp.Expr) -> Node:
        inside, (low, high) = self.node(body), map(self.node, ends)

        def highest(scope: Scope) -> mp.mpf:
            def at(x: mp.mpf) -> mp.mpf:
                value = _without_loss(inside, scope, symbol, x)
                return value if mp.mag(value) > (1 - _MOST_EXTRA) * mp.mp.prec else mp.mpf(0)  # or noise

            if id(highest) not in scope.integrals:  # like an integral, it controls its own error
                scope.integrals[id(highest)] = supremum(at, real(low(scope)), real(high(scope)))
            return scope.integrals[id(highest)] * (1 + mp.eps)

        return highest

    def _integral(self, expr: sp.Integral) -> Node:
        *inner, (symbol, *ends) = expr.limits
        body = sp.Integral(expr.function, *inner) if inner else expr.function
        integrand, (low, high) = self.node(body), map(self.node, ends)
        switches = [self.node(switch) for switch in _switches(body, symbol)]

        @cache
        def from_the_ends() -> Node:
            gap = sp.Symbol(f"{symbol.name}#gap", positive=True)
            folded = body.xreplace({symbol: ends[0] + gap}) + body.xreplace({symbol: ends[1] - gap})
            return self.node(sp.Integral(folded, (gap, 0, (ends[1] - ends[0]) / 2)))

        def integral(scope: Scope) -> mp.mpf:
            def at(node: Node) -> RealFunction:
                return lambda x: real(node(scope.with_value(symbol, x)))

            start, end = real(low(scope)), real(high(scope))
            try:
                return mp_quadrature.integrate(
                    lambda x: _without_loss(integrand, scope, symbol, x), start, end, list(map(at, switches))
                )
            except mp_quadrature.OutOfReach:  # only an end at 0 can be approached without bound
                if "#" in symbol.name or not 0 < end - start < mp.inf or body.has(sp.Integral):
                    raise
                return from_the_ends()(scope)

        return _self_controlled(expr, integral)

    def _series(self, expr: sp.Sum | sp.Product) -> Node:
        *inner, (index, *ends) = expr.limits
        body = expr.func(expr.function, *inner) if inner else expr.function
        is_sum = isinstance(expr, sp.Sum)
        first, last = map(self.node, ends)
        term = self.node(body if is_sum or ends[1] != sp.oo else sp.log(body))

        def finite(scope: Scope) -> mp.mpf:
            indices = range(_whole(first(scope)), _whole(last(scope)) + 1)
            if indices.stop - indices.start > _MOST_TERMS:
                raise mp_quadrature.NotConverged(f"a sum or product has more than {_MOST_TERMS} terms")
            scopes = [scope.with_value(index, mp.mpf(k)) for k in indices]
            terms = [term(inside) for inside in scopes]
            scope.lost = max([scope.lost, *(inside.lost for inside in scopes)])
            return _sum(terms or [mp.mpf(0)], scope) if is_sum else mp.fprod(terms)

        def infinite(scope: Scope) -> mp.mpf:
            start = _whole(first(scope))
            total = infinite_sum(
                lambda k: _without_loss(term, scope, index, mp.mpf(start + k)), can_probe(body, index)
            )
            return total if is_sum else mp.exp(total)

        return _self_controlled(expr, infinite) if ends[1] == sp.oo else finite


def can_probe(term: sp.Expr, index: sp.Symbol) -> bool:
    """Whether the term of a series can be evaluated at a huge index."""
    parts = term.atoms(sp.Function, sp.Sum, sp.Product, sp.Integral)
    return all(isinstance(part, _QUICK_FAR_OUT) for part in parts if index in part.free_symbols)


def _self_controlled(expr: sp.Expr, compute: Node) -> Node:
    """An integral or series. It controls its own error, and one inside another is often the same."""
    names = sorted(symbol.name for symbol in expr.free_symbols)

    @lru_cache(maxsize=8)
    def at(bits: int, *values: mp.mpf) -> mp.mpf:
        return compute(Scope(dict(zip(names, values, strict=True))))

    def node(scope: Scope) -> mp.mpf:
        if id(node) not in scope.integrals:
            scope.integrals[id(node)] = at(mp.mp.prec, *(scope.values[name] for name in names))
        return scope.integrals[id(node)] * (1 + mp.eps)

    return node


def _remembered(compute: Node) -> Node:
    key = id(compute)

    def node(scope: Scope) -> Any:
        if key not in scope.known:
            scope.known[key] = compute(scope)
        return scope.known[key]

    return node


def _atom(expr: sp.Basic) -> Node:
    if expr.is_Symbol:
        name = expr.name
        return lambda scope: scope.values[name]
    if expr in (sp.true, sp.false):
        return lambda scope: bool(expr)
    if expr in (sp.nan, sp.zoo):
        return lambda scope: mp.nan
    at_precision = lru_cache(maxsize=8)(lambda bits: expr._to_mpmath(bits, allow_ints=False))
    return lambda scope: at_precision(mp.mp.prec)


def _function(expr: sp.Basic) -> Callable[..., Any]:
    if expr.is_Relational:
        compare = _COMPARISONS[expr.rel_op]
        return lambda left, right: compare(real(left), real(right))
    if isinstance(expr, SpecialFunction):
        return lambda *arguments: _special_value(type(expr)._imp_, mp.mp.prec, *arguments)
    name = type(expr).__name__
    function = _FUNCTIONS.get(name) or getattr(mp, MPMATH_TRANSLATIONS.get(name, name), None)
    if function is None:
        raise ValueError(f"mpmath cannot evaluate {name}")
    return function


@lru_cache(maxsize=4096)
def _special_value(function: Callable[..., mp.mpf], bits: int, *arguments: Any) -> mp.mpf:
    """Kept because a double integral asks for the same quantiles on every row."""
    return function(*(real(a) if isinstance(a, mp.mpc) or mp.isnan(a) else a for a in arguments))


def _is_exact_term(term: sp.Expr) -> bool:
    coefficient, rest = term.as_coeff_Mul()
    return bool(coefficient.is_Integer and (rest.is_Symbol or rest == 1))


def _exact_sum(terms: Iterable[mp.mpf]) -> mp.mpf:
    with mp.workprec(mp.mp.prec + _WIDEST_EXACT_SUM):
        return mp.fsum(terms)


def _sum(terms: list[Any], scope: Scope) -> Any:
    total, largest = mp.fsum(terms), max(map(mp.mag, terms))
    if not isinstance(largest, int) or mp.isnan(total):
        return total
    lost = largest - mp.mag(total)
    if lost >= mp.mp.prec - 2:
        return scope.noise(largest)
    scope.lost = max(scope.lost, lost)
    return total


def _product(factors: list[Any], scope: Scope) -> Any:
    total = reduce(operator.mul, factors)
    if not total and scope.lost >= mp.mp.prec and max(map(mp.mag, factors)) > mp.mp.prec // 2:
        raise ZeroDivisionError  # zero over the noise that stands for another zero
    return total


def _log(argument: Any, scope: Scope, exact: bool) -> Any:
    value = mp.log(argument)
    if exact or not mp.isfinite(value):
        return value
    if not value:
        return -scope.noise(0)
    if isinstance(argument, mp.mpf) and argument.bc <= mp.mp.prec:  # a longer one is an exact sum
        scope.lost = max(scope.lost, -mp.mag(value))
    return value


def _exp(argument: Any) -> Any:
    if isinstance(argument, mp.mpf) and mp.mag(argument) > _LARGEST_EXPONENT:
        return mp.inf if argument > 0 else mp.mpf(0)
    return mp.exp(argument)


def _power(base: Any, exponent: Any) -> Any:
    if mp.mag(exponent) > 20 and base and mp.isfinite(exponent):
        if isinstance(base, mp.mpf) and base < 0 and mp.isint(exponent):
            size = mp.mpf(1) if base == -1 else _power(-base, exponent)
            return size if mp.isint(exponent / 2) else -size
        # The exponent magnifies the rounding of the base, even of one that has rounded to 1.
        return _exp(exponent * (mp.log(base) or mp.eps))
    return base**exponent


def _hypergeometric(upper: list[Any], lower: list[Any], z: Any) -> Any:
    """A singularity at 1 is reported at once: mpmath takes very long there, and just past it."""
    hair = mp.sqrt(mp.sqrt(mp.eps))
    if len(upper) == len(lower) + 1 and isinstance(z, mp.mpf) and 0 <= z - 1 < hair:
        is_polynomial = any(mp.isint(a) and a <= 0 for a in upper)
        if not is_polynomial and mp.re(mp.fsum(lower) - mp.fsum(upper)) < hair:
            raise ZeroDivisionError
    return mp.hyper(upper, lower, z)


def _switches(body: sp.Expr, symbol: sp.Symbol) -> list[sp.Expr]:
    """Expressions whose sign changes where the integrand has a kink or a jump."""
    found = {condition.lhs - condition.rhs for condition in body.atoms(sp.Rel)}
    found |= {kink.args[0] for kink in body.atoms(sp.Abs, sp.sign, sp.Heaviside)}
    found |= {a - b for kink in body.atoms(sp.Min, sp.Max) for a in kink.args[:-1] for b in kink.args[1:]}
    usable = (s for s in found if symbol in s.free_symbols and s.free_symbols <= body.free_symbols)
    return sorted(usable, key=sp.default_sort_key)


def _without_loss(integrand: Node, outer: Scope, symbol: sp.Symbol, x: mp.mpf) -> mp.mpf:
    """The integrand at one node, with as many more bits as cancellation there takes."""
    extra, most = 16, _MOST_EXTRA * mp.mp.prec
    spare = max(0, x.exp.bit_length() - 15)  # a power of x magnifies the rounding of its exponent by log x
    while True:
        scope = outer.with_value(symbol, x)
        try:
            with mp.extraprec(extra + spare):
                value = real(integrand(scope))
            if not mp.isfinite(value):
                raise ArithmeticError("an integrand is infinite")
            if scope.lost <= extra + 8 or extra >= most:
                return value
        except ArithmeticError as error:
            if extra >= most or isinstance(error, mp_quadrature.NotConverged):
                raise
        extra = min(most, max(2 * extra, scope.lost + 16))


def _whole(limit: mp.mpf) -> int:
    """The limit of a sum, which may have been nudged off its whole number."""
    if not mp.isfinite(limit) or abs(limit - mp.nint(limit)) > mp.ldexp(1, -mp.mp.prec // 4):
        raise mp_quadrature.NotConverged("the limit of a sum or product is not a whole number")
    return int(mp.nint(limit))


def _binomial(top: Any, bottom: Any) -> Any:
    """A series asks for a whole row in turn, and each entry follows from the one before."""
    if not (mp.isint(bottom) and 0 <= bottom < _LONGEST_ROW):
        return mp.binomial(top, bottom)
    row = _binomial_row(top, mp.mp.prec)
    if bottom > len(row) + 8:
        return mp.binomial(top, bottom)
    while len(row) <= bottom:
        with mp.extraprec(16):
            row.append(row[-1] * (top - (len(row) - 1)) / len(row))
    return +row[int(bottom)]


@lru_cache(maxsize=32)
def _binomial_row(top: Any, bits: int) -> list[Any]:
    return [mp.mpf(1)]


def _approach(function: RealFunction, point: mp.mpf, side: mp.mpf) -> mp.mpf:
    """The function near a limit point: nearer at each precision, so that only a limit agrees."""
    gap = mp.ldexp(1, -mp.mp.prec)
    with mp.extraprec(4 * mp.mp.prec):
        return function(mp.sign(point) / gap if mp.isinf(point) else point + side * gap)


_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Pow": _power,
    "exp": _exp,
    "exp_polar": _exp,
    "hyper": _hypergeometric,
    "binomial": _binomial,
    "RisingFactorial": mp.rf,
    "Min": lambda *values: min(map(real, values)),
    "Max": lambda *values: max(map(real, values)),
    "Not": operator.not_,
    "ITE": lambda condition, then, otherwise: then if condition else otherwise,
    "Tuple": lambda *items: list(items),
    "TupleArg": lambda *items: list(items),
    "Heaviside": lambda z, at_zero: mp.mpf(z > 0) if z else at_zero,
    "LambertW": lambda z, branch=0: mp.lambertw(z, int(branch)),
    "erfcinv": lambda p: -normal_quantile(p / 2) / mp.sqrt(2),
    "lowergamma": lambda a, z: mp.gammainc(a, 0, z),
    "uppergamma": mp.gammainc,
}
