"""A copula given by its distribution function: the routes that work for every copula."""

import sympy as sp

from ....numeric.host.lazy import cached_property
from ...calculus.algebra import derivative, factored, logarithm, merge, shortest, tidy, tidy_sum
from ...calculus.asymptotics import cases, limit
from ...calculus.branches import as_piecewise, conditions, on_branches, right_continuous
from ...calculus.integrals import closed_integral, unevaluated
from ...calculus.probing import Domain, agree, variable
from ...calculus.rules import elementary
from ...calculus.solving import quantile
from ...calculus.special_values import SpecialValue, closed_ends
from ...families.definitions import CopulaDefinition
from ...precise.functions import SpecialFunction
from ...symbols import T, U, V, W
from .curves import Curve, jumps_of, mass_on, perfect_direction

UNIT = sp.S.Zero, sp.S.One


class Construction:
    """The formulas of an unrotated copula."""

    def __init__(self, definition: CopulaDefinition) -> None:
        self.formula = definition.formula
        self.parameters = definition.parameters
        self.domain = (*self.parameters, variable(U), variable(V))

    @cached_property
    def cdf(self) -> sp.Expr:
        """C(u, v)."""
        return on_branches(merge, as_piecewise(self.formula, U, V))

    @cached_property
    def sf(self) -> sp.Expr:
        """P(U > u, V > v)."""
        return on_branches(lambda cdf: tidy_sum(1 - U - V + cdf), self.cdf)

    @cached_property
    def below_above(self) -> sp.Expr:
        """P(U ≤ u, V > v)."""
        return on_branches(lambda cdf: tidy_sum(U - cdf), self.cdf)

    @cached_property
    def above_below(self) -> sp.Expr:
        """P(U > u, V ≤ v)."""
        return on_branches(lambda cdf: tidy_sum(V - cdf), self.cdf)

    def partial(self, var: sp.Symbol) -> sp.Expr:
        """∂C/∂var, where it exists."""
        return on_branches(
            lambda cdf: shortest(
                derivative(cdf, var), sp.Add(*(derivative(t, var) for t in sp.Add.make_args(cdf)))
            ),
            self.cdf,
        )

    @cached_property
    def given_u(self) -> sp.Expr:
        """P(V ≤ v | U = u)."""
        return right_continuous(self.partial(U), V, self.domain)

    @cached_property
    def given_v(self) -> sp.Expr:
        """P(U ≤ u | V = v)."""
        return right_continuous(self.partial(V), U, self.domain)

    @cached_property
    def pdf(self) -> sp.Expr:
        """The density of the absolutely continuous part."""
        return derivative(self.given_u, V)

    @cached_property
    def quantile(self) -> sp.Expr:
        """The inverse of `given_u` in v."""
        return quantile(self.given_u, V, W, self.domain)

    @cached_property
    def at_centre(self) -> sp.Expr:
        """C(1/2, 1/2)."""
        return tidy(self.cdf.xreplace(dict.fromkeys((U, V), sp.S.Half)))

    def quadrant(self, u_above: bool, v_above: bool) -> sp.Expr:
        """The probability of one of the four quadrants that meet at (u, v)."""
        if u_above:
            return self.sf if v_above else self.above_below
        return self.below_above if v_above else self.cdf

    def tail(self, u_high: bool, v_high: bool) -> sp.Expr:
        """The coefficient of tail dependence in a corner of the square."""
        corner = self.quadrant(u_high, v_high).xreplace(
            {U: 1 - T if u_high else T, V: 1 - T if v_high else T}
        )
        return limit(corner / T, T, sp.S.Zero, self.parameters)

    @cached_property
    def jumps(self) -> list[Curve] | None:
        """Where the conditional law jumps, away from the ends of the domain; None if that is not known."""
        return jumps_of(self.given_u, self.domain)

    @cached_property
    def singular_mass(self) -> sp.Expr:
        """The jumps of the conditional law, added up along each curve."""
        if self.jumps is None:
            return 1 - self._over_square(self.pdf)
        ends = [(sp.S.One, end.condition) for end, _ in self.perfect_ends]
        # A kink may sharpen into a jump at an end of the domain.
        for end in closed_ends(self.parameters) if len(self.jumps) < len(conditions(self.given_u, V)) else ():
            law = None if end in dict(self.perfect_ends) else end.put_in(self.given_u)
            if law is not None and len(curves := jumps_of(law, self.domain) or []) > len(self.jumps):
                ends.append((mass_on(curves, law, self.domain), end.condition))
        return sp.Piecewise(*ends, (mass_on(self.jumps, self.given_u, self.domain), True))

    @cached_property
    def is_singular_inside(self) -> bool:
        """Whether there is mass on a curve at parameters other than the ends of their domain."""
        return self.jumps != []

    @cached_property
    def perfect_ends(self) -> list[tuple[SpecialValue, int]]:
        """The ends of the domain with V = U (1) or V = 1 − U (−1), where the formula does not show that."""
        found = []
        for end in closed_ends(self.parameters):
            direction = perfect_direction(self.given_u, end, self.parameters) if end.value.is_number else 0
            if direction and (not self.is_singular_inside or end.put_in(self.given_u) is None):
                found.append((end, direction))
        return found

    @cached_property
    def has_edge(self) -> bool:
        """Whether a density may stop short at a curve, beyond which the copula has no mass."""
        on_one_side = isinstance(self.pdf, sp.Piecewise) and any(value == 0 for value, _ in cases(self.pdf))
        return on_one_side and any(value != 0 for value, _ in cases(self.pdf))

    @cached_property
    def pickands(self) -> sp.Expr | None:
        """A(t), if the copula is max-stable, however it was defined."""
        if not is_max_stable(self.cdf, self.domain):
            return None
        on_ray = self.cdf.xreplace({U: sp.exp(T - 1), V: sp.exp(-T)})
        return on_branches(lambda cdf: -logarithm(cdf), on_ray)

    @cached_property
    def kendall(self) -> sp.Expr:
        """Kendall's tau, 1 − 4 ∬ ∂₁C ∂₂C, which holds for singular copulas too."""
        slopes = as_piecewise(self.partial(U) * self.partial(V), U, V)
        area = self._reduced_over_square(slopes)
        if area.has(sp.Integral) and self.pickands is not None:
            return self._kendall_of(self.pickands)
        return _short(1 - 4 * area)

    @cached_property
    def spearman(self) -> sp.Expr:
        """Spearman's rho, 12 ∬ C − 3."""
        area = self._reduced_over_square(self.cdf)
        if area.has(sp.Integral) and self.pickands is not None:
            area = unevaluated(on_branches(lambda a: (1 + a) ** -2, self.pickands), T, *UNIT)
        return _short(12 * area - 3)

    def _kendall_of(self, pickands: sp.Expr) -> sp.Expr:
        """∫ t(1 − t)/A dA′, integrated by parts so that a kink of A counts."""

        def integrand(branch: sp.Expr) -> sp.Expr:
            growth = factored(weighted_slope(branch, T, (*self.parameters, variable(T)))) / branch
            return growth * (T * (1 - T) * growth + 2 * T - 1)

        return unevaluated(on_branches(integrand, pickands), T, *UNIT)

    def _reduced_over_square(self, integrand: sp.Expr) -> sp.Expr:
        """The integral over the square: closed, or else single, as far as the rules reach."""
        inner = closed_integral(integrand, V, *UNIT, self.domain[:-1])
        # A ₂F₁ whose indices vary costs more at each node than the integral that it stands for.
        if inner is None or any(sp.Tuple(*f.ap, *f.bq).free_symbols for f in inner.atoms(sp.hyper)):
            return self._over_square(integrand)
        area = closed_integral(inner, U, *UNIT, self.parameters)
        return unevaluated(inner, U, *UNIT) if area is None else elementary(area)

    @staticmethod
    def _over_square(integrand: sp.Expr) -> sp.Expr:
        return sp.Integral(integrand, (V, *UNIT), (U, *UNIT))


def weighted_slope(expr: sp.Expr, var: sp.Symbol, domain: Domain) -> sp.Expr:
    """The derivative of a sum, term by term. Where probabilities weigh it, their densities may cancel."""
    slope = sp.Add(*(derivative(term, var) for term in sp.Add.make_args(expr)))
    weights = {call: sp.Dummy() for call in expr.atoms(SpecialFunction)}
    if not weights:
        return slope
    frozen = expr.xreplace(weights).diff(var).xreplace({dummy: call for call, dummy in weights.items()})
    return frozen if agree(frozen, slope, domain) else slope


def is_max_stable(cdf: sp.Expr, domain: Domain) -> bool:
    """Whether C(u², v²) = C(u, v)², which marks an extreme-value copula."""
    return not cdf.has(sp.Integral) and agree(cdf.xreplace({U: U**2, V: V**2}), cdf**2, domain)


def _short(measure: sp.Expr) -> sp.Expr:
    return measure if measure.has(sp.Integral) else tidy(measure)
