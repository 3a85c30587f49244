"""C(u, v) = ψ(φ(u) + φ(v)), differentiated through the generator φ and its inverse ψ."""

from functools import cached_property

import sympy as sp

from ..algebra import derivative, merge, tidy
from ..branches import as_piecewise
from ..functions import Root
from ..sampling import variable
from ..solving import inverse
from ..symbols import T, U, V
from .general import Construction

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
        return expr
