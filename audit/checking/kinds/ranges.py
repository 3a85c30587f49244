"""Stated ranges: of a quantity over a parameter, and of a copula's parameter itself."""

from collections.abc import Callable
from typing import NamedTuple

import mpmath as mp
import sympy as sp

from ....symbolic.calculus.parameter import Parameter
from ....symbolic.calculus.parameter_points import along
from ....symbolic.families.validity import valid_range
from ...claims.claim import Claim
from ...claims.values import format_value, nesting_depth, value_at
from ...reports.verdict import Counterexample, Verdict
from ..case import Case, read_interval
from .number import PrintedNumber, is_decimal

_DIGITS = 15
_EXACT_END = mp.mpf(10) ** -9  # how near an end given as a fraction must be
_FAR = sp.Integer(10) ** 14  # stands in for infinity, and its reciprocal for the gap to an open end
_GRID = (16, 6, 3)  # intervals, by how deeply integrals are nested
_REFINEMENTS = 24


class _Extreme(NamedTuple):
    value: mp.mpf
    point: dict[str, str]


def check_range(claim: Claim) -> Verdict:
    """Compare the stated ends with the least and greatest values of the quantity."""
    case = Case(claim)
    domain = case.domain
    read_interval(claim.statement, claim.kind)
    free = domain.free(case.truth)
    # A ratio that is fixed leaves a free scale, on which the quantity does not depend.
    base = next(domain.points(1, case.truth))
    free = [symbol for symbol in free if case.depends_on(symbol)] if len(free) > 1 else free
    if len(free) != 1 or free[0] not in domain.intervals or domain.conditions:
        names = ", ".join(case.notation.renamings()[symbol] for symbol in free) or "none"
        raise ValueError(f"a range needs one free parameter (here: {names}), and domains in place of assume")

    def at(share: sp.Rational) -> _Extreme:
        point = domain.constrained({**base, free[0]: _along(domain.intervals[free[0]], share)})
        value = None if point is None else value_at(case.truth, point, _DIGITS)
        if point is None or value is None:
            raise ArithmeticError("the quantity has no value at a point of the domain")
        return _Extreme(value, case.describe(point, free[0]))

    steps = _GRID[min(nesting_depth(case.truth), 2)]
    grid = {sp.Rational(k, steps): at(sp.Rational(k, steps)) for k in range(steps + 1)}
    return _verdict_on_ends(claim.statement, [_extreme(at, grid, sign) for sign in (1, -1)])


def check_valid_range(claim: Claim) -> Verdict:
    """Compare the stated ends with those between which the formula is a copula."""
    if claim.copula is None:
        raise ValueError("valid_range needs a copula")
    read_interval(claim.statement, claim.kind)
    return _verdict_on_ends(
        claim.statement, [_Extreme(mp.mpmathify(float(end)), {}) for end in valid_range(claim.copula)]
    )


def _along(interval: Parameter, share: sp.Rational) -> sp.Expr:
    """The point at this share of the way through an interval, which may be infinite."""
    share = min(max(share, int(interval.low_open) / _FAR), 1 - int(interval.high_open) / _FAR)
    return along(interval.low, interval.high, share)


def _extreme(at: Callable[[sp.Rational], _Extreme], grid: dict[sp.Rational, _Extreme], sign: int) -> _Extreme:
    """The least value of sign × quantity: the grid's best, refined by bisection if it is not an end."""
    found, step = dict(grid), sp.Rational(1, len(grid) - 1)
    best = min(found, key=lambda share: sign * found[share].value)
    for _ in range(_REFINEMENTS if 0 < best < 1 else 1):
        step /= 2 if 0 < best < 1 else 64
        found |= {share: at(share) for share in (best - step, best + step) if 0 < share < 1}
        best = min(found, key=lambda share: sign * found[share].value)
    extreme: _Extreme = found[best]
    return extreme


def _verdict_on_ends(statement: str, extremes: list[_Extreme]) -> Verdict:
    interval = read_interval(statement, "range")
    texts = [text.strip() for text in statement[1:-1].split(",", 1)]
    ends = [_as_limit(extreme.value) for extreme in extremes]
    true = f"from {format_value(ends[0])} to {format_value(ends[1])}"
    stated = zip(("lower", "upper"), texts, (interval.low, interval.high), ends, extremes, strict=True)
    for side, text, exact, end, extreme in stated:
        claimed = value_at(exact, {}, _DIGITS)
        fits = (
            PrintedNumber(text).match(end)
            if is_decimal(text)
            else end == claimed or abs(end - claimed) < _EXACT_END
        )
        if not fits:
            found = Counterexample(extreme.point, text, format_value(end))
            return Verdict("refuted", f"the {side} end is wrong", statement, true, found)
    return Verdict("confirmed", f"it runs {true}", statement)


def _as_limit(value: mp.mpf) -> mp.mpf:
    """The limit that a value taken near an open end stands for, if that is zero or infinite."""
    if abs(value) > 1 / _EXACT_END:
        return mp.sign(value) * mp.inf
    return mp.mpf(0) if abs(value) < _EXACT_END / 1000 else value
