"""Maximum likelihood for a copula alone, from points of the unit square."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.host.notices import warn
from ...numeric.laws.copula import Copula
from ...numeric.terms.domain import as_array, describe
from .. import FitWarning
from ..data.ranks import blomqvist_beta
from ..search.axes import Axis
from ..search.folding import Objective
from ..search.kernels import quietly, suited_to
from ..search.likelihood import Likelihood, Term
from ..search.peaks import best_of, highest_peak
from ..search.starts import copula_starts

_FEWEST = 3
_SUBSAMPLE = 1500  # points of a large sample on which the starts are compared


@dataclass(frozen=True)
class CopulaFit:
    """The estimates alone: standard errors depend on how the margins were found, which `Model.fit` knows."""

    params: dict[str, float]
    loglik: float
    aic: float
    bic: float
    converged: bool


def fit_copula(copula: Copula, u: Any, v: Any) -> CopulaFit:
    """See `Copula.fit`."""
    points = _inside("u", u), _inside("v", v)
    if (size := points[0].size) != points[1].size:
        raise ValueError(f"u has {size} values and v has {points[1].size}: they must come in pairs")
    if copula.is_singular or copula.recipes.trait("edged"):
        raise ValueError(f"{copula.name} may have mass on a curve or an edge to its support: use Model.fit")
    law, axes = suited_to(copula, size), {name: Axis.of_copula(d) for name, d in copula.parameters.items()}
    if not axes:
        loglik = float(law.logpdf(*points).sum())
        return CopulaFit({}, loglik, -2 * loglik, -2 * loglik, True)

    def objective(some: tuple[Array, ...]) -> Objective:
        return Likelihood([Term(law, "logpdf", some)]).to_climb(list(axes))

    stride = size // _SUBSAMPLE if size >= 4 * _SUBSAMPLE else 1
    subsample = tuple(np.ascontiguousarray(p[:, ::stride]) for p in points)
    with quietly():
        starts = copula_starts(law.terms, np.nan_to_num(blomqvist_beta(*subsample)), {})
        optimum = highest_peak(objective(subsample), axes, starts, 1)
        if stride > 1 and optimum.converged[0] and not optimum.at_bound.any():
            optimum = best_of(objective(points), axes, [optimum.params, *optimum.rivals])
        elif stride > 1:  # on a bound some parameter may have ceased to matter, and a climb would stay there
            optimum = highest_peak(objective(points), axes, starts, 1)
    loglik, converged = float(optimum.value[0]), bool(optimum.converged[0])
    if not converged:
        warn(FitWarning(f"the search for the parameters of {copula.name} did not converge"))
    aic, bic = (len(axes) * penalty - 2 * loglik for penalty in (2, math.log(size)))
    return CopulaFit({name: float(optimum.params[name][0]) for name in axes}, loglik, aic, bic, converged)


def _inside(name: str, values: Any) -> Array:
    array = as_array(name, values)
    if array.ndim != 1 or array.size < _FEWEST:
        raise ValueError(
            f"{name} must be one column of at least {_FEWEST} values, but its shape is {array.shape}"
        )
    if not 0 < array.min() <= array.max() < 1:
        raise ValueError(
            f"{describe(name, array, ~((array > 0) & (array < 1)))} is not strictly between 0 and 1"
        )
    if array.min() == array.max():
        raise ValueError(f"{name} is constant, so nothing can be fitted")
    return array[None]
