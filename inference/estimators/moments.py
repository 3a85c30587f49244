"""Osmetti and Chiodini's method of moments, in two steps.

With z = -log P(X > x), the first step makes the mean of z equal 1 and, for a margin with two parameters,
matches the ratio of the squared mean to the second moment. The second matches the mean of z_x z_y.
"""

from collections.abc import Collection, Sequence
from functools import cache

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.formulas.elementary import log
from ...numeric.formulas.graph import constant
from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ..data.ranks import blomqvist_beta
from ..data.sample import Rows, Sample
from ..search.columns import Column
from ..search.folding import Params
from ..search.kernels import formula_of, search_kernel, values_and_slopes
from ..search.likelihood import Term
from ..search.margins import fit_columns
from ..search.newton import least_squares, maximize, solve
from ..search.thresholds import margin_axes
from .curve import has_singular_part
from .inversion import invert
from .parts import in_own_parameters, separate_parts
from .problem import Problem
from .solution import Solution, Stage, combine


def check_moments(model: Joint, sample: Sample, fixed: Collection[str]) -> None:
    """Raises ValueError unless the model is a shock model, and the censoring of type II."""
    if fixed or not sample.partnered.all():
        raise ValueError(
            "method 'moments' takes no fixed parameter and no value without a partner: use 'mle'"
        )
    # For other copulas the mixed moment can say too little about the parameter for an honest interval.
    if not has_singular_part(model) or len(set(model.copula.parameters.values())) != 1:
        raise ValueError(
            "method 'moments' is for shock models: ShockModel, or a singular copula such as cuadras_auge "
            f"or marshall_olkin at rotation 180, not {model.copula.name}: use 'ifm' or 'mle'"
        )
    for margin in (model.strength, model.stress):
        low, high = margin.terms.support()
        if len(margin.parameters) not in (1, 2) or not (low.equals(0) and high.equals(np.inf)):
            raise ValueError(
                f"method 'moments' needs margins on (0, inf) with one or two parameters, "
                f"and {margin.name} is not one: use 'ifm' or 'mle'"
            )
    end = np.maximum(sample.x, sample.y).max(1, keepdims=True)
    if any((flags & (v != end)).any() for v, flags in zip((sample.x, sample.y), sample.flags, strict=True)):
        raise ValueError(
            "method 'moments' allows only type II censoring, in which every censored value is the time "
            "at which the experiment ended: use 'ifm' or 'mle'"
        )


def by_moments(problem: Problem) -> Solution:
    """As published, a censored value counts as a failure at the end of the experiment."""
    sample = Sample(problem.sample.x, problem.sample.y)
    separate = Problem(separate_parts(problem.model), sample)
    stages = [margin_step(separate, column) for column in separate.columns]
    hazards = [
        _cumulative_hazard(c, s.params, slice(None)) for c, s in zip(separate.columns, stages, strict=True)
    ]
    products = hazards[0][0] * hazards[1][0]
    mixed = products.mean(1)
    influence = (products - mixed[:, None]) / products.shape[1]
    for stage, own, other in zip(stages, hazards, hazards[::-1], strict=True):
        influence += np.einsum("kb,bkn->bn", (own[1:] * other[0]).mean(-1), stage.influence)
    copula, beta = separate.model.copula, blomqvist_beta(sample.x, sample.y)
    second = invert(separate, lambda params: _mixed_moment(copula, params), mixed, lambda _: influence, beta)
    return in_own_parameters(problem.model, combine([*stages, second]))


def _cumulative_hazard(column: Column, params: Params, rows: Rows) -> Array:
    """z at each observation, followed by its derivatives."""
    term = Term(column.margin, "logsf", (column.readings.values,), names=column.names)
    return -term.derivatives(params, rows, slice(None), list(column.names.values()), 1)[1]


def margin_step(problem: Problem, column: Column) -> Stage:
    """The first step, for one margin."""
    terms, values, size = column.margin.terms, column.readings.values, len(column.names)
    means, squares = values.mean(1, keepdims=True), (values**2).mean(1, keepdims=True)
    ratio = [2 * log(terms.moment(constant(1))) - log(terms.moment(constant(2)))]

    def misses(params: Params, rows: Rows, wrt: Sequence[str]) -> tuple[Array, Array]:
        hazard = _cumulative_hazard(column, params, rows).mean(-1).T
        miss, jacobian = np.log(hazard[:, :1]), (hazard[:, 1:] / hazard[:, :1])[:, None]
        if size == 1:
            return miss, jacobian
        found, slopes = values_and_slopes(terms, ratio, [params[name] for name in wrt], list(column.names))
        return np.hstack([miss, found - np.log(means**2 / squares)[rows]]), np.hstack([jacobian, slopes])

    start = fit_columns([column]).params
    optimum = maximize(least_squares(misses), margin_axes([column], problem.model.parameters, start), start)
    miss, jacobian = misses(optimum.params, slice(None), optimum.names)
    hazard = _cumulative_hazard(column, optimum.params, slice(None))[0]
    residuals = np.stack([hazard - 1, values**2 / squares - 2 * values / means + 1][:size], axis=1)
    solved = optimum.converged & (np.abs(miss).max(1) < 1e-6)
    influence = -solve(jacobian, residuals) / values.shape[1]
    return Stage(optimum.params, influence, solved, optimum.at_bound, np.zeros_like(optimum.at_bound))


def _mixed_moment(copula: Copula, params: Params) -> tuple[Array, Array]:
    """E z_x z_y, the integral of the joint survival function; then the conditions of exchangeability."""
    u, v, weights = _rule()
    names, terms = tuple(copula.parameters), copula.terms
    kernel = search_kernel(terms, *formula_of(terms, "sf"), names, 1, copula.backend == "c")
    values = np.stack([params[name] for name in names], axis=1)
    moment = (kernel(u, v, *values.T[..., None]) @ weights).T
    differences = np.diff(np.eye(len(names)), axis=0)
    jacobian = np.hstack(
        [moment[:, None, 1:], np.broadcast_to(differences, (len(values), *differences.shape))]
    )
    return np.hstack([moment[:, :1], values @ differences.T]), jacobian


@cache
def _rule() -> tuple[Array, Array, Array]:
    """Points (u, v) and weights for dz_x dz_y, in polar form and cut along the diagonal."""
    decay = 0.75  # the survival function falls like exp(-r) at independence and exp(-r/2) at most
    nodes, masses = np.polynomial.laguerre.laggauss(20)
    radii, radial = nodes / decay, masses * np.exp(nodes) * nodes / decay**2
    nodes, masses = np.polynomial.legendre.leggauss(10)
    shares, angular = np.concatenate([nodes + 1, nodes + 3]) / 4, np.tile(masses, 2) / 4
    u, v = (-np.expm1(-np.outer(radii, share)).ravel() for share in (shares, 1 - shares))
    return u, v, np.outer(radial, angular).ravel()
