"""How far a formula is from its value where a probability is 1, without the subtraction.

The change of each part follows from those of its parts, as in Reps and Rall, "Computational divided
differencing and divided-difference arithmetics". A conditional CDF's complement is such a change, and so is
a copula's mass beyond a point.
"""

from functools import cache
from typing import NamedTuple

import sympy as sp

from ...symbolic.precise.functions import SymmetricCDF
from .functions import Unsupported
from .rewriting import Either, Expm1, Level, Log, logarithm, power, prepare, shown

_MOST_OPERATIONS = 400
_ONE = sp.S.One


class Change(NamedTuple):
    """A part is `start` + `change`, and `start` times `ratio`. Neither holds for an infinite start."""

    start: sp.Expr
    change: sp.Expr
    ratio: sp.Expr


def difference_from_one(expr: sp.Expr, level: Level, start: sp.Expr | None = None) -> sp.Expr:
    """A prepared `expr` at p = 1, less `expr` at p. `start` is the first of these, if it is known."""
    if sp.count_ops(expr) > _MOST_OPERATIONS:
        raise Unsupported("the formula is too long")
    if isinstance(expr, Either):
        return Either(expr.args[0], *(difference_from_one(form, level, start) for form in expr.args[1:]))
    found = _change(expr, level)
    if start is not None and isinstance(expr, sp.Mul | sp.Pow | sp.exp) and _is_plain(found.start):
        found = _by_ratio(start, found.ratio)
    if found.start.is_infinite:
        raise Unsupported(f"{shown(expr):.120} has no value at 1")
    return -found.change


def _is_plain(start: sp.Expr) -> bool:
    return not (start == 0 or start.is_infinite)


def _by_change(start: sp.Expr, change: sp.Expr) -> Change:
    return Change(start, change, 1 + change * power(start, -_ONE) if _is_plain(start) else sp.nan)


def _by_ratio(start: sp.Expr, ratio: sp.Expr) -> Change:
    number, excess = ratio.as_coeff_Add()
    return Change(start, start * (excess if number == 1 else Expm1(logarithm(ratio))), ratio)


def _extreme(expr: sp.Expr, start: sp.Expr) -> Change:
    """A part that starts at 0, or at an infinity."""
    if start is sp.nan:
        raise Unsupported(f"{shown(expr):.120} has only a limit at 1")
    return Change(start if start == 0 or start in (sp.oo, -sp.oo) else sp.zoo, expr, sp.nan)


@cache
def _change(expr: sp.Expr, level: Level) -> Change:
    if not expr.has(*vars(level).values()):
        return Change(expr, sp.S.Zero, _ONE)
    if expr == level.value:
        return Change(_ONE, -level.complement, expr)
    if expr.is_Symbol:
        return _extreme(expr, sp.oo if expr == level.complement_depth else sp.S.Zero)
    if not isinstance(expr, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log | Log | Expm1 | SymmetricCDF):
        raise Unsupported(f"{shown(expr):.120} has no rule for its change")
    first, *others = parts = [_change(argument, level) for argument in expr.args]
    if isinstance(expr, sp.Add):
        if infinite := [part.start for part in parts if part.start.is_infinite]:
            return _extreme(expr, infinite[0] if len(set(infinite)) == 1 else sp.nan)
        start = prepare(sp.Add(*(part.start for part in parts)))
        return _by_change(start, sp.Add(*(part.change for part in parts)))
    if isinstance(expr, sp.Mul):
        start = sp.Mul(*(part.start for part in parts))
        if all(_is_plain(part.start) for part in parts):
            return _by_ratio(start, sp.Mul(*(part.ratio for part in parts)))
        return _extreme(expr, start)
    if isinstance(expr, sp.Pow):
        return _of_power(expr, level, first, others[0])
    if isinstance(expr, SymmetricCDF):
        if first.start not in (sp.oo, -sp.oo):
            raise Unsupported(f"{shown(expr):.120} has no rule for its change")
        upper = expr.func(-expr.args[0], *expr.args[1:])
        return Change(_ONE, -upper, expr) if first.start is sp.oo else _extreme(expr, sp.S.Zero)
    if isinstance(expr, sp.log | Log):
        if not _is_plain(first.start):
            return _extreme(expr, -sp.oo if first.start == 0 else sp.oo)
        return _by_change(
            prepare(sp.log(first.start)) if isinstance(expr, sp.log) else logarithm(first.start),
            logarithm(first.ratio),
        )
    if first.start.is_infinite:
        grown = _extreme(sp.exp(expr.args[0]), sp.exp(first.start))
    else:
        grown = _by_ratio(sp.exp(first.start), sp.exp(first.change))
    if isinstance(expr, sp.exp) or grown.start.is_infinite:
        return grown
    return _by_change(grown.start - 1 if grown.start in (0, 1) else Expm1(first.start), grown.change)


def _of_power(expr: sp.Pow, level: Level, base: Change, exponent: Change) -> Change:
    if exponent.change != 0:
        return _change(sp.exp(expr.exp * logarithm(expr.base), evaluate=False), level)
    if _is_plain(base.start):
        return _by_ratio(power(base.start, expr.exp), power(base.ratio, expr.exp))
    sign = sp.factor(expr.exp)
    if not (sign.is_nonnegative or sign.is_nonpositive):
        return _extreme(expr, sp.nan)
    return _extreme(expr, sp.S.Zero if (base.start == 0) == bool(sign.is_nonnegative) else sp.oo)
