"""What keeps a margin's formula, at given parameters, from being a distribution."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise

import mpmath as mp
import sympy as sp

from ..calculus.parameter_points import Point, along, at
from ..precise.evaluation import Undefined, evaluate
from ..symbols import X
from .definitions import MarginDefinition
from .requirements import Requirement, between, monotone, shown, unit_axis
from .violations import FixedFormula

_SHARES = [sp.Rational(share) for share in unit_axis(41, (2, 3, 4, 6, 8, 12))]
_GAP = sp.Symbol("#gap", positive=True)
_MODERATE = 100


def margin_complaint(definition: MarginDefinition, point: Point) -> str | None:
    """A counterexample in words, or None if none is found."""
    low, high = (at(end, point) for end in definition.support)
    if not (low.is_extended_real and high.is_extended_real and low < high):
        return f"its support runs from {low} to {high}"
    ends = [end if end.is_Rational or end.is_infinite else sp.Rational(end.evalf(40)) for end in (low, high)]
    xs = [Fraction(x.p, x.q) for x in (along(ends[0], ends[1], share) for share in _SHARES)]
    fixed_formula = FixedFormula(definition.formula, [X], point)
    if broken := fixed_formula.violation(lambda: _requirements(definition.form, xs), zooms=0):
        return fixed_formula.complaint(broken)
    if definition.form == "pdf":
        return _wrong_total(definition, point, xs)
    cdf = definition.formula if definition.form == "cdf" else 1 - definition.formula
    return _wrong_limit(cdf, low, 0, point) or _wrong_limit(cdf, high, 1, point)


def _requirements(form: str, xs: list[Fraction]) -> Iterator[Requirement]:
    if form == "pdf":
        yield from map(_nonnegative, xs)
        return
    yield from (between(form, [x], Fraction(0), Fraction(1), "it must lie in [0, 1]") for x in xs)
    yield from (monotone(form, [a], [b], 1 if form == "cdf" else -1) for a, b in pairwise(xs))


def _nonnegative(x: Fraction) -> Requirement:
    return Requirement(lambda f: f(x), lambda f: f"the density is negative: pdf({shown(x)}) = {shown(f(x))}")


def _wrong_total(definition: MarginDefinition, point: Point, xs: list[Fraction]) -> str | None:
    if not _is_moderate(point):
        return None
    with suppress(Undefined):  # a quadrature that fails is no counterexample
        total = evaluate(sp.Integral(definition.formula, (X, *definition.support)), point, 10)
        return f"its density integrates to {shown(total)}, not to 1" if abs(total - 1) > 1e-8 else None
    with suppress(Undefined):  # it may have failed because the integral diverges
        part = evaluate(sp.Integral(definition.formula, (X, xs[1], xs[-2])), point, 6)
        if part > 1.001:
            return f"its density integrates to {shown(part)} between {shown(xs[1])} and {shown(xs[-2])} alone"
    return None


def _wrong_limit(cdf: sp.Expr, end: sp.Expr, limit: int, point: Point) -> str | None:
    """A tail may be as slow as it likes: only a CDF that has stopped short of its limit is refused."""
    inwards = -1 if limit else 1
    # A parameter at 0 is put in first: approaching it would swap the two limits.
    at_zeros = at(cdf, {name: value for name, value in point.items() if value == 0})
    cdf = cdf if at_zeros.has(sp.nan, sp.zoo) else at_zeros
    near_end = cdf.xreplace({X: -inwards / _GAP if end.is_infinite else end + inwards * _GAP})
    with suppress(Undefined):
        far, near = (
            abs(evaluate(near_end, point | {_GAP.name: Fraction(1, 10**power)}, 20) - limit)
            for power in (60, 300)
        )
        if near > 1e-12 and mp.almosteq(far, near, 1e-12) and (near < 0.999 or _is_moderate(point)):
            return (
                f"its CDF must tend to {limit} as x tends to {end}, but tends to {shown(abs(limit - near))}"
            )
    return None


def _is_moderate(point: Point) -> bool:
    """Extreme parameters may put the mass where neither quadrature nor a limit's samples reach it."""
    return all(1 / _MODERATE < abs(value) < _MODERATE for value in point.values() if value)
