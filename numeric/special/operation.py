"""How special functions are declared."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from ..backends.c_blocks import from_header
from ..backends.machine import Program
from ..formulas.derivative import differentiate
from ..formulas.elementary import held, rough
from ..formulas.graph import (
    NAN,
    NONNEGATIVE,
    REALS,
    ZERO,
    BlockForm,
    Bounds,
    Node,
    Operation,
    either,
    substitute,
    unwrap,
    variable,
)
from ..formulas.guard import DOUBLE_ULP, Error, Guard
from ..solvers.implicit import FIRST_TRY, root


def from_scipy(name: str, *leading: int) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        # Imported late: it would take longer than all the rest of a first call.
        import scipy.special

        return getattr(scipy.special, name)(*leading, *arguments)

    return call


def special(name: str, *fields: Any, span: Bounds = REALS, **options: Any) -> Operation:
    return replace(Operation(name, *fields, **options), bounds=lambda *_: span, double_only=True)


def by_differences(function: Callable[[Node], Node], at: Node, step: Node) -> Node:
    """A slope that has no formula, by central differences of order 8.

    `step` must be about a thirtieth of the distance to the nearest singularity, complex ones included.
    """
    step, weights = rough(step), (672, -168, 32, -3)
    changes = (w * (function(at + k * step) - function(at - k * step)) for k, w in enumerate(weights, 1))
    return sum(changes, ZERO) / (840 * step)


def in_c(header: str, function: str, point: int) -> BlockForm:
    """A function of a header in numeric/backends/. Its arguments other than `point` are shapes."""
    return cache(partial(from_header, header, function, point))


def inverse(
    name: str,
    solved: Callable[..., Node],
    slopes: Sequence[Callable[..., Node]],
    tail_ulps: float,
    steepest: Callable[..., Node] | None = None,
) -> Operation:
    """The quantile `name` of tails.h, which other machines compute as `solved(*shapes, level)`.

    The level is the logarithm of a tail, up to its sign; that tail is good to `tail_ulps`.
    """
    count = len(slopes) - 1

    @cache
    def program() -> Program:
        inputs = [*(variable(f"shape{k}", NONNEGATIVE) for k in range(count)), variable("level")]
        return Program(inputs, [solved(*inputs)])

    def own_error(result: Node) -> Node:
        level = result.arguments[-1]
        return (
            DOUBLE_ULP
            * (tail_ulps + 4 * abs(level))
            * abs((steepest or slopes[-1])(result, *result.arguments))
        )

    return special(
        name,
        float,
        slopes=slopes,
        ulps=4,
        exact_arguments=tuple(range(count)),
        own_error=own_error,
        steepest=steepest,
        bind=lambda machine: lambda *arguments: program().on(machine)(*arguments)[0],
        c_block=in_c("tails.h", name, count),
    )


def root_near(miss: Callable[[Node], Node], guess: Callable[..., Any], *arguments: Node) -> Node:
    """The zero of `miss`, sought from SciPy's `guess(*arguments)`; NaN unless it is found."""

    def start(*numbers: Any) -> Any:
        with np.errstate(all="ignore"):
            return (
                np.nan_to_num(guess(*numbers), nan=FIRST_TRY, posinf=FIRST_TRY, neginf=FIRST_TRY) - FIRST_TRY
            )

    origin = special("guess", start, lambda mp, *numbers: mp.mpf(float(start(*map(float, numbers)))))
    found = origin(*arguments) + root(lambda z: miss(origin(*arguments) + z))
    return either(abs(miss(found)) <= 2.0**-40 * (1 + abs(arguments[-1])), found, NAN)


def with_slopes(
    name: str, inputs: Sequence[Node], value: Node, slopes: Sequence[Node | None]
) -> Callable[..., Node]:
    """`value` as a function of `inputs`, with these slopes in place of the chain rule's on its formula.

    Where a slope is None the chain rule does hold, and rounding in that argument is taken to be harmless.
    """

    def at(formula: Node, arguments: Sequence[Node]) -> Node:
        return substitute([formula], dict(zip(inputs, arguments, strict=True)))[0]

    @cache
    def derived(index: int) -> Callable[..., Node]:
        changes = [None if f is None else differentiate([f], inputs[index])[0] for f in (value, *slopes)]
        assert changes[0] is not None
        return with_slopes(name, inputs, changes[0], changes[1:])

    def slope(index: int, _result: Node, _value: Node, *arguments: Node) -> Node:
        known = slopes[index]
        return derived(index)(*arguments) if known is None else at(known, arguments)

    def own_error(result: Node) -> Node:
        guard, (kept, *arguments) = Guard(), result.arguments
        guard.known |= dict.fromkeys(arguments, Error())
        return guard.bound(unwrap(kept).arguments[0])

    operation = Operation(
        name,
        lambda kept, *_: kept,
        c="{0}",
        slopes=[None, *(partial(slope, index) for index in range(len(inputs)))],
        bounds=lambda kept, *_: (kept.low, kept.high),
        exact_arguments=tuple(index for index, known in enumerate(slopes, 1) if known is None),
        own_error=own_error,
    )
    return lambda *arguments: operation(held(at(value, arguments)), *arguments)
