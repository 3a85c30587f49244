"""The formulas of a model, composed from those of its copula and margins."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from .copula_terms import ON_CURVE, SAMPLING_TOLERANCE, CopulaTerms
from .elementary import exp, log
from .graph import INFINITY, Node, either
from .law import Quantity, Terms, kernel_for
from .margin_terms import MarginTerms
from .probability import Probability
from .table import Array

_PROBABILITY, _LOGARITHM = Quantity("xy", is_probability=True), Quantity("xy", floor=1)
_QUANTITIES = {
    **dict.fromkeys(("cdf", "sf", "conditional_cdf", "conditional_sf"), _PROBABILITY),
    **dict.fromkeys(("conditional_cdf_given_y", "conditional_sf_given_y"), _PROBABILITY),
    **dict.fromkeys(("pdf", "conditional_pdf", "conditional_pdf_given_y"), Quantity("xy")),
    **dict.fromkeys(("logpdf", "logsf", "copula_logpdf", "log_jump"), _LOGARITHM),
    **dict.fromkeys(("strength_logpdf", "stress_logpdf", "strength_logsf", "stress_logsf"), _LOGARITHM),
    **dict.fromkeys(("log_conditional_sf", "log_conditional_sf_given_y"), _LOGARITHM),
    "from_uniforms": Quantity("uw", tolerance=SAMPLING_TOLERANCE),
    "arguments": Quantity(),
}


@dataclass(frozen=True)
class JointTerms(Terms):
    """The parts' terms, whose parameters are formulas in the model's own."""

    copula: CopulaTerms
    strength: MarginTerms
    stress: MarginTerms

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def unit(self, value: Node) -> Node:
        return (self.copula if value in self.copula.values else self.strength).unit(value)

    def is_as_generated(self) -> bool:
        return self.copula.closed_inverse

    def fallback(self, quantity: str, use_c: bool) -> Callable[..., Array] | None:
        if quantity == "from_uniforms" and self.copula.has_smooth_closed_inverse:
            by_root = replace(self, copula=replace(self.copula, closed_inverse=False))
            return lambda *inputs: kernel_for(by_root, quantity, use_c)(*inputs)
        return None

    def exchanged(self) -> JointTerms:
        """Strength and stress in each other's place, for the conditional laws and the integrals over them."""
        return replace(self, copula=self.copula.transposed(), strength=self.stress, stress=self.strength)

    def arguments(self) -> tuple[Node, ...]:
        return (*self.copula.values, *self.strength.values, *self.stress.values)

    def levels(self, x: Node, y: Node) -> tuple[Probability, Probability]:
        """F(x) and G(y)."""
        return self.strength.probability(x), self.stress.probability(y)

    def on_support(self, x: Node, y: Node, inside: Node, outside: Node) -> Node:
        return self.strength.on_support(x, self.stress.on_support(y, inside, outside), outside)

    def cdf(self, x: Node, y: Node) -> Node:
        return self.copula.cdf(*self.levels(x, y))

    def sf(self, x: Node, y: Node) -> Node:
        return self.copula.sf(*self.levels(x, y))

    def logsf(self, x: Node, y: Node) -> Node:
        return log(self.sf(x, y))

    def _log_density(self, x: Node, y: Node, with_strength: bool, with_stress: bool) -> Node:
        total = self.copula.logpdf(*self.levels(x, y))
        if total.equals(-INFINITY.low):
            return total
        if with_strength:
            total += self.strength.inner("logpdf", x)
        return total + self.stress.inner("logpdf", y) if with_stress else total

    def logpdf(self, x: Node, y: Node) -> Node:
        return self.on_support(x, y, self._log_density(x, y, True, True), -INFINITY)

    def pdf(self, x: Node, y: Node) -> Node:
        return exp(self.logpdf(x, y))

    def conditional_pdf(self, x: Node, y: Node) -> Node:
        return exp(self.stress.on_support(y, self._log_density(x, y, False, True), -INFINITY))

    def conditional_pdf_given_y(self, x: Node, y: Node) -> Node:
        return exp(self.strength.on_support(x, self._log_density(x, y, True, False), -INFINITY))

    def copula_logpdf(self, x: Node, y: Node) -> Node:
        return self.on_support(x, y, self._log_density(x, y, False, False), -INFINITY)

    def conditional_cdf(self, x: Node, y: Node) -> Node:
        return self.copula.conditional_cdf(*self.levels(x, y))

    def conditional_sf(self, x: Node, y: Node) -> Node:
        return self.copula.conditional_sf(*self.levels(x, y))

    def conditional_cdf_given_y(self, x: Node, y: Node) -> Node:
        return self.copula.conditional_cdf_given_v(*self.levels(x, y))

    def conditional_sf_given_y(self, x: Node, y: Node) -> Node:
        return self.copula.conditional_sf_given_v(*self.levels(x, y))

    def log_conditional_sf(self, x: Node, y: Node) -> Node:
        return log(self.conditional_sf(x, y))

    def log_conditional_sf_given_y(self, x: Node, y: Node) -> Node:
        return log(self.conditional_sf_given_y(x, y))

    def log_jump(self, x: Node, y: Node) -> Node:
        return log(self.copula.jump(*self.levels(x, y)))

    def strength_logpdf(self, x: Node, _: Node) -> Node:
        return self.strength.logpdf(x)

    def stress_logpdf(self, _: Node, y: Node) -> Node:
        return self.stress.logpdf(y)

    def strength_logsf(self, x: Node, _: Node) -> Node:
        return self.strength.logsf(x)

    def stress_logsf(self, _: Node, y: Node) -> Node:
        return self.stress.logsf(y)

    def from_uniforms(self, u: Probability, w: Probability) -> tuple[Node, Node]:
        x, y = self.strength.quantile(u), self.stress.quantile(self.copula.conditional_quantile(u, w))
        if self.copula.recipes.traits["singular"]:
            y = either(abs(x - y) <= 64 * ON_CURVE * abs(x), x, y)  # ties are exact
        return x, y
