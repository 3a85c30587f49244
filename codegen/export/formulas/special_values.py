"""Keeps a function right at and near the values of a parameter at which its formula is 0/0.

The evaluators turn to higher precision there. A file has none, so it moves the parameter a little or
interpolates, whichever a comparison with mpmath shows to be needed.
"""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from ....numeric.backends.machine import Precise
from ....numeric.backends.table import Array
from ....numeric.formulas.graph import Node, constant, where
from .form import EQUAL, Function, Interpolation, values_at
from .vocabulary import maximum, minimum

_BITS, _POINTS = 400, 3
_LIMIT, _NEAR = Fraction(1, 10**40), 1e-7
_ACCURATE, _TOLERABLE = 1e-11, 1e-7
_WIDTHS = ("0.0001", "0.001", "0.003", "0.01", "0.03")
_TWO_SIDED, _ONE_SIDED = ("-4", "-3", "-2", "-1.1", "1.1", "2", "3", "4"), ("1.1", "2", "3", "4", "5", "6")


class _Moved:
    """A function's results at a few ordinary points, with one parameter moved."""

    def __init__(self, function: Function, probes: Mapping[Node, Array], parameter: Node) -> None:
        self._results, self._parameter = list(function.results.values()), parameter
        self._inputs = {node: probes[node][:_POINTS] for node in function.arguments}
        self._machine = Precise(_BITS, 100)

    def in_doubles(self, value: Fraction | float) -> Array:
        found = values_at(self._results, self._inputs | {self._parameter: np.full(_POINTS, float(value))})
        return np.array([np.broadcast_to(result, _POINTS) for result in found], float)

    def precisely(self, value: Fraction | float) -> Array:
        rows = []
        for index in range(_POINTS):
            point: dict[Node, Any] = {node: float(values[index]) for node, values in self._inputs.items()}
            exact = {node: self._machine.number(x) for node, x in (point | {self._parameter: value}).items()}
            rows.append([float(result) for result in values_at(self._results, exact, self._machine)])
        return np.array(rows).T

    def loss(self, value: Fraction | float) -> float:
        return error(self.in_doubles(value), self.precisely(float(value)))


def error(found: Array, truth: Array, floor: float = 0.1) -> float:
    """The worst relative error where the truth is finite."""
    known = np.isfinite(truth)
    errors = np.abs(found[known] - truth[known]) / np.maximum(np.abs(truth[known]), floor)
    return float(np.nan_to_num(errors, nan=np.inf, posinf=np.inf).max(initial=0))


def is_accurate(outputs: list[Node], point: Mapping[Node, float], tolerance: float = 1e-12) -> bool:
    """Whether doubles give these outputs to the tolerance at this point."""
    machine = Precise(_BITS, 100)
    found = np.array(values_at(outputs, {node: np.float64(x) for node, x in point.items()}), float)
    exact = {node: machine.number(float(x)) for node, x in point.items()}
    truth = np.array(values_at(outputs, exact, machine), float)
    return bool(np.isfinite(found).all()) and error(found, truth) < tolerance


def with_special_values(
    function: Function, probes: Mapping[Node, Array], values: Iterable[tuple[Node, Fraction, int]]
) -> Function:
    """`values` gives a parameter, its value, and the way into the domain from an end, or 0 inside."""
    for parameter, value, inward in values:
        if parameter not in function.nodes():
            continue
        trial, side = _Moved(function, probes, parameter), inward or 1
        is_sound_nearby = inward or trial.loss(value + _NEAR) < _ACCURATE
        if is_sound_nearby and not np.isnan(trial.in_doubles(value)).any():
            continue
        limit = trial.precisely(value + side * _LIMIT)
        aside = value + side * (abs(value) / 10**15 or Fraction(1, 10**30))
        if not np.isfinite(limit).any():
            continue
        shift_suffices = error(trial.in_doubles(aside), limit) < _ACCURATE
        if not (is_sound_nearby and shift_suffices) and (
            interpolation := _interpolation(trial, parameter, value, inward, limit)
        ):
            function.interpolations.append(interpolation)
        elif shift_suffices:
            given = function.shifts.get(parameter, parameter)
            at_an_end = (maximum if inward > 0 else minimum)(given, aside)
            function.shifts[parameter] = at_an_end if inward else where(EQUAL(given, value), aside, given)
    return function


def _interpolation(
    trial: _Moved, parameter: Node, value: Fraction, inward: int, limit: Array
) -> Interpolation | None:
    """The width of interpolation that balances its own error against the digits lost at its nodes."""
    offered: list[tuple[float, Interpolation]] = []
    for width in map(Fraction, _WIDTHS):
        offsets = [Fraction(k) * width * (inward or 1) for k in (_ONE_SIDED if inward else _TWO_SIDED)]
        weights = [float(math.prod(b / (b - a) for b in offsets if b != a)) for a in offsets]
        with np.errstate(invalid="ignore"):
            centre = np.tensordot(weights, [trial.in_doubles(value + offset) for offset in offsets], 1)
        miss = max(error(centre, limit), trial.loss(value + width * (inward or 1)))
        nodes = tuple(float(value + offset) for offset in offsets)
        offered.append((miss, Interpolation(parameter, abs(parameter - value) < constant(width), nodes)))
        if miss < _ACCURATE / 10:
            break
    miss, best = min(offered, key=lambda entry: entry[0])
    return best if miss < _TOLERABLE else None
