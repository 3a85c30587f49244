"""A copula given by P(V ≤ v | U = u), as the elliptical ones are best given."""

from functools import cached_property

import sympy as sp

from ..algebra import complement, derivative
from ..branches import as_piecewise
from ..integrals import integral
from ..sampling import agree
from ..symbols import U, V
from .general import Construction

_SWAP = {U: V, V: U}


class FromConditional(Construction):
    """Each quadrant's probability is an integral of the conditional law over u."""

    @cached_property
    def cdf(self) -> sp.Expr:
        return self._over_u(self.given_u, sp.S.Zero, U)

    @cached_property
    def sf(self) -> sp.Expr:
        return self._over_u(complement(self.given_u), U, sp.S.One)

    @cached_property
    def below_above(self) -> sp.Expr:
        return self._over_u(complement(self.given_u), sp.S.Zero, U)

    @cached_property
    def above_below(self) -> sp.Expr:
        return self._over_u(self.given_u, U, sp.S.One)

    def partial(self, var: sp.Symbol) -> sp.Expr:
        if var == U:
            return as_piecewise(self.formula, U, V)
        if agree(self.pdf, self.pdf.xreplace(_SWAP), self.domain):
            return self.given_u.xreplace(_SWAP)
        return self._over_u(derivative(self.given_u, V), sp.S.Zero, U)

    def _over_u(self, integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        inner = sp.Symbol("#u", positive=True)
        return integral(integrand.xreplace({U: inner}), inner, low, high, self.domain)
