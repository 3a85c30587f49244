"""Residual life, conditional means and joint moments of a model.

The quantities are those of James and Chandra, "Dependence stress-strength reliability estimation of
bivariate Xgamma exponential distribution under copula approach", and of Osmetti and Chiodini, "A method
of moments to estimate bivariate survival functions". A mean that diverges is oo, and nan if it has no sign.
"""

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import tidy
from ..calculus.parameter_points import generic_points
from ..calculus.probing import values
from ..derivations.singular_part import singular_survival
from ..symbols import U, V, X, Y
from .joint_moments import JointMoments

LIFETIME_QUANTITIES = (
    *("conditional_mean", "conditional_mean_given_y", "residual_life_x", "residual_life_y"),
    *("mgf", "laplace", "mttf", "mixed_moment", "correlation"),
    *("continuous_sf", "singular_sf", "singular_mass"),
)

_LEVEL = {X: U, Y: V}


class LifetimeFormulas(JointMoments):
    """SymPy expressions in x and y inside the supports, each derived when it is first asked for."""

    @cached_property
    def conditional_mean(self) -> sp.Expr:
        """E[Y | X = x]."""
        return self._conditional_mean(Y, self.copula.conditional_sf, self.copula.conditional_cdf)

    @cached_property
    def conditional_mean_given_y(self) -> sp.Expr:
        """E[X | Y = y]."""
        return self._conditional_mean(
            X, self.copula.conditional_sf_given_v, self.copula.conditional_cdf_given_v
        )

    @cached_property
    def residual_life_x(self) -> sp.Expr:
        """E[X − x | X > x, Y > y]."""
        return self._residual_life(X, self.copula.conditional_sf)

    @cached_property
    def residual_life_y(self) -> sp.Expr:
        """E[Y − y | X > x, Y > y]."""
        return self._residual_life(Y, self.copula.conditional_sf_given_v)

    @cached_property
    def singular_mass(self) -> sp.Expr:
        """The probability p that lies on curves: sf = (1 − p) continuous_sf + p singular_sf."""
        return tidy(self.bound("copula", self.copula.singular_mass))

    @cached_property
    def singular_sf(self) -> sp.Expr:
        """The survival function of the singular part; nan if there is none."""
        if self.singular_mass == 0:
            return sp.nan
        return self._on_curves / self.singular_mass

    @cached_property
    def continuous_sf(self) -> sp.Expr:
        """The survival function of the absolutely continuous part; nan if there is none."""
        if self.singular_mass == 1:
            return sp.nan
        return (self.bound("copula", self.copula.sf) - self._on_curves) / tidy(1 - self.singular_mass)

    @cached_property
    def _on_curves(self) -> sp.Expr:
        return sp.S.Zero if self.singular_mass == 0 else self.bound("copula", singular_survival(self.copula))

    def _conditional_mean(self, var: sp.Symbol, above: sp.Expr, below: sp.Expr) -> sp.Expr:
        low, high = self.support(var)
        if low.is_finite:
            mean = low + self.integrate(self.bound("copula", above), var, low, high)
        else:
            pivot = high if high.is_finite else sp.S.Zero
            mean = pivot - self.integrate(self.bound("copula", below), var, low, pivot)
            mean += 0 if high.is_finite else self.integrate(self.bound("copula", above), var, pivot, high)
        ends = [level for level, end in enumerate((low, high)) if end.is_infinite]
        if all(self._keeps_tail(self.copula.pdf, var, level) for level in ends):
            return self.if_moment_exists(mean, 1, var)
        return mean

    def _residual_life(self, var: sp.Symbol, weight: sp.Expr) -> sp.Expr:
        survival = self.bound("copula", self.copula.sf)
        life = self.integrate(survival, var, var, self.support(var)[1]) / survival
        if self.support(var)[1].is_finite or not self._keeps_tail(weight, var, 1):
            return life
        return sp.Piecewise((life, self.of_margin(var, "moment_bound") > 1), (sp.oo, True))

    def _keeps_tail(self, weight: sp.Expr, var: sp.Symbol, level: int) -> bool:
        """Whether conditioning leaves a tail as heavy as the margin's. If not, it may gain a mean."""
        points = [{**point, _LEVEL[var].name: sp.S(level)} for point in generic_points(self.copula.domain, 6)]
        return all(value > 1e-40 for value in values(weight, points))
