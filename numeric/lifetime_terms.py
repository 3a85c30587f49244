"""The formulas of a model's hazard rates, conditional means and joint moments."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import product

from .copula_terms import leaning
from .derivative import differentiate
from .divergence import outgrows_corner
from .elementary import exp, maximum, minimum, sqrt
from .graph import FALSE, INFINITY, NAN, ONE, ZERO, Node, constant, where
from .implicit import integral
from .joint_terms import JointTerms
from .law import Quantity
from .margin_terms import MarginTerms
from .probability import Probability
from .tail_integrals import Function, by_parts, mean, residual_life, unless

_INTEGRATED = 1e-9
_NO_BOUND = 1e-100  # stands for a bound of 0, since an infinite power would look like lost digits
_QUANTITIES = {
    **dict.fromkeys(("hazard", "hazard_x", "hazard_y"), Quantity("xy")),
    **dict.fromkeys(("residual_life_x", "residual_life_y"), Quantity("xy", tolerance=_INTEGRATED)),
    **dict.fromkeys(("continuous_sf", "singular_sf"), Quantity("xy", 1e-3, _INTEGRATED, True)),
    **dict.fromkeys(("mixed_moment", "mttf", "correlation"), Quantity(floor=1e-2, tolerance=_INTEGRATED)),
    "local_dependence": Quantity("xy", tolerance=_INTEGRATED),
    "conditional_mean": Quantity("x", tolerance=_INTEGRATED),
    "conditional_mean_given_y": Quantity("y", tolerance=_INTEGRATED),
    "mgf": Quantity(["t_1", "t_2"], tolerance=_INTEGRATED),
    "singular_mass": Quantity(floor=1e-4),
}


@dataclass(frozen=True)
class LifetimeTerms(JointTerms):
    """Integrals run over probability levels or in units of a margin's spread, so no scale is assumed."""

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def hazard(self, x: Node, y: Node) -> Node:
        return exp(self.logpdf(x, y) - self.logsf(x, y))

    def hazard_x(self, x: Node, y: Node) -> Node:
        return exp(self.strength.logpdf(x) + self.log_conditional_sf(x, y) - self.logsf(x, y))

    def hazard_y(self, x: Node, y: Node) -> Node:
        return exp(self.stress.logpdf(y) + self.log_conditional_sf_given_y(x, y) - self.logsf(x, y))

    def local_dependence(self, x: Node, y: Node) -> Node:
        log_density = self.copula_logpdf(x, y)
        return where(log_density > -INFINITY, differentiate(differentiate([log_density], x), y)[0], NAN)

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
        are_lifetimes = all(margin.support()[0].low >= 0 for margin in (self.strength, self.stress))
        return self._product_mean(
            lambda x: x, lambda y: y, self._lacks_product(), INFINITY if are_lifetimes else NAN
        )

    def mttf(self) -> Node:
        return self._product_mean(
            lambda x: maximum(x, ZERO), lambda y: maximum(y, ZERO), self._lacks_product(), INFINITY
        )

    def correlation(self) -> Node:
        def standardised(margin: MarginTerms) -> Function:
            # The 2 keeps the integral away from 0, where no relative error can be reached.
            return lambda point: 2 + (point - margin.mean()) / sqrt(margin.variance())

        return (
            self._product_mean(standardised(self.strength), standardised(self.stress), self._lacks(2), NAN)
            - 4
        )

    def mgf(self, t_1: Node, t_2: Node) -> Node:
        first, second = (
            _outgrows(self.strength, t_1, self.stress, t_2),
            _outgrows(self.stress, t_2, self.strength, t_1),
        )
        diverges = where(first, first, second)
        for right, top in product((False, True), repeat=2):
            powers = _tail_power(self.strength, t_1, right), _tail_power(self.stress, t_2, top)
            rising = minimum(t_1 if right else -t_1, t_2 if top else -t_2) >= 0
            diverges = where(
                diverges, diverges, where(rising, outgrows_corner(self.copula, (right, top), powers), FALSE)
            )
        return self._product_mean(lambda x: exp(t_1 * x), lambda y: exp(t_2 * y), diverges, INFINITY)

    def _lacks(self, order: int) -> Node:
        return minimum(self.strength.moment_bound(), self.stress.moment_bound()) <= order

    def _lacks_product(self) -> Node:
        """Two lifetimes with means still have no E[XY] if their tails are heavy and come together."""
        margins, lacks = (self.strength, self.stress), self._lacks(1)
        if any(m.support()[0].low < 0 or m.moment_bound().equals(math.inf) for m in margins):
            return lacks
        powers = 1 / self.strength.moment_bound(), 1 / self.stress.moment_bound()
        return where(lacks, lacks, outgrows_corner(self.copula, (True, True), powers))

    def _product_mean(self, g: Function, h: Function, diverges: Node, otherwise: Node) -> Node:
        """E g(X) h(Y), as the mean over X of g(X) E[h(Y) | X]."""
        copula = replace(self.copula, closed_inverse=False)  # a root keeps the digits of 1 - v

        def strip(z: Node) -> Node:
            u = Probability.from_logit(z)
            weight = g(self.strength.quantile(u)) * u.value * u.complement * unless(diverges)
            if copula.recipes.traits["singular"]:  # the root would have to bisect its way to every jump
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

        return where(diverges, otherwise, integral(strip))

    def singular_mass(self) -> Node:
        return self.copula.singular_mass()

    def continuous_sf(self, x: Node, y: Node) -> Node:
        if not self.copula.recipes.traits["singular"]:
            return self.sf(x, y)
        mass = self.singular_mass()
        return where(mass < 1, self._off_curves(x, y) / (1 - mass), NAN)

    def singular_sf(self, x: Node, y: Node) -> Node:
        if not self.copula.recipes.traits["singular"]:
            return NAN
        mass = self.singular_mass()
        return where(mass > 0, maximum(self.sf(x, y) - self._off_curves(x, y), ZERO) / mass, NAN)

    def _off_curves(self, x: Node, y: Node) -> Node:
        def beyond(level: Probability, function: Callable[[Probability], Node]) -> Node:
            def integrand(z: Node) -> Node:
                share = Probability.from_logit(z)
                point = level.towards(Probability.from_both(ONE, ZERO), share)
                return function(point) * share.value * share.complement

            return level.complement * integral(integrand)

        u, v = self.levels(x, y)
        return beyond(u, lambda s: beyond(v, lambda t: leaning(self.copula.pdf(s, t), 0)))


def _outgrows(margin: MarginTerms, t: Node, other: MarginTerms, other_t: Node) -> Node:
    """Where one margin's generating function is infinite, and the other factor cannot offset it."""
    (low, high), (bottom, top) = margin.mgf_bounds(), other.support()
    offset = where(other_t < 0, top >= INFINITY, where(other_t > 0, bottom <= -INFINITY, FALSE))
    beyond = where(t > 0, t >= high, where(t < 0, t <= low, FALSE))
    return where(offset, FALSE, beyond)


def _tail_power(margin: MarginTerms, t: Node, upper: bool) -> Node | None:
    """The k for which exp(tX) rises as a tail's probability to the power -k; None if it is slower."""
    bound = abs(margin.mgf_bounds()[upper])
    if bound.low == math.inf:
        return None
    return abs(t) / maximum(bound, constant(_NO_BOUND))
