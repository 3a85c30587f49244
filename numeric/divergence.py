"""Joint moments that diverge because of how much probability the copula keeps near an edge or corner."""

from .copula_terms import CopulaTerms
from .elementary import exp
from .graph import FALSE, ZERO, Node, constant, where
from .probability import Probability

_DEPTH = 12  # in logits, for each step of a ray
_RAYS = ((4, 0), (0, 4), (4, 4), (4, 3), (3, 4), (4, 2), (2, 4))
_SLACK = 1e-9  # for rounding, where growth and decay are exactly in balance


def outgrows_corner(
    copula: CopulaTerms, upper: tuple[bool, bool], powers: tuple[Node | None, Node | None]
) -> Node:
    """Whether Markov's inequality shows E g(X) h(Y) to be infinite, along some ray into a corner.

    Towards the corner, g and h rise as their margins' tail probabilities to the minus `powers`, or
    more slowly than any power where that is None. The rays are few, so some divergence goes unseen.
    """

    def mass(ray: tuple[int, int], depth: int) -> Node:
        u, v = (
            Probability.from_logit(constant(step * depth)).flipped(not up)
            for step, up in zip(ray, upper, strict=True)
        )
        return copula.quadrant(u, v, *upper)

    found = FALSE
    for ray in _RAYS:
        if any(step and power is None for step, power in zip(ray, powers, strict=True)):
            continue
        growth = sum((s * p for s, p in zip(ray, powers, strict=True) if s and p is not None), ZERO)
        outgrown = mass(ray, _DEPTH) * exp(-_DEPTH * (1 + _SLACK) * growth) < mass(ray, 2 * _DEPTH)
        found = where(outgrown, outgrown, found)
    return found
