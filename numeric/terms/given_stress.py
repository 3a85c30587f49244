"""A model seen from its stress, which draws the strength that goes with it."""

from dataclasses import replace

from .joint import JointTerms
from .recipes import Recipes

_MIRRORED = {90: 270, 270: 90}


def given_stress(terms: JointTerms, recipes: Recipes) -> JointTerms:
    """Terms whose `from_uniforms` gives (y, x). `recipes` must have no C of the model's own."""
    copula, exchanged = terms.copula, replace(terms.exchanged(), recipes=recipes)
    if not copula.recipes.trait("exchangeable"):
        return exchanged
    # Its transpose is a rotation of it, which keeps a closed quantile.
    return replace(
        exchanged, copula=replace(copula, rotation=_MIRRORED.get(copula.rotation, copula.rotation))
    )
