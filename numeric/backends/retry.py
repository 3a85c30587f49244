"""The safer routes for elements that doubles got wrong: long doubles, then mpmath and limits."""

from collections.abc import Sequence
from importlib.util import find_spec
from math import isinf
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..host.notices import warn
from ..host.threads import serially
from .machine import DOUBLE, LONG_DOUBLE, Program, precise
from .table import Array

_BLOCK = 4096
_BITS = (128, 384, 1152, 3456)
_DEPTHS = (100, 200)  # two approaches to a limit, the second far closer than the first
_SAME_LIMIT = 1e-13


class AccuracyWarning(RuntimeWarning):
    """A result missed its tolerance."""


def warn_inaccurate(message: str) -> None:
    """Issues an AccuracyWarning."""
    warn(AccuracyWarning(message))


def in_long_doubles(judged: Program, points: int, inputs: Sequence[Array]) -> tuple[Array, NDArray[np.bool_]]:
    """The values of `Kernel.judged`, and which elements now hold."""
    values, settled = _judge(judged, points, inputs, 0)
    at_an_end = np.zeros_like(settled)
    for node, array in zip(judged.inputs[points:], inputs[points:], strict=True) if points else ():
        at_an_end |= ~settled & (array != 0) & ((array == node.low) | (array == node.high))
    if at_an_end.any():
        # A formula may have only a limit on a closed end. Two steps inside that agree have reached it.
        rest = [array[at_an_end] for array in inputs]
        (near, holds), (further, also) = (_judge(judged, points, rest, steps) for steps in (1, 16))
        holds &= also & np.isclose(near, further, rtol=_SAME_LIMIT, atol=0).all(axis=0)
        reached = np.flatnonzero(at_an_end)[holds]
        values[:, reached], settled[reached] = near[:, holds], True
    return values, settled


def _judge(
    judged: Program, points: int, inputs: Sequence[Array], steps: int
) -> tuple[Array, NDArray[np.bool_]]:
    """With each parameter that is on an end of its domain moved inwards by so many roundings."""
    machine = LONG_DOUBLE or DOUBLE
    limits = np.finfo(machine.dtype)
    count, size = len(judged.outputs) // 2, len(inputs[0]) if inputs else 1
    values, settled = np.empty((count, size)), np.ones(size, bool)
    with np.errstate(all="ignore"):
        for start in range(0, size, _BLOCK):
            block = slice(start, start + _BLOCK)
            arguments = [array[block].astype(machine.dtype) for array in inputs]
            for node, argument in zip(judged.inputs[points:], arguments[points:], strict=True):
                if node.low <= 0 <= node.high:
                    # Far below any double, yet enough to step off a removable singularity at 0.
                    hair = np.sqrt(np.sqrt(limits.smallest_normal))
                    argument[argument == 0] = hair if node.high else -hair
                for end, inward in ((node.low, steps), (node.high, -steps)) if steps else ():
                    argument[argument == end] += inward * limits.eps * abs(end)
            results = judged.on(machine)(*arguments)
            for index in range(count):
                values[index, block] = results[index]
                settled[block] &= results[count + index] <= 0
    return values, settled


@serially
def beyond_hardware(program: Program, inputs: Sequence[Array]) -> Array:
    """One run for each element in mpmath, where nothing overflows; NaN if mpmath is missing."""
    if not find_spec("mpmath"):
        return np.full((len(program.outputs), len(inputs[0])), np.nan)
    machine = precise(_BITS[0], _DEPTHS[0])
    rows = [program.on(machine)(*map(machine.mp.mpf, row)) for row in np.transpose(inputs).tolist()]
    return np.array(rows, np.float64).T


def in_mpmath(judged: Program, points: int, inputs: Sequence[Array], guesses: Array) -> tuple[Array, int]:
    """The values of `Kernel.judged`, and at how many elements they still miss their tolerance."""
    if not find_spec("mpmath"):
        return guesses, guesses.shape[1]
    solved: dict[tuple[float, ...], tuple[list[float], bool]] = {}
    elements = list(zip(*(array.tolist() for array in inputs), strict=True)) or [()]
    for element in elements:
        if element not in solved:
            solved[element] = _element(judged, points, element)
    values = np.array([solved[element][0] for element in elements]).T
    return values, sum(not solved[element][1] for element in elements)


@serially
def _element(judged: Program, points: int, element: tuple[float, ...]) -> tuple[list[float], bool]:
    if np.isnan(element).any():
        return [np.nan] * (len(judged.outputs) // 2), True
    # -1, 0 or 1: the way into its domain for each input that sits on an end or at 0.
    inward = [
        -1 if value == node.high else int(value in (0, node.low))
        for node, value in zip(judged.inputs, element, strict=True)
    ]
    still = (0,) * len(element)
    approaches = list(dict.fromkeys([still, (*still[:points], *inward[points:]), tuple(inward)]))
    for steps in approaches:
        near, holds = _converge(judged, element, steps, _DEPTHS[0], steps == approaches[-1])
        if holds:
            break
    # A removable singularity may also lie inside a domain, and show as 0/0 or as rounding over 0.
    if not holds or (not points and any(map(isinf, near))):
        inside = (*inward[:points], *(step or 1 for step in inward[points:]))
        found, is_found = (
            _converge(judged, element, inside, _DEPTHS[0], True) if inside != steps else ([], False)
        )
        if is_found:
            near, holds, steps = found, True, inside
    # Two approaches through a quadrature in doubles differ by its noise, which shows no trend.
    if not (any(steps) or any(inward)) or _integrates(judged):
        return [float(value) for value in near], holds
    nearer, holds = _converge(judged, element, steps, _DEPTHS[1], True)
    return [_limit(a, b) for a, b in zip(near, nearer, strict=True)], holds


def _integrates(program: Program) -> bool:
    return any(node.operation.integrates for node in program.nodes)


def _converge(
    judged: Program, element: tuple[float, ...], steps: tuple[int, ...], depth: int, last_resort: bool
) -> tuple[list[Any], bool]:
    count = len(judged.outputs) // 2
    for bits in _BITS[1:2] if _integrates(judged) else _BITS[1:] if any(steps) else _BITS:
        machine = precise(bits, depth)
        mp = machine.mp
        # Steps of unlike sizes also leave a line such as a = b.
        arguments = [
            mp.mpf(value) + mp.ldexp(step * (1 + index / 64), -depth)
            for index, (value, step) in enumerate(zip(element, steps, strict=True))
        ]
        results = judged.on(machine)(*arguments)
        values, excesses = results[:count], results[count:]
        if all(excess <= 0 for excess in excesses):
            return values, True
        # The third precision holds 1 - u exactly for any double u.
        if bits >= _BITS[2] and not last_resort and any(map(mp.isnan, excesses)):
            return values, False  # a singularity, which more bits will not cure
    # An infinity that survives every precision is exact, such as the logarithm of a true zero.
    return values, all(mp.isinf(v) or e <= 0 for v, e in zip(values, excesses, strict=True))


def _limit(near: Any, nearer: Any) -> float:
    """Where a value is heading, from two steps of its approach."""
    if near == nearer or not abs(near - nearer) > 1e-13 * abs(nearer):
        return float(nearer)
    if abs(nearer) < abs(near) and near * nearer >= 0:
        return 0.0
    return np.inf if nearer > near else -np.inf
