"""Maximum likelihood for all parameters at once."""

from dataclasses import replace

import numpy as np

from .curve import AlongCurve, Curve
from .margins import margin_axes
from .newton import Objective, Params, invert_information, maximize
from .parts import axes_around, loose_parts, nearest_parameters
from .problem import Problem
from .ranks import blomqvist_beta
from .solution import Solution, outward_pull
from .starts import copula_starts
from .two_stage import information_of


def maximum_likelihood(problem: Problem) -> Solution:
    """The covariance is the inverse of the information, within what a singular curve leaves free."""
    model, start = problem.model, problem.start or _start(problem)
    axes = axes_around(model, start)
    if model.names:
        axes |= margin_axes(
            problem.columns, model.parameters, {n: start[n] for n in axes if n not in model.copula.parameters}
        )
    objective: Objective = problem.likelihood
    curve = (
        None if problem.on_curve is None else Curve.through(model, problem.sample, problem.on_curve, start)
    )
    pivots = curve.pivots if curve else []
    if curve and pivots:
        objective, start = AlongCurve(problem.likelihood, curve), curve.settle(start, slice(None))[0]
    optimum = maximize(objective, {name: axes[name] for name in axes if name not in pivots}, start)
    params = curve.settle(optimum.params, slice(None))[0] if curve and pivots else optimum.params

    names = [*optimum.names, *pivots]
    pinned, end_variance = problem.support_ends(optimum)
    at_bound = optimum.at_bound & ~pinned
    expansion = observed = problem.likelihood.expand(params, names)
    tangent = np.eye(len(names))[None]
    if curve and pivots:
        gradient = expansion.scores.sum(-1)
        tangent, hessian = curve.reduce(params, slice(None), optimum.names, gradient, expansion.hessian)
        expansion = observed = replace(
            expansion, scores=tangent.swapaxes(1, 2) @ expansion.scores, hessian=hessian
        )
    if problem.expected:
        expansion = problem.for_information(params).likelihood.expand(params, names)
    information = information_of(expansion, at_bound.any(1) & (not problem.expected))
    inverse, flat = invert_information(information, optimum.units, pinned)
    cov = tangent @ (inverse + end_variance[:, None] * np.eye(len(optimum.names))) @ tangent.swapaxes(1, 2)
    at_bound_all, flat_all = (np.pad(flags, ((0, 0), (0, len(pivots)))) for flags in (at_bound, flat))
    return Solution(
        {name: params[name] for name in names},
        cov,
        optimum.converged,
        at_bound_all,
        flat_all,
        outward_pull(observed.scores, at_bound),
        np.full(len(cov), np.nan),
    )


def _start(problem: Problem) -> Params:
    """The two-stage estimate; for a singular copula, whose likelihood jumps, one that matches beta."""
    model, sample = problem.model, problem.sample
    if not model.copula.is_singular and model.names:
        return problem.fit_copula(problem.likelihood, problem.fit_margins().params).params
    margins = (problem if model.names else Problem(loose_parts(model), sample)).fit_margins().params
    beta = np.nan_to_num(blomqvist_beta(sample.x, sample.y))
    params = copula_starts(model.copula.terms, beta, count=1)[0] | margins
    return params if model.names else nearest_parameters(model, params, as_start=True).params
