"""What users state and the data are not asked for: fixed parameters, and the strength of the dependence."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit

from ...numeric.backends.table import Array
from ...numeric.laws.copula import Copula
from ...numeric.laws.joint import Joint
from ...numeric.laws.law import Law
from ...numeric.terms.domain import suggest
from ..data.sample import Rows
from ..search.axes import Axis
from ..search.folding import Params
from ..search.kernels import formula_of, quietly, values_and_slopes
from ..search.newton import least_squares, maximize
from ..search.starts import copula_start

_MATCHED = 1e-5
_PROBES = expit(np.linspace(-9.3, 8.9, 16))  # off the simple fractions, where a copula may cross uv


def as_fixed(fixed: Any) -> dict[str, float]:
    """A caller's `fixed`, as names and finite numbers."""
    if fixed is not None and not isinstance(fixed, Mapping):
        raise ValueError(f'fixed must map parameters to values, as in {{"shape_x": 10}}, not {fixed!r:.80}')
    for name, value in (fixed or {}).items():
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise ValueError(f"{name} must be fixed at one finite number, not {value!r:.80}")
    return {name: float(value) for name, value in (fixed or {}).items()}


def check_fixed(law: Law, fixed: Mapping[str, float]) -> None:
    """Raises ValueError unless each is a parameter of `law`, inside its domain."""
    for name, value in fixed.items():
        if name not in law.parameters:
            raise ValueError(f"{law!r} has no parameter {name!r} to fix; {suggest(name, law.parameters)}")
        if not law.parameters[name].contains(value, fixed):
            raise ValueError(f"{name} cannot be fixed at {value:g}, outside its range {law.parameters[name]}")


def states_independence(model: Joint, fixed: Mapping[str, float]) -> bool:
    """Whether the copula has nothing left to estimate, and is the product uv under whatever name."""
    copula = model.copula.with_backend("numpy")
    if not (model.names and fixed.keys() >= copula.parameters.keys()):
        return False
    u, v = np.meshgrid(_PROBES, _PROBES)
    with quietly():
        found = copula.cdf(u, v, **{name: fixed[name] for name in copula.parameters})
    return bool(np.allclose(found, u * v, rtol=1e-9, atol=0))


def check_tau(tau: Any) -> None:
    """Raises ValueError unless `tau` is None or a value of Kendall's tau."""
    if tau is not None and (isinstance(tau, bool) or not isinstance(tau, Real) or not -1 <= float(tau) <= 1):
        raise ValueError(f"tau must be a number from -1 to 1, not {tau!r:.80}")


def with_tau(copula: Copula, fixed: Mapping[str, float], tau: float | None) -> dict[str, float]:
    """`fixed`, and the value of the copula's remaining parameter that gives Kendall's `tau`."""
    check_tau(tau)
    if tau is None:
        return dict(fixed)
    axes = {name: Axis.of_copula(domain) for name, domain in copula.parameters.items() if name not in fixed}
    if len(axes) > 1:
        raise ValueError(f"tau sets one parameter, and this copula has {len(axes)}: fix the others")
    formula = formula_of(copula.terms, "kendall")[1]

    def misses(params: Params, _: Rows, wrt: Sequence[str]) -> tuple[Array, Array]:
        found, slopes = values_and_slopes(
            copula.terms, [formula], [params[n] for n in copula.parameters], wrt
        )
        return found - tau, slopes

    found: dict[str, float] = {name: fixed[name] for name in copula.parameters if name in fixed}
    with quietly():
        if axes:
            start = copula_start(copula.terms, np.array([tau])) | {n: np.array([found[n]]) for n in found}
            found = {n: float(v[0]) for n, v in maximize(least_squares(misses), axes, start).params.items()}
        if not abs(copula.with_backend("numpy").kendall(**found) - tau) < _MATCHED:
            raise ValueError(f"a Kendall's tau of {tau:g} is out of this copula's reach")
    return {**fixed, **found}
