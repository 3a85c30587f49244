"""The sharp bounds on R over all copulas. SymPy can only name these extremes; here they are searched for."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from ..backends.kernel import SMALLEST, Kernel, Output
from ..backends.table import Array
from ..formulas.derivative import differentiate
from ..formulas.elementary import minimum
from ..formulas.graph import either
from ..host.lazy import cached_property
from ..solvers.crossings import GRID, find_crossings
from .path import BATCH, Path, as_rows

_HAIR = 1e-12  # in z


class Bounds(Path):
    """Seeks the extremes of G - F along the path."""

    @cached_property
    def _gap(self) -> tuple[Kernel, Kernel]:
        """G - F and 1 + G - F along z, and the slope of both."""
        u, _, v = self._levels
        gap = either(self.z < 0, v.value - u.value, u.complement - v.complement)
        slope = differentiate([gap], self.z)[0]
        gap, upper, slope = map(self._if_resolved, (gap, u.complement + v.value, slope))
        outputs = [Output(gap, minimum(u.value, u.complement)), Output(upper)]
        return self._kernel(outputs), self._kernel([Output(slope)])

    def __call__(self, *arrays: Array) -> Array:
        """sup(G - F) and 1 - sup(F - G), within [0, 1]: the least and the greatest R of any copula."""
        parameters, shape = as_rows(arrays)
        result, (gaps, slope) = np.empty((2, len(parameters))), self._gap
        for start in range(0, len(parameters), BATCH):
            batch = parameters[start : start + BATCH]
            with np.errstate(all="ignore"):
                # A narrow stress passes between two grid points, so look on either side of it too.
                near = self._crossings(batch)[0]
                turns = find_crossings(slope, batch, near).by_set(len(batch), 0.0)
            # Where the supports differ, an extreme may lie at an end of the strength's.
            fixed = np.tile(GRID[[0, 127, 128, -1]], (len(batch), 1))
            # At an end of the stress's support it may be a cusp or a leap, which has two sides.
            ends = near.by_set(len(batch), 0.0)
            hair = _HAIR * (1 + np.abs(ends))
            z = np.hstack([turns, ends - hair, ends, ends + hair, fixed])
            lower, upper = gaps(z, *batch.T[:, :, None])
            result[:, start : start + BATCH] = lower.max(axis=1, initial=0), upper.min(axis=1, initial=1)
        return np.where(result < SMALLEST, 0.0, result).reshape(2, *shape)


bounds_of = lru_cache(maxsize=256)(Bounds)
