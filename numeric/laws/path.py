"""The path (u, v) = (F(x), G(x)) through the unit square, by z = logit u."""

from __future__ import annotations

import numpy as np

from ..backends.kernel import Kernel, Output
from ..backends.table import Array
from ..formulas.derivative import differentiate
from ..formulas.elementary import comparisons, exp, is_infinite
from ..formulas.graph import INFINITY, NAN, ZERO, Node, either, variable
from ..formulas.guard import UNDERFLOW
from ..formulas.probability import Probability
from ..host.lazy import cached_property
from ..solvers.crossings import Crossings, find_crossings
from ..solvers.quadrature import REACH
from ..terms.joint import JointTerms

BATCH = 256  # parameter sets whose crossings are sought at once
_FAR = 2.0**500  # this far out, or its reciprocal from an end, x over a scale may leave the doubles


class Path:
    """What R and its bounds share: the formulas along the path, and the places where they turn."""

    def __init__(self, terms: JointTerms, use_c: bool) -> None:
        self.terms, self.use_c = terms, use_c
        self.z = variable("z", (-REACH, REACH))

    @cached_property
    def _levels(self) -> tuple[Probability, Node, Probability]:
        """u, x = F⁻¹(u) and v = G(x)."""
        u = Probability.from_logit(self.z)
        x = self.terms.strength.quantile(u)
        v = self.terms.stress.probability(x, self.terms.strength.support())
        # ∫ P(V ≤ v | u) du = v, so calling such a v zero moves no integral by more than exp(-REACH).
        return u, x, v.with_ends(v.log < -REACH, v.log_complement < -REACH, exp(-REACH))

    def _if_resolved(self, value: Node) -> Node:
        """`value`, or NaN where v may be 0 or 1 only because x has rounded onto an end of both supports."""
        strength, stress, x = self.terms.strength, self.terms.stress, self._levels[1]
        (low, high), (start, end) = strength.support(), stress.support()
        v = stress.probability(x, (low, high))
        gap = stress.gap(x, (low, high))
        upper = (-x, -high, -end) if gap is None else (gap, ZERO, ZERO)
        for tail, point, own, other in ((v.log, x, low, start), (v.log_complement, *upper)):
            edge = either(is_infinite(other), -_FAR, other + 1 / _FAR)
            stuck = either(point <= edge, either(tail > -INFINITY, value, NAN), value)
            stuck = either(UNDERFLOW > 0, stuck, value)  # in mpmath a tail that vanishes is truly nothing
            value = either(other <= own, either(point <= other, NAN, stuck), value)
        return value

    @cached_property
    def _conditional(self) -> tuple[Node, Node]:
        u, _, v = self._levels
        return self.terms.copula.conditional(u, v)

    @cached_property
    def _weight(self) -> Node:
        return self._if_resolved(self._levels[0].value * self._levels[0].complement)

    @cached_property
    def _pieces(self) -> list[tuple[Node, Node]]:
        """The two sides of each comparison that parts the copula into pieces."""
        return comparisons(self._conditional, "above")

    def _kernel(self, outputs: list[Output], prebuilt: str | None = None) -> Kernel:
        source = self.terms.recipes.prebuilt(prebuilt) if prebuilt and self.use_c else None
        return Kernel([self.z], self.terms.values, outputs, use_c=self.use_c, prebuilt=source)

    @cached_property
    def _curves(self) -> tuple[Kernel, Kernel]:
        """Functions of z whose zeros are where the integrand may jump or turn sharply, and their slopes."""
        _, x, v = self._levels
        curves = [*(left - right for left, right in self._pieces), v.logit - self.z, v.logit + self.z]
        slopes = differentiate(curves, self.z)
        ends = [end for end in self.terms.stress.support() if not abs(end).equals(np.inf)]
        curves += [v.logit, *(x - end for end in ends), *self._steps()]
        first, second = ([Output(self._if_resolved(node)) for node in nodes] for nodes in (curves, slopes))
        return self._kernel(first), self._kernel(second)

    def _steps(self) -> list[Node]:
        """Any further such functions."""
        return []

    def _crossings(self, parameters: Array) -> tuple[Crossings, Crossings]:
        # Two crossings between neighbouring grid points have a turning point between them.
        curves, slopes = self._curves
        turns = find_crossings(slopes, parameters)
        return find_crossings(curves, parameters, turns), turns


def as_rows(arrays: tuple[Array, ...]) -> tuple[Array, tuple[int, ...]]:
    """The parameters with a row per set, and their common shape."""
    shape = np.broadcast(*arrays).shape if arrays else ()
    table = np.empty((*shape, len(arrays)))
    for index, array in enumerate(arrays):
        table[..., index] = array
    return table.reshape(int(np.prod(shape)), len(arrays)), shape
