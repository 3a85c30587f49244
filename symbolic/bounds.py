"""Sharp bounds on R when only the margins are known, and the copulas that attain them.

They are sup (G − F) and 1 + inf (G − F), as in Barbiero, "Assessing how the dependence structure
affects the reliability parameter of the strength-stress model", where X is the stress.
"""

from functools import cached_property

import sympy as sp

from .parts import ModelParts
from .symbols import U, V, X, Y

BOUND_QUANTITIES = ("lower_bound", "upper_bound", "lower_bound_copula", "upper_bound_copula")


class BoundFormulas(ModelParts):
    """Closed where the margins live on the whole line and f = g is a quadratic equation."""

    @cached_property
    def lower_bound(self) -> sp.Expr:
        """The least R that any copula gives."""
        return self._extreme_gap(sp.Max)

    @cached_property
    def upper_bound(self) -> sp.Expr:
        """The greatest R that any copula gives."""
        return 1 + self._extreme_gap(sp.Min)

    @cached_property
    def lower_bound_copula(self) -> sp.Expr:
        """A copula whose R is `lower_bound`."""
        return _shuffle(U, V - self.lower_bound)

    @cached_property
    def upper_bound_copula(self) -> sp.Expr:
        """A copula whose R is `upper_bound`."""
        return _shuffle(V, U - 1 + self.upper_bound)

    @cached_property
    def _equal_densities(self) -> list[sp.Expr] | None:
        """a, b and c, if f = g is a x² + b x + c = 0 in the densities' logarithms or reciprocals."""
        if any(self.support(var) != (-sp.oo, sp.oo) for var in (X, Y)):
            return None
        f, g = self.of_margin(X, "pdf"), self.of_margin(Y, "pdf").xreplace({Y: X})
        for equation in (sp.expand_log(sp.log(f) - sp.log(g), force=True), 1 / f - 1 / g):
            if equation.is_polynomial(X) and (polynomial := sp.Poly(equation, X)).degree() in (1, 2):
                return [sp.factor(polynomial.nth(degree)) for degree in (2, 1, 0)]
        return None

    def _extreme_gap(self, extreme: type[sp.Function]) -> sp.Expr:
        """G − F vanishes at both ends of the line, so its extreme is 0 or lies where f = g."""
        if self._equal_densities is None:
            raise ValueError("no rule finds the bounds on R for these margins; `bounds` evaluates them")
        a, b, c = self._equal_densities
        gap = self.of_margin(Y, "cdf").xreplace({Y: X}) - self.of_margin(X, "cdf")

        def among(*roots: sp.Expr) -> sp.Expr:
            return extreme(0, *(gap.xreplace({X: root}) for root in roots), evaluate=False)

        cases = [(sp.S.Zero, sp.Eq(a, 0) & sp.Eq(b, 0))]
        if b != 0:
            cases.append((among(-c / b), sp.Eq(a, 0)))
        if a != 0:
            spread = sp.sqrt(sp.factor(b**2 - 4 * a * c))
            cases.append((among((-b - spread) / (2 * a), (-b + spread) / (2 * a)), sp.true))
        return sp.Piecewise(*cases)


def _shuffle(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """Comonotone along first = second, and countermonotone in the corner that is left."""
    return sp.Max(0, U + V - 1, sp.Min(first, second, evaluate=False), evaluate=False)
