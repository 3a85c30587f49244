"""The seeded points at which an evaluator is compared with mpmath, in four regions."""

import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import Enum
from functools import cache
from typing import Any

import numpy as np

from ...numeric.backends.machine import DOUBLE
from ...numeric.laws.law import Law
from ...numeric.terms.domain import Domain
from ...numeric.terms.quantity import kernel_for

Parameters = dict[str, float]

LOG_LEVELS = (-5000, -760, -2000)  # the smallest double is near exp(-745)
_SMALLEST_X = 1e-300


class Region(Enum):
    """Where a point lies. The value is its heading in a report."""

    ORDINARY = "ordinary points"
    TAILS = "tails (1e-300 to 1 - 1e-15)"
    LOG_TAILS = f"log-probabilities down to {min(LOG_LEVELS)}"
    EXTREME_PARAMETERS = "extreme parameters"


@dataclass(frozen=True)
class Case:
    """One call. A sampler's points are the uniform numbers that NumPy draws from `seed`."""

    quantity: str
    points: tuple[float, ...]
    parameters: Parameters
    region: Region = Region.ORDINARY
    seed: int = 0


def levels(region: Region, index: int, count: int) -> list[float]:
    """`count` probabilities, or for `LOG_TAILS` their logits. The corners and edges take turns."""
    rng = random.Random(f"{region.name} {index}")
    if region is Region.EXTREME_PARAMETERS:
        region = Region.TAILS if index % 3 else Region.ORDINARY
    sides = [(-1, -1), (1, 1), (-1, 1), (1, -1), (-1, 0), (1, 0), (0, -1), (0, 1)][index % 8]
    if count == 1:
        sides = (1 if index % 2 else -1, 0)
    found: list[float] = []
    for side in sides[:count]:
        if region is Region.LOG_TAILS:
            depth = -LOG_LEVELS[index // 2 % len(LOG_LEVELS)] * (rng.uniform(0.98, 1) if found else 1)
            found.append(side * depth + rng.uniform(-1, 1))
        elif region is Region.ORDINARY or side == 0:
            found.append(rng.uniform(0.02, 0.98))
        else:
            found.append(10 ** -(2 * 150 ** rng.random()) if side < 0 else 1 - 10 ** -rng.uniform(2, 15))
    return found


def extreme_parameters(law: Law, index: int) -> Parameters:
    """Each is likely to be on a closed end, 1e-9 to 1e-2 from a finite one or from 0, or 30 to 1000 away."""
    rng, found = random.Random(index), Parameters()
    for name, domain in law.parameters.items():
        found[name] = _parameter(domain, found, rng)
    return found


def _parameter(domain: Domain, earlier: Mapping[str, float], rng: random.Random) -> float:
    low, high = map(float, domain.ends(earlier))
    if rng.random() < 0.2:
        if math.isfinite(high - low):
            return low + (high - low) * rng.uniform(0.05, 0.95)
        distance = 10 ** rng.uniform(-0.7, 0.7)
    else:
        end, is_open, inward = rng.choice([(low, domain.low_open, 1), (high, domain.high_open, -1)])
        if not is_open and rng.random() < 0.4:
            return end
        near = 10 ** rng.uniform(-9, -2)
        if math.isfinite(end):
            return end + inward * near * min(high - low, max(1, abs(end)))
        distance = near if low == -high and rng.random() < 0.4 else 10 ** rng.uniform(1.5, 3)
    if math.isfinite(low) or math.isfinite(high):
        return low + distance if math.isfinite(low) else high - distance
    return rng.choice([-1, 1]) * distance


def point_at(margin: Any, parameters: Parameters, level: float, is_logit: bool) -> float:
    """An x inside the support whose F(x) is roughly at `level`, or as near to it as doubles reach; or NaN."""
    low, high = map(float, margin.support(**parameters))
    with np.errstate(all="ignore"):
        if is_logit and abs(level) > 1:
            x = _far_out(margin, parameters, high if level > 0 else low, -abs(level))
        else:
            level = 1 / (1 + math.exp(-level)) if is_logit else level
            x = float(_roughly(margin, "quantile", parameters, np.float64(level)))
    return x if low < x < high and abs(x) >= _SMALLEST_X else math.nan


def _far_out(margin: Any, parameters: Parameters, end: float, log_tail: float) -> float:
    """Walks from the median towards `end`, and takes the density times the distance for the tail."""
    first, median, third = _roughly(margin, "quantile", parameters, np.array([0.25, 0.5, 0.75]))
    steps = np.expm1(np.linspace(0.01, math.log(700), 600))
    if math.isinf(end):
        distance = (third - first) * np.sinh(steps)
        x = median + math.copysign(1, end) * distance
    else:
        distance = abs(median - end) * np.exp(-steps)
        x = end + math.copysign(1, median - end) * distance
    usable = np.isfinite(x) & (x != end) & (abs(x) >= _SMALLEST_X)
    x, estimate = x[usable], (_roughly(margin, "logpdf", parameters, x) + np.log(distance))[usable]
    (beyond,) = np.nonzero(np.isfinite(estimate) & (estimate < log_tail))
    return float(x[beyond[0] if len(beyond) else -1]) if len(x) else math.nan


def _roughly(margin: Any, quantity: str, parameters: Parameters, points: Any) -> Any:
    """In doubles without the guard, since any point nearby will do."""
    program = kernel_for(margin.terms, quantity, False).estimated.on(DOUBLE)
    return np.broadcast_to(program(points, *map(np.float64, parameters.values()))[0], np.shape(points))


def reliable_parameters(
    model: Any, start: Parameters, failure_probability: Callable[[Parameters], float]
) -> Parameters | None:
    """`start` with one parameter of a margin moved until failure is a little rarer than 1e-12."""
    least, most = 1e-15, 1e-12
    found: dict[float, Parameters] = {}

    @cache
    def failure(name: str, shift: float) -> float:
        low = float(model.parameters[name].ends(start)[0])
        if math.isinf(low):
            moved = start | {name: start[name] + math.sinh(shift)}
        else:
            moved = start | {name: low + (start[name] - low) * math.exp(shift)}
        if not all(domain.contains(moved[n], moved) for n, domain in model.parameters.items()):
            return math.nan
        if least < (probability := failure_probability(moved)) < 1e-4:
            found[probability] = moved
        return probability

    movable = [
        name
        for name, domain in model.parameters.items()
        if math.isinf(domain.high) and name not in model.copula.parameters
    ]
    # Scales and locations are tried first, since they move a margin without making it extreme.
    for name in sorted(movable, key=lambda name: name.startswith(("shape", "power", "sigma", "df"))):
        way = 1 if failure(name, 1.0) < failure(name, -1.0) else -1
        near, far = (
            0.0,
            next((s for s in (2.0, 4.0, 8.0, 16.0, 32.0) if not failure(name, way * s) > most), 0.0),
        )
        for _ in range(24 if far else 0):
            if min(found, default=1) < most:
                return found[min(found)]
            middle = (near + far) / 2
            near, far = (middle, far) if failure(name, way * middle) > most else (near, middle)
    return found[min(found)] if found else None
