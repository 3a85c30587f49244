"""The chain rule on formula graphs.

Differentiating the stable form of a formula keeps its stability, and joins the derivatives of a
copula and two margins into those of a model.
"""

from collections.abc import Sequence

from .elementary import LOG, LOG1P, held, rough
from .graph import (
    ADD,
    ALIAS,
    AT_MOST,
    DIVIDE,
    EITHER,
    INFINITY,
    LESS,
    MULTIPLY,
    NAN,
    NEGATE,
    ONE,
    SUBTRACT,
    WHERE,
    ZERO,
    Node,
    operands,
    walk,
    where,
)

_STILL = (LESS, AT_MOST, rough, held)


class NoDerivative(NotImplementedError):
    """A function has no known derivative in one of its arguments."""


def differentiate(roots: Sequence[Node], source: Node) -> list[Node]:
    """The derivatives of `roots` in `source`."""
    tangents = {source: ONE}
    for node in walk(roots, tangents.__contains__, _movers):
        changes = [tangents[operand] for operand in _movers(node)]
        tangents[node] = ZERO if all(change.equals(0) for change in changes) else _tangent(node, changes)
    return [tangents[root] for root in roots]


def _movers(node: Node) -> tuple[Node, ...]:
    return () if node.operation in _STILL else operands(node)


def mixed_slope(logarithm: Node, x: Node, y: Node) -> Node:
    """∂²/∂x∂y of a logarithm; NaN where it is that of 0."""
    return where(logarithm > -INFINITY, differentiate(differentiate([logarithm], x), y)[0], NAN)


def bottleneck(roots: Sequence[Node], source: Node) -> Node:
    """The last node through which every change of `source` passes on its way to `roots`.

    Sources that have the same one share most of the work of their derivatives.
    """
    nodes, moving = walk(roots), {source}
    for node in nodes:
        if not moving.isdisjoint(_movers(node)):
            moving.add(node)
    path = [node for node in nodes if node in moving]
    last_use = {operand: place for place, node in enumerate(path) for operand in operands(node)}
    last_use |= dict.fromkeys(roots, len(path))
    found, needed_until = source, 0
    for place, node in enumerate(path):
        if needed_until <= place and node in last_use:
            found = node
        needed_until = max(needed_until, last_use.get(node, 0))
    return found


def _tangent(node: Node, changes: list[Node]) -> Node:
    operation, arguments = node.operation, node.arguments
    if operation in (ADD, SUBTRACT, NEGATE, ALIAS):
        linear: Node = operation.array(*changes)
        return linear
    if operation is MULTIPLY:
        return changes[0] * arguments[1] + arguments[0] * changes[1]
    if operation is DIVIDE:
        return (changes[0] - node * changes[1]) / arguments[1]
    if operation in (LOG, LOG1P):
        return changes[0] / (arguments[0] if operation is LOG else 1 + arguments[0])
    if operation in (WHERE, EITHER):
        return changes[1] if changes[1] is changes[2] else operation(arguments[0], *changes[1:])
    total = ZERO
    for index, (slope, change) in enumerate(zip(operation.slopes, changes, strict=True)):
        if change.equals(0):
            continue
        if slope is None:
            raise NoDerivative(f"{operation.name} has no derivative in its argument {index + 1}")
        total += slope(node, *arguments) * change
    return total
