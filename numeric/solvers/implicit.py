"""Roots and integrals as operations in a formula, each over a variable z on the real line."""

from __future__ import annotations

import itertools
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..backends.c_blocks import search
from ..backends.c_source import has_c
from ..backends.kernel import Kernel, Output
from ..backends.machine import DOUBLE, LONG_DOUBLE, Hardware, Machine, Program
from ..backends.retry import beyond_hardware
from ..backends.table import Array
from ..formulas.derivative import differentiate
from ..formulas.elementary import TINY, exp, expit, is_infinite, maximum, minimum, rough, sinh, sqrt
from ..formulas.graph import (
    ADD,
    ALIAS,
    CONSTANT,
    DIVIDE,
    INFINITY,
    MULTIPLY,
    NEGATE,
    SUBTRACT,
    ZERO,
    Node,
    Operand,
    Operation,
    as_node,
    assume,
    dependents,
    either,
    operands,
    substitute,
    variable,
    walk,
)
from ..formulas.guard import EPSILON, Guard
from ..formulas.shortcuts import with_reciprocals, with_shortcuts
from ..host.lazy import cached_property
from .quadrature import NEGLIGIBLE, Integrand, Mask, integrate

Z = variable("z")
_BRACKET = variable("low"), variable("high"), variable("last")  # with the last of Newton's steps
FIRST_TRY = 0.125  # not 0, where removable singularities tend to sit
_START = (FIRST_TRY, -1e9, 1e9)  # z and its bracket
_INTEGRAL_TOLERANCE = 1e-11
_serial = itertools.count()


def root(function: Callable[..., Operand], *arguments: Operand) -> Node:
    """The z at which `function(z, *arguments)`, increasing in z, passes through 0."""
    body, slots, captured = _close(function, arguments)
    if _is_linear(body):
        found = -substitute([body], {Z: ZERO})[0] / differentiate([body], Z)[0]
        return substitute([found], dict(zip(slots, captured, strict=True)))[0]
    return _operation(Root, body, slots)(*captured)


def _is_linear(body: Node) -> bool:
    steps = dependents(walk([body]), [Z]) - {Z}
    is_rational = all(step.operation in (ALIAS, ADD, SUBTRACT, NEGATE, MULTIPLY, DIVIDE) for step in steps)
    return is_rational and Z not in walk(differentiate([body], Z))


def integral(
    function: Callable[..., Operand], *arguments: Operand, kind: type[Integral] | None = None
) -> Node:
    """The integral of `function(z, *arguments)` over all z."""
    body, slots, captured = _close(function, arguments, (kind or Integral).keeps_whole)
    rule: Callable[..., Operation] = kind or Integral
    return ZERO if body.equals(0) else _operation(rule, body, slots)(*captured)


def within(z: Node, low: Node, high: Node) -> tuple[Node, Node]:
    """A point that runs from `low` to `high` as z runs over the line, and its speed."""
    line = sinh(z), (exp(z) + exp(-z)) / 2
    upward, downward = (low + exp(z), exp(z)), (high - exp(-z), exp(-z))
    between = assume(low + (high - low) * expit(z), low.low, high.high), (high - low) * expit(z) * expit(-z)
    point, speed = (
        either(is_infinite(high), either(is_infinite(low), a, b), either(is_infinite(low), c, d))
        for a, b, c, d in zip(line, upward, downward, between, strict=True)
    )
    return point, speed


def _close(
    function: Callable[..., Operand], arguments: tuple[Operand, ...], whole: bool = False
) -> tuple[Node, tuple[Node, ...], list[Node]]:
    """The body in Z and slots, those slots, and the outer values that fill them.

    With `whole`, what is elementary stays in the body: slots are doubles, whose rounding no retry mends.
    """
    bound = variable(f"bound {next(_serial)}")
    body = as_node(function(bound, *map(as_node, arguments)))
    nodes = walk([body])
    inner = dependents(nodes, [bound])
    if whole:
        fixed = [n for n in nodes if isinstance(n.operation, Root | Integral) or n.operation is rough]
        solved = dependents(nodes, fixed)
        inner |= {node for node in nodes if node.arguments and node not in solved}
        inner |= {node for node in solved if not is_infinite(node).equals(0)}  # slots hold finite numbers
        inner.add(TINY)  # as a slot it would be a parameter of 0, which a retry moves far more
    conditions = {node.arguments[0] for node in nodes if node.operation.name in ("where", "either")}
    # Conditions stay inside, since slots hold numbers.
    for node in reversed(nodes):
        if node in conditions and node.arguments:
            inner.add(node)
            if node.operation is ALIAS:
                conditions.add(node.arguments[0])
    reached = walk([body], lambda node: node not in inner)
    outer = [o for node in reached for o in operands(node) if o not in inner]
    captured = [node for node in dict.fromkeys(outer) if node.operation is not CONSTANT] or [ZERO]
    slots = tuple(variable(f"a{index}", (node.low, node.high)) for index, node in enumerate(captured))
    replacements = {node: slot for node, slot in zip(captured, slots, strict=True) if node is not ZERO}
    return substitute([body], {bound: Z, **replacements})[0], slots, captured


