"""Estimates and their data as JSON holds them, and back."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ...numeric.laws.joint import Joint
from ...numeric.laws.system import Structure
from ..data.sample import ROLES, Readings, Sample
from ..data.systems import as_systems
from ..estimators.estimates import Estimates
from ..estimators.solution import Solution
from ..estimators.stated import as_fixed, check_fixed
from ..estimators.table import METHODS
from ..search.folding import is_complete
from ..search.kernels import suited_to
from .formats import for_json

KIND, FORMAT = "symcopula fit", 1
_FLAGS, _FIGURES = ("converged", "at_bound", "flat"), ("cov", "excess", "statistic")


def stored(estimates: Estimates) -> dict[str, Any]:
    """What, beside the estimates themselves, rebuilds a fit without a search. Null is no limit."""
    sample, data = estimates.sample, dict[str, Any]()
    for role, readings in zip(ROLES, sample.readings, strict=True):
        fields = ["values"] if readings.are_exact else ["values", "low", "high"]
        data[role] = {field: getattr(readings, field)[0] for field in fields}
    if sample.systems is not None:
        data["systems"] = sample.systems.tolist()
    search = {name: getattr(estimates.solution, name)[0].tolist() for name in (*_FLAGS, *_FIGURES)}
    search["rivals"] = [
        {name: float(values[0]) for name, values in rival.items()}
        for rival in estimates.solution.rivals
        if is_complete(rival)[0]
    ]
    state: dict[str, Any] = for_json(
        {"search": search, "data": data | {"steps": sample.steps, "is_sorted": sample.is_sorted}}
    )
    return state


def restored(model: Joint, saved: Mapping[str, Any]) -> Estimates:
    """The inverse of `stored`, given also the fit's `method`, `params` and `fixed`."""
    data, search, count = saved["data"], saved["search"], len(model.parameters)
    params = as_fixed(saved["params"])
    check_fixed(model, params)
    if saved["method"] not in METHODS or not set(saved["fixed"]) <= set(params):
        raise ValueError("its method or its fixed parameters are unknown")
    strength, stress = (_readings(data[role]) for role in ROLES)
    if strength.values.shape != stress.values.shape or not strength.values.size:
        raise ValueError("its strengths and stresses are not of one length")
    steps = float(data["steps"][0]), float(data["steps"][1])
    sample = Sample.of(strength, stress, steps=steps, is_sorted=bool(data["is_sorted"]))
    if "systems" in data:
        sample = as_systems(
            replace(sample, origins=np.arange(sample.count)), _systems(data["systems"], sample)
        )
    shapes = {"cov": (count, count), "at_bound": (count,), "flat": (count,)}
    arrays: dict[str, Any] = {
        name: np.array(search[name], bool if name in _FLAGS else float).reshape(1, *shapes.get(name, ()))
        for name in (*_FLAGS, *_FIGURES)
    }
    best, *rivals = (
        {name: np.array([point[name]], float) for name in model.parameters}
        for point in (params, *search.get("rivals", ()))
    )
    solution = Solution(best, rivals=tuple(rivals), **arrays)
    structure = Structure.checked(**saved["system"]) if saved.get("system") else None
    model = suited_to(model, sample.x.size)
    return Estimates(model, sample, saved["method"], solution, tuple(saved["fixed"])).of_system(structure)


def _systems(saved: Any, sample: Sample) -> Any:
    numbers = np.array(saved, np.intp)
    steps = np.diff(numbers, prepend=-1)
    if numbers.shape != (sample.count,) or (steps < 0).any() or np.diff(sample.y[0])[steps[1:] == 0].any():
        raise ValueError("its systems do not go with its stresses")
    return numbers


def _readings(saved: Mapping[str, Any]) -> Readings:
    values = np.array(saved["values"], float).reshape(1, -1)
    if "low" not in saved:
        return Readings.of(values)
    ends = (np.array(saved[name], float).reshape(values.shape) for name in ("low", "high"))
    low, high = (
        np.where(np.isnan(end) & ~np.isnan(values), unlimited, end)
        for end, unlimited in zip(ends, (-np.inf, np.inf), strict=True)
    )
    return Readings(values, low, high)
