"""Aims the quick rules at an integrand's sharp steps and peaks, wherever on the line they lie.

The rules' own nodes crowd about 0 and stop at a fixed reach. In a frame they crowd about one such feature,
and run as far as the integral is small: z = centre + width sinh(s). One feature gets the trapezoid rule,
and several Lobatto's, on the pieces between them. Each rule still judges its own error.
"""

from dataclasses import dataclass

import numpy as np

from ..backends.kernel import Kernel, Output
from ..backends.table import Array
from ..formulas.elementary import exp, log, rough, sqrt
from ..formulas.graph import as_node, either, substitute, variable
from ..host.lazy import cached_property
from .crossings import padded
from .features import find_features
from .quadrature import TRAPEZOID_END, Integrand, Mask, lobatto, mass_beyond, trapezoid

_SIDES = np.array([[-1.0], [1.0]])
_FOR_JUMPS = np.linspace(-1, 1, 72)
_BLURRED = 0.05  # a jump shows as a step this near to it, relative to |z| + 2
_FRAME = tuple(variable(f"frame {name}") for name in ("centre", "width", "stretch", "shift"))


def _in_a_frame(kernel: Kernel, use_c: bool) -> Kernel:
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


@dataclass(frozen=True)
class Aimed:
    """A quick rule for the bounded integrands of `kernel`, whose features `outline` shows."""

    kernel: Kernel
    outline: Kernel
    use_c: bool

    @cached_property
    def _framed(self) -> Kernel:
        return _in_a_frame(self.kernel, self.use_c)

    def __call__(self, integrand: Integrand, parameters: Array) -> tuple[Array, Mask]:
        sets, (owners, centre, width, reach) = len(parameters), find_features(self.outline, parameters)
        counts = np.bincount(owners, minlength=sets) * np.isfinite(reach)
        is_single = counts[owners] == 1
        values, converged = np.empty((len(self.kernel.outputs), sets)), np.zeros(sets, bool)
        if not integrand.jumps and len(chosen := owners[is_single]):
            frames = centre[is_single], width[is_single], reach[chosen]
            found = self._about_one(integrand, parameters.take(chosen, 0), *frames)
            values[:, chosen], converged[chosen] = found
        if len(rest := (counts * ~converged).nonzero()[0]):
            frames = padded(owners, centre, sets)[rest], padded(owners, width, sets)[rest], reach[rest]
            values[:, rest], converged[rest] = _between(integrand, parameters[rest], *frames)
        return values, converged

    def _about_one(
        self, integrand: Integrand, parameters: Array, centre: Array, width: Array, reach: Array
    ) -> tuple[Array, Mask]:
        # The bound holds in z, so the rule is not told of it; what lies beyond a frame is judged here.
        inside = Integrand(
            self._framed, lambda sizes, rows: integrand.allowance(sizes, rows[:, : -len(_FRAME)])
        )
        low, high = np.arcsinh((_SIDES * reach - centre) / width)
        frames = np.array([centre, width / 2, (high - low) / (2 * TRAPEZOID_END), (high + low) / 2])
        values, is_settled = trapezoid(inside, np.concatenate([parameters, frames.T], axis=1))
        return values, is_settled & (mass_beyond(reach) <= integrand.allowance(values[:2], parameters)).all(0)


def _between(
    integrand: Integrand, parameters: Array, centres: Array, widths: Array, reach: Array
) -> tuple[Array, Mask]:
    """Cuts at each feature, half way to the next and at each jump. A piece takes the nearest one's frame."""
    ends, jumps, is_plain = reach[:, None], np.empty((len(reach), 0)), np.ones(len(reach), bool)
    if integrand.jumps:
        jumps, is_plain = integrand.jumps(parameters, 2 * np.sinh(_FOR_JUMPS * np.arcsinh(ends / 2)))
    for jump in jumps.T[..., None]:
        centres = np.where(np.abs(centres - jump) < _BLURRED * (np.abs(jump) + 2), jump, centres)
    ordered = np.sort(centres, axis=1)
    cuts = np.hstack([-ends, ends, jumps, ordered, (ordered[:, 1:] + ordered[:, :-1]) / 2])
    edges = np.sort(cuts.clip(-ends, ends), axis=1)
    owners, place = np.nonzero((edges[:, 1:] > edges[:, :-1]) & is_plain[:, None])
    sides = edges[owners, [place, place + 1]]
    nearest = np.fmin(np.abs(centres[owners] - sides.mean(0)[:, None]), np.inf).argmin(1)
    centre, width = centres[owners, nearest], widths[owners, nearest]
    pieces = np.vstack([np.arcsinh((sides - centre) / width), centre, width])
    return lobatto(integrand, parameters, owners, pieces, reach)
