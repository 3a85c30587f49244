"""A formula made ready for arrays: run in doubles, then redone where its guard sees lost digits."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from importlib.util import find_spec

import numpy as np

from ..formulas.elementary import TINY, maximum
from ..formulas.graph import NAN, ZERO, Node, Operand, as_node, either, substitute
from ..formulas.guard import EPSILON, UNDERFLOW, Guard
from ..formulas.quick_guard import QuickGuard
from ..formulas.shortcuts import with_reciprocals, with_shortcuts
from ..host.lazy import cached_property
from .c_source import has_c
from .machine import DOUBLE, LONG_DOUBLE, Program
from .removable import Bridge
from .retry import beyond_hardware, in_long_doubles, in_mpmath, warn_inaccurate
from .table import Array, Prebuilt, QuickRunner, TableRunner

TOLERANCE = 1e-11
SMALLEST = 1e-300  # results below this are held to an absolute error only
_QUICK_SHARE = 1 / 8  # of the tolerance: shortcuts may lose digits that the stable forms keep
_MANY = 1 << 15  # elements that repay building a second, quicker program


@dataclass(frozen=True)
class Output:
    """A result, wanted to a relative tolerance of the larger of its own size and `floor`."""

    node: Node
    floor: Operand = SMALLEST
    tolerance: float = TOLERANCE

    def excess(self, guard: Guard) -> Node:
        """Error less allowance: at most 0 where the result holds, and NaN after an overflow."""
        size = abs(self.node) if self.floor == 0 else maximum(abs(self.node), as_node(self.floor))
        return guard.bound(self.node) - self.tolerance / EPSILON * size


class Kernel:
    """Evaluates `outputs` at arrays of `points` and `parameters`, which broadcast together.

    `fallback` takes the inputs of the elements that long doubles could not settle and returns
    their outputs; without it they go to mpmath.
    """

    def __init__(
        self,
        points: Sequence[Node],
        parameters: Sequence[Node],
        outputs: Sequence[Output],
        *,
        use_c: bool,
        fallback: Callable[..., Array] | None = None,
        prebuilt: Prebuilt | None = None,
    ) -> None:
        self.points, self.inputs, self.outputs = len(points), [*points, *parameters], outputs
        self._use_c, self._fallback, self._prebuilt = use_c, fallback, prebuilt
        self._runners: dict[tuple[int, bool], TableRunner] = {}

    @cached_property
    def _for_doubles(self) -> list[Output]:
        nodes = substitute([output.node for output in self.outputs], {TINY: ZERO})
        return [replace(output, node=node) for output, node in zip(self.outputs, nodes, strict=True)]

    @cached_property
    def checked(self) -> Program:
        """Gives each output, or NaN where it missed its tolerance."""
        guard, outputs = Guard(), self._for_doubles
        return Program(self.inputs, [either(o.excess(guard) <= 0, o.node, NAN) for o in outputs])

    def quick(self, points: int) -> Program:
        """Like `checked` and cheaper, but sound only where nothing underflows or overflows."""
        along = self.inputs[:points]
        guard, nodes = QuickGuard(along), with_shortcuts([o.node for o in self._for_doubles], along)
        outputs = [
            replace(
                o,
                node=node,
                floor=0 if o.floor == SMALLEST else o.floor,
                tolerance=o.tolerance * _QUICK_SHARE,
            )
            for o, node in zip(self.outputs, nodes, strict=True)
        ]
        checked = [either(o.excess(guard) <= 0, o.node, NAN) for o in outputs]
        return Program(self.inputs, with_reciprocals(substitute(checked, {UNDERFLOW: ZERO})))

    @cached_property
    def judged(self) -> Program:
        """Gives the outputs, then by how much each one's error exceeds its allowance."""
        guard, outputs = Guard(), self.outputs
        return Program(self.inputs, [*(o.node for o in outputs), *(o.excess(guard) for o in outputs)])

    @cached_property
    def estimated(self) -> Program:
        """Gives the outputs, then bounds on their errors."""
        guard, nodes = Guard(), [output.node for output in self._for_doubles]
        return Program(self.inputs, [*nodes, *(EPSILON * guard.bound(node) for node in nodes)])

    @cached_property
    def _estimator(self) -> TableRunner:
        return TableRunner(self.estimated, self.points, self._use_c, self._prebuilt)

    @cached_property
    def _bridge(self) -> Bridge:
        floors = [as_node(output.floor) for output in self.outputs]
        measured = Program(self.inputs, [*self.estimated.outputs, *substitute(floors, {TINY: ZERO})])
        return Bridge(measured, self.points, [output.tolerance for output in self.outputs])

    def __call__(self, *arguments: Array) -> Array:
        """The outputs, along a new first axis."""
        shape = np.broadcast(*arguments).shape if arguments else ()
        count = self.points
        if all(argument.size == 1 for argument in arguments[count:]):
            rows, columns = 1, math.prod(shape)
            parameters = np.array([[argument.item() for argument in arguments[count:]]])
        elif shape[-1] > 1 and all(argument.shape[-1:] in ((), (1,)) for argument in arguments[count:]):
            rows, columns = math.prod(shape[:-1]), shape[-1]
            parameters = np.empty((*shape[:-1], 1, len(arguments) - count))
            for index, argument in enumerate(arguments[count:]):
                parameters[..., index] = argument
            parameters = parameters.reshape(rows, len(arguments) - count)
        else:
            rows, columns, count, parameters = 1, math.prod(shape), len(arguments), np.empty((1, 0))
        points = [_as_table(argument, shape, rows, columns) for argument in arguments[:count]]
        out, doubtful = self._runner(count, rows * columns >= _MANY)(points, parameters, columns)
        if doubtful:
            row, column = np.nonzero(np.isnan(out).any(axis=0))
            inputs = [*(p[row if len(p) > 1 else 0, column] for p in points), *parameters[row].T]
            out[:, row, column] = self.redo(*inputs)
        return out.reshape(len(out), *shape)

    def _runner(self, points: int, many: bool) -> TableRunner:
        """The runner for which the first `points` inputs vary along a row."""
        if (points, many) not in self._runners:
            if not many:
                prebuilt = self._prebuilt if points == self.points else None
                runner = TableRunner(self.checked, points, self._use_c, prebuilt)
            elif not has_c(self.checked.outputs):
                # Beside adaptive quadrature or SciPy's functions the guard costs little.
                runner = self._runner(points, False)
            else:
                careful = partial(self._runner, points, False)
                runner = QuickRunner(self.quick(points), points, self._use_c, careful)
            self._runners[points, many] = runner
        return self._runners[points, many]

    def estimate(self, points: Sequence[Array], parameters: Array) -> tuple[Array, Array]:
        """The outputs on a table in plain doubles, and bounds on their errors."""
        out, _ = self._estimator(points, parameters, points[0].shape[1])
        return out[: len(self.outputs)], out[len(self.outputs) :]

    def estimate_again(self, *inputs: Array) -> tuple[Array, Array]:
        """The outputs at some elements in long doubles, and bounds on their errors."""
        machine = LONG_DOUBLE or DOUBLE
        results = self.estimated.on(machine)(*np.array(inputs, machine.dtype))
        out = np.array([np.broadcast_to(result, inputs[0].shape) for result in results], np.float64)
        return out[: len(self.outputs)], out[len(self.outputs) :]

    def estimate_widely(self, *inputs: Array) -> tuple[Array, Array]:
        """The same in mpmath."""
        out = beyond_hardware(self.estimated, inputs)
        return out[: len(self.outputs)], out[len(self.outputs) :]

    def redo(self, *inputs: Array) -> Array:
        """The outputs at some elements by the safer routes, in order of cost."""
        values, settled = in_long_doubles(self.judged, self.points, inputs)
        if not settled.all() and not self._fallback:
            self._bridge.settle(inputs, values, settled)
        if not settled.all():
            rest = [array[~settled] for array in inputs]
            if self._fallback:
                values[:, ~settled] = self._fallback(*rest)
            else:
                values[:, ~settled], missed = in_mpmath(self.judged, self.points, rest, values[:, ~settled])
                if missed:
                    cause = (
                        ", even at a higher precision"
                        if find_spec("mpmath")
                        else ": they need mpmath, which is not installed (pip install mpmath)"
                    )
                    warn_inaccurate(f"{missed} result(s) may have lost digits{cause}")
        return values


def _as_table(argument: Array, shape: tuple[int, ...], rows: int, columns: int) -> Array:
    if argument.size == columns and argument.shape[-1:] == (columns,):
        return np.ascontiguousarray(argument).reshape(1, columns)
    if argument.shape != shape:
        argument = np.broadcast_to(argument, shape)
    return np.ascontiguousarray(argument).reshape(rows, columns)
