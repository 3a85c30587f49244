"""Prints a program as a C function that runs it over a table.

A row is taken in blocks, and a block in stages: one short loop for each call of a costly function.
In a single long loop every call would wait for the one before it, and one call that has no vector
form would slow all the rest.
"""

from collections.abc import Iterable, Mapping
from textwrap import indent, wrap

from ..formulas.graph import Node, computed_from, dependents, walk
from .c_source import Statements, c_names, is_condition
from .machine import Program

_TEMPLATE = """\
ptrdiff_t {name}(
    ptrdiff_t rows, ptrdiff_t columns, const double *const *points, const ptrdiff_t *strides,
    const double *parameters, double *restrict out, ptrdiff_t plane)
{{
{arrays}
    ptrdiff_t doubtful = 0;
    for (ptrdiff_t row = 0; row < rows; row++, out += columns) {{
{per_row}
        for (ptrdiff_t start = 0; start < columns; start += BLOCK) {{
            const int count = columns - start < BLOCK ? columns - start : BLOCK;
            if ({new_points}) {{
{per_point}
            }}
{per_block}
        }}
    }}
    return doubtful;
}}
"""


class _Stages:
    """Writes the loops over a block. What a later loop needs of an earlier one is kept in an array."""

    def __init__(self, statements: Statements, points: list[Node], varying: set[Node]) -> None:
        self._statements, self._varying = statements, varying
        self._done = set(points)
        self.kept: set[Node] = set()
        self.arrays: list[str] = []
        statements.names |= {point: f"{statements.name(point)}[i]" for point in points}

    def plan(self, targets: Iterable[Node]) -> list[Node]:
        """The nodes of the next loop. Conditions are made anew, since arrays hold only numbers."""
        nodes = walk(targets, lambda node: node in self._done or node not in self._varying, computed_from)
        self._done.update(node for node in nodes if not is_condition(node))
        return nodes

    def write_call(self, nodes: list[Node]) -> list[str]:
        """The loop that ends in a costly function, or that gathers the arguments of a function of blocks."""
        *before, call = nodes
        if not call.operation.c_block:
            return self.write(nodes, {})
        statements, arguments = self._statements, computed_from(call)
        function, helpers = call.operation.c_block(tuple(node in self._varying for node in arguments))
        statements.helpers |= helpers
        name, moving = f"found{len(self.arrays)}", [node for node in arguments if node in self._varying]
        fixed = ", ".join(statements.name(node) for node in arguments if node not in self._varying)
        self.arrays += [name, f"{name}_from[{len(moving)}]"]
        lines = self.write(before, {f"{name}_from[{index}]": node for index, node in enumerate(moving)})
        statements.names[call] = f"{name}[i]"
        constants = f"(const double[]){{{fixed}}}" if fixed else "NULL"
        return [*lines, f"{function}({name}, {name}_from, {constants}, PADDED);"]

    def write(self, nodes: list[Node], results: Mapping[str, Node]) -> list[str]:
        """The loop that computes `nodes` and fills an array with each of `results`."""
        statements = self._statements
        body = statements.assign(nodes, "    ")
        body += [f"    {array}[i] = {statements.name(node)};" for array, node in results.items()]
        for node in nodes:
            name = statements.names.pop(node)
            if node in self.kept:
                self.arrays.append(f"{name}s")
                statements.names[node] = f"{name}s[i]"
                body.append(f"    {name}s[i] = {name};")
        return ["EACH(i) {", *body, "}"]


def loop_function(name: str, program: Program, points: int) -> tuple[dict[str, str], str]:
    """Helpers and a function that runs `program` over a table, of which the first `points` inputs
    vary along each row and the others only from row to row. It returns the number of NaNs written.
    """
    statements, nodes = Statements(c_names(program.inputs)), program.nodes
    used = {source for node in nodes for source in computed_from(node)} | set(program.outputs)
    along, across = program.inputs[:points], program.inputs[points:]
    varying, by_row = dependents(nodes, along, computed_from), dependents(nodes, across, computed_from)
    per_row = [
        f"const double {statements.name(node)} = parameters[row * {len(across)} + {index}];"
        for index, node in enumerate(across)
        if node in used
    ]
    per_row += statements.assign((node for node in nodes if node not in varying), "")
    read = {index: statements.name(node) for index, node in enumerate(along) if node in used}
    per_point = [
        f"{label} = padded(points[{index}] + row * strides[{index}] + start, {label}spare, count);"
        for index, label in read.items()
    ]
    stages = _Stages(statements, [node for node in along if node in used], varying)
    calls = [node for node in nodes if node in varying and node.operation.is_costly]
    # What no parameter enters comes first, since it holds for every row that has the same points.
    first = [stages.plan([call]) for call in calls if call not in by_row]
    then = [stages.plan([call]) for call in calls if call in by_row]
    last = stages.plan(program.outputs)
    for loop in (*first, *then, last):
        sources = {source for node in loop for source in computed_from(node)}
        stages.kept |= (sources | set(program.outputs if loop is last else ())) - set(loop)
    results = {f"out{index}": node for index, node in enumerate(program.outputs)}
    per_point += [line for loop in first for line in stages.write_call(loop)]
    per_block = [line for loop in then for line in stages.write_call(loop)] + stages.write(last, results)
    per_block += [
        f"doubtful += store(out + {index} * plane + start, {result}, count);"
        for index, result in enumerate(results)
    ]
    arrays = [f"const double *{label} = NULL;" for label in read.values()]
    spares = [f"{label}spare" for label in read.values()]
    arrays += wrap(f"double {', '.join(f'{a}[BLOCK]' for a in (*spares, *stages.arrays, *results))};", 100)
    return statements.helpers, _TEMPLATE.format(
        name=name,
        arrays=_lines(arrays, 1),
        per_row=_lines(per_row, 2),
        new_points=" || ".join(["row == 0", "columns > BLOCK", *(f"strides[{k}]" for k in range(points))]),
        per_point=_lines(per_point, 4),
        per_block=_lines(per_block, 3),
    )


def _lines(lines: Iterable[str], depth: int) -> str:
    return indent("\n".join(lines), "    " * depth)
