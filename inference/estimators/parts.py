"""From estimates for a model's three parts to the model's own parameters, such as the shock rates."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.formulas.elementary import log
from ...numeric.formulas.graph import Node
from ...numeric.laws.joint import Joint
from ..data.sample import Rows
from ..search.axes import Axis
from ..search.folding import Params
from ..search.kernels import values_and_slopes
from ..search.newton import Optimum, least_squares, maximize, solve
from .solution import Solution


def separate_parts(model: Joint) -> Joint:
    """The same copula and margins, each with parameters of its own."""
    return Joint(model.copula, model.strength, model.stress, backend=model.backend)


def _matched(model: Joint, by_tau: bool) -> list[Node]:
    """What the model and its separate parts should agree in: the margins' parameters, and the dependence."""
    terms = model.terms
    margins = (*terms.strength.values, *terms.stress.values)
    domains = (*model.strength.parameters.values(), *model.stress.parameters.values())
    matched = [
        log(value) if domain.low == 0 else value for value, domain in zip(margins, domains, strict=True)
    ]
    return [*matched, *([terms.copula.kendall()] if by_tau else terms.copula.values)]


def _evaluate(model: Joint, by_tau: bool, params: Params) -> tuple[Array, Array]:
    names = list(model.parameters)
    return values_and_slopes(model.terms, _matched(model, by_tau), [params[name] for name in names], names)


def nearest_parameters(model: Joint, separate: Params, as_start: bool = False) -> Optimum:
    """The model's parameters whose parts come nearest to `separate`; with `as_start`, off every bound."""
    by_tau = not model.names
    targets = _evaluate(separate_parts(model), by_tau, separate)[0]

    def towards(targets: Array, axes: dict[str, Axis], start: Params) -> Optimum:
        def misses(params: Params, rows: Rows, _: Sequence[str]) -> tuple[Array, Array]:
            values, jacobian = _evaluate(model, by_tau, params)
            return values - targets[rows], jacobian

        return maximize(least_squares(misses), axes, start)

    # A first pass, on open ranges, finds the size of parameters that have a unit and a closed end.
    opened = {n: Axis.of_margin(replace(d, low_open=True), 1) for n, d in model.parameters.items()}
    inside = targets.copy()
    if by_tau:
        inside[:, -1] = np.clip(inside[:, -1], 0.05, 0.9)
    first = towards(
        inside, opened, {n: axis.value(np.full(len(targets), 0.1))[0] for n, axis in opened.items()}
    )
    if as_start:
        return first
    return towards(targets, axes_around(model, first.params), first.params)


def axes_around(model: Joint, params: Params) -> dict[str, Axis]:
    """Axes for all of the model's parameters, on the scale of `params`."""
    return {
        name: Axis.of_copula(domain)
        if model.names and name in model.copula.parameters
        else Axis.of_margin(domain, float(np.median(params[name])))
        for name, domain in model.parameters.items()
    }


def in_own_parameters(model: Joint, separate: Solution) -> Solution:
    """A solution for the separate parts, carried over to the model by the delta method."""
    parts, by_tau = separate_parts(model), not model.names
    separate = separate.ordered(list(parts.parameters))
    if parts.parameters == model.parameters:
        return separate
    own = nearest_parameters(model, separate.params)
    jacobian = solve(_evaluate(model, by_tau, own.params)[1], _evaluate(parts, by_tau, separate.params)[1])
    can_touch = np.array([not (d.low_open and d.high_open) for d in model.parameters.values()])
    return replace(
        separate,
        params=own.params,
        rivals=(),
        cov=jacobian @ separate.cov @ jacobian.swapaxes(1, 2),
        converged=separate.converged & own.converged,
        at_bound=own.at_bound | (separate.at_bound.any(1, keepdims=True) & can_touch),
        flat=separate.flat.any(1, keepdims=True) | np.zeros_like(own.at_bound),
    )
