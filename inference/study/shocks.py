"""What Osmetti and Chiodini report for the shock model, beyond its own parameters."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy.special import expit

from ...numeric.laws.joint import Joint
from ..data.sample import Flags, Sample
from ..estimators.moments import margin_step
from ..estimators.parts import separate_parts
from ..estimators.problem import Problem
from ..search.kernels import quietly

AS_PUBLISHED = "moments_as_published"  # a method that only a simulation can use

# For each quantity with a bound, the parameter that moves it and nothing else in the strength's margin.
_MOVED_BY = {"rate_x": "lambda_1", "shape": "shape"}
_RELATIVE_STEP = 1e-5
_LOGITS, _SPACING = np.linspace(-30, 30, 241, retstep=True)


def shock_quantities(params: Mapping[str, Any]) -> dict[str, Any]:
    """The strength's total rate of shocks, and the share of it that also strikes the stress."""
    rate = params["lambda_1"] + params["lambda_12"]
    return {"rate_x": rate, "theta": params["lambda_12"] / rate}


def published_estimates(model: Joint, sample: Sample) -> tuple[dict[str, Any], Flags]:
    """Their estimates to the letter, and which samples gave none.

    Unlike `moments`, this takes the rate and the shape from the strength alone, and lets theta, their
    (23), leave [0, 1]. The estimates may then be no model at all, so there is none of R.
    """
    problem = Problem(separate_parts(model), Sample(sample.x, sample.y))
    with quietly():
        stages = [margin_step(problem, column) for column in problem.columns]
    failed = ~(stages[0].converged & stages[1].converged)
    of_x, of_y = (
        {own: stage.params[name][:, None] for own, name in column.names.items()}
        for stage, column in zip(stages, problem.columns, strict=True)
    )
    log_sf = partial(model.strength.derivatives, "logsf")  # the two margins are of one family
    products = log_sf(sample.x, params=of_x)[0] * log_sf(sample.y, params=of_y)[0]
    theta, rate = 2 - 2 / products.mean(axis=1), -log_sf(1.0, params=of_x)[0][:, 0]
    found = {"lambda_1": (1 - theta) * rate, "lambda_12": theta * rate, "rate_x": rate, "theta": theta}
    return found | ({"shape": of_x["shape"][:, 0]} if "shape" in of_x else {}), failed


def variance_bounds(model: Joint, params: Mapping[str, float], n: int) -> dict[str, float]:
    """Cramér-Rao bounds as in their (24): from n uncensored strengths, with the other parameter known."""
    u = expit(_LOGITS)
    weights = u * (1 - u) * _SPACING
    x = model.strength.quantile(u, **model.split(params)[1])

    def log_density(name: str, shift: float) -> Any:
        return model.strength.logpdf(x, **model.split({**params, name: params[name] + shift})[1])

    bounds = {}
    for quantity, name in _MOVED_BY.items():
        if name in params:
            step = _RELATIVE_STEP * params[name]
            score = (log_density(name, step) - log_density(name, -step)) / (2 * step)
            bounds[quantity] = float(1 / (n * weights @ score**2))
    return bounds
