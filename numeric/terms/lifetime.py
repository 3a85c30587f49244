"""The integrals behind a model's conditional means and joint moments.

They are written here as well as in SymPy because quadrature needs other integrands than a reader does:
over probability levels or in units of a margin's spread, and past any tail too heavy to have a mean.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product

from ..formulas.elementary import exp, maximum, sqrt
from ..formulas.graph import NAN, ONE, ZERO, Node, where
from ..formulas.probability import Probability
from ..solvers.implicit import integral
from .conditional_means import Function, by_parts, mean, residual_life
from .copula import leaning
from .joint import JointTerms
from .moments import MomentTerms
from .quantity import Quantity

DIRECTIONS = tuple(product((1, -1), repeat=2))

_INTEGRATED = 1e-9
_QUANTITIES = {
    **dict.fromkeys(("residual_life_x", "residual_life_y"), Quantity("xy", tolerance=_INTEGRATED)),
    **dict.fromkeys(("continuous_sf", "singular_sf"), Quantity("xy", 1e-3, _INTEGRATED, True)),
    **dict.fromkeys(("mixed_moment", "mttf", "correlation"), Quantity(floor=1e-2, tolerance=_INTEGRATED)),
    "conditional_mean": Quantity("x", tolerance=_INTEGRATED),
    "conditional_mean_given_y": Quantity("y", tolerance=_INTEGRATED),
    "mgf": Quantity(["t_1", "t_2"], tolerance=_INTEGRATED),
    "far_point": Quantity("st", tolerance=_INTEGRATED),
    "far_quadrants": Quantity("st", tolerance=1e-7),
    "singular_mass": Quantity(floor=1e-4),
}


@dataclass(frozen=True)
class LifetimeTerms(JointTerms):
    """A model's conditional means and joint moments. No scale of the margins is assumed."""

    def quantities(self) -> Mapping[str, Quantity]:
        return {**super().quantities(), **_QUANTITIES}

    def residual_life_x(self, x: Node, y: Node) -> Node:
        v = self.stress.probability(y)
        return residual_life(self.strength, x, lambda u: self.copula.sf(u, v))

    def residual_life_y(self, x: Node, y: Node) -> Node:
        u = self.strength.probability(x)
        return residual_life(self.stress, y, lambda v: self.copula.sf(u, v))

    def conditional_mean(self, x: Node) -> Node:
        u = self.strength.probability(x)
        return mean(self.stress, lambda v: self.copula.conditional(u, v))

    def conditional_mean_given_y(self, y: Node) -> Node:
        v = self.stress.probability(y)
        return mean(self.strength, lambda u: self.copula.conditional(u, v, given_v=True))

    def mixed_moment(self) -> Node:
        return self._product_mean(lambda x: x, lambda y: y)

    def mttf(self) -> Node:
        return self._product_mean(lambda x: maximum(x, ZERO), lambda y: maximum(y, ZERO))

    def correlation(self) -> Node:
        def standardised(margin: MomentTerms) -> Function:
            # The 2 keeps the integral away from 0, where no relative error can be reached.
            return lambda point: 2 + (point - margin.mean()) / sqrt(margin.variance())

        return self._product_mean(standardised(self.strength), standardised(self.stress)) - 4

    def mgf(self, t_1: Node, t_2: Node) -> Node:
        return self._product_mean(lambda x: exp(t_1 * x), lambda y: exp(t_2 * y))

    def far_point(self, s: Node, t: Node) -> tuple[Node, Node]:
        """The quantiles at these logits."""
        u, v = Probability.from_logit(s), Probability.from_logit(t)
        return self.strength.quantile(u), self.stress.quantile(v)

    def far_quadrants(self, s: Node, t: Node) -> tuple[Node, ...]:
        """The probabilities beyond these logits in each of `DIRECTIONS`, widened to take in a diagonal."""
        return tuple(
            self.copula.quadrant(Probability.from_logit(s - i), Probability.from_logit(t - j), i > 0, j > 0)
            for i, j in DIRECTIONS
        )

    def _product_mean(self, g: Function, h: Function) -> Node:
        """E g(X) h(Y) where it is finite, as the mean over X of g(X) E[h(Y) | X]."""
        copula = replace(self.copula, closed_inverse=False)  # a root keeps the digits of 1 - v

        def strip(z: Node) -> Node:
            u = Probability.from_logit(z)
            weight = g(self.strength.quantile(u)) * u.value * u.complement
            if copula.recipes.trait("singular"):  # the root would have to bisect its way to every jump
                for sign in (1, -1):
                    if copula.kendall().equals(sign):  # V is U, or 1 - U
                        return weight * h(self.stress.quantile(u.flipped(sign < 0)))
                return weight * by_parts(self.stress, lambda v: copula.conditional(u, v), h)

            def along(s: Node) -> Node:
                w = Probability.from_logit(s)
                return (
                    weight
                    * h(self.stress.quantile(copula.conditional_quantile(u, w)))
                    * w.value
                    * w.complement
                )

            return integral(along)

        return integral(strip)

    def singular_mass(self) -> Node:
        return self.copula.singular_mass()

    def continuous_sf(self, x: Node, y: Node) -> Node:
        if not self.copula.recipes.trait("singular"):
            return self.copula.sf(*self.levels(x, y))
        mass = self.singular_mass()
        return where(mass < 1, self._off_curves(x, y) / (1 - mass), NAN)

    def singular_sf(self, x: Node, y: Node) -> Node:
        if not self.copula.recipes.trait("singular"):
            return NAN
        mass = self.singular_mass()
        survival = self.copula.sf(*self.levels(x, y))
        return where(mass > 0, maximum(survival - self._off_curves(x, y), ZERO) / mass, NAN)

    def _off_curves(self, x: Node, y: Node) -> Node:
        def beyond(level: Probability, function: Callable[[Probability], Node]) -> Node:
            def integrand(z: Node) -> Node:
                share = Probability.from_logit(z)
                point = level.towards(Probability.from_both(ONE, ZERO), share)
                return function(point) * share.value * share.complement

            return level.complement * integral(integrand)

        u, v = self.levels(x, y)
        return beyond(u, lambda s: beyond(v, lambda t: leaning(self.copula.pdf(s, t), 0)))
