"""Chooses the estimator, checks that it applies, and runs it over B samples in groups of bounded size."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...numeric.laws.joint import Joint
from ...numeric.terms.domain import suggest
from ..data.sample import Sample
from ..search.kernels import quietly, suited_to
from .curve import comes_in_pieces, has_one_curve, has_singular_part, pairs_on_curve
from .distance import by_distance, has_density_throughout
from .estimates import Estimates
from .inversion import by_blomqvist, by_kendall
from .joint_fit import maximum_likelihood
from .moments import by_moments
from .problem import Problem
from .solution import Solution
from .two_stage import inference_for_margins, semiparametric

METHODS: dict[str, Callable[[Problem], Solution]] = {
    "ifm": inference_for_margins,
    "mle": maximum_likelihood,
    "semiparametric": semiparametric,
    "blomqvist": by_blomqvist,
    "kendall": by_kendall,
    "moments": by_moments,
    "distance": by_distance,
}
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
    return METHODS[method](problem).completed(problem.known, list(problem.model.parameters))


def _may_defeat_likelihood(problem: Problem, requested: str) -> bool:
    """Whether the copula comes in pieces, other than along one curve that the data show."""
    model, sample = problem.model, problem.sample
    if requested not in ("ifm", "mle") or not model.names or sample.is_censored or problem.expected:
        return False
    if not problem.copula_axes:
        return False
    if problem.on_curve is not None:
        return requested == "ifm" and not problem.on_curve.any()
    copula = model.copula
    return comes_in_pieces(copula)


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
    model: Joint, sample: Sample, method: str, information: str = "observed", fixed: Collection[str] = ()
) -> str:
    """The estimator that serves a request for `method`, or a ValueError that says why none does."""
    if method not in METHODS:
        raise ValueError(f"unknown method {method!r}; {suggest(method, METHODS)}")
    if information not in INFORMATION:
        raise ValueError(f"unknown information {information!r}; {suggest(information, INFORMATION)}")
    copula, is_singular = model.copula, has_singular_part(model)
    count = sum(name not in fixed for name in copula.parameters)
    if set(model.parameters) <= set(fixed):
        raise ValueError(f"{model!r} has no parameter to estimate")
    if sample.systems is not None and (method == "moments" or information == "expected"):
        raise ValueError("method 'moments' and the expected information are not for whole systems: use 'mle'")
    if information == "expected" and not sample.partnered.all():
        raise ValueError("the expected information needs a partner for every value")
    if not sample.is_paired:
        _check_unpaired(model, fixed)
        return "mle"
    if is_singular and sample.has_limits:
        raise ValueError(
            f"the {copula.name} copula has mass on a curve, which rounded values and limits other than right "
            "censoring hide: choose another copula"
        )
    if is_singular and not copula.parameters:
        raise ValueError(f"the {copula.name} copula has no density and no parameter, so it cannot be fitted")
    if information == "expected" and (method not in ("ifm", "mle") or is_singular or sample.is_censored):
        raise ValueError(
            "the expected information needs method 'ifm' or 'mle', a copula with a density, and no censoring"
        )
    if method == "moments":
        if fixed or not sample.partnered.all():
            raise ValueError(
                "method 'moments' takes no fixed parameter and no value without a partner: use 'mle'"
            )
        _check_moments(model, sample)
    elif method not in ("ifm", "mle"):
        _check_ranks(model, sample, method, count)
        return method if count else "ifm"
    elif is_singular and sample.is_censored and not has_one_curve(model):
        raise ValueError(
            f"the {copula.name} copula has mass on curves that no likelihood here can follow, and censoring "
            "hides the ranks from which it is otherwise fitted: choose another copula"
        )
    # A singular curve that moves with the parameters ties the margins to the copula.
    margins = {*model.strength.parameters, *model.stress.parameters}
    is_coupled = not model.names or (has_one_curve(model) and (count > 1 or margins != set(model.shared)))
    return "mle" if method == "ifm" and is_coupled else method


def _check_unpaired(model: Joint, fixed: Collection[str]) -> None:
    if not model.names:
        raise ValueError(f"{model!r} needs pairs, since its rates are those of the dependence too")
    if free := [name for name in model.copula.parameters if name not in fixed]:
        raise ValueError(
            f"unpaired data say nothing of the dependence, so {' and '.join(free)} of the "
            f"{model.copula.name} copula cannot be estimated: state it with fixed={{{free[0]!r}: VALUE}} or "
            "tau=VALUE, or assume the independence copula"
        )


def _check_ranks(model: Joint, sample: Sample, method: str, count: int) -> None:
    copula = model.copula
    if sample.is_censored:
        raise ValueError(f"method {method!r} needs ranks, which censoring hides: use 'ifm' or 'mle'")
    if method == "semiparametric" and has_singular_part(model):
        raise ValueError(
            f"method {method!r} needs a density, and {copula.name} has a singular part: use 'mle'"
        )
    if (method in ("blomqvist", "kendall") and count > 1) or not model.names:
        raise ValueError(f"method {method!r} fixes one parameter, and {copula.name} has {count}: use 'mle'")


def _check_moments(model: Joint, sample: Sample) -> None:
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
