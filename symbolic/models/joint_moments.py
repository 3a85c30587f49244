"""Expectations of products g(X) h(Y), by Hoeffding's identity, which holds for singular copulas too."""

from itertools import product

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import tidy, tidy_sum
from ..calculus.branches import on_branches
from ..calculus.integrals import unevaluated
from ..calculus.parameter_points import generic_points
from ..calculus.probing import Domain, sign, values, variable
from ..symbols import T1, T2, U, V, W, X, Y
from .divergence import Factor, cannot_offset, diverges
from .parts import ModelParts

Case = tuple[sp.Expr, sp.Basic]  # of a Piecewise


class JointMoments(ModelParts):
    """The moments and generating functions of the pair."""

    @cached_property
    def mixed_moment(self) -> sp.Expr:
        """E[XY]."""
        above, below = (sp.Or(*(self._lacks_product(i, sign * i) for i in (1, -1))) for sign in (1, -1))
        infinite = (sp.nan, above & below), (sp.oo, above), (-sp.oo, below)
        return sp.Piecewise(*infinite, *self._moment_cases(X, Y))

    @cached_property
    def mttf(self) -> sp.Expr:
        """The integral of the survival function over x, y > 0, which for lifetimes is E[XY]."""
        if self.is_nonnegative(X, Y):
            return self.mixed_moment
        positive_parts = (sp.Piecewise((var, var > 0), (0, True)) for var in (X, Y))
        return sp.Piecewise((sp.oo, self._lacks_product(1, 1)), *self._moment_cases(*positive_parts))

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
        if not mean.has(sp.Integral):
            outgrown = self._outgrows(T1, X, T2, Y) | self._outgrows(T2, Y, T1, X)
            return sp.Piecewise((sp.oo, sp.Or(outgrown, *self._past_poles(mean))), (mean, True))
        pairs = list(product(self._exponential_factors(T1, X), self._exponential_factors(T2, Y)))
        by_sides = (
            (g.direction * T1 >= 0) & (h.direction * T2 >= 0) & diverges(self, g, h) for g, h in pairs
        )
        have_means = ~sp.Or(*(factor.lacks_mean for pair in pairs for factor in pair))
        cases = self._cases(mean, have_means, sp.exp(T1 * X + T2 * Y), pairs)
        return sp.Piecewise((sp.oo, sp.Or(*by_sides)), *cases)

    def _exponential_factors(self, t: sp.Symbol, var: sp.Symbol) -> list[Factor]:
        """exp(t·var) for t ≤ 0 and for t ≥ 0."""
        sides = zip((-1, 1), self.of_margin(var, "mgf_bounds"), self.support(var)[::-1], strict=True)
        return [
            Factor(var, sign, t / bound, sign * t > sign * bound, not other_end.is_infinite)
            for sign, bound, other_end in sides
        ]

    def _linear_factor(self, var: sp.Symbol, sign: int) -> Factor:
        """max(sign·var, 0)."""
        start, end = self.support(var)[::sign]
        bound = self.of_margin(var, "moment_bound") if end.is_infinite else sp.oo
        return Factor(var, sign, 1 / bound, bound <= 1, bool((sign * start).is_positive))

    def _lacks_product(self, sign_x: int, sign_y: int) -> sp.Basic:
        """Where |XY| certainly has no mean over the quadrant in which X and Y have these signs."""
        supports = (self.support(X), sign_x), (self.support(Y), sign_y)
        reached = (sign * (high if sign > 0 else low) > 0 for (low, high), sign in supports)
        if (both := sp.And(*reached)) is sp.false:
            return sp.false
        return both & diverges(self, self._linear_factor(X, sign_x), self._linear_factor(Y, sign_y))

    def _moment_cases(self, g: sp.Expr, h: sp.Expr) -> list[Case]:
        signs = (1,) if self.is_nonnegative(X, Y) else (1, -1)
        pairs = [(self._linear_factor(X, i), self._linear_factor(Y, j)) for i in signs for j in signs]
        return self._cases(self._product_mean(g, h), self.moment_exists(1, X, Y), g * h, pairs)

    def _cases(
        self, mean: sp.Expr, have_means: sp.Basic, function: sp.Expr, pairs: list[tuple[Factor, Factor]]
    ) -> list[Case]:
        """Hoeffding's `mean` needs both factors to have one. Where that may fail, integrate `function`."""
        if all(cannot_offset(self, *pair[::order]) is sp.true for pair in pairs for order in (1, -1)):
            return [(mean, sp.true)]
        if self.copula.singular_mass == 0:
            weighted = function * self.bound("copula", self.copula.pdf) * self.of_margin(Y, "pdf")
            given_x = unevaluated(weighted, Y, *self.support(Y))
        else:
            level = self.bound("copula", self.copula.conditional_quantile)
            along = function.xreplace({Y: self.of_margin(Y, "quantile").xreplace({W: level})})
            given_x = unevaluated(along, W, sp.S.Zero, sp.S.One) if along.has(W) else along
        direct = unevaluated(given_x * self.of_margin(X, "pdf"), X, *self.support(X))
        return [(mean, have_means), (direct, sp.true)]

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
        origin, found = {T1: sp.S.Zero, T2: sp.S.Zero}, []
        for power in sp.ordered(mean.atoms(sp.Pow)):
            base = power.base
            is_linear = base.has(T1, T2) and not any(base.diff(t).has(T1, T2) for t in (T1, T2))
            if is_linear and power.exp.is_negative and base.xreplace(origin) != 0:
                side = sign(base.xreplace(origin), self.definition.parameters)
                if side and self._is_pole(mean, side * base):
                    found.append(side * base <= 0)
        return found

    def _is_pole(self, mean: sp.Expr, base: sp.Expr) -> bool:
        """Whether `mean` is unbounded as the linear `base` falls to 0. Terms' poles may cancel."""
        t, other = (T1, T2) if base.has(T1) else (T2, T1)
        point = generic_points((*self.definition.parameters, variable(other, sp.S.NegativeOne, sp.S.Zero)), 1)
        near, nearer = (
            values(
                mean.xreplace({t: t + (sp.Rational(1, 10**digits) - base) / base.diff(t)}),
                [point[0] | {t.name: 0}],
            )[0]
            for digits in (10, 20)
        )
        return not abs(nearer - near) < abs(near) / 1000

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
