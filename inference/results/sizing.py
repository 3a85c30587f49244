"""The value of one parameter at which a design meets a target failure probability."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ...numeric.laws.joint import Joint
from ...numeric.terms.domain import check_parameters, suggest
from ..data.sample import ROLES, Readings
from ..estimators.estimates import Target
from ..search.axes import Axis
from ..search.columns import Column
from ..search.kernels import quietly
from ..search.starts import margin_starts
from .formats import probability

_FIRST_STEP, _GROWTH, _MOST_STEPS = 0.05, 1.5, 60
_FARTHEST = 30.0  # in z, where that has a unit
_SETTLED = 1e-7  # in logits: a step that changes less has reached the limit
_PATIENCE = 3  # steps away from the target, after which a way is given up while the other still gains


def solve_for(
    model: Joint, name: str, failure_probability: Any, params: Mapping[str, Any], target: Target | None = None
) -> float:
    """The first such value that a search meets, going both ways from `params[name]` or from a guess."""
    from scipy.optimize import brentq  # slow to import, and every fit loads this module

    if name not in model.parameters:
        raise ValueError(
            f"{model!r} has no parameter {name!r} to solve for; {suggest(name, model.parameters)}"
        )
    if not isinstance(failure_probability, Real) or not 1e-280 <= (wanted := float(failure_probability)) < 1:
        raise ValueError(
            f"the target must be a failure probability from 1e-280 to below 1, not {failure_probability!r}"
        )
    law, values = target or model.with_backend("numpy"), _starting_point(model, name, params)
    domain = model.parameters[name]
    low, high = map(float, domain.ends(values))
    domain = type(domain)(low, high, domain.low_open, domain.high_open)
    axis = Axis.of_copula(domain) if name in model.copula.parameters else Axis.of_margin(domain, values[name])
    seen: list[float] = []
    misses: dict[float, float] = {}

    def at(z: float) -> float:
        return float(np.clip(axis.value(np.array(z))[0], axis.least, axis.most))

    def miss(z: float) -> float:
        point = values | {name: at(z)}
        if not all(d.contains(point[n], point) for n, d in model.parameters.items()):
            return math.nan
        seen.append(fails := float(law.failure_probability(**point)))
        holds = 1 - fails if fails < 0.5 else float(law.reliability(**point))
        misses[z] = math.log(max(fails, 1e-300) / max(holds, 1e-300) * (1 - wanted)) - math.log(wanted)
        return misses[z]

    with quietly():
        start = float(axis.place(np.clip(values[name], axis.least, axis.most)))
        unit = 1 if axis.has_unit else _spread(model, name, values)
        ends = sorted(float(axis.place(np.array(end))) for end in (axis.least, axis.most))
        if axis.has_unit:
            ends = [max(ends[0], start - _FARTHEST), min(ends[1], start + _FARTHEST)]
        if bracket := _bracket(miss, start, unit, ends) or _in_a_dip(miss, misses):
            return at(brentq(miss, *bracket, xtol=1e-14 * unit))
    reach = f"from {probability(min(seen), 3)} to {probability(max(seen), 3)}"
    raise ValueError(
        f"no {name} was found that gives a failure probability of {wanted:g}: with the other parameters as "
        f"they are, the values tried gave {reach}"
    )


def _bracket(
    miss: Callable[[float], float], start: float, unit: float, ends: list[float]
) -> tuple[float, float] | None:
    """Two neighbouring points with the root between them. Steps go where the miss is shrinking."""
    first = miss(start)
    ways = dict.fromkeys((-1, 1), (start, first, _FIRST_STEP * unit, 0))
    for _ in range(2 * _MOST_STEPS):
        if not ways:
            break
        way = min(ways, key=lambda way: (ways[way][3] >= _PATIENCE, ways[way][2]))
        z, last, step, setbacks = ways.pop(way)
        now = miss(further := float(np.clip(z + way * step, ends[0], ends[1])))
        if now * last <= 0:
            return z, further
        is_saturated = abs(now) > 30 and now == last
        is_settled = abs(now - last) < _SETTLED and step > unit and not is_saturated
        setbacks = setbacks + 1 if abs(now) > abs(last) else 0
        if further != z and not math.isnan(now) and not is_settled and setbacks < 3 * _PATIENCE:
            ways[way] = further, now, step * _GROWTH, setbacks
    return None


def _in_a_dip(miss: Callable[[float], float], tried: Mapping[float, float]) -> tuple[float, float] | None:
    """Where the miss shrinks and grows again, a step may have passed over two roots."""
    from scipy.optimize import minimize_scalar

    places = sorted(tried)
    nearest = int(np.argmin([abs(tried[z]) for z in places])) if places else 0
    if not 0 < nearest < len(places) - 1:
        return None
    sign, before, after = math.copysign(1, tried[places[nearest]]), places[nearest - 1], places[nearest + 1]
    deepest = minimize_scalar(lambda z: sign * miss(z), bounds=(before, after))
    return (places[nearest], float(deepest.x)) if deepest.fun <= 0 else None


def _starting_point(model: Joint, name: str, params: Mapping[str, Any]) -> dict[str, float]:
    """All parameters. One that is not given starts where its margin most resembles the other."""
    given = dict(params)
    if name not in given:
        domain = model.parameters[name]
        low, high = domain.ends({n: float(v) for n, v in given.items() if isinstance(v, Real)})
        inner = [(low + high) * 0.5 + (high - low) * 0.03, low + 1, high - 1, 0.0]
        given[name] = next(value for value in inner if math.isfinite(value))
    arrays = check_parameters(model.name, model.parameters, given)
    if any(array.size != 1 for array in arrays.values()):
        raise ValueError("a target is solved for at one value of each parameter, not at arrays")
    values = {key: float(array.item()) for key, array in arrays.items()}
    parts = dict(zip(ROLES, model.split(values)[1:], strict=True))
    for role, other in (ROLES, ROLES[::-1]):
        own = [own for own, ours in (model.names or {}).get(role, {}).items() if ours == name]
        if own and name not in params and name not in model.shared:
            with quietly():
                levels = np.linspace(0.1, 0.9, 9)[None]
                probes = getattr(model, other).with_backend("numpy").quantile(levels, **parts[other])
                known = {key: value for key, value in parts[role].items() if key != own[0]}
                column = Column(getattr(model, role), Readings.of(probes), {n: n for n in parts[role]}, known)
                guess = margin_starts([column], np.arange(1), 1)[own[0]].item()
            values[name] = guess if model.parameters[name].contains(guess, values) else values[name]
    return values


def _spread(model: Joint, name: str, values: Mapping[str, float]) -> float:
    """A step in a parameter of the whole line that moves its margin by about that margin's own spread."""
    side = int(name not in (model.names or {}).get("strength", {}).values())
    margin = getattr(model, ROLES[side]).with_backend("numpy")
    step = 1e-6 * max(abs(values[name]), 1)
    here, moved = (
        margin.quantile([0.25, 0.75], **model.split({**values, name: values[name] + shift})[1 + side])
        for shift in (0, step)
    )
    unit = float(step * np.ptp(here) / np.abs(moved - here).max())
    return unit if 0 < unit < math.inf else 1.0
