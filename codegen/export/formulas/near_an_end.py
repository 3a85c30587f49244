"""A point as an end of its support and an offset, for mass nearer to that end than doubles resolve."""

from ....numeric.formulas.elementary import LOG, LOG1P, log_near_one
from ....numeric.formulas.graph import (
    DIVIDE,
    NEGATE,
    ONE,
    SUBTRACT,
    Node,
    computed_from,
    dependents,
    rebuild,
    walk,
)
from .form import argument

END, OFFSET = argument("end"), argument("offset")


def beyond(value: Node) -> Node:
    """The point less `value`."""
    return END - value + OFFSET


def at_offset(formula: Node, x: Node) -> Node:
    """A recipe's `formula` at x = end + offset, where what is taken from x is taken from the end first."""
    nodes, new = walk([formula], children=lambda node: node.arguments), {x: END + OFFSET}
    moving = dependents(nodes, [x])

    def difference(left: Node, right: Node) -> Node | None:
        for sign, point, other in ((1, left, right), (-1, right, left)):
            if other in moving:
                continue
            if point is x:
                return sign * beyond(other)
            if point.operation is DIVIDE and other is ONE:
                top, bottom = computed_from(point)
                if (excess := difference(top, bottom)) is not None:
                    return sign * excess / new.get(bottom, bottom)
        return None

    for node in (node for node in nodes if node in moving and node is not x):
        operation, (first, *others) = node.operation, computed_from(node)
        if operation is SUBTRACT and (gap := difference(first, *others)) is not None:
            new[node] = gap
        elif operation is LOG and (gap := difference(first, ONE)) is not None:
            new[node] = log_near_one(new[first], gap)
        elif (
            operation is LOG1P
            and first.operation is NEGATE
            and (gap := difference(ONE, *computed_from(first))) is not None
        ):
            new[node] = log_near_one(gap, new[first])
        else:
            new[node] = rebuild(node, tuple(new.get(argument, argument) for argument in node.arguments))
    return new.get(formula, formula)
