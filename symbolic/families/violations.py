"""The search for a requirement that a formula breaks at given parameters.

Quick evaluations propose; a violation counts only once values with every digit checked confirm it.
"""

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache

import mpmath as mp
import sympy as sp

from ..calculus.parameter_points import Point
from ..precise.evaluation import Undefined, compile_precise
from .requirements import Function, Requirement, shown

_BITS = 340  # the smallest rectangle has area 1e-60, and its mean density must show the tolerance
_DIGITS = 100
_TOLERANCE = mp.mpf(10) ** -25
_SUSPECTS = 4
_PIECES = 6
_DEEP, _DEEPEST = Fraction(1, 10**40), Fraction(1, 10**200)


class FixedFormula:
    """A formula at fixed parameters, as a function of its variables."""

    def __init__(self, formula: sp.Expr, variables: Sequence[sp.Symbol], point: Point) -> None:
        compiled = compile_precise(formula)
        names = [symbol.name for symbol in variables]

        def exact(*at: Fraction) -> mp.mpf:
            try:
                return compiled(point | dict(zip(names, at, strict=True)), _DIGITS + _spare_bits(at) // 3)
            except Undefined as error:
                place = ", ".join(f"{name} = {shown(value)}" for name, value in zip(names, at, strict=True))
                if "does not settle" in str(error):
                    return mp.nan  # more cancels than mpmath can hold, which shows nothing
                raise Undefined(f"it has no real value at {place}") from error

        def quick(*at: Fraction) -> mp.mpf:
            return compiled.once(point | dict(zip(names, at, strict=True)), _BITS + _spare_bits(at))

        self._exact: Function = cache(exact)
        self._quick: Function = cache(quick)

    def complaint(self, requirement: Requirement) -> str | None:
        """How the requirement is broken, or None if it holds."""
        with mp.workprec(_BITS):
            try:
                is_broken = requirement.slack(self._exact) < -_TOLERANCE
                return requirement.complaint(self._exact) if is_broken else None
            except Undefined as error:
                return str(error)

    def violation(
        self, requirements: Callable[..., Iterable[Requirement]], zooms: int, *, worst: bool = False
    ) -> Requirement | None:
        """A broken requirement, on the default grid or on finer ones around its tightest cell.

        Unless the worst is asked for, a large cell is preferred, as a reader can check it by hand.
        """
        with mp.workprec(_BITS):
            coarse = list(requirements())
            found = self._confirmed([r for r in coarse if not r.cell])
            cells = [r for r in coarse if r.cell]
            if found or not cells:
                return found
            tightest = [min(cells, key=self._slack)]
            for _ in range(zooms):
                finer = requirements(*(_around(*side) for side in tightest[-1].cell))
                tightest.append(min((r for r in finer if r.cell), key=self._slack))
            cells += tightest[1:]
            return self._confirmed(sorted(cells, key=self._slack if worst else lambda r: -r.size))

    def _slack(self, requirement: Requirement) -> mp.mpf:
        values: list[mp.mpf] = []

        def recorded(*at: Fraction) -> mp.mpf:
            values.append(self._quick(*at))
            return values[-1]

        slack = requirement.slack(recorded)
        if not mp.isnan(slack):
            return slack
        return mp.inf if mp.inf in values else -mp.inf  # values too large even for mpmath show nothing

    def _confirmed(self, requirements: list[Requirement]) -> Requirement | None:
        """The first suspects are tried, and then some from all over, in case those were rounding errors."""
        suspects = [r for r in requirements if self._slack(r) < -_TOLERANCE]
        tried = suspects[:_SUSPECTS] + suspects[_SUSPECTS :: 1 + len(suspects) // _SUSPECTS]
        return next((r for r in tried if self.complaint(r)), None)


def _spare_bits(at: Sequence[Fraction]) -> int:
    """What a second difference loses across a cell that is as small as its distance from 0."""
    return sum(2 * value.denominator.bit_length() for value in at if 0 < value < _DEEP)


def _around(low: Fraction, high: Fraction) -> list[Fraction]:
    """A finer axis that reaches into the neighbouring cells, but not out of (0, 1)."""
    if low < high / 10**9:  # at the edge, where a small power of u nears its limit slowly
        return [low**2 if low > _DEEPEST else low / 2, low, high]
    width = high - low
    low, high = max(low - width / 2, low / 2), min(high + width / 2, (1 + high) / 2)
    return [low + (high - low) * k / _PIECES for k in range(_PIECES + 1)]