@cache
def _operation(kind: Callable[..., Operation], body: Node, slots: tuple[Node, ...]) -> Operation:
    return kind(body, slots)


class Root(Operation):
    """Newton's method, kept inside a bracket that it bisects whenever a step is not clearly useful."""

    most_steps = 200

    def __init__(self, body: Node, slots: tuple[Node, ...]) -> None:
        self.slots = slots
        self.body, self._slope = self._with_slope(body)
        slopes = [partial(self._implicit_slope, slot) for slot in slots]
        super().__init__("root", float, slopes=slopes, ulps=2, own_error=self._miss, bind=self._solver)
        self.integrates = any(node.operation.integrates for node in walk([body]))
        self.quicker = cache(lambda: _QuickRoot(body, slots))
        if has_c([body, self._slope]):
            self.c_block = cache(lambda varies: search(self._step, _START, self.most_steps, varies))

    def _with_slope(self, body: Node) -> list[Node]:
        return [body, *differentiate([body], Z)]

    def _at(self, formula: Node, result: Node) -> Node:
        return substitute([formula], {Z: result, **dict(zip(self.slots, result.arguments, strict=True))})[0]

    def _implicit_slope(self, slot: Node, result: Node, *_: Node) -> Node:
        return self._at(-differentiate([self.body], slot)[0] / self._slope, result)

    def _miss(self, result: Node) -> Node:
        miss = Guard().bound(self.body) + abs(self.body) / EPSILON
        return self._at(miss / abs(self._slope), result)

    @cached_property
    def _step(self) -> Program:
        """From (z, low, high, last step, *slots) to the next such four, and what is left to gain."""
        low, high, last = _BRACKET
        # Where the body is undefined, z has gone too far out.
        side = either(self.body <= INFINITY, self.body, Z)
        new_low, new_high = either(side <= 0, Z, low), either(side < 0, high, Z)
        newton = Z - self.body / self._slope
        # The first probes go no further than a few times as far out as z already is.
        reach = 4 * abs(Z) + 4
        middle = _between(maximum(new_low, Z - reach), minimum(new_high, Z + reach))
        useful = either(abs(newton - Z) <= minimum(0.6 * last, 2 * reach), newton, middle)
        useful = either(self._slope < INFINITY, useful, middle)
        z = either(new_low <= useful, either(useful <= new_high, useful, middle), middle)
        change = abs(z - Z)
        enough = either(abs(newton - z) <= 0, sqrt(EPSILON * sqrt(EPSILON)), 4 * EPSILON) * (1 + abs(z))
        allowed = either(abs(newton - z) <= 0, change, INFINITY)
        return Program([Z, *_BRACKET, *self.slots], [z, new_low, new_high, allowed, change - enough])

    def _solver(self, machine: Machine) -> Callable[..., Any]:
        if self.integrates and machine is not DOUBLE:  # more bits would only chase the quadrature's noise
            solve = self._solver(DOUBLE)
            stand_in = Operation("root", solve, lambda mp, *a: mp.mpf(float(solve(*map(float, a)))))
            return machine.plain(replace(stand_in, double_only=True))
        step = self._step.on(machine)
        start = [machine.number(value) for value in (*_START, np.inf)]

        def solve_one(*arguments: Any) -> Any:
            state = start
            for _ in range(self.most_steps):
                *state, to_gain = step(*state, *arguments)
                if not to_gain > 0:
                    break
            return state[0]

        def solve_many(*arguments: Any) -> Any:
            table = np.array(np.broadcast_arrays(*start, *arguments))
            shape, table = table.shape[1:], table.reshape(len(table), -1)
            roots, active = np.empty_like(table[0]), np.arange(table.shape[1])
            for _ in range(self.most_steps):
                with np.errstate(all="ignore"):
                    *state, to_gain = np.broadcast_arrays(*step(*table))
                table[:4] = np.array(state)  # a copy, since some of them are rows of the table
                roots[active] = table[0]
                table, active = table[:, to_gain > 0], active[to_gain > 0]
                if not len(active):
                    break
            return roots.reshape(shape)

        return solve_many if isinstance(machine, Hardware) else solve_one


