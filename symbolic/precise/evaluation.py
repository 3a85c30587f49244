"""Any formula in mpmath, correct to the digits asked for."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import Any

import mpmath as mp
import sympy as sp
from mpmath.libmp import NoConvergence

from ...numeric.host.threads import serially
from .functions import Root, SpecialFunction
from .interpreter import Interpreter, Scope, real
from .quadrature import NotConverged

Values = Mapping[str, Any]
Nudge = Mapping[str, int]  # the side from which each named value is approached

_GUARD_BITS = 20
_SPARE_BITS = 6


class Undefined(ValueError):
    """A formula has no real value at a point, or none that more precision settles."""


def evaluate(expr: sp.Expr, values: Values, digits: int = 30) -> mp.mpf:
    """`expr` at `values` (by symbol name), correct to `digits` significant digits.

    The precision rises until two evaluations agree. Where the formula is 0/0 the result is its limit.
    What still cancels at the highest precision (thousands of digits, fewer for an integral) is 0.
    """
    return compile_precise(expr)(values, digits)


@lru_cache(maxsize=512)
@serially
def compile_precise(expr: sp.Expr) -> "PreciseFormula":
    """`evaluate` for many points: call the result with `(values, digits)`."""
    return PreciseFormula(sp.sympify(expr, strict=True))


class PreciseFormula:
    """A formula that is ready to be evaluated in mpmath."""

    def __init__(self, expr: sp.Expr) -> None:
        self._names = sorted(symbol.name for symbol in expr.free_symbols)
        self._node = Interpreter().node(expr)
        is_series = any(limit[2] == sp.oo for s in expr.atoms(sp.Sum, sp.Product) for limit in s.limits)
        self._has_integral = expr.has(sp.Integral) or is_series  # a series is as costly
        is_costly = expr.has(Root, SpecialFunction, sp.hyper)
        self._most_bits = 400 if self._has_integral else 4000 if is_costly else 16000

    @serially
    def __call__(self, values: Values, digits: int = 30) -> mp.mpf:
        if missing := [name for name in self._names if name not in values]:
            raise ValueError(f"no value is given for {', '.join(missing)}")
        if digits < 1:
            raise ValueError(f"digits must be at least 1, not {digits}")
        bits = math.ceil(digits * math.log2(10)) + 4
        exact = {name: _exact(name, values[name]) for name in self._names}
        reason = "its value does not settle as the precision rises"
        cause = None
        for nudge in _nudges(exact):
            try:
                value = self._settled(exact, nudge, bits)
            except ArithmeticError as error:
                reason, cause = str(error) or "it divides by zero", error
                if isinstance(error, NotConverged):
                    break
                continue
            if value is not None:
                with mp.workprec(bits + _GUARD_BITS):
                    return +value
        point = ", ".join(f"{name} = {values[name]}" for name in self._names)
        raise Undefined(
            f"the formula cannot be evaluated{' at ' if point else ''}{point}: {reason}"
        ) from cause

    @serially
    def roughly(self, values: Values, digits: int) -> mp.mpf:
        """One evaluation with few bits to spare, which is far quicker for nested integrals and series."""
        bits = needed = math.ceil(digits * math.log2(10)) + 2 * _SPARE_BITS
        for _ in range(2):
            try:
                with mp.workprec(bits):
                    scope = Scope({name: _to_mpf(_exact(name, values[name])) for name in self._names})
                    value = real(self._node(scope))
            except NotConverged as error:
                raise Undefined(f"the formula cannot be evaluated: {error}") from error
            except (ArithmeticError, ValueError, TypeError, NoConvergence):
                break
            if bits - scope.lost >= needed - _SPARE_BITS:
                return value
            bits = needed + scope.lost
        return self(values, digits)

    @serially
    def once(self, values: Values, bits: int) -> mp.mpf:
        """One unchecked evaluation, for a search whose findings are confirmed. NaN where it fails."""
        try:
            return self._pass({name: _exact(name, values[name]) for name in self._names}, {}, bits, {})
        except ArithmeticError:
            return mp.nan

    @serially
    def keeping(self, values: Values, bits: int, kept: int) -> mp.mpf:
        """One evaluation in `bits`, or if fewer than `kept` of them survive it, a checked one."""
        with mp.workprec(bits), suppress(ArithmeticError, ValueError, TypeError, NoConvergence):
            scope = Scope({name: _to_mpf(values[name]) for name in self._names})
            value = real(self._node(scope))
            if scope.lost <= bits - kept:
                return value
        return self(values, bits // 3)

    def _settled(self, exact: Values, nudge: Nudge, bits: int) -> mp.mpf | None:
        precision = (bits + 2 * _GUARD_BITS) * (3 if nudge else 1)
        highest = max(self._most_bits, precision * (2 if self._has_integral else 8))
        history: list[mp.mpf] = []
        while precision <= highest:
            integrals: dict[int, mp.mpf] = {}  # they control their own error, so the check reuses them
            try:
                value = self._pass(exact, nudge, precision, integrals)
                if nudge:
                    check = self._pass(exact, nudge, precision - 3 * _GUARD_BITS, {}, faint=True)
                else:
                    check = self._pass(exact, nudge, precision - _GUARD_BITS, integrals, faint=True)
            except ArithmeticError as error:
                if isinstance(error, ZeroDivisionError | NotConverged) or 2 * precision > highest:
                    raise
            else:
                agrees = value == check or abs(value - check) < mp.ldexp(abs(value), -bits)
                # An infinity may come from an argument that has rounded to the end of its range.
                if agrees and (mp.isfinite(value) or 2 * precision > highest):
                    return value
                history.append(value)
            precision *= 2
        return _trend(history) if nudge or self._has_integral else None

    def _pass(
        self, exact: Values, nudge: Nudge, bits: int, integrals: dict[int, mp.mpf], faint: bool = False
    ) -> mp.mpf:
        with mp.workprec(bits):
            values = {name: _to_mpf(value) for name, value in exact.items()}
            for index, (name, side) in enumerate(nudge.items()):
                gap = mp.ldexp(side * (abs(values[name]) or 1) / mp.sqrt(index + 1), -(bits // 3))
                values[name] = mp.fadd(values[name], gap, exact=True)
            try:
                return real(self._node(Scope(values, integrals, faint)))
            except (ValueError, TypeError, NoConvergence) as error:  # mpmath at a pole or off the real line
                raise ArithmeticError(str(error)) from error


def _nudges(exact: Values) -> Iterator[Nudge]:
    """No nudge first. Singularities sit mostly at whole numbers, so those move before the rest."""
    yield {}
    finite = {name: value for name, value in exact.items() if abs(value) != math.inf}
    whole = {name: -1 if value == 1 else 1 for name, value in finite.items() if value in range(-8, 9)}
    upward = {name: side if name in ("u", "v", "w", "t") else 1 for name, side in whole.items()}
    everything = dict.fromkeys(finite, -1) | whole
    tried: list[Nudge] = [{}]
    for nudge in (upward, whole, everything):
        if nudge not in tried:
            tried.append(nudge)
            yield nudge


def _trend(history: list[mp.mpf]) -> mp.mpf | None:
    """Zero or an infinity, if the values head there as the precision doubles."""
    sizes = [abs(value) for value in history[-4:]]
    if len(sizes) > 1 and all(later <= 0.9 * earlier for earlier, later in pairwise(sizes)):
        return mp.mpf(0)
    if len(sizes) > 2 and all(later >= 1.1 * earlier for earlier, later in pairwise(sizes)):
        return mp.sign(history[-1]) * mp.inf
    return None


def _exact(name: str, value: Any) -> Any:
    """An mpf, a Fraction or a SymPy constant, with no digit of the value dropped."""
    if isinstance(value, str):
        value = Fraction(value)
    if isinstance(value, sp.Rational):
        return Fraction(value.p, value.q)
    if isinstance(value, Fraction) or (isinstance(value, sp.Expr) and value.is_real and not value.is_Float):
        return value
    number = mp.mpmathify(float(value) if value in (sp.oo, -sp.oo) else value)
    if mp.isnan(number):
        raise ValueError(f"{name} is NaN")
    return number


def _to_mpf(value: Any) -> mp.mpf:
    if isinstance(value, Fraction):  # with bits to spare, so that 1 − value keeps its own
        return mp.fdiv(value.numerator, value.denominator, prec=mp.mp.prec + value.denominator.bit_length())
    return value._to_mpmath(mp.mp.prec + 64, allow_ints=False) if isinstance(value, sp.Expr) else value
