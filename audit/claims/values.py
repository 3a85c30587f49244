"""Values of formulas at points, to as many digits as a verdict needs."""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import mpmath as mp
import sympy as sp

from ...symbolic.precise.evaluation import PreciseFormula, Undefined, compile_precise
from ...symbolic.precise.functions import Supremum
from .samples import written_out

Point = Mapping[sp.Symbol, sp.Rational]

AGREED_DIGITS = 40
SCREENING_DIGITS = 10  # integrals and series are costly, and few digits expose most errors
GUARD_DIGITS = 5
DOUBLE_DIGITS = 7  # trusted in a value that was computed in doubles, which a Float marks
_SHOWN_DIGITS = 10


def value_at(expression: sp.Expr, point: Point, digits: int) -> mp.mpf | None:
    """The real value, perhaps infinite, or None where the formula has none."""
    found = outcome_at(expression, point, digits)
    return None if isinstance(found, Exception) else found


def outcome_at(expression: sp.Expr, point: Point, digits: int, roughly: bool = False) -> mp.mpf | Exception:
    """The value, or why there is none. `roughly` saves the second evaluation that checks a costly one."""
    named = tuple((symbol.name, value) for symbol, value in point.items())
    return _outcome(expression, named, digits, roughly and nesting_depth(expression) > 0)


@lru_cache(maxsize=4096)
def _outcome(
    expression: sp.Expr, point: tuple[tuple[str, sp.Rational], ...], digits: int, roughly: bool
) -> mp.mpf | Exception:
    """Cached because a correction, a mend and the next claim ask for the same side at the same points."""
    formula = _compiled(expression)
    try:
        return (formula.roughly if roughly else formula)(dict(point), digits)
    except Undefined as error:
        return type(error.__cause__)(str(error.__cause__)) if error.__cause__ else ArithmeticError()


@lru_cache(maxsize=256)
def _compiled(expression: sp.Expr) -> PreciseFormula:
    return compile_precise(written_out(expression))


def agree(first: mp.mpf, second: mp.mpf, digits: int) -> bool:
    """Whether two values have this many leading digits in common."""
    if first == second or mp.isinf(first) or mp.isinf(second):
        return bool(first == second)
    return bool(abs(first - second) * 10**digits <= max(abs(first), abs(second)))


def format_value(value: mp.mpf | None, unlike: mp.mpf | None = None) -> str:
    """A value in ten digits, or in as many as tell it from the one that it is `unlike`."""
    if value is None:
        return "no real value"
    digits = _SHOWN_DIGITS
    while unlike is not None and digits < AGREED_DIGITS + 3 and agree(value, unlike, digits - 3):
        digits += 1
    return str(mp.nstr(value, digits)).removesuffix(".0")


def nesting_depth(*expressions: sp.Expr) -> int:
    """How deeply integrals and series are nested here, which decides how many points we can afford."""
    return max((_depth(expression, frozenset()) for expression in expressions), default=0)


@lru_cache(maxsize=1024)
def _depth(expression: sp.Basic, bound: frozenset[sp.Symbol]) -> int:
    """With `bound`, only what depends on those variables counts, as the rest is computed once."""
    if not expression.has(sp.Integral, sp.Sum, sp.Product, Supremum):
        return 0
    if bound and bound.isdisjoint(expression.free_symbols):
        return 0
    if not isinstance(expression, sp.Integral | sp.Sum | sp.Product):
        own = int(isinstance(expression, Supremum))  # it costs as much as an integral
        return max(own, *(_depth(argument, bound) for argument in expression.args))
    own = sum(isinstance(expression, sp.Integral) or limit[2] == sp.oo for limit in expression.limits)
    inner = _depth(expression.function, bound | frozenset(expression.variables))
    return max(own + inner, 0 if bound else _depth(expression.function, bound))


def infinite_series(expression: sp.Expr) -> list[sp.Sum]:
    """The sums in a formula that have no last term."""
    return [s for s in sp.ordered(expression.atoms(sp.Sum)) if any(end == sp.oo for *_, end in s.limits)]


def is_computed_in_doubles(*expressions: sp.Expr) -> bool:
    """Whether any of these holds a value that was computed in doubles."""
    return any(expression.has(sp.Float) for expression in expressions)


class Comparison(NamedTuple):
    """An equation or inequality between two formulas."""

    left: sp.Expr
    relation: str
    right: sp.Expr

    def holds(self, point: Point, digits: int) -> bool | None:
        """Whether it holds, taking values that agree to `digits` as equal. None if a side has no value."""
        left, right = (value_at(side, point, digits + GUARD_DIGITS) for side in (self.left, self.right))
        if left is None or right is None:
            return None
        if agree(left, right, DOUBLE_DIGITS if is_computed_in_doubles(self.left, self.right) else digits):
            return self.relation in ("=", "<=", ">=")
        return self.relation == "!=" or self.relation.startswith("<" if left < right else ">")
