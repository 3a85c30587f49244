"""Where the series of a printed formula converge."""

from collections.abc import Iterator
from itertools import permutations

import mpmath as mp
import sympy as sp

from ...symbolic.precise.evaluation import compile_precise
from ...symbolic.precise.interpreter import can_probe
from ...symbolic.precise.series import Diverges, MayDiverge, tail_of
from ..claims.values import Comparison, Point, infinite_series
from .case import Case

SCANNED_POINTS = 48


def seems_to_diverge(formula: sp.Expr, point: Point) -> bool:
    """Whether the late terms of a series show that it diverges, with any outer indices near their start."""
    for series in infinite_series(formula):
        (index, first, last), *outer = series.limits
        if last != sp.oo or not can_probe(series.function, index):
            continue
        known = dict(point)
        for other, start, _ in reversed(outer):
            known[other] = start.xreplace(known) + 1
        term = series.function.xreplace({index: index + first})
        for unknown in term.free_symbols - known.keys() - {index}:  # the index of a sum further out
            known[unknown] = sp.S.One
        if _terms_fall_too_slowly(term, index, {symbol.name: value for symbol, value in known.items()}):
            return True
    return False


def _terms_fall_too_slowly(term: sp.Expr, index: sp.Symbol, values: dict[str, sp.Expr]) -> bool:
    def at(k: int) -> mp.mpf:
        value = compile_precise(term).once({**values, index.name: sp.Integer(k)}, mp.mp.prec)
        if mp.isnan(value):
            raise ArithmeticError
        return value

    try:
        tail_of(at)
    except Diverges:
        return True
    except MayDiverge:
        pass
    return False


def convergence_regions(case: Case, formula: sp.Expr) -> Iterator[Comparison]:
    """Simple conditions that hold at just those points where no series of the formula seems to diverge."""
    points = list(case.domain.points(2 * SCANNED_POINTS, formula, case.truth))
    converges = [not seems_to_diverge(formula, point) for point in points]
    if any(converges) and not all(converges):
        for candidate in dict.fromkeys(_candidates(case, formula)):
            is_known = sp.Tuple(candidate.left, candidate.right).free_symbols <= points[0].keys()
            if is_known and all(
                candidate.holds(p, 15) is fits for p, fits in zip(points, converges, strict=True)
            ):
                yield candidate


def _candidates(case: Case, formula: sp.Expr) -> Iterator[Comparison]:
    symbols = case.domain.free(formula)
    for left, right in permutations([*symbols, sp.S.One], 2):
        yield Comparison(left, "<", right)
    for series in infinite_series(formula):
        for index in series.variables:
            powers = (factor.as_base_exp() for factor in sp.Mul.make_args(series.function))
            ratio = sp.Mul(*(base ** power.diff(index) for base, power in powers if not base.has(index)))
            if ratio.free_symbols:
                yield Comparison(sp.Abs(ratio), "<", sp.S.One)
    for symbol in symbols:
        for bound in (sp.Integer(2), sp.S.Half, sp.S.Zero):
            yield from (Comparison(symbol, "<", bound), Comparison(symbol, ">", bound))
