"""Limits that depend on parameters: found at points of the domain, and joined into cases."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache

import mpmath as mp
import sympy as sp

from ..precise.evaluation import compile_precise
from .algebra import tidy
from .branches import as_piecewise
from .parameter import Parameter
from .parameter_points import Point, at, contains, moved
from .probing import BITS, Domain, close, spread_points, values
from .series import Expander, NoExpansion, TooFewTerms
from .special_values import SpecialValue, closed_ends

_FAR = sp.Symbol("#far", positive=True)
_LENGTHS = (2, 3, 5)
_CHECKED_AT = (10**6, 10**24)


def limit(expr: sp.Expr, var: sp.Symbol, end: sp.Expr, parameters: Domain) -> sp.Expr:
    """The limit as `var` tends to ±∞, down to 0 or up to 1; a `Limit` where no expansion is found."""
    approach = {sp.oo: _FAR, -sp.oo: -_FAR, sp.S.Zero: 1 / _FAR, sp.S.One: 1 - 1 / _FAR}[end]
    far = as_piecewise(expr.xreplace({var: approach}), _FAR)
    with suppress(NoExpansion):
        found = _with_closed_ends(far, parameters, parameters, spread_points(parameters))
        if all(_is_approached(found, far, point) for point in spread_points(parameters)[:3]):
            return found
    return sp.Limit(expr, var, end, "-" if end in (1, sp.oo) else "+")


def value_or_limit(expr: sp.Expr, special: SpecialValue, domain: Domain) -> sp.Expr | None:
    """`expr` at a special value of a parameter, or its limit there; None if no expansion is found."""
    if (there := special.put_in(expr)) is not None:
        return there
    symbol, step = special.parameter.symbol, sp.Symbol("#step", positive=True)
    # The variable of an outer limit counts as one more parameter of this one.
    outer = Parameter("#outer", sp.Integer(2), sp.oo, True, True)
    others = tuple(
        replace(p, low=p.low.xreplace({symbol: special.value}), high=p.high.xreplace({symbol: special.value}))
        for p in ((*domain, outer) if expr.has(_FAR) else domain)
        if p != special.parameter
    )
    near = expr.xreplace({symbol: special.value + special.inward * step, _FAR: outer.symbol})
    found = limit(near, step, sp.S.Zero, others)
    return None if found.has(sp.Limit, sp.nan, sp.zoo) else found.xreplace({outer.symbol: _FAR})


def cases(expr: sp.Expr) -> Iterator[tuple[sp.Expr, sp.Basic]]:
    """Each value of a nested Piecewise, with the whole condition for it."""
    if not isinstance(expr, sp.Piecewise):
        yield expr, sp.true
        return
    remaining = sp.true
    for branch, condition in expr.args:
        yield from ((value, remaining & condition & inner) for value, inner in cases(branch))
        remaining &= ~condition


def _with_closed_ends(
    expr: sp.Expr, domain: Domain, free: Sequence[Parameter], points: list[Point]
) -> sp.Expr:
    """The limit inside the domain, and its exceptions at the ends that the domain includes."""
    inside = _in_cases(expr, domain, points)
    exceptions = []
    for end in closed_ends(free):
        with suppress(NoExpansion):
            if (there := value_or_limit(expr, end, domain)) is None:
                continue
            face = [moved(domain, point, end.parameter.name, at(end.value, point)) for point in points]
            value = _with_closed_ends(there, domain, free[free.index(end.parameter) + 1 :], face)
            if not _same(value, inside, face):
                exceptions.append((value, end.condition))
    return sp.Piecewise(*exceptions, (inside, True))


def _in_cases(expr: sp.Expr, domain: Domain, points: list[Point]) -> sp.Expr:
    """One formula if it serves all the points; otherwise split by the comparison that separates them."""
    runs: list[tuple[sp.Expr, dict[sp.Expr, int]]] = []
    results = []
    for point in points:
        run = next((r for r in runs if all(_sign(e, point) == side for e, side in r[1].items())), None)
        if run is None:
            runs.append(run := _at_point(expr, point))
        results.append(run[0])
    if all(_same(result, results[0], [point]) for result, point in zip(results, points, strict=True)):
        return results[0]
    asked = dict.fromkeys(e for _, signs in runs for e in signs if {1, -1} <= {_sign(e, p) for p in points})
    if not asked:
        raise NoExpansion("its cases cannot be told apart")

    def mixing(e: sp.Expr) -> tuple[int, int]:
        return len({(_sign(e, p), r) for p, r in zip(points, results, strict=True)}), sp.count_ops(e)

    gap = min(asked, key=mixing)
    above, below = (_in_cases(expr, domain, [p for p in points if _sign(gap, p) == s]) for s in (1, -1))
    level, face = _on_threshold(expr, gap, domain, points)
    if level is None or _same(level, below, face):
        return sp.Piecewise((above, gap > 0), (below, True))
    if _same(level, above, face):
        return sp.Piecewise((above, gap >= 0), (below, True))
    return sp.Piecewise((above, gap > 0), (below, gap < 0), (level, True))


def _on_threshold(
    expr: sp.Expr, gap: sp.Expr, domain: Domain, points: list[Point]
) -> tuple[sp.Expr | None, list[Point]]:
    """The limit where `gap` is zero, and points there, if `gap` is linear in a parameter."""
    numerator = sp.numer(sp.together(gap))
    for p in domain:
        slope = numerator.diff(p.symbol)
        if slope != 0 and not slope.has(p.symbol):
            threshold = SpecialValue(p, -numerator.xreplace({p.symbol: sp.S.Zero}) / slope, 1)
            face = [point | {p.name: at(threshold.value, point)} for point in points]
            face = [point for point in face if contains(domain, point)]
            if face and (there := value_or_limit(expr, threshold, domain)) is not None:
                return _in_cases(there, domain, face), face
    return None, []


def _at_point(expr: sp.Expr, point: Point) -> tuple[sp.Expr, dict[sp.Expr, int]]:
    """The limit near a point, and the signs on which it rests."""
    asked: dict[sp.Expr, int] = {}

    def sign(e: sp.Expr) -> int:
        if e not in asked:
            asked[e] = _sign(e, point)
        return asked[e]

    for length in _LENGTHS:
        with suppress(TooFewTerms):
            return tidy(Expander(_FAR, length, sign).limit(expr)), asked
    raise NoExpansion("too many terms cancel")


def _sign(expr: sp.Expr, point: Point) -> int:
    if expr.is_Rational:
        return int(sp.sign(expr))
    return _sign_at(expr, tuple(point.items()))


@cache
def _sign_at(expr: sp.Expr, point: tuple[tuple[str, sp.Expr], ...]) -> int:
    """The sign at a point. A value that changes with the precision is the rounding error of a zero."""
    rough, fine = (compile_precise(expr).once(dict(point), bits) for bits in (BITS, 2 * BITS))
    if mp.isnan(fine):
        raise NoExpansion("a coefficient is not real")
    return int(mp.sign(fine)) if close(rough, fine) else 0


def _same(first: sp.Expr, second: sp.Expr, points: list[Point]) -> bool:
    pairs = zip(values(first, points), values(second, points), strict=True)
    return first == second or all(close(a, b) or max(abs(a), abs(b)) < 1e-60 for a, b in pairs)


def _is_approached(found: sp.Expr, expr: sp.Expr, point: Point) -> bool:
    """Whether the values far out come closer to the limit as they go farther."""
    [target] = values(found, [point])
    near, far = (compile_precise(expr).once(point | {_FAR.name: x}, 8 * BITS) for x in _CHECKED_AT)
    if mp.isinf(target):
        return not mp.sign(target) * (far - near) < 0
    return not abs(far - target) > max(0.9 * abs(near - target), 1e-6)
