"""R = ∫ P(Y < x | X = x) du over u = F(x), with its complement, gradient, ties and sharp bounds."""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np

from .copula_terms import leaning, one_sided
from .crossings import GRID, Crossings, find_crossings
from .derivative import NoDerivative, bottleneck, differentiate
from .elementary import exp, minimum
from .graph import ALIAS, FALSE, INFINITY, ONE, ZERO, Node, as_node, either, variable, walk
from .joint_terms import JointTerms
from .kernel import SMALLEST, Kernel, Output
from .law import DERIVATIVE_TOLERANCE
from .machine import DOUBLE, Program
from .probability import Probability
from .quadrature import NEGLIGIBLE, REACH, Integrand, integrate
from .retry import warn_inaccurate
from .table import Array

# What the coarser half of a rule must reach; the result itself is usually good to 1e-13.
QUADRATURE_TOLERANCE = 1e-10
_ACROSS_CURVE = 1e-8
_FAR = 2.0**500  # this far out, or its reciprocal from an end, x over a scale may leave the doubles
_BATCH = 256


class Reliability:
    """The kernels of one model's integrals. Results have the shape (outputs, *parameters' shape)."""

    def __init__(self, terms: JointTerms, use_c: bool) -> None:
        self.terms, self.use_c = terms, use_c
        self.z = variable("z", (-REACH, REACH))

    @cached_property
    def _levels(self) -> tuple[Probability, Node, Probability]:
        """u, x = F⁻¹(u) and v = G(x)."""
        u = Probability.from_logit(self.z)
        x = self.terms.strength.quantile(u)
        low, high = self.terms.strength.support()
        start, end = self.terms.stress.support()
        v = self.terms.stress.probability(x, (low, high))
        # ∫ P(V ≤ v | u) du = v, so calling such a v zero moves no integral by more than exp(-REACH).
        is_zero = _is_negligible(v.log, x, low, start)
        return u, x, v.with_ends(is_zero, _is_negligible(v.log_complement, -x, -high, -end), exp(-REACH))

    @cached_property
    def _conditional(self) -> tuple[Node, Node]:
        u, _, v = self._levels
        return self.terms.copula.conditional(u, v)

    @property
    def _weight(self) -> Node:
        return self._levels[0].value * self._levels[0].complement

    @cached_property
    def _pieces(self) -> list[tuple[Node, Node]]:
        """The two sides of each comparison that parts the copula into pieces."""
        nodes = walk(self._conditional)
        return [
            (n.arguments[1], n.arguments[2]) for n in nodes if n.operation is ALIAS and n.label == "above"
        ]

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
        curves += [v.logit, *(x - end for end in ends)]
        return self._kernel(list(map(Output, curves))), self._kernel(list(map(Output, slopes)))

    def _crossings(self, parameters: Array) -> tuple[Crossings, Crossings]:
        # Two crossings between neighbouring grid points have a turning point between them.
        curves, slopes = self._curves
        turns = find_crossings(slopes, parameters)
        return find_crossings(curves, parameters, turns), turns

    def _breakpoints(self, parameters: Array) -> Array:
        return np.hstack([found.by_set(len(parameters)) for found in self._crossings(parameters)])

    def _integrand(self, kernel: Kernel) -> Integrand:
        units = Program(self.terms.values, [self.terms.unit(value) for value in self.terms.values]).on(DOUBLE)

        def allowance(sizes: Array, parameters: Array) -> Array:
            allowed = QUADRATURE_TOLERANCE * sizes + NEGLIGIBLE
            if len(sizes) > 2:
                steps = np.array(np.broadcast_arrays(*units(*parameters.T)))
                allowed[2:] = (
                    DERIVATIVE_TOLERANCE * (sizes[2:] + sizes[:2].min(axis=0) / steps / 64) + NEGLIGIBLE
                )
            return allowed

        return Integrand(kernel, allowance, self._breakpoints, smooth=not self._pieces, bounded=True)

    @cached_property
    def integrand(self) -> Integrand:
        """Of R and of the failure probability."""
        outputs = [Output(side * self._weight) for side in one_sided(*self._conditional, strict=True)]
        return self._integrand(self._kernel(outputs, "integrand"))

    @cached_property
    def _gradient_integrand(self) -> Integrand:
        holds, fails = one_sided(*self._conditional, strict=True)
        outputs = list(self.integrand.kernel.outputs)
        for value in self.terms.values:
            through = bottleneck([holds, fails], value)
            rise, fall = differentiate([holds, fails], through)
            floor = minimum(holds, fails) * self._weight / self.terms.unit(value) / 64 + SMALLEST
            slope = either(holds < fails, rise, -fall) * self._weight * differentiate([through], value)[0]
            slope = self._levels[2].at_ends(ZERO, ZERO, slope)  # `through` may be NaN off the support
            outputs.append(Output(slope, floor, DERIVATIVE_TOLERANCE / 16))
        return self._integrand(self._kernel(outputs))

    @cached_property
    def _moving_jumps(self) -> list[Kernel]:
        """Leibniz's terms: a jump of the integrand, times the speed at which a parameter moves it."""
        holds = self._conditional[0]
        jump = (leaning(holds, -_ACROSS_CURVE) - leaning(holds, _ACROSS_CURVE)) * self._weight
        kernels = []
        for left, right in self._pieces:
            along, *speeds = (
                differentiate([left - right], source)[0] for source in (self.z, *self.terms.values)
            )
            kernels.append(self._kernel([Output(jump * speed / abs(along)) for speed in speeds]))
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

    def _integrate(self, integrand: Integrand, arrays: tuple[Array, ...]) -> Array:
        parameters, shape = _table(arrays)
        values, converged = integrate(integrand, parameters)
        if not converged.all():
            example = dict(
                zip(self.terms.recipes.parameters, parameters[~converged][0].tolist(), strict=True)
            )
            warn_inaccurate(f"quadrature missed its tolerance for {self.terms.recipes.name} at {example}")
        if len(values) > 1:
            # The larger of the two is the more exactly known as the complement of the smaller.
            values[:2] = np.where(values[:2] > 0.5, 1 - values[1::-1], values[:2])
        for start in range(0, len(parameters) if len(values) > 2 and self._pieces else 0, _BATCH):
            self._add_moving_jumps(values[2:, start : start + _BATCH], parameters[start : start + _BATCH])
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
        return self._integrate(self._gradient_integrand, arrays)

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

    @cached_property
    def _closed_ties(self) -> Kernel | None:
        recipes, values = self.terms.recipes, self.terms.values
        if not self.terms.copula.recipes.traits["singular"]:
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

    @cached_property
    def _gap(self) -> tuple[Kernel, Kernel]:
        """G - F and 1 + G - F along z, and the slope of both."""
        u, _, v = self._levels
        gap = either(self.z < 0, v.value - u.value, u.complement - v.complement)
        outputs = [Output(gap, minimum(u.value, u.complement)), Output(u.complement + v.value)]
        return self._kernel(outputs), self._kernel([Output(differentiate([gap], self.z)[0])])

    def bounds(self, *arrays: Array) -> Array:
        """sup(G - F) and 1 - sup(F - G), within [0, 1]: the least and the greatest R of any copula."""
        parameters, shape = _table(arrays)
        result, (gaps, slope) = np.empty((2, len(parameters))), self._gap
        for start in range(0, len(parameters), _BATCH):
            batch = parameters[start : start + _BATCH]
            with np.errstate(all="ignore"):
                # A narrow stress passes between two grid points, so look on either side of it too.
                near = self._crossings(batch)[0]
                turns = find_crossings(slope, batch, near).by_set(len(batch), 0.0)
            # Where the supports differ, an extreme may lie at an end of the strength's.
            fixed = np.tile(GRID[[0, 127, 128, -1]], (len(batch), 1))
            z = np.hstack([turns, near.by_set(len(batch), 0.0), fixed])
            lower, upper = gaps(z, *batch.T[:, :, None])
            result[:, start : start + _BATCH] = lower.max(axis=1, initial=0), upper.min(axis=1, initial=1)
        return np.where(result < SMALLEST, 0.0, result).reshape(2, *shape)


def _is_negligible(log_tail: Node, x: Node, low: Node, start: Node) -> Node:
    """Whether the stress's tail below x is nothing. The strength starts at `low`, the stress at `start`.

    Where x has all but rounded onto an end of both, a tail of exactly 0 may come from that rounding alone.
    It is then not taken on trust, so that the guard sees it.
    """
    least = either(log_tail > -INFINITY, -REACH, -INFINITY)
    edge = as_node(-_FAR) if start.equals(-np.inf) else start + 1 / _FAR
    return log_tail < either(start <= low, either(x <= edge, least, -REACH), -REACH)


def _table(arrays: tuple[Array, ...]) -> tuple[Array, tuple[int, ...]]:
    """The parameters with a row per set, and their common shape."""
    shape = np.broadcast(*arrays).shape if arrays else ()
    table = np.empty((*shape, len(arrays)))
    for index, array in enumerate(arrays):
        table[..., index] = array
    return table.reshape(int(np.prod(shape)), len(arrays)), shape


reliability_of = lru_cache(maxsize=256)(Reliability)
