"""Maximum likelihood for all parameters at once."""

from dataclasses import replace
from functools import partial

import numpy as np

from ..data.ranks import blomqvist_beta
from ..data.sample import in_any
from ..search.axes import Axis
from ..search.folding import Params
from ..search.likelihood import Expansion
from ..search.newton import Optimum, invert_information, maximize
from ..search.peaks import best_of
from ..search.spikes import is_degenerate
from ..search.starts import copula_start
from ..search.thresholds import margin_axes
from .curve import AlongCurve, Curve, has_singular_part
from .parts import axes_around, nearest_parameters, separate_parts
from .problem import Problem
from .solution import Solution, score_statistic_on_bounds
from .two_stage import information_of


def maximum_likelihood(problem: Problem) -> Solution:
    """Climbs the joint likelihood, within what a singular curve leaves free."""
    start, *rivals = (
        each | problem.known for each in ([problem.start] if problem.start else _starts(problem))
    )
    axes = joint_axes(problem, start)
    if curve := held_curve(problem, start):
        return _along(curve, problem, axes, start)
    is_no_estimate = partial(is_degenerate, problem.columns) if problem.model.names else None
    optimum = best_of(problem.likelihood.to_climb(list(axes)), axes, [start, *rivals], is_no_estimate)
    observed = problem.likelihood.expand(optimum.params, optimum.names)
    if not problem.expected:
        return _solution(problem, optimum, observed, observed)
    expected = problem.for_information(optimum.params).likelihood.expand(optimum.params, optimum.names)
    return _solution(problem, optimum, observed, expected)


def held_curve(problem: Problem, start: Params) -> Curve | None:
    """The singular curve, if keeping it through the data takes up some of the parameters."""
    if problem.on_curve is None:
        return None
    free = [name for name in problem.model.parameters if name not in problem.fixed]
    curve = Curve.through(problem.model, problem.sample, problem.on_curve, start, free)
    return curve if curve.pivots else None


def joint_axes(problem: Problem, start: Params) -> dict[str, Axis]:
    """The coordinates of all free parameters."""
    model = problem.model
    if not model.names:
        return {name: axis for name, axis in axes_around(model, start).items() if name not in problem.fixed}
    margins = {name: start[name] for name in model.parameters if any(name in c.free for c in problem.columns)}
    return problem.copula_axes | margin_axes(problem.columns, model.parameters, margins)


def _solution(
    problem: Problem, optimum: Optimum, observed: Expansion, for_information: Expansion
) -> Solution:
    """The covariance is the inverse of the information."""
    is_support_end, end_variance = problem.support_ends(optimum)
    at_bound = optimum.at_bound & ~is_support_end
    information = information_of(for_information, in_any(at_bound) & (not problem.expected))
    inverse, flat = invert_information(information, optimum.units, is_support_end)
    return Solution(
        optimum.free,
        inverse + end_variance[:, None] * np.eye(len(optimum.names)),
        optimum.converged,
        at_bound,
        flat,
        score_statistic_on_bounds(observed.scores, at_bound),
        np.full(len(inverse), np.nan),
        rivals=optimum.rivals,
    )


def _along(curve: Curve, problem: Problem, axes: dict[str, Axis], start: Params) -> Solution:
    """The pivots follow the other parameters, and take their covariance from them."""
    free, everyone = {name: axes[name] for name in axes if name not in curve.pivots}, slice(None)
    optimum = maximize(AlongCurve(problem.likelihood, curve), free, curve.settle(start, everyone)[0])
    params, names = curve.settle(optimum.params, everyone)[0], [*free, *curve.pivots]
    full = problem.likelihood.expand(params, names)
    tangent, hessian = curve.reduce(params, everyone, optimum.names, full.scores.sum(-1), full.hessian)
    reduced = replace(full, scores=tangent.swapaxes(1, 2) @ full.scores, hessian=hessian)
    solution, padding = _solution(problem, optimum, reduced, reduced), ((0, 0), (0, len(curve.pivots)))
    return replace(
        solution,
        params={name: params[name] for name in names},
        cov=tangent @ solution.cov @ tangent.swapaxes(1, 2),
        at_bound=np.pad(solution.at_bound, padding),
        flat=np.pad(solution.flat, padding),
    )


def _starts(problem: Problem) -> list[Params]:
    """The two-stage estimate and its rivals. The likelihood of a singular copula jumps: it matches beta."""
    model, sample = problem.model, problem.sample
    if model.names and not (has_singular_part(model) and problem.copula_axes):
        objective = problem.likelihood.to_climb(list(problem.copula_axes))
        of_margins = problem.fit_margins()
        whole = problem.fit_copula(objective, of_margins.params)
        return [whole.params, *whole.rivals, *(whole.params | rival for rival in of_margins.rivals)]
    margins = (problem if model.names else Problem(separate_parts(model), sample)).fit_margins().params
    beta = np.nan_to_num(blomqvist_beta(sample.pairs.x, sample.pairs.y))
    params = copula_start(model.copula.terms, beta) | margins
    return [params if model.names else nearest_parameters(model, params, as_start=True).params]
