"""Sharp bounds on R when only the margins are known, and the copulas that attain them.

They are sup (G − F) and 1 + inf (G − F), as in Barbiero, "Assessing how the dependence structure
affects the reliability parameter of the strength-stress model", where X is the stress.
"""

from typing import NamedTuple

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import logarithm
from ..calculus.probing import variable
from ..calculus.solving import closed_inverse
from ..precise.functions import Supremum, bound_variable
from ..symbols import U, V, W, X, Y
from .parts import ModelParts

BOUND_QUANTITIES = ("lower_bound", "upper_bound", "lower_bound_copula", "upper_bound_copula")

_KERNEL = sp.Symbol("#k", real=True)


class _Crossings(NamedTuple):
    """The densities are equal where a k² + b k + c = 0, and x is `point`, a formula in k."""

    a: sp.Expr
    b: sp.Expr
    c: sp.Expr
    point: sp.Expr


class BoundFormulas(ModelParts):
    """Closed where f = g is linear or quadratic in one function of x, and otherwise a `Supremum`."""

    @cached_property
    def lower_bound(self) -> sp.Expr:
        """The least R that any copula gives."""
        return self._extreme_gap(1)

    @cached_property
    def upper_bound(self) -> sp.Expr:
        """The greatest R that any copula gives."""
        return 1 + self._extreme_gap(-1)

    @cached_property
    def lower_bound_copula(self) -> sp.Expr:
        """A copula whose R is `lower_bound`."""
        return _shuffle(U, V - self.lower_bound)

    @cached_property
    def upper_bound_copula(self) -> sp.Expr:
        """A copula whose R is `upper_bound`."""
        return _shuffle(V, U - 1 + self.upper_bound)

    def _extreme_gap(self, side: int) -> sp.Expr:
        """The greatest (1) or least (−1) value of G − F, which vanishes at both ends of the line."""
        extreme = sp.Max if side > 0 else sp.Min
        if self._crossings is None:
            return extreme(0, *(side * gap for gap in self._searched_gaps(side)), evaluate=False)
        a, b, c, point = self._crossings
        gap = self.of_margin(Y, "cdf").xreplace({Y: X}) - self.of_margin(X, "cdf")

        def among(*roots: sp.Expr) -> sp.Expr:
            points = (point.xreplace({_KERNEL: root}) for root in roots)
            return extreme(0, *(gap.xreplace({X: x}) for x in points), evaluate=False)

        cases = [(sp.S.Zero, sp.Eq(a, 0) & sp.Eq(b, 0))]
        if b != 0:
            cases.append((among(-c / b), sp.Eq(a, 0)))
        if a != 0:
            spread = sp.sqrt(sp.factor(b**2 - 4 * a * c))
            cases.append((among((-b - spread) / (2 * a), (-b + spread) / (2 * a)), sp.true))
        return sp.Piecewise(*cases)

    def _searched_gaps(self, side: int) -> list[sp.Expr]:
        """sup ±(G − F) on each side of the strength's median, each in the tail that keeps its digits."""
        (low, high), (start, end) = self.support(X), self.support(Y)
        median = self.of_margin(X, "quantile").xreplace({W: sp.S.Half})
        x = bound_variable(median, positive=bool(low.is_nonnegative))

        def gap(tail: str, before: int) -> sp.Expr:
            beyond = [(before, x <= start, start <= low), (1 - before, x >= end, end >= high)]
            cases = [(value, outside) for value, outside, never in beyond if never is not sp.true]
            stress = sp.Piecewise(*cases, (self.of_margin(Y, tail).xreplace({Y: x}), True))
            return side * (stress - self.of_margin(X, tail).xreplace({X: x}))

        return [Supremum(gap("cdf", 0), x, low, median), Supremum(-gap("sf", 1), x, median, high)]

    @cached_property
    def _crossings(self) -> _Crossings | None:
        """Densities with one support cross in it, so the root of a linear equation needs no check."""
        low, high = self.support(X)
        if self.support(Y) != (low, high):
            return None
        x = sp.Symbol("#x", **{"positive" if low.is_nonnegative else "real": True})
        f, g = (self.of_margin(var, "pdf").xreplace({var: x}) for var in (X, Y))
        if sp.Tuple(f, g).has(sp.Piecewise, sp.Min, sp.Max):
            return None
        span = variable(x, low, high)
        domain = (*self.definition.parameters, span)
        for equation in (logarithm(f, domain) - logarithm(g, domain), 1 / f - 1 / g):
            terms = _by_shape(equation, x)
            kernel = min(terms.keys() - {1}, key=sp.count_ops, default=x)
            # Both roots of a quadratic are points of the support only if the kernel takes every real value.
            is_onto = (kernel, low, high) in ((x, -sp.oo, sp.oo), (sp.log(x), 0, sp.oo))
            if terms.keys() <= {1, kernel, kernel**2 if is_onto else 1}:
                point = closed_inverse(kernel, x, _KERNEL, domain)
                a, b, c = (sp.factor(terms.get(kernel**degree, sp.S.Zero)) for degree in (2, 1, 0))
                common = sp.denom(a or b)
                return None if point is None else _Crossings(a * common, b * common, c * common, point)
        return None


def _by_shape(expr: sp.Expr, var: sp.Symbol) -> dict[sp.Expr, sp.Expr]:
    """A sum as the coefficient of each function of `var` that it holds."""
    terms: dict[sp.Expr, sp.Expr] = {}
    for term in filter(None, sp.Add.make_args(sp.expand(expr, force=True))):
        coefficient, shape = term.as_independent(var, as_Add=False)
        terms[shape] = terms.get(shape, sp.S.Zero) + coefficient
    return terms


def _shuffle(first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """Comonotone along first = second, and countermonotone in the corner that is left."""
    return sp.Max(0, U + V - 1, sp.Min(first, second, evaluate=False), evaluate=False)
