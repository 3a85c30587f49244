"""Deciding whether two formulas are the same function: first by numbers, then by algebra."""

from collections.abc import Mapping
from contextlib import suppress

import mpmath as mp
import sympy as sp

from ...symbolic.budget import OutOfTime, stretched, within
from ...symbolic.calculus.algebra import hide_functions
from ...symbolic.calculus.branches import as_piecewise
from ...symbolic.precise.evaluation import compile_precise
from ..claims.samples import written_out
from ..claims.values import SCREENING_DIGITS, agree, infinite_series
from ..reports.verdict import Verdict
from .case import Case
from .counterexamples import BRANCHING, CounterexampleSearch

NUMERICAL_SECONDS = 12.0
ALGEBRA_SECONDS = 1.0


def judge(case: Case, printed: sp.Expr) -> Verdict:
    """The verdict on `printed` as a formula for the claim's quantity."""
    verdict = compare(case, printed)
    # SymPy sums a series by its analytic continuation, and a proof must not contradict a point.
    if verdict.counterexample or infinite_series(printed) or verdict.verdict == "refuted":
        return verdict
    if reduces_to_zero(case, case.restricted(printed - case.truth)):
        return Verdict("proved", "the difference reduces to zero")
    return verdict


def compare(case: Case, printed: sp.Expr) -> Verdict:
    """The numerical verdict: refuted, confirmed or undecided."""
    if printed == case.truth:
        return Verdict("confirmed", "it is the derived formula itself")
    return CounterexampleSearch(case, printed).verdict(NUMERICAL_SECONDS)


def reduces_to_zero(case: Case, difference: sp.Expr) -> bool:
    """Whether algebra shows, within its budget, that this is zero."""

    def attempt() -> bool:
        expression = written_out(difference)
        operators = expression.atoms(sp.Integral, sp.Sum, sp.Product, sp.Limit)
        opaque = {operator: sp.Dummy() for operator in operators}  # not worth a try
        expression = expression.xreplace(opaque)
        point = {symbol.name: value for symbol, value in next(case.domain.points(1, difference)).items()}
        point |= {symbol.name: sp.Rational(3, 11 + index) for index, symbol in enumerate(opaque.values())}
        if _is_plainly_nonzero(expression, point):
            return False
        if _has_zero_numerator(expression):
            return True
        if not expression.has(*BRANCHING):
            return bool(sp.simplify(expression) == 0)
        # `simplify` is slow on cases, and finds no more than a look at each of them does.
        branches = _branches(as_piecewise(expression, *expression.free_symbols))
        return not any(_is_plainly_nonzero(branch, point) for branch in branches) and all(
            map(_has_zero_numerator, branches)
        )

    # Most proofs that run out of time would never end, so even a patient run does not wait for them.
    with stretched(1), suppress(OutOfTime, NotImplementedError, sp.PolynomialError):
        return difference == 0 or within(ALGEBRA_SECONDS, attempt)
    return False


def _is_plainly_nonzero(expression: sp.Expr, point: Mapping[str, sp.Rational]) -> bool:
    """Whether it has the same nonzero value at two precisions, which rounding error would not."""
    rough, fine = (compile_precise(expression).once(point, bits) for bits in (100, 150))
    return bool(fine and mp.isfinite(fine) and agree(rough, fine, SCREENING_DIGITS))


def _has_zero_numerator(expression: sp.Expr) -> bool:
    numerator = sp.together(expression).as_numer_denom()[0]
    # As a polynomial in its functions it multiplies out far faster, and mostly that is enough.
    polynomial = hide_functions(sp.expand_power_exp(numerator))[0].as_numer_denom()[0]
    ring = sp.ring(list(sp.ordered(polynomial.free_symbols)), sp.QQ)[0]
    return bool(ring(polynomial) == 0 or sp.expand(numerator) == 0)


def _branches(expression: sp.Expr) -> list[sp.Expr]:
    if not isinstance(expression, sp.Piecewise):
        return [expression]
    return [branch for value, _ in expression.args for branch in _branches(value)]
