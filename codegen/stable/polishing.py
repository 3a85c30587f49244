"""Removes a cancellation that shows only once the parts of a formula have been put together."""

from ...numeric.formulas.elementary import EXP, LOG1P, log1mexp, softplus
from ...numeric.formulas.graph import NEGATE, SUBTRACT, Node, rebuild, walk


def polished(root: Node) -> Node:
    """With z - softplus(z) as -softplus(-z), and log1mexp for log1p(-exp(…)) of what that has changed."""
    new: dict[Node, Node] = {}
    for node in walk([root], children=lambda node: node.arguments):
        arguments = tuple(new[argument] for argument in node.arguments)
        new[node] = rebuild(node, arguments)
        if node.operation is SUBTRACT:
            for sign, (z, other) in ((-1, arguments), (1, arguments[::-1])):
                if other.label == "softplus" and other.arguments[1] is z:
                    new[node] = sign * softplus(-z)
        elif node.operation is LOG1P and new[node] is not node and arguments[0].operation is NEGATE:
            (power,) = arguments[0].arguments
            new[node] = log1mexp(power.arguments[0]) if power.operation is EXP else new[node]
    return new[root]
