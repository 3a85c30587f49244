"""R = ∫ P(Y < x | X = x) du over u = F(x), with its complement, gradient and ties.

SymPy has the same integral over x. This one runs over logit u and is cut where the integrand jumps, so that
one rule serves every scale and both tails.
"""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Self

import numpy as np

from ..backends.kernel import SMALLEST, TOLERANCE, Kernel, Output
from ..backends.machine import DOUBLE, Program
from ..backends.retry import warn_inaccurate
from ..backends.table import Array
from ..formulas.derivative import NoDerivative, bottleneck, differentiate
from ..formulas.elementary import minimum
from ..formulas.graph import FALSE, ONE, ZERO, Node, either
from ..host.lazy import cached_property
from ..solvers.crossings import plain_crossings
from ..solvers.quadrature import NEGLIGIBLE, REACH, Integrand, Mask, integrate, trapezoid
from ..terms.copula import leaning, one_sided
from ..terms.quantity import DERIVATIVE_TOLERANCE
from .differences import slopes_within
from .path import BATCH, Path, as_rows

# What the coarser half of a rule must reach; the result itself is usually good to 1e-13.
QUADRATURE_TOLERANCE = 1e-10
_ROUGHNESS = 1e5  # times the allowances
_ACROSS_CURVE = 1e-8
_LAYER = 1e-7  # in z


