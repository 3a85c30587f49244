"""The means of functions of one margin, closed where its recipes have them, and its order statistics."""

from collections.abc import Mapping
from dataclasses import dataclass

from ..formulas.elementary import PI, cos, exp, is_infinite, log
from ..formulas.graph import FALSE, INFINITY, NAN, ONE, ZERO, Node, assume, constant, either, where
from ..formulas.probability import Probability
from ..special import beta_i, loggamma
from .conditional_means import residual_life, unless
from .margin import MarginTerms
from .quantity import Quantity

_QUANTITIES = {
    "moment": Quantity(["order"], tolerance=1e-10),
    **dict.fromkeys(("mean", "variance"), Quantity(tolerance=1e-10)),
    "entropy": Quantity(floor=1, tolerance=1e-10),
    "mgf": Quantity("t", tolerance=1e-9),
    "residual_life": Quantity("x", tolerance=1e-9),
    "order_cdf": Quantity(["x", "order_r", "order_n"], tolerance=1e-10, is_probability=True),
    "order_pdf": Quantity(["x", "order_r", "order_n"], tolerance=1e-10),
}
_FAR_LOGIT = 300


@dataclass(frozen=True)
class MomentTerms(MarginTerms):
    """A mean that does not exist is infinite, or NaN where it has no sign."""

    def quantities(self) -> Mapping[str, Quantity]:
        return {**super().quantities(), **_QUANTITIES}

    def _if_it_exists(self, order: Node, value: Node, odd: Node) -> Node:
        """`value`, or what a moment is that does not exist: infinite, or NaN where both tails diverge."""
        low, high = self.support()
        odd_moment = where(is_infinite(high), where(is_infinite(low), NAN, INFINITY), -INFINITY)
        return where(order < self.moment_bound(), value, where(odd, odd_moment, INFINITY))

    def moment(self, order: Node) -> Node:
        order = assume(order, low=1)
        odd = cos(PI * order) < 0
        if "moment" in self.recipes:
            return self._if_it_exists(order, self.recipes("moment", order, *self.values), odd)
        sign = either(odd, -1, 1)
        power = self.expectation(lambda x: exp(order * log(abs(x) + 1e-300)) * either(x < 0, sign, 1))
        return self._if_it_exists(order, power, odd)

    def mean(self) -> Node:
        mean = self.recipes("mean", *self.values) if "mean" in self.recipes else self.expectation(lambda x: x)
        return self._if_it_exists(ONE, mean, ONE)

    def variance(self) -> Node:
        if "variance" in self.recipes:
            variance = self.recipes("variance", *self.values)
        else:
            variance = self.expectation(lambda x: (x - self.mean()) ** 2)
        return self._if_it_exists(constant(2), variance, FALSE)

    def entropy(self) -> Node:
        return -self.expectation(lambda x: self.inner("logpdf", x))

    def mgf(self, t: Node) -> Node:
        diverges = where(t < 0, self._outgrows(t, -1), where(t > 0, self._outgrows(t, 1), FALSE))
        mean = self.expectation(lambda x: exp(t * x) * unless(diverges))
        return where(diverges, INFINITY, where(abs(t) > 0, mean, ONE))

    def _outgrows(self, t: Node, direction: int) -> Node:
        """Whether exp(tx) has no mean over a tail. On the bound, it has one if it falls faster than 1/x."""
        low, high = self.mgf_bounds()
        excess = direction * (t - (high if direction > 0 else low))
        has_tail = is_infinite(self.support_end(direction))
        if has_tail is FALSE:
            return FALSE
        far = self.quantile(Probability.from_logit(constant(direction * _FAR_LOGIT)))
        decay = self.inner("logpdf", far) - self.inner("logpdf", 2 * far) - t * far
        outgrows = where(excess < 0, FALSE, where(excess > 0, ONE, decay < log(constant(2))))
        return where(has_tail, outgrows, FALSE)

    def residual_life(self, x: Node) -> Node:
        now = self.probability(x).log_complement  # far out, the survival function itself underflows
        return residual_life(self, x, lambda level: exp(level.log_complement - now))

    def order_cdf(self, x: Node, r: Node, n: Node) -> Node:
        return beta_i(r, n - r + 1, self.cdf(x))

    def order_pdf(self, x: Node, r: Node, n: Node) -> Node:
        level = self.probability(x)
        ways = loggamma(n + 1) - loggamma(r) - loggamma(n - r + 1)
        others = (r - 1) * level.log + (n - r) * level.log_complement
        return self.on_support(x, exp(ways + others + self.inner("logpdf", x)), ZERO)
