"""C(u, v) = ψ(φ(u) + φ(v)), differentiated through the generator φ and its inverse ψ."""

from collections.abc import Callable

import sympy as sp

from ....numeric.host.lazy import cached_property
from ...calculus.algebra import derivative, merge, tidy
from ...calculus.asymptotics import cases, limit
from ...calculus.branches import as_piecewise, on_branches
from ...calculus.integrals import integral
from ...calculus.parameter_points import generic_points
from ...calculus.probing import values, variable
from ...calculus.solving import inverse, quantile
from ...families.definitions import CopulaDefinition
from ...precise.functions import Root
from ...symbols import T, U, V, W
from .general import UNIT, Construction

_SUM = sp.Symbol("#sum", positive=True)  # φ(u) + φ(v)


class Archimedean(Construction):
    """A copula given by its generator."""

    @cached_property
    def generator(self) -> sp.Expr:
        """φ(t)."""
        return as_piecewise(self.formula, T)

    @cached_property
    def slope(self) -> sp.Expr:
        """φ′(t)."""
        return derivative(self.generator, T)

    @cached_property
    def cdf(self) -> sp.Expr:
        return self._outside_zero_set(self._at_sum(self._inverse))

    def partial(self, var: sp.Symbol) -> sp.Expr:
        return self._outside_zero_set(merge(self._inverse_derivative(1) * self.slope.xreplace({T: var})))

    @cached_property
    def pdf(self) -> sp.Expr:
        slopes = self.slope.xreplace({T: U}) * self.slope.xreplace({T: V})
        return self._outside_zero_set(merge(self._inverse_derivative(2) * slopes))

    @cached_property
    def quantile(self) -> sp.Expr:
        """Where there is a zero set, its edge takes the lowest levels, and φ′(C) = φ′(u)/w gives the rest."""
        if self._at_zero == sp.oo or not self.slope.has(T):
            return super().quantile
        steepness = -self.slope.xreplace({T: U})
        level = inverse(-self.slope, T, _SUM, (*self.parameters, variable(T))).xreplace({_SUM: steepness / W})

        def reaching(total: sp.Expr) -> sp.Expr:
            return self._inverse.xreplace({_SUM: total - self.generator.xreplace({T: U})})

        flatness = _without(sp.oo, self._limit(-1 / self.slope, sp.S.Zero))
        on_edge = [
            (reaching(end), when & holds & (steepness * ratio >= W))
            for end, when in cases(self._at_zero)
            for ratio, holds in cases(flatness)
            if end != sp.oo and ratio != 0
        ]
        return sp.Piecewise(*on_edge, (reaching(self.generator.xreplace({T: level})), True))

    @cached_property
    def _inverse(self) -> sp.Expr:
        return inverse(self.generator, T, _SUM, (*self.parameters, variable(T)))

    def _inverse_derivative(self, order: int) -> sp.Expr:
        """ψ′ or ψ″ at φ(u) + φ(v)."""
        if isinstance(self._inverse, Root):
            in_t = 1 / self.slope if order == 1 else -derivative(self.slope, T) / self.slope**3
            return merge(in_t).xreplace({T: self._at_sum(self._inverse)})
        first = derivative(self._inverse, _SUM)
        return self._at_sum(first if order == 1 else derivative(first, _SUM))

    @cached_property
    def _sum(self) -> sp.Expr:
        """φ(u) + φ(v), with a constant factor outside, where ψ can cancel it."""
        constant, shape = self.generator.as_independent(T, as_Add=False)
        return sp.Mul(constant, shape.xreplace({T: U}) + shape.xreplace({T: V}))

    def _at_sum(self, expr: sp.Expr) -> sp.Expr:
        return tidy(expr.xreplace({_SUM: self._sum}))

    def _outside_zero_set(self, expr: sp.Expr) -> sp.Expr:
        """Where φ(0) is finite, the copula vanishes for φ(u) + φ(v) ≥ φ(0)."""
        # As a ratio, which is 0/0 and so a limit at parameters where φ vanishes throughout.
        reached = [when & (self._sum / end >= 1) for end, when in cases(self._at_zero) if end != sp.oo]
        return sp.Piecewise((0, sp.Or(*reached)), (expr, True))

    @cached_property
    def _at_zero(self) -> sp.Expr:
        return _without(sp.S.Zero, self._limit(self.generator, sp.S.Zero))

    def _limit(self, expr: sp.Expr, end: sp.Expr) -> sp.Expr:
        return limit(merge(expr), T, end, self.parameters)

    @cached_property
    def singular_mass(self) -> sp.Expr:
        ends = [(sp.S.One, end.condition) for end, _ in self.perfect_ends]
        return sp.Piecewise(*ends, (self._mass_on_edge, True))

    @cached_property
    def _mass_on_edge(self) -> sp.Expr:
        return sp.S.Zero if self._at_zero == sp.oo else self._limit(-self.generator / self.slope, sp.S.Zero)

    @cached_property
    def is_singular_inside(self) -> bool:
        return any(value > 0 for value in values(self._mass_on_edge, generic_points(self.parameters, 12)))

    @cached_property
    def kendall(self) -> sp.Expr:
        area = integral(merge(self.generator / self.slope), T, *UNIT, self.parameters)
        return tidy(1 + 4 * area)

    def tail(self, u_high: bool, v_high: bool) -> sp.Expr:
        """From the powers with which φ grows at 0 and vanishes at 1, as in Charpentier and Segers."""
        if u_high != v_high:
            if self._at_zero == sp.oo:
                return sp.S.Zero
            return self._limit(self.slope.xreplace({T: 1 - T}) / self.slope, sp.S.Zero)
        if u_high:
            index = self._limit(-self.generator / ((1 - T) * self.slope), sp.S.One)
            return on_branches(lambda reciprocal: 2 - 2**reciprocal, index)
        index = self._limit(self.generator / (T * self.slope), sp.S.Zero)
        return on_branches(lambda reciprocal: 2**reciprocal, index)


def _without(value: sp.Expr, found: sp.Expr) -> sp.Expr:
    """A limit, but for a case that only says that φ vanishes throughout: there the family is a limit too."""
    if not isinstance(found, sp.Piecewise):
        return found
    return sp.Piecewise(*(case for case in found.args if case.expr != value or case.cond == sp.true))


def cdf_of_kinked(definition: CopulaDefinition) -> sp.Expr:
    """C(u, v) for a generator in pieces, whose kinks put mass on level curves that only the CDF shows."""
    generator, parameters = as_piecewise(definition.formula, T), definition.parameters
    level = sp.Symbol("#level", real=True)
    undone = quantile(on_branches(lambda piece: -piece, generator), T, level, (*parameters, variable(T)))
    if undone.has(Root):
        raise ValueError(
            f"the generator {definition.formula} of {definition.name} has kinks, and must then be two pieces "
            "with closed inverses: give the copula's CDF instead"
        )
    at_zero = limit(generator, T, sp.S.Zero, parameters)

    def joined(first: sp.Expr, second: sp.Expr) -> sp.Expr:
        total = first.xreplace({T: U}) + second.xreplace({T: V})
        beyond = [(0, when & (total >= end)) for end, when in cases(at_zero) if end != sp.oo]
        return sp.Piecewise(*beyond, (undone.xreplace({level: -total}), True))

    def by_pieces(var: sp.Symbol, inner: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
        return sp.Piecewise(*((inner(piece), holds.xreplace({T: var})) for piece, holds in generator.args))

    return by_pieces(U, lambda first: by_pieces(V, lambda second: joined(first, second)))