class Reliability(Path):
    """The kernels of one model's integrals. Results have the shape (outputs, *parameters' shape)."""

    _node_tolerance = TOLERANCE  # for the bound on a node's rounding error

    @property
    def _varied(self) -> tuple[Node, ...]:
        """The parameters that the gradient is in; they come first."""
        return self.terms.values

    def _chances(self, cdf: Node, sf: Node) -> tuple[Node, Node]:
        """The probabilities that the component holds and that it fails, given the point of the path."""
        return one_sided(cdf, sf, strict=True)

    def _of_whole(self, holds: Node, fails: Node) -> tuple[Node, Node, Node]:
        """The same two for the whole model or system, and the derivative of the first in `holds`."""
        return holds, fails, ONE

    def _breakpoints(self, parameters: Array) -> Array:
        return np.hstack([found.by_set(len(parameters)) for found in self._crossings(parameters)])

    @cached_property
    def _jump_curves(self) -> Kernel:
        return self._kernel([Output(self._if_resolved(left - right)) for left, right in self._pieces])

    def _jumps(self, parameters: Array, grid: Array) -> tuple[Array, Mask]:
        found, is_plain = plain_crossings(self._jump_curves, parameters, grid)
        return found.by_set(len(parameters)), is_plain

    @cached_property
    def _unit_program(self) -> Program:
        return Program(self.terms.values, [self.terms.unit(value) for value in self._varied])

    def _units(self, parameters: Array) -> Array:
        units = self._unit_program.on(DOUBLE)(*parameters.T)
        return np.array([np.broadcast_to(unit, len(parameters)) for unit in units])

    def _allowance(self, sizes: Array, parameters: Array) -> Array:
        allowed = QUADRATURE_TOLERANCE * sizes + NEGLIGIBLE
        if len(sizes) > 2:
            steps = self._units(parameters)
            allowed[2:] = DERIVATIVE_TOLERANCE * (sizes[2:] + sizes[:2].min(axis=0) / steps / 64) + NEGLIGIBLE
        return allowed

    def _integrand(self, kernel: Kernel) -> Integrand:
        return Integrand(
            kernel, self._allowance, self._breakpoints, self._jumps if self._pieces else None, bounded=True
        )

    @cached_property
    def integrand(self) -> Integrand:
        """The integrands of R and of the failure probability."""
        sides = self._of_whole(*self._chances(*self._conditional))[:2]
        outputs = [Output(side * self._weight, tolerance=self._node_tolerance) for side in sides]
        return self._integrand(self._kernel(outputs, "integrand"))

    @cached_property
    def _gradient_integrand(self) -> Integrand:
        holds, fails = self._chances(*self._conditional)
        *sides, gain = self._of_whole(holds, fails)
        outputs = list(self.integrand.kernel.outputs)
        for value in self._varied:
            through = bottleneck([holds, fails], value)
            rise, fall = differentiate([holds, fails], through)
            floor = minimum(*sides) * self._weight / self.terms.unit(value) / 64 + SMALLEST
            slope = either(holds < fails, rise, -fall) * (self._weight * gain)
            slope *= differentiate([through], value)[0]
            slope = self._levels[2].at_ends(ZERO, ZERO, slope)  # `through` may be NaN off the support
            outputs.append(Output(slope, floor, self._node_tolerance / TOLERANCE * DERIVATIVE_TOLERANCE / 16))
        return self._integrand(self._kernel(outputs))

    @cached_property
    def _moving_jumps(self) -> list[Kernel]:
        """Leibniz's terms: a jump of the integrand, times the speed at which a parameter moves it."""
        above, below = (
            self._of_whole(*self._chances(*(leaning(side, lean) for side in self._conditional)))
            for lean in (-_ACROSS_CURVE, _ACROSS_CURVE)
        )
        # In a chance that is near 1, a small jump is lost to rounding.
        jump = either(above[0] + below[0] < 1, above[0] - below[0], below[1] - above[1]) * self._weight
        kernels = []
        for left, right in self._pieces:
            along, *speeds = (differentiate([left - right], source)[0] for source in (self.z, *self._varied))
            kernels.append(self._kernel([Output(jump * (speed / abs(along))) for speed in speeds]))
        return kernels

    @cached_property
    def _tie_integrand(self) -> Integrand:
        u, _, v = self._levels
        # A curve that is merely crossed holds no ties: the path (u, v) must run along it.
        follows = FALSE
        for sides in self._pieces:
            left, right = differentiate(sides, self.z)
            follows = either(abs(left - right) < 1e-9 * (abs(left) + abs(right)), ONE, follows)
        tie = either(follows > 0.5, self.terms.copula.jump(u, v), ZERO) * self._weight
        return self._integrand(self._kernel([Output(tie)]))

    def _quadrature(self, integrand: Integrand, parameters: Array) -> tuple[Array, Mask]:
        return integrate(integrand, parameters)

    def _integrate(self, integrand: Integrand, arrays: tuple[Array, ...]) -> Array:
        parameters, shape = as_rows(arrays)
        values, converged = self._quadrature(integrand, parameters)
        if not converged.all():
            example = dict(
                zip(self.terms.recipes.parameters, parameters[~converged][0].tolist(), strict=True)
            )
            warn_inaccurate(f"quadrature missed its tolerance for {self.terms.recipes.name} at {example}")
        if len(values) > 1:
            # The larger of the two is the more exactly known as the complement of the smaller.
            values[:2] = np.where(values[:2] > values[1::-1], 1 - values[1::-1], values[:2])
        for start in range(0, len(parameters) if len(values) > 2 and self._pieces else 0, BATCH):
            self._add_moving_jumps(values[2:, start : start + BATCH], parameters[start : start + BATCH])
        return values.reshape(len(values), *shape)

    def _add_moving_jumps(self, gradient: Array, parameters: Array) -> None:
        with np.errstate(all="ignore"):
            found = self._crossings(parameters)[0]
        for index, kernel in enumerate(self._moving_jumps):
            chosen = found.curve == index
            terms = kernel.estimate([found.z[chosen, None]], parameters[found.owner[chosen]])[0][..., 0]
            np.add.at(gradient.T, found.owner[chosen], np.nan_to_num(terms.T, nan=0.0))

    def by_quadrature(self, *arrays: Array) -> Array:
        """R and the failure probability."""
        return self._integrate(self.integrand, arrays)

    def _gradient_by_quadrature(self, *arrays: Array) -> Array:
        if self.terms.copula.recipes.trait("edged"):
            return self._gradient_by_differences(*arrays)
        if not self._inner_ends:
            return self._integrate(self._gradient_integrand, arrays)
        parameters, shape = as_rows(arrays)
        out, leaps = np.empty((2 + len(self._varied), len(parameters))), self._leaps_at_an_end(parameters)
        if not leaps.all():
            out[:, ~leaps] = self._integrate(self._gradient_integrand, tuple(parameters[~leaps].T))
        if leaps.any():
            out[:, leaps] = self._gradient_past_a_leap(*parameters[leaps].T)
        return out.reshape(len(out), *shape)

    def _gradient_past_a_leap(self, *arrays: Array) -> Array:
        other = reliability_of(self.terms.exchanged(), self.use_c)
        slopes = -other._integrate(other._gradient_integrand, arrays)[2:]
        return np.vstack([self.by_quadrature(*arrays), slopes])

    def _gradient_by_differences(self, *arrays: Array) -> Array:
        """Beside the edge of a copula's support the integrand's slope is too steep for quadrature."""
        parameters, shape = as_rows(arrays)
        sides = self.by_quadrature(*parameters.T)
        holds_less, domains = sides[0] < sides[1], self.terms.recipes.parameters

        def smaller(moved: Array) -> Array:
            holds, fails = self.by_quadrature(*np.moveaxis(moved, -1, 0))
            return np.asarray(np.where(holds_less, holds, -fails))

        slopes = slopes_within(smaller, parameters, self._units(parameters).T, domains)
        return np.vstack([sides, slopes[: len(self._varied)]]).reshape(-1, *shape)

    @cached_property
    def _inner_ends(self) -> dict[int, Program]:
        """The z of the stress's lower (0) and upper (1) end, if it can lie in the strength's support."""
        strength, ends = self.terms.strength, self.terms.stress.support()
        low, high = strength.support()
        return {
            side: Program(self.terms.values, [strength.probability(end).logit])
            for side, end in enumerate(ends)
            if end is not low and end is not high and low.low < end.high and end.low < high.high
        }

    def _leaps_at_an_end(self, parameters: Array) -> Mask:
        """Where the integrand rises from an end of the stress's support in a layer too thin for any node.

        Its derivatives are then spikes that quadrature cannot see, but the integral over the stress has none.
        """
        leaps = np.zeros(len(parameters), bool)
        for side, place in self._inner_ends.items():
            with np.errstate(all="ignore"):
                end = np.broadcast_to(place.on(DOUBLE)(*parameters.T)[0], len(parameters))
            inside = np.abs(end) < REACH - 1
            if inside.any():
                z = end[inside, None] + (1 - 2 * side) * np.array([_LAYER, 1])
                near, far = self._rising(self.integrand.kernel.estimate([z], parameters[inside])[0], side).T
                leaps[inside] |= near > 100 * _LAYER * far
        return leaps

    def _rising(self, sides: Array, end: int) -> Array:
        """Of the two integrands, that which is 0 beyond the lower (0) or the upper (1) end."""
        return np.asarray(sides[end])

    @cached_property
    def closed(self) -> Kernel | None:
        """R and the failure probability in closed form; what rounding spoils goes to quadrature."""
        recipes, values = self.terms.recipes, self.terms.values
        if "reliability" not in recipes or "failure_probability" not in recipes:
            return None
        holds, fails = (recipes(name, *values) for name in ("reliability", "failure_probability"))
        outputs = [
            Output(either(a > 0.5, 1 - b, a), tolerance=1e-12) for a, b in ((holds, fails), (fails, holds))
        ]
        source = recipes.prebuilt("reliability") if self.use_c else None
        return Kernel([], values, outputs, use_c=self.use_c, fallback=self.by_quadrature, prebuilt=source)

    @cached_property
    def _closed_gradient(self) -> Kernel | None:
        if not self.closed:
            return None
        outputs, values = list(self.closed.outputs), self.terms.values
        holds, fails = (output.node for output in outputs)
        for value in values:
            try:
                slope = differentiate([holds], value)[0]
            except NoDerivative:
                return None
            outputs.append(Output(slope, minimum(holds, fails) / self.terms.unit(value) / 64))
        return Kernel([], values, outputs, use_c=self.use_c, fallback=self._gradient_by_quadrature)

    def probabilities(self, *arrays: Array) -> Array:
        """R and the failure probability."""
        return (self.closed or self.by_quadrature)(*arrays)

    def with_gradient(self, *arrays: Array) -> Array:
        """R, the failure probability, and the derivative of R in each parameter."""
        return (self._closed_gradient or self._gradient_by_quadrature)(*arrays)

    def rough_gradient_near(self, *arrays: Array) -> Callable[..., Array]:
        """`with_gradient` to about five digits, which is enough for a search and spares it mpmath.

        It integrates over whichever variable gives a smooth integrand at these parameters.
        """
        if self._closed_gradient or self.terms.copula.recipes.trait("edged"):
            return self.with_gradient
        if self._can_exchange and not self._rough._is_smooth(arrays):
            other = reliability_of(self.terms.exchanged(), self.use_c)._rough
            if other._is_smooth(arrays):
                return other._gradient_of_complement
        return self._rough._gradient_by_quadrature

    @property
    def _can_exchange(self) -> bool:
        """Whether R is the failure probability of the model with the two variables exchanged."""
        return not self._pieces and not self.terms.copula.recipes.trait("singular")

    @cached_property
    def _rough(self) -> Self:
        twin = copy.copy(self)
        twin._gradient_integrand = replace(
            self._gradient_integrand, allowance=lambda *sums: _ROUGHNESS * self._allowance(*sums)
        )
        return twin

    def _is_smooth(self, arrays: Sequence[Array]) -> bool:
        with np.errstate(all="ignore"):
            return bool(trapezoid(self._gradient_integrand, as_rows(tuple(arrays))[0])[1].all())

    def _gradient_of_complement(self, *arrays: Array) -> Array:
        found = self._gradient_by_quadrature(*arrays)
        return np.concatenate([found[1::-1], -found[2:]])

    @cached_property
    def _closed_ties(self) -> Kernel | None:
        recipes, values = self.terms.recipes, self.terms.values
        if not self.terms.copula.recipes.trait("singular"):
            return Kernel([], values, [Output(ZERO)], use_c=False)
        if "tie_probability" in recipes:
            return Kernel([], values, [Output(recipes("tie_probability", *values))], use_c=self.use_c)
        return None

    def ties(self, *arrays: Array) -> Array:
        """P(X = Y)."""
        if self._closed_ties:
            return self._closed_ties(*arrays)
        ties = self._integrate(self._tie_integrand, arrays)
        return np.minimum(ties, 1, out=ties)


reliability_of = lru_cache(maxsize=256)(Reliability)
