"""Aims the trapezoid rule at an integrand's one sharp step, wherever on the line that lies.

The rule's own nodes crowd about 0 and stop at a fixed reach. In a frame they crowd about the step, and run
as far as the integral is small: z = centre + width sinh(s). This only saves time. What does not settle in its
frame goes to `integrate` as it is.
"""

import numpy as np

from ..backends.kernel import Kernel, Output
from ..backends.table import Array
from ..formulas.elementary import exp, log, rough, sqrt
from ..formulas.graph import as_node, either, substitute, variable
from ..host.threads import spread
from .quadrature import (
    REACH,
    SMOOTH_BATCH,
    TRAPEZOID_END,
    Indices,
    Integrand,
    Mask,
    integrate,
    trapezoid,
)

_GRID = 2 * np.sinh((np.linspace(-1, 1, 24) + 0.01) * np.arcsinh(REACH / 3))
_BETWEEN = np.ascontiguousarray(np.linspace(_GRID[:-1], _GRID[1:], 16).T)
_WEIGHTS = -np.abs(_BETWEEN).min(1)  # the logarithm of the most that each cell of the grid can hold
_INNER = np.minimum(*(np.abs(np.roll(_GRID, way)) for way in (-1, 1)))  # each node's inner neighbour
_FRAME = tuple(variable(f"frame {name}") for name in ("centre", "width", "stretch", "shift"))
_BEYOND_THE_MASS = 32.0  # in z, from where the weight equals the integral
_WIDTHS = 3.0  # of the step, in that of a frame
_FAINT = -16.0  # the logarithm of a step's share in the integral, below which it is not aimed at


def in_a_frame(kernel: Kernel, use_c: bool) -> Kernel:
    """The same outputs over the rule's variable. It takes a frame after the other parameters."""
    (z, *parameters), (centre, width, stretch, shift) = kernel.inputs, _FRAME
    root = sqrt(z * z + 4)
    grown = exp(either(z < 0, -stretch, stretch) * log((abs(z) + root) / 2) + shift)
    shrunk = 1 / grown
    place, speed = rough(centre + width * (grown - shrunk)), rough(width * stretch * (grown + shrunk) / root)
    nodes = substitute([as_node(n) for o in kernel.outputs for n in (o.node, o.floor)], {z: place})
    outputs = [
        Output(node * speed, floor * speed, output.tolerance)
        for output, node, floor in zip(kernel.outputs, nodes[::2], nodes[1::2], strict=True)
    ]
    return Kernel([z], [*parameters, *_FRAME], outputs, use_c=use_c)


def _frames(outline: Kernel, parameters: Array) -> Array:
    """Each set's centre, width and reach; no reach if the outline is NaN somewhere within it."""
    sets, found = np.arange(len(parameters)), outline.estimate([_GRID[None]], parameters)[0]
    score, heights = found[0], np.fmax(found[1:], -REACH)
    heights = heights[heights.max(2).argmin(0), sets]
    weights = np.where(score[:, :-1] * score[:, 1:] < 0, _WEIGHTS, -np.inf)
    step, peak = weights.argmax(1), heights.argmax(1)
    size, centre = heights[sets, peak], _GRID[peak]
    width = np.full(len(sets), np.inf)
    if len(aimed := np.flatnonzero(weights[sets, step] > size + _FAINT)):
        z, each = _BETWEEN[step[aimed]], sets[: len(aimed)]
        near = outline.estimate([z], parameters[aimed])[0][0]
        last = (near[:, 1:] * near[:, :1] <= 0).argmax(1)
        before, start = near[each, last], z[each, last]
        span = (z[:, 1] - z[:, 0]) / (before - near[each, last + 1])
        centre[aimed] = start + before * span
        width[aimed] = _WIDTHS * np.abs(span)
    reach = np.minimum(_BEYOND_THE_MASS - size, REACH)
    if np.isnan(score).any():
        reach[(np.isnan(score) & (reach[:, None] > _INNER)).any(1)] = np.nan
    return np.array([centre, np.minimum(width, 2 + 0.6 * np.abs(centre)), reach])


def integrate_framed(
    integrand: Integrand, framed: Kernel, outline: Kernel, parameters: Array
) -> tuple[Array, Mask]:
    """As `integrate`, for a bounded integrand with no jumps.

    `outline` gives rough values: a score that passes 0 at a step, in units of the step's width, and the
    logarithms of the first two outputs, which are complements.
    """
    values = np.empty((len(framed.outputs), len(parameters)))
    converged = np.zeros(len(parameters), bool)
    # The bound holds in z, so the rule is not told of it; what lies beyond a frame is judged here.
    inside = Integrand(framed, lambda sizes, rows: integrand.allowance(sizes, rows[:, : -len(_FRAME)]))

    def apply(chosen: Indices) -> None:
        with np.errstate(all="ignore"):
            found = _frames(outline, parameters[chosen])
            if not (is_framed := np.isfinite(found.sum(0))).any():
                return
            chosen, (centre, width, reach) = chosen[is_framed], found[:, is_framed]
            rows = parameters[chosen]
            low, high = np.arcsinh((np.array([-reach, reach]) - centre) / width)
            columns = [rows, centre, width / 2, (high - low) / (2 * TRAPEZOID_END), (high + low) / 2]
            found, is_settled = trapezoid(inside, np.column_stack(columns))
            is_whole = (4 * np.exp(-reach) <= integrand.allowance(found[:2], rows)).all(axis=0)
        values[:, chosen], converged[chosen] = found, is_settled & is_whole

    sets = np.arange(len(parameters))
    spread(apply, [sets[start : start + SMOOTH_BATCH] for start in sets[::SMOOTH_BATCH]])
    if not converged.all():
        rest = ~converged
        values[:, rest], converged[rest] = integrate(integrand, parameters[rest])
    return values, converged
