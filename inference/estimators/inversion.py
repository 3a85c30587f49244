"""Estimators that choose the copula's parameter to match a measure of dependence."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.joint import Joint
from ..data.ranks import blomqvist_beta, kendall_shares, median_sides
from ..data.sample import Rows, Sample, in_any
from ..search.folding import Params
from ..search.kernels import formula_of, search_kernel, values_and_slopes
from ..search.newton import least_squares, solve
from .problem import Problem
from .solution import Solution, Stage

# From the copula's parameters: a measure and then any conditions that must be 0 (B, m), and their Jacobian.
Measure: TypeAlias = Callable[[Params], tuple[Array, Array]]

_NEARLY_PERFECT = 0.999
_LEAST_SLOPE = 1e-5
_CENTRE = np.array(0.5)
_BOTH_SIDES = np.array([0.5 - 1e-7, 0.5 + 1e-7])


def check_inversion(method: str, model: Joint, _: Sample, fixed: Collection[str]) -> None:
    """Raises ValueError if the copula has more free parameters than one statistic can tell."""
    if (count := sum(name not in fixed for name in model.copula.parameters)) > 1:
        raise ValueError(
            f"method {method!r} fixes one parameter, and {model.copula.name} has {count}: use 'mle'"
        )


def by_kendall(problem: Problem) -> Solution:
    """The copula's parameter gives the sample's tau."""
    shares = kendall_shares(problem.sample.pairs.x, problem.sample.pairs.y)
    tau = shares.mean(1)
    influence = 2 * (shares - tau[:, None]) / shares.shape[1]
    second = _invert_concordance(problem, "kendall", tau, lambda _: influence)
    return problem.with_margins(second)


def by_blomqvist(problem: Problem) -> Solution:
    """The copula's parameter gives the sample's beta."""
    sample, terms = problem.sample.pairs, problem.model.copula.terms
    a, b, beta = median_sides(sample.x), median_sides(sample.y), blomqvist_beta(sample.x, sample.y)

    def slopes(quantity: str, u: Array, v: Array, params: Params) -> Array:
        """The copula's slope (B, 2) on either side of the centre, since a kink may run through it."""
        kernel = search_kernel(terms, *formula_of(terms, quantity), (), 0, False)
        everything = params | problem.known
        sides: Array = kernel(u, v, *(everything[n][:, None] for n in terms.recipes.parameters))[0]
        return sides

    def influence(params: Params) -> Array:
        in_u = slopes("conditional_cdf", _CENTRE, _BOTH_SIDES, params).sum(1, keepdims=True)
        in_v = slopes("conditional_cdf_given_v", _BOTH_SIDES, _CENTRE, params).sum(1, keepdims=True)
        counted = np.abs(a * b)
        # The last two terms are the price of estimating the medians.
        on_statistic = a * b - beta[:, None] * counted + (in_u - 1) * a + (in_v - 1) * b
        return np.asarray(on_statistic / counted.sum(1, keepdims=True))

    second = _invert_concordance(problem, "blomqvist", beta, influence)
    # A kink lowers beta by twice its jump times the gap between the two medians' levels.
    jump = np.diff(slopes("conditional_cdf", _CENTRE, _BOTH_SIDES, second.params))[:, 0]
    mean_square = 2 * jump**2 * (1 - beta) / a.shape[1]
    share = mean_square / np.maximum((influence(second.params) ** 2).sum(1), 1e-300)
    second = replace(second, own_variance=share[:, None] * (second.influence**2).sum(2))
    return problem.with_margins(second)


def _invert_concordance(
    problem: Problem, quantity: str, statistic: Array, influence: Callable[[Params], Array]
) -> Stage:
    law, (name,) = problem.model.copula, problem.copula_axes
    formula, domain = formula_of(law.terms, quantity)[1], law.parameters[name]

    def measure(params: Params) -> tuple[Array, Array]:
        return values_and_slopes(law.terms, [formula], [params[own] for own in law.parameters], [name])

    # Where only a limit of the family is perfectly dependent, a member close to it stands in.
    in_the_limit = (np.abs(statistic) > 1 - 1e-12) & (domain.low_open or domain.high_open)
    target = np.where(in_the_limit, _NEARLY_PERFECT * statistic, statistic)
    stage = invert(problem, measure, target, influence, near_beta=target)
    return replace(stage, at_bound=stage.at_bound | in_the_limit[:, None], statistic=statistic)


def invert(
    problem: Problem, measure: Measure, target: Array, influence: Callable[[Params], Array], near_beta: Array
) -> Stage:
    """Solves measure = `target`, or comes as near as the family can; `influence` is that on the target."""

    def misses(params: Params, rows: Rows, _: Sequence[str]) -> tuple[Array, Array]:
        values, jacobian = measure(params)
        values[:, 0] -= target[rows]
        return values, jacobian

    copula = problem.fit_copula(least_squares(misses), {}, near_beta)
    miss, jacobian = misses(copula.params, slice(None), copula.names)
    on_statistic = influence(copula.params)
    excess = np.where(copula.at_bound.any(1), np.abs(miss[:, 0]) / np.sqrt((on_statistic**2).sum(1)), 0)
    flat = ~in_any(np.abs(jacobian * copula.units[:, None]) > _LEAST_SLOPE)
    on_estimates = np.where(
        flat[..., None], 0, solve(jacobian, np.eye(jacobian.shape[1], 1)) * on_statistic[:, None]
    )
    return Stage(
        copula.free, on_estimates, copula.converged, copula.at_bound, flat, excess=excess, statistic=target
    )
