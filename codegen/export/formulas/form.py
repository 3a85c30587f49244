"""The language-neutral form of an exported file: functions of formula graphs, which call one another."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, reduce
from typing import Any, NamedTuple

import numpy as np

from ....numeric.backends.machine import DOUBLE, Machine, Program
from ....numeric.formulas.graph import INFINITY, NAN, ZERO, Node, Operand, Operation, variable, walk
from ....numeric.host.lazy import cached_property
from ...modules.quadrature import Rule

HELPERS = "Numerical helpers"


def argument(name: str) -> Node:
    """An argument of the file's own. Its unknown bounds keep it apart from a parameter of the same name."""
    return variable(name, (math.nan, math.nan))


class Interpolation(NamedTuple):
    """Where `near` holds, a function is interpolated from its values at these `nodes` of a parameter."""

    parameter: Node
    near: Node
    nodes: tuple[float, ...]


class Derivative(NamedTuple):
    """What a node is the derivative of, and in what."""

    of: Node
    by: Node


class ValueName(NamedTuple):
    """The name that a value gets in the file, and perhaps a formula to print beside it."""

    name: str
    note: str = ""


@dataclass(eq=False)
class Function:
    """A function of the file. It is public if it has a `quantity`, the name of our evaluator for it.

    A sampler's points are uniform numbers that it draws itself. `shifts` move a parameter just off a value
    at which the formula is 0/0, and `interpolations` interpolate across one.
    """

    name: str
    points: tuple[Node, ...]
    parameters: tuple[Node, ...]
    results: dict[str, Node]
    comment: str
    section: str = HELPERS
    value_names: dict[Node, ValueName | Derivative] = field(default_factory=dict)
    quantity: str = ""
    is_sampler: bool = False
    is_by_parameter: bool = False
    is_optional: bool = False  # its first argument says where it is needed, and it is skipped if nowhere
    options: dict[Node, bool] = field(default_factory=dict)  # switches, with their defaults
    shifts: dict[Node, Node] = field(default_factory=dict)
    interpolations: list[Interpolation] = field(default_factory=list)
    slopes: Sequence[Callable[..., Operand] | None] = ()

    @property
    def arguments(self) -> tuple[Node, ...]:
        return (*self.points, *self.parameters)

    @property
    def is_scalar(self) -> bool:
        return len(self.results) == 1 and not self.is_by_parameter

    @cached_property
    def program(self) -> Program:
        return Program(self.arguments, list(self.results.values()))

    @cached_property
    def _calls(self) -> Callable[[str], Call]:
        return cache(lambda solver: Call(self, solver))

    def __call__(self, *arguments: Operand, solver: str = "") -> Node:
        return self._calls(solver)(*arguments)

    def all(self, *arguments: Operand, solver: str = "") -> list[Node]:
        """Each result of a call."""
        whole = self(*arguments, solver=solver)
        return [whole] if self.is_scalar else [item(index)(whole) for index in range(len(self.results))]

    def nodes(self) -> list[Node]:
        return walk([*self.shifts.values(), *(b.near for b in self.interpolations), *self.results.values()])

    def calls(self) -> list[Call]:
        return [node.operation for node in self.nodes() if isinstance(node.operation, Call)]


class Call(Operation):
    """A call of `function`, or of the `solver` that takes it as its first argument.

    "find_root" supplies its first argument, and "mean_over_level" its first two. "slope" takes the index of
    an argument, and then them all. A solver exists only in the file, so here its value is NaN.
    """

    def __init__(self, function: Function, solver: str) -> None:
        self.function, self.solver = function, solver
        super().__init__(solver or function.name, float, slopes=function.slopes, bind=self._on)

    @property
    def is_scalar(self) -> bool:
        return self.function.is_scalar or self.solver == "slope"

    def _on(self, machine: Machine) -> Callable[..., Any]:
        count = len(self.function.results)
        unknown = [machine.number(NAN.label)] * count
        run: Callable[..., list[Any]] = (
            (lambda *_: unknown) if self.solver else self.function.program.on(machine)
        )
        if self.function.is_optional:
            return lambda *arguments: run(*arguments)[0] if np.any(arguments[0]) else unknown[0]
        return (lambda *arguments: run(*arguments)[0]) if self.is_scalar else run


class Item(Operation):
    """One result of a call that has several."""

    def __init__(self, index: int) -> None:
        self.index = index
        super().__init__("item", operator.itemgetter(index), slopes=[None])


item = cache(Item)


def _test(name: str, array: Callable[..., Any], count: int) -> Operation:
    return Operation(name, array, slopes=[lambda *_: ZERO] * count)


BOTH, EITHER_ONE = _test("&", operator.and_, 2), _test("|", operator.or_, 2)
EQUAL = _test("==", operator.eq, 2)
IS_INFINITE = _test("is_infinite", lambda value: abs(value) == float("inf"), 1)


@dataclass
class Contents:
    """What a file offers, each parameter's domain in words and as a condition, and its sections in order."""

    name: str
    functions: list[Function]
    domains: dict[Node, tuple[str, Node]]
    sections: list[str]
    rule: Rule

    def holds(self, parameters: Sequence[Node]) -> Node:
        """The condition that these parameters are finite and lie in their domains."""
        tests = [self.domains[node][1] for node in parameters]
        unbounded = [node for node in parameters if math.isinf(node.high - node.low)]
        if unbounded:
            tests.append(abs(sum(unbounded, ZERO)) < INFINITY)
        return reduce(BOTH, tests)


def values_at(nodes: Iterable[Node], inputs: Mapping[Node, Any], machine: Machine = DOUBLE) -> list[Any]:
    """The values of `nodes`, for arrays of doubles or for single numbers of another machine."""
    with np.errstate(all="ignore"):
        return Program(list(inputs), list(nodes)).on(machine)(*inputs.values())
