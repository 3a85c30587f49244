"""A model's parts, and sampling from it. `generated/composed/` adds the pointwise quantities."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..backends.table import Array
from ..formulas.graph import Node, either
from ..formulas.probability import Probability
from .copula import ON_CURVE, SAMPLING_TOLERANCE, CopulaTerms
from .moments import MomentTerms
from .quantity import Quantity, Terms, kernel_for

_QUANTITIES = {
    "from_uniforms": Quantity("uw", tolerance=SAMPLING_TOLERANCE),
    "arguments": Quantity(),
    **dict.fromkeys(("lower_right", "upper_left"), Quantity("xy", is_probability=True)),
}


@dataclass(frozen=True)
class JointTerms(Terms):
    """The parts' terms, whose parameters are formulas in the model's own."""

    copula: CopulaTerms
    strength: MomentTerms
    stress: MomentTerms

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def unit(self, value: Node) -> Node:
        return (self.copula if value in self.copula.values else self.strength).unit(value)

    def floors(self, quantity: str) -> tuple[Node | None, ...]:
        return (self.strength.resolution(), self.stress.resolution()) if quantity == "from_uniforms" else ()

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

    def lower_right(self, x: Node, y: Node) -> Node:
        """P(X > x, Y ≤ y), for likelihoods under censoring."""
        return self.copula.quadrant(*self.levels(x, y), True, False)

    def upper_left(self, x: Node, y: Node) -> Node:
        """P(X ≤ x, Y > y)."""
        return self.copula.quadrant(*self.levels(x, y), False, True)

    def from_uniforms(self, u: Probability, w: Probability) -> tuple[Node, Node]:
        x, y = self.strength.quantile(u), self.stress.quantile(self.copula.conditional_quantile(u, w))
        if self.copula.recipes.trait("singular"):
            y = either(abs(x - y) <= 64 * ON_CURVE * abs(x), x, y)  # ties are exact
        return x, y
