"""Cases for the parameter values at which a formula is 0/0 or ∞ − ∞, although its quantity is finite."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

import mpmath as mp
import sympy as sp

from ..budget import within
from ..precise.evaluation import compile_precise
from ..precise.functions import OverInterval
from ..precise.higher import Debye
from .doubles import in_doubles, sample
from .parameter import Parameter
from .probing import Domain

BUDGET_SECONDS = 3.0  # for one limit; past it the case holds a Limit

_POLES = 4  # of a gamma function, from 0 downwards
_BITS = 320
_GAP = sp.Symbol("#gap", positive=True)
_NOT_FINITE = (sp.nan, sp.zoo, sp.oo, -sp.oo)


def with_limits(
    expr: sp.Expr, parameters: Domain, variables: Domain = (), holds: sp.Basic = sp.true
) -> sp.Expr:
    """`expr`, with a case of its own for each removable singularity in one of `parameters` where `holds`."""
    if isinstance(expr, sp.Piecewise):
        cases, remaining = [], holds
        for value, condition in expr.args:
            mended = with_limits(value, parameters, variables, remaining & condition)
            inner = mended.args if isinstance(mended, sp.Piecewise) else [(mended, sp.true)]
            cases += [(branch, condition & when) for branch, when in inner]
            remaining &= ~condition
        return sp.Piecewise(*cases)
    if expr.has(sp.Integral, sp.Sum, sp.Piecewise, sp.Limit, sp.Derivative, OverInterval, *_NOT_FINITE):
        return expr
    cases = []
    for p, value in _possible_singularities(expr, parameters):
        point = _point_with({p.symbol: value}, (*parameters, *variables), holds, expr)
        if point and (found := _limit(expr, p, value, point)) is not None:
            others = tuple(other for other in parameters if other != p)
            mended = with_limits(found, others, variables, holds) if not found.has(sp.Limit) else found
            inner = mended.args if isinstance(mended, sp.Piecewise) else [(mended, sp.true)]
            cases += [(branch, sp.Eq(p.symbol, value) & when) for branch, when in inner]
    if not cases and holds is sp.true:
        cases = list(_corners(expr, parameters))
    return sp.Piecewise(*cases, (expr, True))


def _closed_ends(p: Parameter) -> list[sp.Expr]:
    return [end for end, is_open in ((p.low, p.low_open), (p.high, p.high_open)) if not is_open]


def _possible_singularities(expr: sp.Expr, parameters: Domain) -> Iterator[tuple[Parameter, sp.Expr]]:
    """Values at which a denominator vanishes or a function has a pole, whatever the variables are."""
    zeros = [power.base for power in expr.atoms(sp.Pow) if power.exp.is_negative]
    zeros += [call.args[-1] + k for call in expr.atoms(sp.gamma, sp.polygamma) for k in range(_POLES)]
    for zero in list(zeros):  # 1 − exp(a) vanishes with a, and 1 − bᵃ with b − 1
        if isinstance(power := 1 - zero if zero.as_coeff_Add()[0] == 1 else 1 + zero, sp.exp | sp.Pow):
            zeros.append(power.exp)
            if power.is_Pow:
                zeros.append(power.base - 1)
    used = [p for p in parameters if expr.has(p.symbol)]
    found = [(p, value) for p in used for value in (sp.S.Zero, sp.S.One, *_closed_ends(p))]
    symbols = {p.symbol for p in used}
    for zero in sp.ordered(z for z in zeros if z.free_symbols <= symbols and not z.is_positive):
        if zero.is_rational_function() and not zero.has(sp.Function):
            for factor, _ in sp.factor_list(sp.numer(sp.together(zero)))[1]:
                linear = [p for p in used if sp.degree(factor, p.symbol) == 1]
                found += [(p, -factor.subs(p.symbol, 0) / factor.diff(p.symbol)) for p in linear[-1:]]
    for p, value in dict.fromkeys(found):
        is_excluded = (p.low_open and value == p.low) or (p.high_open and value == p.high)
        if not (is_excluded or (value - p.low).is_negative) and _is_singular(expr, {p.symbol: value}):
            yield p, value


def _is_singular(expr: sp.Expr, values: dict[sp.Symbol, sp.Expr]) -> bool:
    try:
        there = expr.xreplace(values)
    except ValueError:  # SymPy's min and max refuse a nan
        return True
    hidden = {b: sp.S.Zero for b in there.atoms(sp.Add) if b.is_polynomial() and sp.expand(b) == 0}
    on_the_circle = any(f.argument == 1 and sp.cancel(f.eta).is_nonnegative for f in there.atoms(sp.hyper))
    return on_the_circle or bool(there.xreplace(hidden).has(*_NOT_FINITE))


def _point_with(
    values: dict[sp.Symbol, sp.Expr], domain: Domain, holds: sp.Basic, expr: sp.Expr
) -> dict[str, sp.Expr] | None:
    """A generic point of the domain with these values, exactly, if there is one at which `holds`."""
    names = {symbol.name: value for symbol, value in values.items()}
    # The later ranges may depend on the fixed parameter, whose own must take in its value.
    free = [
        Parameter(p.name, p.low.xreplace(values), p.high.xreplace(values), True, True)
        for p in domain
        if p.name not in names
    ]
    inside = [holds]
    for p in domain:
        if p.name in names:
            inside += [
                sp.Gt(p.symbol, p.low, evaluate=False)
                if p.low_open
                else sp.Ge(p.symbol, p.low, evaluate=False)
            ]
            inside += [
                sp.Lt(p.symbol, p.high, evaluate=False)
                if p.high_open
                else sp.Le(p.symbol, p.high, evaluate=False)
            ]
    points = sample(free, 32, expr, holds, *inside)
    points |= {name: in_doubles(value, points) for name, value in names.items()}
    for index in range(32):
        if all(in_doubles(condition, points)[index] for condition in inside):
            return {name: sp.Rational(float(column[index])) for name, column in points.items()}
    return None


def _limit(expr: sp.Expr, p: Parameter, value: sp.Expr, point: dict[str, sp.Expr]) -> sp.Expr | None:
    """The limit from within the domain, or None if the values near `point` do not settle."""
    side = -1 if value == p.high else 1
    near = expr.xreplace({p.symbol: value + side * _GAP})
    close, closer = (
        compile_precise(near).once(point | {_GAP.name: mp.mpf(10) ** -k}, _BITS) for k in (10, 14)
    )
    tolerance = 1e-5 * max(abs(closer), 1e-2)
    if not abs(close - closer) < tolerance:
        return None
    for method in (_by_lhopital, lambda formula: sp.limit(formula, _GAP, 0)):
        with suppress(Exception):  # out of time, or any of the many ways in which SymPy's limit fails
            found = within(BUDGET_SECONDS, method, _local(near))
            is_plain = not found.has(sp.Limit, sp.AccumBounds, sp.I, sp.Subs, sp.Derivative, *_NOT_FINITE)
            if is_plain and abs(compile_precise(found).once(point, _BITS) - closer) < tolerance / 1e4:
                return found
    return sp.Limit(near, _GAP, 0)


def _by_lhopital(expr: sp.Expr) -> sp.Expr:
    """Quick, where both parts of the fraction are smooth, but for a logarithm that the gap offsets."""
    logarithm = sp.Dummy()
    above, below = sp.fraction(sp.together(sp.expand_log(expr).xreplace({sp.log(_GAP): logarithm})))
    for _ in range(_POLES):
        if (divisor := sp.expand(below.xreplace({_GAP: 0}))) != 0:
            value = sp.expand(above.xreplace({_GAP: 0})) / divisor
            return sp.nan if value.has(logarithm) else value
        above, below = above.diff(_GAP), below.diff(_GAP)
    return sp.nan


def has_singularities(expr: sp.Expr, parameters: Domain) -> bool:
    """Whether some value that a parameter may take leaves the formula dividing by zero."""
    return any(
        _point_with({p.symbol: at}, parameters, sp.true, expr)
        for p, at in _possible_singularities(expr, parameters)
    )


def _local(expr: sp.Expr) -> sp.Expr:
    """With the first terms about the gap's end in place of the functions that SymPy cannot expand there."""
    forms = {}
    for call in expr.atoms(Debye):
        n, x = call.args
        if x.xreplace({_GAP: 0}) == 0:
            forms[call] = sp.Add(
                *(n * sp.bernoulli(k, 0) * x**k / ((k + n) * sp.factorial(k)) for k in range(7))
            )
    for call in expr.atoms(sp.expint):
        n, z = call.args
        if (1 / z).xreplace({_GAP: 0}) == 0:
            forms[call] = sp.exp(-z) / z * sp.Add(*(sp.rf(n, k) / (-z) ** k for k in range(4)))
    for call in expr.atoms(sp.hyper):
        if len(call.ap) == 2 and call.argument.xreplace({_GAP: 0}) == 1 and sp.cancel(call.eta) == 0:
            a, b = call.ap
            finite = 2 * sp.digamma(1) - sp.digamma(a) - sp.digamma(b) - sp.log(1 - call.argument)
            forms[call] = sp.gammasimp(sp.gamma(a + b) / (sp.gamma(a) * sp.gamma(b))) * finite
    return expr.xreplace(forms)


def _corners(expr: sp.Expr, parameters: Domain) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    """Where two parameters are at their ends at once, the value along both edges, if they agree."""
    for p, q in combinations([p for p in parameters if expr.has(p.symbol)], 2):
        for a, b in product(_closed_ends(p), _closed_ends(q)):
            if _is_singular(expr, {p.symbol: a, q.symbol: b}):
                along, across = (
                    expr.subs(p.symbol, a).subs(q.symbol, b),
                    expr.subs(q.symbol, b).subs(p.symbol, a),
                )
                if along == across and not along.has(*_NOT_FINITE):
                    yield along, sp.Eq(p.symbol, a) & sp.Eq(q.symbol, b)
