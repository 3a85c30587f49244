"""A model seen from its stress, which draws the strength that goes with it."""

from dataclasses import dataclass, replace

from ..formulas.elementary import comparisons
from ..formulas.graph import Node, constant, either, substitute, variable
from ..formulas.probability import Probability
from ..solvers.implicit import root
from .copula import CopulaTerms
from .joint import JointTerms
from .recipes import Recipes

_MIRRORED = {90: 270, 270: 90}
_FAR = 600  # in logits


def given_stress(terms: JointTerms, recipes: Recipes) -> JointTerms:
    """Terms whose `from_uniforms` gives (y, x). `recipes` must have no C of the model's own."""
    copula = terms.copula
    if copula.recipes.trait("exchangeable"):
        turned = replace(copula, rotation=_MIRRORED.get(copula.rotation, copula.rotation))
    else:
        turned = _GivenV(copula.recipes, copula.values, copula.rotation, closed_inverse=False)
    return JointTerms(recipes, terms.values, turned, terms.stress, terms.strength)


@dataclass(frozen=True)
class _GivenV(CopulaTerms):
    """The copula of (V, U), for its conditional quantile and nothing else."""

    def conditional(self, u: Probability, v: Probability, given_v: bool = False) -> tuple[Node, Node]:
        return super().conditional(v, u, not given_v)

    def _curves(self, u: Probability) -> list[Probability]:
        """The recipes give the curves the other way round, so each is found where the formula changes."""
        if not self.recipes.trait("singular"):
            return []
        place = variable("place on a curve")
        sides = comparisons(self.conditional(u, Probability.from_logit(place)), "above")
        return [Probability.from_logit(_zero(left - right, place)) for left, right in sides]


def _zero(gap: Node, place: Node) -> Node:
    """Where `gap` changes sign, or if it does not any other point, which will have no jump."""

    def at(z: Node) -> Node:
        return substitute([gap], {place: z})[0]

    low, high = (either(at(constant(end)) < 0, 0, 1) for end in (-_FAR, _FAR))
    return root(lambda z: either(abs(high - low) > 0.5, (high - low) * at(z), z))
