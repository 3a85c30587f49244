"""Formulas with kinks and jumps, held as a Piecewise of smooth branches."""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise

import sympy as sp

from .algebra import derivative
from .parameter_points import along, ends
from .probing import Domain, sign, spread_points, values

_ACROSS = [sp.Rational(share, 1009) for share in (1, 100, 300, 500, 700, 900, 1008)]
_KINKS = (sp.Min, sp.Max, sp.Abs, sp.sign, sp.Piecewise)
_OTHER_STRICTNESS = {sp.Lt: sp.Le, sp.Le: sp.Lt, sp.Gt: sp.Ge, sp.Ge: sp.Gt}


def as_piecewise(expr: sp.Expr, *variables: sp.Symbol) -> sp.Expr:
    """`expr` with every min, max, abs, sign and inner Piecewise of the variables brought to the outside."""
    part = _next_kink(expr, variables)
    if part is None:
        return expr
    if isinstance(part, sp.Piecewise):
        cases = list(part.args)
    elif isinstance(part, sp.Abs | sp.sign):
        value = part.args[0] if isinstance(part, sp.Abs) else sp.S.One
        cases = [(value, part.args[0] >= 0), (-value, sp.true)]
    else:
        first, rest = part.args[0], part.func(*part.args[1:])
        if len(part.args) > 2:
            pair = part.func(as_piecewise(rest, *variables), first, evaluate=False)
            return as_piecewise(expr.xreplace({part: pair}), *variables)
        cases = [(first, first <= rest if isinstance(part, sp.Min) else first >= rest), (rest, sp.true)]
    branches, failed = [], list[sp.Expr]()
    for value, holds in cases:
        gaps = [holds.gts - holds.lts] if type(holds) in _OTHER_STRICTNESS else []
        branch = _with_zero(expr, part) if value == 0 else expr.xreplace({part: value})
        branches.append((as_piecewise(reduce(_knowing, [*failed, *gaps], branch), *variables), holds))
        failed += [-gap for gap in gaps]
    return sp.Piecewise(*branches)


def _next_kink(expr: sp.Basic, variables: tuple[sp.Symbol, ...]) -> sp.Expr | None:
    """Cases before what they guard, which may have no value elsewhere; otherwise the innermost."""
    if not (expr.has(*_KINKS) and expr.has(*variables)):
        return None
    inner = [holds for _, holds in expr.args] if isinstance(expr, sp.Piecewise) else expr.args
    found = next(filter(lambda part: part is not None, (_next_kink(a, variables) for a in inner)), None)
    return expr if found is None and isinstance(expr, _KINKS) else found


def _with_zero(expr: sp.Expr, part: sp.Expr) -> sp.Expr:
    """`expr` where `part` is 0. A power of that is 0 or infinite, whichever leaves `expr` a value."""
    powers = [p for p in sp.ordered(expr.atoms(sp.Pow)) if p.base == part and not p.exp.is_positive]
    vanishing, growing = (
        expr.xreplace({part: sp.S.Zero, **dict.fromkeys(powers, value)}) for value in (sp.S.Zero, sp.oo)
    )
    if not powers or growing.has(sp.oo, -sp.oo, sp.zoo, sp.nan):
        return vanishing
    return sp.Piecewise((vanishing, powers[0].exp > 0), (growing, True))


def _knowing(expr: sp.Expr, gap: sp.Expr) -> sp.Expr:
    """`expr` where `gap` is positive, which settles every other kink along the same curve."""

    def side(difference: sp.Expr) -> int:
        if difference.free_symbols.isdisjoint(gap.free_symbols) or difference.has(*_KINKS):
            return 0
        ratio = sp.cancel(difference / gap)
        return 1 if ratio.is_positive else -1 if ratio.is_negative else 0

    settled = {}
    for part in expr.atoms(sp.Min, sp.Max, sp.Abs, sp.sign, *_OTHER_STRICTNESS):
        if part.is_Relational and (found := side(part.gts - part.lts)):
            settled[part] = sp.S(found > 0)
        elif isinstance(part, sp.Abs | sp.sign) and (found := side(part.args[0])):
            settled[part] = found * (part.args[0] if isinstance(part, sp.Abs) else sp.S.One)
        elif isinstance(part, sp.Min | sp.Max) and len(part.args) == 2:
            found = side(part.args[0] - part.args[1])
            first, second = part.args
            chosen = second if (found > 0) == isinstance(part, sp.Min) else first
            settled[part] = chosen if found else part
    for part in [part for part, value in settled.items() if value == 0]:
        expr = _with_zero(expr, part)
    return expr.xreplace(settled)


def on_branches(function: Callable[[sp.Expr], sp.Expr], expr: sp.Expr) -> sp.Expr:
    """`function` applied to each smooth branch."""
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((on_branches(function, value), holds) for value, holds in expr.args))
    return function(expr)


def conditions(expr: sp.Expr, var: sp.Symbol) -> list[sp.Rel]:
    """The inequalities in `var` that choose between branches."""
    return [c for c in sp.ordered(expr.atoms(*_OTHER_STRICTNESS)) if var in c.free_symbols]


def holds_above(condition: sp.Rel, var: sp.Symbol, domain: Domain) -> bool | None:
    """Whether the inequality holds for large `var` or for small; None if it is not monotone."""
    side = sign(derivative(condition.gts - condition.lts, var), domain)
    if side:
        return side > 0
    # The slope may have the other sign only for parameters at which the inequality never turns.
    (span,), points = [p for p in domain if p.name == var.name], spread_points(domain)
    rows = [
        values(
            condition.gts - condition.lts, [p | {var.name: along(*ends(span, p), share)} for share in _ACROSS]
        )
        for p in points
    ]
    turns = {tuple(b > 0 for a, b in pairwise(row) if a * b < 0) for row in rows} - {()}
    return next(iter(turns))[0] if turns in ({(True,)}, {(False,)}) else None


def right_continuous(expr: sp.Expr, var: sp.Symbol, domain: Domain) -> sp.Expr:
    """`expr` with each boundary given to the branch on the side of larger `var`."""
    wrong = [c for c in conditions(expr, var) if holds_above(c, var, domain) == isinstance(c, sp.Lt | sp.Gt)]
    return other_side(expr, wrong)


def other_side(expr: sp.Expr, boundaries: list[sp.Rel]) -> sp.Expr:
    """`expr` with the given boundaries handed to the neighbouring branch."""
    return expr.xreplace({c: _OTHER_STRICTNESS[type(c)](*c.args) for c in boundaries})


def sides(expr: sp.Expr, condition: sp.Rel, above: bool) -> tuple[sp.Expr, sp.Expr]:
    """The formula below and above a boundary, given on which side its condition holds."""
    return expr.xreplace({condition: sp.S(not above)}), expr.xreplace({condition: sp.S(above)})
