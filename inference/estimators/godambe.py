"""The asymptotic covariance of the two-stage estimator at given parameters, with no data."""

from collections.abc import Mapping

import numpy as np

from ...numeric.backends.table import Array
from ...numeric.laws.joint import Joint
from ..data.sample import Sample
from ..search.columns import likelihood_of
from ..search.kernels import quietly
from .curve import has_singular_part
from .problem import Problem

_TOLERANCE = 1e-7


def inverse_godambe(model: Joint, params: Mapping[str, float]) -> Array:
    """The limit of n times the covariance of the `ifm` estimates, in the order of the model's parameters.

    Raises ArithmeticError where the model is not regular, or the quadrature not accurate.
    """
    if has_singular_part(model) or not model.names:
        raise ValueError(
            f"the Godambe matrix needs a copula with a density, and {model.copula.name} is not one"
        )
    if ends := [
        name for name, domain in model.parameters.items() if params[name] in (domain.low, domain.high)
    ]:
        raise ArithmeticError(f"{ends[0]} is at an end of its range, where the estimator is not normal")
    names = list(model.parameters)
    at = {name: np.array([params[name]]) for name in names}
    one_pair = Sample(np.zeros((1, 1)), np.zeros((1, 1)))
    with quietly():
        rule = Problem(model, one_pair, expected=True).for_information(at)
        joint = rule.likelihood.expand(at, names)
        margins = likelihood_of(rule.columns, rule.weights).expand(at, names)
        # Fisher's information has two forms, which agree only if the expectations exist and were found.
        information = (joint.scores[0] * rule.weights) @ joint.scores[0].T
        scales = np.sqrt(np.outer(information.diagonal(), information.diagonal()))
        if not (np.abs(information + joint.hessian[0]) < _TOLERANCE * scales).all():
            raise ArithmeticError("the expected information does not exist here, or could not be computed")
    of_copula = np.isin(names, list(model.copula.parameters))[:, None]
    influence = np.linalg.solve(
        np.where(of_copula, joint.hessian[0], margins.hessian[0]),
        np.where(of_copula, joint.scores[0], margins.scores[0]),
    )
    covariance: Array = (influence * rule.weights) @ influence.T
    return covariance
