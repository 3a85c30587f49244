"""What Osmetti and Chiodini report for the shock model, beyond its own parameters."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import expit

from ...numeric.joint import Joint
from ..sample import Sample

KNOWN_MARGINS = "moments_known_margins"  # a method that only a simulation can use

# For each quantity with a bound, the parameter that moves it and nothing else in the strength's margin.
_MOVED_BY = {"rate_x": "lambda_1", "shape": "shape"}
_RELATIVE_STEP = 1e-5
_LOGITS, _SPACING = np.linspace(-30, 30, 241, retstep=True)


def shock_quantities(params: Mapping[str, Any]) -> dict[str, Any]:
    """The strength's total rate of shocks, and the share of it that also strikes the stress."""
    rate = params["lambda_1"] + params["lambda_12"]
    return {"rate_x": rate, "theta": params["lambda_12"] / rate}


def theta_with_known_margins(model: Joint, params: Mapping[str, float], sample: Sample) -> Any:
    """Their (23) on the true cumulative hazards, as in their Table 9; it may leave [0, 1]."""
    _, strength, stress = model.split(params)
    products = model.strength.logsf(sample.x, **strength) * model.stress.logsf(sample.y, **stress)
    return 2 - 2 / products.mean(axis=1)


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
