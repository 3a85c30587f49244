"""Chooses the estimator, checks that it applies, and runs it over B samples in groups of bounded size."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numeric.laws.joint import Joint
from ...numeric.terms.domain import suggest
from ..data.sample import Sample
from ..search.kernels import quietly, suited_to
from .curve import comes_in_pieces, has_one_curve, has_singular_part, pairs_on_curve
from .distance import has_density_throughout
from .estimates import Estimates
from .problem import Problem
from .solution import Solution
from .table import METHODS, Method, method_named

INFORMATION = ("observed", "expected")

_GROUP = 1 << 18  # observations
_EXPECTATION_POINTS = 6400


def estimate(
    model: Joint,
    sample: Sample,
    method: str = "ifm",
    *,
    information: str = "observed",
    start: Mapping[str, Any] | None = None,
    fixed: Mapping[str, float] | None = None,
) -> Estimates:
    """Fits `model` to each of the samples; `start` replaces the search for a starting point."""
    fixed = fixed or {}
    requested, method = method, applicable_method(model, sample, method, information, fixed)
    model, count = suited_to(model, sample.x.size), len(sample.x)
    starts = {n: np.broadcast_to(start[n], count).astype(float) for n in model.parameters} if start else {}
    expected = information == "expected"
    with quietly():
        groups = list(_groups(model, sample, max(sample.x.shape[1], _EXPECTATION_POINTS * expected)))
        solutions, as_requested = [], False
        for rows in groups:
            first = {name: values[rows] for name, values in starts.items()} or None
            problem = Problem(
                model, sample[rows] if len(groups) > 1 else sample, expected, first, fixed=fixed
            )
            if _may_defeat_likelihood(problem, requested):
                solution, used = _likelihood_or_distance(problem, requested)
            else:
                solution, used = _solved(problem, method), True
            solutions.append(solution)
            as_requested |= used
    method = method if as_requested else "distance"
    solution = Solution.joined(solutions, np.argsort(np.concatenate(groups)))
    return Estimates(model, sample, method, solution, tuple(fixed))


def _solved(problem: Problem, method: str) -> Solution:
    return METHODS[method].solve(problem).completed(problem.known, list(problem.model.parameters))


def _may_defeat_likelihood(problem: Problem, requested: str) -> bool:
    """Whether the copula comes in pieces, other than along one curve that the data show."""
    model, sample = problem.model, problem.sample
    if METHODS[requested].basis != "likelihood" or not model.names or sample.is_censored or problem.expected:
        return False
    if not problem.copula_axes:
        return False
    if problem.on_curve is not None:
        return not METHODS[requested].is_joint and not problem.on_curve.any()
    return comes_in_pieces(model.copula)


def _likelihood_or_distance(problem: Problem, method: str) -> tuple[Solution, bool]:
    """The likelihood's estimate where the fitted copula's density allows one, and whether any does."""
    count, nearest = len(problem.sample.x), _solved(problem, "distance")
    if has_singular_part(problem.model):
        return nearest, False
    rows = np.flatnonzero(has_density_throughout(problem, nearest.params))
    if not len(rows):
        return nearest, False
    start = {name: values[rows] for name, values in nearest.params.items()}
    usual = _solved(replace(problem, sample=problem.sample[rows], start=start), method)
    order = np.arange(count)
    order[rows[usual.converged]] = count + np.flatnonzero(usual.converged)
    return Solution.joined([nearest, usual], order), bool(usual.converged.any())


def _groups(model: Joint, sample: Sample, cost: int) -> Iterator[NDArray[np.intp]]:
    """Samples with pairs on a singular curve are kept from those without, which leave the curve free."""
    kinds = pairs_on_curve(model, sample).any(1)
    size = max(1, _GROUP // cost)
    for rows in (np.flatnonzero(kinds), np.flatnonzero(~kinds)):
        yield from (rows[first : first + size] for first in range(0, len(rows), size))


def applicable_method(
    model: Joint, sample: Sample, name: str, information: str = "observed", fixed: Collection[str] = ()
) -> str:
    """The estimator that serves a request for `name`, or a ValueError that says why none does."""
    method = method_named(name)
    if information not in INFORMATION:
        raise ValueError(f"unknown information {information!r}; {suggest(information, INFORMATION)}")
    if set(model.parameters) <= set(fixed):
        raise ValueError(f"{model!r} has no parameter to estimate")
    if sample.systems is not None and (information == "expected" or not method.takes_systems):
        refused = "the expected information" if method.takes_systems else f"method {name!r}"
        raise ValueError(f"{refused} is not for whole systems: use 'mle' with the observed information")
    if information == "expected" and not sample.partnered.all():
        raise ValueError("the expected information needs a partner for every value")
    if not sample.is_paired:
        _check_unpaired(model, fixed)
        return name if method.takes_separate_samples else "mle"
    is_singular = has_singular_part(model)
    if information == "expected" and (method.basis != "likelihood" or is_singular or sample.is_censored):
        raise ValueError(
            "the expected information needs method 'ifm' or 'mle', a copula with a density, and no censoring"
        )
    if is_singular:
        _check_singular(model, sample, method)
    if method.censoring == "none" and sample.is_censored:
        needs = "ranks, which censoring hides" if method.basis == "ranks" else "exact values"
        raise ValueError(f"method {name!r} needs {needs}: use 'ifm' or 'mle'")
    if method.basis == "ranks" and not model.names:
        raise ValueError(
            f"method {name!r} fits a copula apart from its margins, which {model!r} forbids: use 'mle'"
        )
    if method.check:
        method.check(model, sample, fixed)
    count = sum(own not in fixed for own in model.copula.parameters)
    if method.basis == "ranks" and not count:
        return "ifm"
    # A singular curve that moves with the parameters ties the margins to the copula.
    margins = {*model.strength.parameters, *model.stress.parameters}
    is_coupled = not model.names or (has_one_curve(model) and (count > 1 or margins != set(model.shared)))
    return "mle" if method.basis == "likelihood" and is_coupled else name


def _check_singular(model: Joint, sample: Sample, method: Method) -> None:
    copula = model.copula
    if sample.has_limits:
        raise ValueError(
            f"the {copula.name} copula has mass on a curve, which rounded values and limits other than right "
            "censoring hide: choose another copula"
        )
    if not copula.parameters:
        raise ValueError(f"the {copula.name} copula has no density and no parameter, so it cannot be fitted")
    if method.basis == "likelihood" and sample.is_censored and not has_one_curve(model):
        raise ValueError(
            f"the {copula.name} copula has mass on curves that no likelihood here can follow, and censoring "
            "hides the ranks from which it is otherwise fitted: choose another copula"
        )


def _check_unpaired(model: Joint, fixed: Collection[str]) -> None:
    if not model.names:
        raise ValueError(f"{model!r} needs pairs, since its rates are those of the dependence too")
    if free := [name for name in model.copula.parameters if name not in fixed]:
        raise ValueError(
            f"unpaired data say nothing of the dependence, so {' and '.join(free)} of the "
            f"{model.copula.name} copula cannot be estimated: state it with fixed={{{free[0]!r}: VALUE}} or "
            "tau=VALUE, or assume the independence copula"
        )
