"""Steps over a removable singularity in a parameter, such as Frank's theta = 0, by interpolation.

Derivatives there lose more digits than long doubles have, and mpmath takes milliseconds an element.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..formulas.graph import DIVIDE, Node, computed_from, dependents, unwrap
from ..host.lazy import cached_property
from .machine import DOUBLE, LONG_DOUBLE, Program
from .table import Array

_CENTRES = (0.0, 1.0)
_RADII = (2.0**-2, 2.0**-8)  # the second for a formula with another singularity near, such as a moving end
_NODES = chebyshev.chebpts1(12)  # an even number, so that none is at the centre
_TO_COEFFICIENTS = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_GROWTH = 3  # how much interpolation on these nodes can magnify errors (Lebesgue's constant)
_BLOCK = 512


class Bridge:
    """`measured` gives values, then bounds on their errors, then the floors of their `tolerances`."""

    def __init__(self, measured: Program, points: int, tolerances: Sequence[float]) -> None:
        self._measured, self._points, self._tolerances = measured, points, np.array(tolerances)[:, None]

    @cached_property
    def _gaps(self) -> list[tuple[int, float]]:
        """Each input and value at which the formula divides by zero whatever the other inputs are."""
        inputs, nodes, gaps = self._measured.inputs, self._measured.nodes, []
        divisors = [unwrap(node.arguments[1]) for node in nodes if node.operation is DIVIDE]
        for index, parameter in list(enumerate(inputs))[self._points :]:
            others = dependents(nodes, set(inputs) - {parameter}, computed_from)
            own = Program(
                [parameter], list(set(divisors) & dependents(nodes, [parameter], computed_from) - others)
            )
            gaps += [
                (index, c) for c in _CENTRES if _has_room(parameter, c) and 0 in own.on(DOUBLE)(np.float64(c))
            ]
        return gaps

    def settle(self, inputs: Sequence[Array], values: Array, settled: NDArray[np.bool_]) -> None:
        """Fills in and marks those unsettled elements that lie by a gap and hold once interpolated."""
        with np.errstate(all="ignore"):
            for (index, centre), radius in product(self._gaps, _RADII):
                near = np.flatnonzero(~settled & (np.abs(inputs[index] - centre) < radius / 8))
                for start in range(0, len(near), _BLOCK):
                    chosen = near[start : start + _BLOCK]
                    found, holds = self._interpolate(
                        [array[chosen] for array in inputs], index, centre, radius
                    )
                    values[:, chosen[holds]], settled[chosen[holds]] = found[:, holds], True

    def _interpolate(
        self, inputs: list[Array], index: int, centre: float, radius: float
    ) -> tuple[Array, NDArray[np.bool_]]:
        machine, count = LONG_DOUBLE or DOUBLE, len(self._tolerances)
        arguments = [array.astype(machine.dtype) for array in inputs]
        arguments[index] = centre + radius * _NODES.astype(machine.dtype)[:, None]
        table = np.empty((len(_NODES), 3 * count, len(inputs[0])))
        for place, result in enumerate(self._measured.on(machine)(*arguments)):
            table[:, place] = result
        samples, errors, floors = np.split(table, 3, axis=1)
        coefficients = np.tensordot(_TO_COEFFICIENTS, samples, 1)
        values: Any = chebyshev.chebval((inputs[index] - centre) / radius, coefficients, tensor=False)
        rounding = (errors + np.finfo(float).eps * np.abs(samples)).max(axis=0)
        error = _GROWTH * rounding + np.abs(coefficients[-2:]).sum(axis=0)
        return values, (error <= self._tolerances * np.maximum(np.abs(values), floors.min(axis=0))).all(
            axis=0
        )


def _has_room(parameter: Node, centre: float) -> bool:
    return parameter.low <= centre - _RADII[0] and centre + _RADII[0] <= parameter.high