class _QuickRoot(Root):
    """Stops as soon as Newton's steps promise that the next would be negligible. The guard checks that."""

    most_steps = 12

    def _with_slope(self, body: Node) -> list[Node]:
        inputs = [Z, *self.slots]
        return with_shortcuts(super()._with_slope(with_shortcuts([body], inputs)[0]), inputs)

    @cached_property
    def _step(self) -> Program:
        low, high, last = _BRACKET
        new_low, new_high = either(self.body <= 0, Z, low), either(self.body < 0, high, Z)
        newton = Z - self.body / self._slope
        middle = (maximum(new_low, Z - 8) + minimum(new_high, Z + 8)) / 2
        change = either(new_low <= newton, either(newton <= new_high, abs(newton - Z), INFINITY), INFINITY)
        allowed = either(change < 8, change, INFINITY)
        promised = either(last < 1, allowed * allowed * allowed - 1e-13 * last * last, allowed - 1e-13)
        outputs = [either(change < 8, newton, middle), new_low, new_high, allowed, promised]
        return Program([Z, *_BRACKET, *self.slots], with_reciprocals(outputs))


def _between(low: Node, high: Node) -> Node:
    """The middle of a narrow bracket, and the geometric mean of a wide one that is far from 0."""
    near, far = sqrt(1 + abs(low)), sqrt(1 + abs(high))
    return low + (high - low) * near / (near + far)


class Integral(Operation):
    """Adaptive quadrature in doubles, whatever the machine; NaN where it does not converge."""

    keeps_whole = True

    def __init__(self, body: Node, slots: tuple[Node, ...]) -> None:
        self.body, self.slots = body, slots
        super().__init__(
            "integral",
            self._evaluate,
            lambda mp, *arguments: mp.mpf(float(self._evaluate(*map(float, arguments)))),
            slopes=[partial(self._under_the_sign, slot) for slot in slots],
            bounds=lambda *_: (0 if body.sign > 0 else -np.inf, np.inf),
            ulps=64,
            double_only=True,
            integrates=True,
            exact_arguments=tuple(range(len(slots))),
        )

    def _under_the_sign(self, slot: Node, _: Node, *arguments: Node) -> Node:
        change = differentiate([self.body], slot)[0]
        filled = dict(zip(self.slots, arguments, strict=True))
        return integral(lambda z: substitute([change], {Z: z, **filled})[0], kind=type(self))

    @cached_property
    def _integrand(self) -> Integrand:
        kernel = Kernel([Z], self.slots, [Output(self.body)], use_c=False)
        return Integrand(kernel, lambda sizes, _: _INTEGRAL_TOLERANCE * sizes + NEGLIGIBLE)

    def _evaluate(self, *arguments: Any) -> Array:
        table = np.stack(np.broadcast_arrays(*arguments), axis=-1).astype(np.float64)
        rows = table.reshape(-1, len(arguments))
        result = np.full(len(rows), np.nan)
        sound = np.array(np.isfinite(rows).all(axis=1))
        sound[sound] = self._has_values(rows[sound])
        values, converged = integrate(self._integrand, rows[sound])
        result[sound] = np.where(converged, values[0], np.nan)
        return result.reshape(table.shape[:-1])

    def _has_values(self, rows: Array) -> Mask:
        """Unused branches of a choice bring arguments for which there is nothing to compute."""
        machine, overflows = LONG_DOUBLE or DOUBLE, list[str]()
        with np.errstate(all="ignore", over="call", call=lambda kind, _: overflows.append(kind)):
            points = np.array([[-1], [0], [1]], machine.dtype)
            probe = self._probe.on(machine)(points, *rows.T.astype(machine.dtype))[0]
        found = np.array(~np.isnan(np.broadcast_to(probe, (3, len(rows)))).all(axis=0))
        # What merely overflows is still worth computing.
        if overflows and len(rest := rows[~found]):
            found[~found] = ~np.isnan(beyond_hardware(self._probe, [np.zeros(len(rest)), *rest.T])[0])
        return found

    @cached_property
    def _probe(self) -> Program:
        return Program([Z, *self.slots], [self.body])
