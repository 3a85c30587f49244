"""Prints a formula graph as C."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path

from ..formulas.graph import (
    AT_MOST,
    CONSTANT,
    EITHER,
    LESS,
    VARIABLE,
    WHERE,
    Node,
    computed_from,
    unwrap,
    walk,
)

INCLUDE_BLOCKS = '#include "blocks.h"\n'
_INCLUDE = re.compile(r'^#include "(\w+\.h)"\n', re.MULTILINE)
_AT_ONE_POINT = """\
static double {name}_alone({declared})
{{
    double out[BLOCK], from[{count}][BLOCK];
    for (int i = 0; i < LANES; i++)
        {filled};
    {name}(out, from, NULL, 1);
    return out[0];
}}
"""


@cache
def _header(name: str) -> str | None:
    path = Path(__file__).with_name(name)
    return path.read_text(encoding="utf-8") if path.is_file() else None


def with_headers(source: str) -> str:
    """`source` with each of our headers written out, where it is first included."""
    seen: set[str] = set()

    def written_out(line: re.Match[str]) -> str:
        if (text := _header(line[1])) is None:
            return line[0]
        if line[1] in seen:
            return ""
        seen.add(line[1])
        return _INCLUDE.sub(written_out, text)

    return _INCLUDE.sub(written_out, source)


def has_c(nodes: Iterable[Node]) -> bool:
    """Whether C has every function that `nodes` use."""
    operations = {n.operation for n in walk(map(unwrap, nodes), children=computed_from) if n.arguments}
    return all(operation.c or operation.c_block for operation in operations)


class Statements:
    """Names the nodes of one C function and writes their assignments."""

    def __init__(self, inputs: Mapping[Node, str]) -> None:
        self.names = dict(inputs)
        self.helpers: dict[str, str] = {}  # the source of functions that the statements call, by name
        self._count = 0

    def name(self, node: Node) -> str:
        node = unwrap(node)
        if node.operation is CONSTANT:
            text = repr(float(node.label)).replace("inf", "INFINITY").replace("nan", "NAN")
            return f"({text})" if text.startswith("-") else text
        return self.names.get(node) or str(node.label)

    def assign(self, nodes: Iterable[Node], indent: str) -> list[str]:
        lines = []
        for node in nodes:
            if node.operation in (CONSTANT, VARIABLE) or node in self.names:
                continue
            kind = "int" if is_condition(node) else "double"
            self.names[node] = f"t{self._count}"
            self._count += 1
            value = (node.operation.c or self._alone(node)).format(*map(self.name, node.arguments))
            lines.append(f"{indent}const {kind} {self.names[node]} = {value};")
        return lines

    def _alone(self, node: Node) -> str:
        """The call of a function of blocks on one element."""
        assert node.operation.c_block, f"C has no {node.operation.name}"
        places = range(len(node.arguments))
        name, helpers = node.operation.c_block((True,) * len(places))
        self.helpers |= helpers
        self.helpers[f"{name}_alone"] = _AT_ONE_POINT.format(
            name=name,
            declared=", ".join(f"double a{k}" for k in places),
            count=len(places),
            filled=", ".join(f"from[{k}][i] = a{k}" for k in places),
        )
        return f"{name}_alone({', '.join(f'{{{k}}}' for k in places)})"


def is_condition(node: Node) -> bool:
    """Whether `node` is true or false, and not a number."""
    if node.operation in (WHERE, EITHER):
        return any(is_condition(unwrap(branch)) for branch in node.arguments[1:])
    return node.operation in (LESS, AT_MOST)


def c_names(inputs: Sequence[Node]) -> dict[Node, str]:
    """Names for inputs that no user's choice can make a keyword or a function of C."""
    return {
        node: f"{node.label}_" if node.label.isascii() and node.label.isidentifier() else f"input{index}"
        for index, node in enumerate(inputs)
    }
