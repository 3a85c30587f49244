"""Expectations of products g(X) h(Y), by Hoeffding's identity, which holds for singular copulas too."""

from functools import cached_property

import sympy as sp

from .algebra import tidy, tidy_sum
from .branches import on_branches
from .parts import ModelParts
from .sampling import Domain, sign, variable
from .symbols import T1, T2, U, V, X, Y


class JointMoments(ModelParts):
    """The moments and generating functions of the pair."""

    @cached_property
    def mixed_moment(self) -> sp.Expr:
        """E[XY]."""
        return self.if_moment_exists(self._product_mean(X, Y), 1, X, Y)

    @cached_property
    def mttf(self) -> sp.Expr:
        """The integral of the survival function over x, y > 0, which for lifetimes is E[XY]."""
        if self.is_nonnegative(X, Y):
            return self.mixed_moment
        positive_parts = (sp.Piecewise((var, var > 0), (0, True)) for var in (X, Y))
        return sp.Piecewise((self._product_mean(*positive_parts), self.moment_exists(1, X, Y)), (sp.oo, True))

    @cached_property
    def correlation(self) -> sp.Expr:
        """Pearson's correlation; nan unless both variances are finite."""
        spread = sp.sqrt(self.of_margin(X, "variance")) * sp.sqrt(self.of_margin(Y, "variance"))
        return sp.Piecewise(
            (tidy(self._covariance(X, Y) / spread), self.moment_exists(2, X, Y)), (sp.nan, True)
        )

    @cached_property
    def laplace(self) -> sp.Expr:
        """E exp(−t₁X − t₂Y)."""
        return self.mgf.xreplace({T1: -T1, T2: -T2})

    @cached_property
    def mgf(self) -> sp.Expr:
        """E exp(t₁X + t₂Y)."""
        # Closed forms are sought for negative arguments, where lifetimes always have one.
        s, t = (
            variable(argument, sp.S.Zero, -self.of_margin(var, "mgf_bounds")[0] / 2)
            for argument, var in ((T1, X), (T2, Y))
        )
        if s.high == 0 or t.high == 0:
            mean = self._product_mean(sp.exp(T1 * X), sp.exp(T2 * Y), None)
        else:
            mean = self._product_mean(sp.exp(-s.symbol * X), sp.exp(-t.symbol * Y), (s, t))
            mean = mean.xreplace({s.symbol: -T1, t.symbol: -T2})
        diverges = sp.Or(self._outgrows(T1, X, T2, Y), self._outgrows(T2, Y, T1, X), *self._past_poles(mean))
        return sp.Piecewise((sp.oo, diverges), (mean, True))

    def _outgrows(self, t: sp.Symbol, var: sp.Symbol, other_t: sp.Symbol, other: sp.Symbol) -> sp.Basic:
        """Where one margin's function is infinite and the other factor, bounded below, cannot offset it."""
        low, high = self.of_margin(var, "mgf_bounds")
        bottom, top = self.support(other)
        bounded = sp.And(
            other_t >= 0 if top.is_infinite else True, other_t <= 0 if bottom.is_infinite else True
        )
        return sp.And(sp.Or(t < low, t > high), bounded)

    def _past_poles(self, mean: sp.Expr) -> list[sp.Basic]:
        """A generating function is finite from the origin up to its first pole, and no further."""
        found = []
        for power in sp.ordered(mean.atoms(sp.Pow)):
            base = power.base
            is_linear = base.has(T1, T2) and not any(base.diff(t).has(T1, T2) for t in (T1, T2))
            if is_linear and power.exp.is_negative and not mean.has(sp.Integral):
                side = sign(base.xreplace({T1: 0, T2: 0}) * sp.S.One, self.definition.parameters)
                if side and base.xreplace({T1: 0, T2: 0}) != 0:
                    found.append(side * base <= 0)
        return found

    def _product_mean(self, g: sp.Expr, h: sp.Expr, more: Domain | None = ()) -> sp.Expr:
        return self._mean(g, X, more) * self._mean(h, Y, more) + self._covariance(g, h, more)

    def _mean(self, function: sp.Expr, var: sp.Symbol, more: Domain | None) -> sp.Expr:
        if function == var:
            return self.of_margin(var, "mean")
        return self.integrate(function * self.of_margin(var, "pdf"), var, *self.support(var), more)

    def _covariance(self, g: sp.Expr, h: sp.Expr, more: Domain | None = ()) -> sp.Expr:
        if (
            self.copula.cdf.has(sp.Integral) and self.copula.singular_mass == 0
        ):  # saves one level of quadrature
            densities = self.of_margin(X, "pdf") * self.of_margin(Y, "pdf")
            weight, excess = g * h * densities, self.copula.pdf - 1
        else:
            weight, excess = (
                g.diff(X) * h.diff(Y),
                on_branches(lambda c: tidy_sum(c - U * V), self.copula.cdf),
            )
        of_x, rest = (weight * self.bound("copula", excess)).as_independent(Y, as_Add=False)
        inner = self.integrate(rest, Y, *self.support(Y), more)
        constant, of_x = (of_x * inner).as_independent(X, as_Add=False)
        return constant * self.integrate(of_x, X, *self.support(X), more)
