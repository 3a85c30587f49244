"""Limits whose form may depend on where the parameters lie, put together from the cases found."""

from collections.abc import Iterator

import mpmath as mp
import sympy as sp

from .algebra import tidy
from .parameter_points import Point, corner_points, generic_points
from .sampling import Domain, close, values
from .series import Expander, NoExpansion, TooFewTerms

_LENGTHS = (2, 4, 7)
_LARGE = sp.Symbol("#large", positive=True)

Signs = dict[sp.Expr, int]  # the sign of each expression that an expansion asked about


def cases(expr: sp.Expr) -> list[tuple[sp.Expr, sp.Basic]]:
    """Each value of `expr` with the whole condition under which it holds."""
    found, remaining = [], sp.true
    for value, condition in expr.args if isinstance(expr, sp.Piecewise) else [(expr, sp.true)]:
        found.append((value, remaining & condition))
        remaining &= ~condition
    return found


def limit(expr: sp.Expr, var: sp.Symbol, end: sp.Expr, parameters: Domain) -> sp.Expr:
    """The limit as `var` goes to an infinity, down to 0 or up to 1; NaN where it cannot be found."""
    approach = sp.sign(end) * _LARGE if end.is_infinite else 1 / _LARGE if end == 0 else end - 1 / _LARGE
    far = expr.xreplace({var: approach})
    generic = generic_points(parameters, 6)
    usual, usual_signs = _at(far, generic[0])
    others: list[tuple[sp.Expr, sp.Basic]] = []
    for point in [*generic[1:], *_special_points(parameters, generic[0], usual_signs)]:
        value, signs = _at(far, point)
        known = sp.Piecewise(*others, (usual, True))
        if value is sp.nan or value == known or close(*(values(e, [point])[0] for e in (value, known))):
            continue
        differing = {e: s for e, s in signs.items() if e.free_symbols and usual_signs.get(e) != s}
        relations = [(sp.Lt, sp.Eq, sp.Gt)[s + 1](e, 0) for e, s in differing.items()]
        if relations:
            others.insert(0, (value, sp.And(*relations)))
    return sp.Piecewise(*others, (usual, True))


def _special_points(parameters: Domain, generic: Point, signs: Signs) -> Iterator[Point]:
    """Points on and beside each boundary that an expansion depended on, and the closed corners."""
    for question in signs:
        for p in parameters:
            if question.free_symbols == {p.symbol} and question.is_polynomial() and sp.degree(question) == 1:
                (edge,) = sp.solve(question, p.symbol)
                for value in (edge - sp.Rational(1, 7), edge + sp.Rational(1, 7), edge):
                    if ((p.low < value) & (value < p.high)) is sp.true:
                        yield {**generic, p.name: value}
    for corner in corner_points(parameters, reach_ends=True):
        yield {**generic, **{p.name: corner[p.name] for p in parameters if corner[p.name] in (p.low, p.high)}}


def _at(expr: sp.Expr, point: Point) -> tuple[sp.Expr, Signs]:
    """The limit as a formula that holds at `point` and wherever the signs asked for are the same."""
    signs: Signs = {}

    def sign(question: sp.Expr) -> int:
        if question not in signs:
            (value,) = values(question, [point])
            if mp.isnan(value):
                raise NoExpansion(str(question))
            signs[question] = 0 if abs(value) < 1e-50 else int(mp.sign(value))
        return signs[question]

    for length in _LENGTHS:
        try:
            return tidy(Expander(_LARGE, length, sign).limit(expr)), signs
        except TooFewTerms:
            continue
        except NoExpansion:
            break
    return sp.nan, signs
