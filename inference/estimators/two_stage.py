"""Estimators that fit the margins first and the copula afterwards."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.joint import Joint
from ..data.ranks import pseudo_observations, sums_above
from ..data.sample import Flags, Sample, in_any
from ..search.kernels import formula_of, search_kernel
from ..search.likelihood import Expansion, Likelihood, Term
from ..search.newton import Optimum, invert_information
from .curve import has_singular_part
from .problem import Problem
from .solution import Solution, Stage, score_statistic_on_bounds


def inference_for_margins(problem: Problem) -> Solution:
    """The copula's parameters maximise the joint likelihood, given the margins' estimates."""
    margins = problem.fit_margins()
    copula = problem.fit_copula(problem.likelihood.to_climb(list(problem.copula_axes)), margins.params)
    data = problem.for_information(copula.params)
    first, size = problem.margin_stage(margins, data), len(copula.names)
    expansion = data.likelihood.expand(copula.params, [*copula.names, *margins.names], hessian_rows=size)
    information = information_of(expansion, in_any(copula.at_bound) & (not problem.expected))
    through_margins = (
        np.where(in_any(first.influence != 0, 2)[:, None], information[:, :size, size:], 0) @ first.influence
    )
    observed = problem.likelihood.expand(copula.params, copula.names) if problem.expected else expansion
    second = copula_stage(
        copula,
        information[:, :size, :size],
        expansion.scores[:, :size] - through_margins,
        observed.scores[:, :size],
    )
    solution = data.combined([first, second])
    slope = np.roll(expansion.scores.sum(-1), -size, axis=1) * (not problem.expected)
    return replace(solution, room=np.einsum("bi,bij,bj->b", slope, solution.cov, slope) / 2)


def check_semiparametric(model: Joint, _: Sample, __: Collection[str]) -> None:
    """Raises ValueError unless the copula has a density."""
    if has_singular_part(model):
        raise ValueError(
            f"method 'semiparametric' needs a density, and {model.copula.name} has a singular part: use 'mle'"
        )


def semiparametric(problem: Problem) -> Solution:
    """The copula's parameters maximise its likelihood at the ranks (Genest, Ghoudi and Rivest's variance)."""
    law, pairs = problem.model.copula, problem.sample.pairs
    u, v = pseudo_observations(pairs.x), pseudo_observations(pairs.y)
    likelihood = Likelihood([Term(law, "logpdf", (u, v))])
    copula = problem.fit_copula(likelihood.to_climb(list(problem.copula_axes)), {})
    expansion, size = likelihood.expand(copula.params, copula.names), len(copula.names)
    wrt, use_c = ("u", "v", *copula.names), law.backend == "c"
    kernel = search_kernel(law.terms, *formula_of(law.terms, "logpdf"), wrt, 2, use_c, hessian_rows=2)
    cross_derivatives = kernel(u, v, *(copula.params[name][:, None] for name in law.parameters))[
        1 + len(wrt) :
    ]
    # Each observation also raises the ranks of all those above it.
    by_u, by_v = cross_derivatives[2 : 2 + size], cross_derivatives[3 + size : 3 + 2 * size]
    corrected_scores = (
        expansion.scores + (sums_above(u, by_u) + sums_above(v, by_v)).swapaxes(0, 1) / u.shape[1]
    )
    corrected_scores -= corrected_scores.mean(-1, keepdims=True)
    information = information_of(expansion, in_any(copula.at_bound))
    scores = corrected_scores + expansion.scores.mean(-1, keepdims=True)
    return problem.with_margins(copula_stage(copula, information, corrected_scores, scores))


def information_of(expansion: Expansion, on_bound: Flags) -> Array:
    """Minus the Hessian; on a bound, where that need not be definite, the scores' outer product."""
    information = -expansion.hessian
    scores = expansion.scores[on_bound]
    information[on_bound] = scores @ scores.swapaxes(1, 2)
    return information


def copula_stage(copula: Optimum, information: Array, corrected_scores: Array, scores: Array) -> Stage:
    """The second stage. Its influences are the inverse information times scores that allow for the first."""
    inverse, flat = invert_information(information, copula.units, np.zeros_like(copula.at_bound))
    excess = score_statistic_on_bounds(scores, copula.at_bound)
    return Stage(
        copula.free,
        inverse @ corrected_scores,
        copula.converged,
        copula.at_bound,
        flat,
        excess=excess,
        rivals=copula.rivals,
    )
