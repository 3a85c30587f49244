"""Keeps the digits of 1 - x for an x that is computed, and may round to 1."""

from collections.abc import Sequence

from .elementary import EXP, EXPM1, LOG, LOG1P, exp, expit, expm1, log_near_one
from .graph import (
    ALIAS,
    EITHER,
    NEGATE,
    ONE,
    SUBTRACT,
    WHERE,
    Node,
    assume,
    computed_from,
    rebuild,
    unwrap,
    walk,
)


def complement_of(x: Node) -> Node:
    """1 - x, from the way in which x is made."""
    if x.operation is ALIAS:
        return expit(-x.arguments[1]) if x.label == "expit" else complement_of(x.arguments[0])
    if x.operation in (WHERE, EITHER):
        return x.operation(x.arguments[0], *map(complement_of, x.arguments[1:]))
    if x.operation is EXP:
        return -expm1(x.arguments[0])
    if x.operation is NEGATE and (inner := unwrap(x.arguments[0])).operation is EXPM1:
        return exp(inner.arguments[0])
    return x.arguments[1] if x.operation is SUBTRACT and x.arguments[0].equals(1) else 1 - x


def with_complement(roots: Sequence[Node], x: Node, complement: Node) -> list[Node]:
    """`roots`, with 1 - x, x - 1, log(x) and log(1 - x) taken from `complement`."""
    x, gap, new = unwrap(x), assume(complement, 0, 1), dict[Node, Node]()
    for node in walk(roots, lambda node: node is x, lambda node: node.arguments):
        operation, sources = node.operation, computed_from(node)
        if operation is LOG and sources[0] is x:
            new[node] = assume(log_near_one(x, -gap), high=0)
        elif operation is LOG1P and sources[0].operation is NEGATE and computed_from(sources[0]) == (x,):
            new[node] = assume(log_near_one(gap, -x), high=0)
        elif operation is SUBTRACT and sources in ((ONE, x), (x, ONE)):
            new[node] = gap if sources[0] is ONE else -gap
        else:
            new[node] = rebuild(node, tuple(new.get(argument, argument) for argument in node.arguments))
    return [new.get(root, root) for root in roots]
