"""Turns the ways in which books write a parameter-dependent support, or a limiting case, into definitions."""

from dataclasses import replace

import mpmath as mp
import sympy as sp

from ..calculus.algebra import derivative, tidy
from ..calculus.asymptotics import cases
from ..calculus.branches import as_piecewise, conditions
from ..calculus.parameter import Parameter
from ..calculus.parameter_points import Point, at, generic_points
from ..calculus.probing import Domain, spread_points, values, variable
from ..calculus.solving import boundary
from ..calculus.special_values import SpecialValue
from ..precise.functions import Root
from ..symbols import X
from .definitions import MarginDefinition

Support = tuple[sp.Expr, sp.Expr]

_OUTSIDE = {"cdf": (0, 1), "sf": (1, 0), "pdf": (0, 0)}  # each form's value below and above the support
_HAIR = sp.Rational(1, 10**25)


def without_limit_cases(formula: sp.Expr, domain: Domain) -> sp.Expr:
    """`formula` without a case for one value of a parameter, where that is the limit of the other cases.

    Kept, such a case would have no slope in that parameter.
    """
    for condition in sp.ordered(formula.atoms(sp.Eq, sp.Ne)):
        symbol, value = condition.args if condition.lhs.is_Symbol else condition.args[::-1]
        parameter = next((p for p in domain if p.symbol == symbol), None)
        if parameter is None or not (value.is_number or value.is_Symbol):
            continue
        general = formula.xreplace({condition: sp.S(isinstance(condition, sp.Ne))})
        special = SpecialValue(parameter, value, -1 if value == parameter.high else 1)
        on, beside = ([special.point(domain, gap, k) for k in range(4)] for gap in (sp.S.Zero, _HAIR))
        pairs = zip(values(formula, on), values(general, beside), strict=True)
        if all(mp.almosteq(stated, limit, 1e-15) for stated, limit in pairs):
            formula = general
    return formula


def where_it_holds(condition: sp.Basic, support: Support, parameters: Domain) -> Support | None:
    """The part of `support` in which an inequality holds; None unless it is monotone in x."""
    gap, domain = condition.gts - condition.lts, (*parameters, variable(X, *support))
    slope, points = derivative(gap, X), spread_points(parameters)
    edge = boundary(condition, X, domain) if slope.has(X) else tidy(-gap.xreplace({X: sp.S.Zero}) / slope)
    if edge.has(Root):
        return None
    if slope.has(X):
        signs = {mp.sign(value) for value in values(slope, spread_points(domain))}
        if signs not in ({1}, {-1}):
            return None
        slope = sp.Integer(int(signs.pop()))
    slope = sp.Mul(*(f for f in sp.Mul.make_args(sp.factor(slope)) if not f.is_positive))
    low, high = (
        _narrowed(end, edge, side, side * slope < 0, points)
        for end, side in zip(support, (-1, 1), strict=True)
    )
    return low, high


def _narrowed(end: sp.Expr, edge: sp.Expr, side: int, applies: sp.Basic, points: list[Point]) -> sp.Expr:
    """The inner of an end and an edge, for the parameters at which the edge is on that side."""
    chosen = [point for point in points if at(applies, point)]
    pairs = zip(values(edge, chosen), values(end, chosen), strict=True)
    is_inner = {bool(side * (old - new) > 0) for new, old in pairs}
    if True not in is_inner:
        return end
    inner = edge if is_inner == {True} else (sp.Min if side > 0 else sp.Max)(edge, end)
    return inner if len(chosen) == len(points) else sp.Piecewise((inner, applies.canonical), (end, True))


def trimmed(margin: MarginDefinition) -> MarginDefinition:
    """The same law, with any stretch at either end in which it has no mass taken out of the support."""
    whole = as_piecewise(margin.formula, X)
    for condition in conditions(whole, X):
        for inside in (condition, condition.negated):
            kept, dropped = (
                whole.xreplace({condition: sp.S((inside == condition) == s)}) for s in (True, False)
            )
            if any(value.has(X) for value, _ in cases(dropped)) or not kept.has(X):
                continue
            support = where_it_holds(inside, margin.support, margin.parameters)
            if support and _has_no_mass(margin, dropped, support):
                return trimmed(replace(margin, formula=kept, support=support))
    return margin


def _has_no_mass(margin: MarginDefinition, dropped: sp.Expr, support: Support) -> bool:
    for point in generic_points(margin.parameters, 12):
        for side, (old, new) in enumerate(zip(margin.support, support, strict=True)):
            if at(old, point) != at(new, point):
                beyond = point | {X.name: at(new, point) + (2 * side - 1) * _HAIR}
                if values(dropped, [beyond])[0] != _OUTSIDE[margin.form][side]:
                    return False
    return True


def turning_value(margin: MarginDefinition) -> SpecialValue | None:
    """The value of a parameter at which an end of the support turns infinite, if there is one."""
    ends = [end for end in margin.support if isinstance(end, sp.Piecewise) and end.has(sp.oo, -sp.oo)]
    found = {_threshold(condition, margin.parameters) for end in ends for condition in end.atoms(sp.Rel)}
    if None in found or len(found) > 1:
        raise ValueError(
            f"the support of {margin.name} may turn infinite at one value of one parameter, "
            f"and not as in {ends[0]}"
        )
    return next(iter(found), None)


def _threshold(condition: sp.Basic, parameters: tuple[Parameter, ...]) -> SpecialValue | None:
    gap = sp.numer(sp.together(condition.lhs - condition.rhs))
    for p in parameters:
        if gap.free_symbols == {p.symbol} and not (slope := gap.diff(p.symbol)).free_symbols:
            return SpecialValue(p, -gap.xreplace({p.symbol: sp.S.Zero}) / slope, 1)
    return None
