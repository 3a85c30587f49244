"""Keeps the relative accuracy of a measure of dependence near independence, where it is almost 0.

Its formula is a difference of terms near 1. Divided by the distance from the parameter of independence it
is smooth and of ordinary size, and can be interpolated from further out.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev

from ..backends.table import Array
from ..terms.copula import CopulaTerms
from ..terms.quantity import kernel_for

_SMALL = 1e-5  # above this, an absolute error of 1e-15 leaves ten digits
_RADIUS, _NODES = 0.125, 12


def measure(terms: CopulaTerms, quantity: str, parameter: Array, directly: Callable[[Array], Array]) -> Array:
    """A measure of a family with one parameter: `directly`, except near independence."""
    ((_, domain),) = terms.recipes.parameters.items()
    values, is_left = np.empty(parameter.shape), np.ones(parameter.shape, bool)
    for centre in {0.0, 1.0, domain.low, domain.high}:
        is_near = np.array(np.abs(parameter - centre) < _RADIUS / 64)
        if is_near.any() and "blomqvist" in terms.recipes:
            is_near[is_near] = np.abs(kernel_for(terms, "blomqvist", False)(parameter[is_near])[0]) < _SMALL
            if is_near.any() and (ratio := _ratio(terms, quantity, centre)):
                values[is_near] = (parameter[is_near] - centre) * ratio(parameter[is_near]) + 0.0
                is_left &= ~is_near
    if is_left.any():
        values[is_left] = directly(parameter[is_left])
    return values


@lru_cache(maxsize=64)
def _ratio(terms: CopulaTerms, quantity: str, centre: float) -> Callable[[Array], Array] | None:
    """None unless the measure is 0 at `centre`, and leaves it along a smooth curve with a slope."""
    ((_, domain),) = terms.recipes.parameters.items()
    low, high = (
        max(centre - _RADIUS, domain.low / 2 + centre / 2),
        min(centre + _RADIUS, domain.high / 2 + centre / 2),
    )
    nodes = low + (high - low) * (1 - np.cos(np.pi * np.arange(_NODES) / (_NODES - 1))) / 2
    nodes = nodes[nodes != centre]
    values = kernel_for(terms, quantity, False)(nodes)[0]
    if not np.isfinite(values).all():
        return None
    ratio = Chebyshev.fit(nodes, values / (nodes - centre), len(nodes) - 1, (low, high))
    is_smooth = np.abs(ratio.coef[-2:]).sum() < 1e-10 * abs(ratio(centre))
    return ratio if is_smooth else None
