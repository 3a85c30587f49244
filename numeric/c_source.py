"""Prints a formula graph as C."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import cache
from pathlib import Path

from .graph import AT_MOST, CONSTANT, EITHER, LESS, VARIABLE, WHERE, Node, unwrap, walk
from .machine import Program, computed_from

INCLUDE_PRELUDE = '#include "prelude.h"\n'


@cache
def _prelude() -> str:
    return Path(__file__).with_name("prelude.h").read_text(encoding="utf-8")


def with_prelude(source: str) -> str:
    """`source` with its one include written out."""
    return source.replace(INCLUDE_PRELUDE, _prelude(), 1)


def has_c(nodes: Iterable[Node]) -> bool:
    """Whether C has every function that `nodes` use."""
    return all(
        node.operation.c or not node.arguments for node in walk(map(unwrap, nodes), children=computed_from)
    )


class Statements:
    """Names the nodes of one C function and writes their assignments."""

    def __init__(self, inputs: Mapping[Node, str], real: str = "double") -> None:
        self.names, self.real = dict(inputs), real
        self.helpers: dict[str, str] = {}  # the source of functions that the statements call, by name
        self._count = 0

    def name(self, node: Node) -> str:
        node = unwrap(node)
        if node.operation is CONSTANT:
            return self._literal(node)
        return self.names.get(node) or str(node.label)

    def _literal(self, node: Node) -> str:
        text = repr(float(node.label)).replace("inf", "INFINITY").replace("nan", "NAN")
        if self.real != "double" and isinstance(node.label, Fraction) and node.low != node.label:
            text = f"({node.label.numerator}.0L / {node.label.denominator}.0L)"
        return f"({text})" if text.startswith("-") else text

    def assign(self, nodes: Iterable[Node], indent: str) -> list[str]:
        lines = []
        for node in nodes:
            if node.operation in (CONSTANT, VARIABLE) or node in self.names:
                continue
            assert node.operation.c, f"C has no {node.operation.name}"
            self.helpers |= node.operation.c_helpers
            kind = "int" if _is_condition(node) else self.real
            self.names[node] = f"t{self._count}"
            self._count += 1
            value = node.operation.c.format(*map(self.name, node.arguments))
            lines.append(f"{indent}const {kind} {self.names[node]} = {value};")
        return lines


def _is_condition(node: Node) -> bool:
    if node.operation in (WHERE, EITHER):
        return any(_is_condition(unwrap(branch)) for branch in node.arguments[1:])
    return node.operation in (LESS, AT_MOST)


def c_names(inputs: Sequence[Node]) -> dict[Node, str]:
    """Names for inputs that no user's choice can make a keyword or a function of C."""
    return {
        node: f"{node.label}_" if node.label.isascii() and node.label.isidentifier() else f"input{index}"
        for index, node in enumerate(inputs)
    }


def loop_function(name: str, program: Program, points: int) -> tuple[dict[str, str], str]:
    """Helpers and a function that runs `program` over a table, of which the first `points` inputs
    vary along each row and the others only from row to row. It returns the number of NaNs written.
    """
    statements = Statements(c_names(program.inputs))
    varying = set(program.inputs[:points])
    for node in program.nodes:
        if not varying.isdisjoint(computed_from(node)):
            varying.add(node)
    used = {source for node in program.nodes for source in computed_from(node)} | set(program.outputs)
    inputs = [(index, statements.name(node)) for index, node in enumerate(program.inputs) if node in used]
    width = len(program.inputs) - points
    lines = [
        f"ptrdiff_t {name}(",
        "    ptrdiff_t rows, ptrdiff_t columns, const double *const *points, const ptrdiff_t *strides,",
        "    const double *parameters, double *restrict out, ptrdiff_t plane)",
        "{",
        "    ptrdiff_t doubtful = 0;",
        "    for (ptrdiff_t row = 0; row < rows; row++, out += columns) {",
    ]
    for index, label in inputs:
        if index < points:
            lines.append(f"        const double *{label}row = points[{index}] + row * strides[{index}];")
        else:
            lines.append(f"        const double {label} = parameters[row * {width} + {index - points}];")
    lines += statements.assign((node for node in program.nodes if node not in varying), " " * 8)
    lines += [
        "#pragma omp simd reduction(+ : doubtful)",
        "        for (ptrdiff_t i = 0; i < columns; i++) {",
        *(f"            const double {label} = {label}row[i];" for index, label in inputs if index < points),
        *statements.assign(program.nodes, " " * 12),
    ]
    for index, result in enumerate(map(statements.name, program.outputs)):
        lines.append(f"            out[{index} * plane + i] = {result};")
        lines.append(f"            doubtful += {result} != {result};")
    lines += ["        }", "    }", "    return doubtful;", "}"]
    return statements.helpers, "\n".join(lines) + "\n"
