"""The values of a parameter at which a formula may change its nature: closed ends, and divisions by zero."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import sympy as sp

from .parameter import Parameter
from .parameter_points import Point, at, contains, generic_points, moved

_ROUND_VALUES = (sp.S.Zero, sp.S.One, sp.S.NegativeOne)


class SpecialValue(NamedTuple):
    """`value` may use earlier parameters. `inward` is a side of it on which the domain goes on."""

    parameter: Parameter
    value: sp.Expr
    inward: int

    @property
    def condition(self) -> sp.Basic:
        return sp.Eq(self.parameter.symbol, self.value)

    def put_in(self, expr: sp.Expr) -> sp.Expr | None:
        """`expr` at this value, or None if only its limit has a meaning there."""
        try:
            there = expr.xreplace({self.parameter.symbol: self.value})
        except TypeError:  # a comparison with nan
            return None
        return None if there.has(sp.nan, sp.zoo) else there

    def point(self, parameters: Sequence[Parameter], gap: sp.Expr = sp.S.Zero, index: int = 0) -> Point:
        """A generic point with the parameter at this value, or `gap` inside it."""
        start = generic_points(parameters, index + 1)[-1]
        return moved(parameters, start, self.parameter.name, at(self.value, start) + self.inward * gap)


def closed_ends(parameters: Sequence[Parameter]) -> Iterator[SpecialValue]:
    """Each end that a domain includes."""
    for p in parameters:
        if not p.low_open:
            yield SpecialValue(p, p.low, 1)
        if not p.high_open:
            yield SpecialValue(p, p.high, -1)


def special_values(formula: sp.Expr, parameters: Sequence[Parameter]) -> list[SpecialValue]:
    """The closed ends, and the values inside a domain at which `formula` divides by zero."""
    found = {(end.parameter, end.value): end for end in closed_ends(parameters)}
    symbols = {p.symbol for p in parameters}
    divisors = [
        power.base
        for power in sp.ordered(formula.atoms(sp.Pow))
        if power.exp.is_negative and power.base.free_symbols and power.base.free_symbols <= symbols
    ]
    for divisor in divisors:
        p = next(p for p in reversed(parameters) if divisor.has(p.symbol))
        slope = divisor.diff(p.symbol)
        roots = _ROUND_VALUES if slope.has(p.symbol) else [-divisor.xreplace({p.symbol: sp.S.Zero}) / slope]
        for special in (SpecialValue(p, root, 1) for root in roots):
            is_zero = sp.expand(divisor.xreplace({p.symbol: special.value})) == 0
            if is_zero and contains(parameters, special.point(parameters)):
                found.setdefault((p, special.value), special)
    return list(found.values())
