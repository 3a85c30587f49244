"""A copula given by P(V ≤ v | U = u), as the elliptical ones are best given."""

import sympy as sp

from ....numeric.host.lazy import cached_property
from ...calculus.algebra import complement, derivative, tidy
from ...calculus.asymptotics import limit
from ...calculus.branches import as_piecewise
from ...calculus.integrals import integral
from ...calculus.probing import agree, variable
from ...precise.functions import NormalQuantile, SymmetricCDF, SymmetricQuantile
from ...symbols import T, U, V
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

    @cached_property
    def at_centre(self) -> sp.Expr:
        if self._correlation is None:
            return self.cdf.xreplace(dict.fromkeys((U, V), sp.S.Half))
        return sp.Rational(1, 4) + sp.asin(self._correlation) / (2 * sp.pi)

    @cached_property
    def kendall(self) -> sp.Expr:
        if self._correlation is None:
            return 1 - 4 * self._over_square(self.given_u * self.given_v)
        return 2 * sp.asin(self._correlation) / sp.pi

    @cached_property
    def spearman(self) -> sp.Expr:
        if self._correlation is not None and isinstance(self._score, NormalQuantile):
            return 6 * sp.asin(self._correlation / 2) / sp.pi
        return 12 * self._over_square((1 - U) * self.given_u) - 3

    def tail(self, u_high: bool, v_high: bool) -> sp.Expr:
        """By l'Hôpital's rule, the limit of the two conditional probabilities of the corner, added."""
        laws = ((self.given_u, v_high), (self.given_v, u_high))
        both = sp.Add(*(complement(law) if high else law for law, high in laws))
        corner = {U: 1 - T if u_high else T, V: 1 - T if v_high else T}
        if self._score is not None and self._correlation is not None:  # only the scores' ratio matters
            corner = {self._score: (2 * u_high - 1) / T, self._score.xreplace(_SWAP): (2 * v_high - 1) / T}
        return limit(both.xreplace(corner), T, sp.S.Zero, self.parameters)

    @cached_property
    def _score(self) -> sp.Expr | None:
        """The quantile of u in a symmetric law, if the formula has just one."""
        scores = [score for score in self.formula.atoms(SymmetricQuantile) if score.args[0] == U]
        return scores[0] if len(scores) == 1 else None

    @cached_property
    def _correlation(self) -> sp.Expr | None:
        """ρ, if the density of the scores a and b is constant on the ellipses a² − 2ρab + b² = c."""
        if self._score is None or not isinstance(self.formula, SymmetricCDF):
            return None
        a, b = sp.symbols("#a #b", real=True)
        scores = {self._score: a, self._score.xreplace(_SWAP): b}
        argument = self.formula.args[0].xreplace(scores)
        density = (self.pdf / self._score.diff(U) / self._score.diff(U).xreplace(_SWAP)).xreplace(scores)
        if sp.Tuple(argument, density).has(U, V):
            return None
        rho = tidy((-argument.diff(a) / argument.diff(b)).xreplace({a: sp.S.Zero, b: sp.S.Zero}))
        plane = (*self.parameters, variable(a, -sp.oo, sp.oo), variable(b, -sp.oo, sp.oo))
        return rho if agree(density.diff(a) * (b - rho * a), density.diff(b) * (a - rho * b), plane) else None

    def _over_u(self, integrand: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        inner = sp.Symbol("#u", positive=True)
        return integral(integrand.xreplace({U: inner}), inner, low, high, self.domain)
