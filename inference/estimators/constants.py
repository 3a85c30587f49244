"""Spares R's gradient the slopes that nobody needs and that cost the most."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from ...numeric.formulas.derivative import differentiate
from ...numeric.formulas.graph import constant, walk
from ...numeric.laws.joint import Joint
from ...numeric.terms.copula import CopulaTerms
from ..search.kernels import formula_of


def with_constants(model: Joint, fixed: Mapping[str, float]) -> Joint:
    """`model`, in whose formulas a fixed parameter of the copula is a number if its slope is an integral.

    Far in a tail such a slope, as that in Student's df, takes seconds of mpmath.
    """
    names = list(model.copula.parameters)
    if not model.names or fixed.keys().isdisjoint(names):
        return model
    held = fixed.keys() & _costly(model.copula.terms)
    if not held:
        return model
    twin, copula = model.with_backend(model.backend), model.terms.copula
    values = tuple(constant(fixed[n]) if n in held else v for n, v in zip(names, copula.values, strict=True))
    twin.terms = replace(model.terms, copula=replace(copula, values=values))
    return twin


@lru_cache(maxsize=256)
def _costly(terms: CopulaTerms) -> set[str]:
    law = formula_of(terms, "conditional_cdf")[1]
    return {
        value.label
        for value in terms.values
        if any(node.operation.integrates for node in walk(differentiate([law], value)))
    }
