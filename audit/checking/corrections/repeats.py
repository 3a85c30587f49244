"""Shortens a long formula by naming the parts that it repeats."""

from collections import Counter
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import count

from ....symbolic.parser import Node, write_tree
from ....symbolic.parser.grammar import bare
from ...claims.statement import Statement

_LONGEST_WHOLE = 800  # characters; anything shorter stays in one piece, ready to be copied
_SHORTEST_PART = 30


def with_repeats_named(statement: Statement, taken: Container[str]) -> Statement:
    """The same formula, with abbreviations T_1, T_2, … whose names are not among `taken`."""
    if len(write_tree(statement.tree)) <= _LONGEST_WHOLE:
        return statement
    names = (Node("name", (), name) for k in count(1) if (name := f"T_{k}") not in taken)
    trees, heads = [statement.tree], []
    while part := _longest_repeat(trees):
        heads.append(next(names))
        trees = [*(_replaced(tree, part, heads[-1]) for tree in trees), part]
    return Statement(trees[0], (*zip(heads, trees[1:], strict=True), *statement.where))


def _longest_repeat(trees: list[Node]) -> Node | None:
    copies = Counter(part for tree in trees for part in _parts(tree))
    lengths = {part: len(write_tree(part)) for part, number in copies.items() if number > 1}
    return max((p for p in lengths if lengths[p] >= _SHORTEST_PART), key=lengths.__getitem__, default=None)


def _parts(node: Node) -> Iterator[Node]:
    """What has a value of its own, which nothing inside a sum or an integral has."""
    if node.kind not in ("comparison", "all", "group", "negative"):
        yield node
    for child in node.children if node.kind != "binder" else ():
        yield from _parts(child)


def _replaced(node: Node, part: Node, name: Node) -> Node:
    if bare(node) == part:
        return name
    if node.kind == "binder":
        return node
    return replace(node, children=tuple(_replaced(child, part, name) for child in node.children))
