"""C functions of a block of elements: the search for roots, fixed rules of quadrature, and special functions.

Each has the arguments (out, from, fixed, count). `from` has a row for each argument that varies along the
block, and may be overwritten; `fixed` has the others.
"""

import hashlib
from collections.abc import Iterable, Sequence
from textwrap import fill
from typing import TypeVar

from .c_loop import loop_function
from .machine import Program
from .table import Array

T = TypeVar("T")
STATE = 4  # z, the two ends of its bracket, and the last step

_HEAD = "static void NAME(double *out, double from[][BLOCK], const double *fixed, int count)\n"
_SEARCH = """\
{{
    double state[{state}][BLOCK], next[{state} + 1][BLOCK];
    const double *points[{state} + {moving}];
    const ptrdiff_t strides[{state} + {moving}] = {{0}};
    int owner[BLOCK];
    for (int k = 0; k < {state} + {moving}; k++)
        points[k] = k < {state} ? state[k] : from[k - {state}];
    count = PADDED;
    for (int i = 0; i < count; i++)
        owner[i] = i, state[0][i] = {0}, state[1][i] = {1}, state[2][i] = {2}, state[3][i] = INFINITY;
    for (int step = 1; count; step++) {{
        NAME_inner(1, count, points, strides, fixed, next[0], BLOCK);
        for (int k = 0; k < {state}; k++)
            EACH(i) state[k][i] = next[k][i];
        if (step < {most_steps} && positives(next[{state}], count) == count)
            continue;
        for (int i = 0; i < count; i++)
            out[owner[i]] = state[0][i];
        count = step < {most_steps} ? keep(next[{state}], count, owner, state, {state}, from, {moving}) : 0;
    }}
}}
"""
_RULE = """\
{{
    /* A node, its weight, and its weights in two rules that give 0 for a smooth function. */
    static const double rule[][4] = {{
{rule}}};
    double value[BLOCK], going[BLOCK], sums[5][BLOCK] = {{{{0}}}}, row[] = {{{row}}};
    const double *points[{moving}];
    const ptrdiff_t strides[{moving}] = {{0}};
    int owner[BLOCK];
    (void)fixed;
    count = PADDED;
    EACH(i) owner[i] = i, out[i] = NAN, going[i] = 1;
    for (int k = 0; k < {moving}; k++) {{
        points[k] = from[k];
        EACH(i) going[i] += 0 * from[k][i];
    }}
    for (int panels = {first}; panels <= {most}; panels *= 2) {{
        if (!(count = keep(going, count, owner, NULL, 0, from, {moving})))
            return;
        EACH(i) sums[0][i] = sums[1][i] = sums[2][i] = 0;
        for (int panel = 0; panel < panels; panel++) {{
            EACH(i) sums[3][i] = sums[4][i] = 0;
            for (size_t k = 0; k < sizeof rule / sizeof *rule; k++) {{
                const double weight = rule[k][1], first = rule[k][2], second = rule[k][3];
                row[0] = (panel + rule[k][0]) / panels;
                NAME_inner(1, count, points, strides, row, value, BLOCK);
                EACH(i) {{
                    sums[0][i] += weight * value[i], sums[1][i] += weight * fabs(value[i]);
                    sums[3][i] += first * value[i], sums[4][i] += second * value[i];
                }}
            }}
            EACH(i) sums[2][i] += fabs(sums[3][i]) + fabs(sums[4][i]);
        }}
        for (int i = 0; i < count; i++) {{
            going[i] = sums[2][i] - {agreement} * sums[1][i];
            out[owner[i]] = going[i] <= 0 ? sums[0][i] / panels : NAN;
        }}
    }}
}}
"""
_RUNS = """\
{{
    (void)fixed;
    for (int i = 0, length; i < count; i += length) {{
        const double shapes[] = {{{shapes}}};
        double x[BLOCK], found[BLOCK];
        for (length = 1; i + length < count && {same}; length++)
            ;
        for (int k = 0; k < ((length + LANES - 1) & -LANES); k++)
            x[k] = {point};
        {function}(found, shapes, x, length);
        for (int k = 0; k < length; k++)
            out[i + k] = found[k];
    }}
}}
"""


def _named(kind: str, text: str, helpers: dict[str, str]) -> tuple[str, dict[str, str]]:
    name = f"{kind}_{hashlib.sha256(text.encode()).hexdigest()[:8]}"
    return name, {**helpers, name: text.replace("NAME", name)}


def _around(kind: str, body: str, program: Program, points: int) -> tuple[str, dict[str, str]]:
    helpers, loop = loop_function("NAME_inner", program, points)
    return _named(kind, f"static {loop}\n{_HEAD}{body}", helpers)


def _parted(slots: Sequence[T], varies: Iterable[bool]) -> tuple[list[T], list[T]]:
    pairs = list(zip(slots, varies, strict=True))
    return [slot for slot, moves in pairs if moves], [slot for slot, moves in pairs if not moves]


def search(
    step: Program, start: tuple[float, ...], most_steps: int, varies: tuple[bool, ...]
) -> tuple[str, dict[str, str]]:
    """`step` takes the state and the slots; it gives the next state, and a positive number to go on."""
    moving, fixed = _parted(step.inputs[STATE:], varies)
    body = _SEARCH.format(*start, state=STATE, moving=len(moving), most_steps=most_steps)
    program = Program([*step.inputs[:STATE], *moving, *fixed], step.outputs)
    return _around("root", body, program, STATE + len(moving))


def fixed_rule(
    integrand: Program, table: Array, agreement: float, panels: Sequence[int], varies: tuple[bool, ...]
) -> tuple[str, dict[str, str]]:
    """`integrand` takes a node and the slots. What depends on no varying slot is computed once a node."""
    moving, fixed = _parted(integrand.inputs[1:], varies)
    rows = ", ".join("{" + ",".join(map(repr, row)) + "}" for row in table.tolist())
    body = _RULE.format(
        rule=fill(rows, 200, initial_indent=" " * 8, subsequent_indent=" " * 8, break_on_hyphens=False),
        row=", ".join(["0", *(f"fixed[{k}]" for k in range(len(fixed)))]),
        moving=len(moving),
        first=panels[0],
        most=panels[-1],
        agreement=agreement,
    )
    program = Program([*moving, integrand.inputs[0], *fixed], integrand.outputs)
    return _around("integral", body, program, len(moving))


def from_header(
    header: str, function: str, point: int, varies: tuple[bool, ...]
) -> tuple[str, dict[str, str]]:
    """For a function (out, shapes, x, count), whose x is the argument `point`.

    It prepares once for its shapes, so where they vary it is called for each run of equal ones.
    """
    moving, fixed = _parted(range(len(varies)), varies)

    def at(argument: int, place: str) -> str:
        return (
            f"from[{moving.index(argument)}][{place}]"
            if varies[argument]
            else f"fixed[{fixed.index(argument)}]"
        )

    shapes = [argument for argument in range(len(varies)) if argument != point]
    if moving == [point]:
        body = f"{{\n    {function}(out, fixed, from[0], count);\n}}\n"
    else:
        body = _RUNS.format(
            shapes=", ".join(at(shape, "i") for shape in shapes),
            same=" && ".join(f"{at(s, 'i + length')} == {at(s, 'i')}" for s in shapes if varies[s]),
            point=at(point, "k < length ? i + k : i"),
            function=function,
        )
    return _named(function, _HEAD + body, {header: f'#include "{header}"\n'})
