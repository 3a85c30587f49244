"""The formulas of a margin: its generated recipes on the support, completed by roots and integrals."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial, reduce

from ..formulas.elementary import TINY, exp, is_infinite, rough
from ..formulas.graph import FALSE, INFINITY, NAN, ONE, ZERO, Node, assume, constant, either, unwrap, where
from ..formulas.near_one import complement_of, with_complement
from ..formulas.probability import Probability
from ..host.lazy import cached_property
from ..solvers.implicit import integral, root, within
from .density import Density
from .peeling import peeled
from .quantity import Quantity, Terms

_LAST_DOUBLES = 2.0**-49
_FARTHEST = 2.0**500  # quadrature runs in doubles, and cannot start where x² overflows
_QUANTITIES = {
    **dict.fromkeys(("cdf", "sf"), Quantity("x", is_probability=True)),
    **dict.fromkeys(("pdf", "logcdf", "logsf"), Quantity("x")),
    "logpdf": Quantity("x", floor=1),
    "quantile": Quantity("w"),
    **dict.fromkeys(("support", "moment_bound", "mgf_bounds"), Quantity()),
}


@dataclass(frozen=True)
class MarginTerms(Terms):
    """Points outside the support follow scipy.stats."""

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def unit(self, value: Node) -> Node:
        return value + 1e-300 if value.low == 0 else super().unit(value)

    def _pair(self, quantity: str) -> tuple[Node, Node]:
        low, high = self.recipes.several(quantity, *self.values)
        return low, high

    def support(self) -> tuple[Node, Node]:
        return self._pair("support")

    def support_end(self, direction: int) -> Node:
        """The upper (1) or the lower (-1) end of the support."""
        low, high = self.support()
        return high if direction > 0 else low

    def mgf_bounds(self) -> tuple[Node, Node]:
        return self._pair("mgf_bounds")

    def moment_bound(self) -> Node:
        return self.recipes("moment_bound", *self.values)

    def inner(self, quantity: str, x: Node, gap: Node | None = None) -> Node:
        """A recipe at a point of the support; `gap` is 1 - x, if that has digits of its own."""
        low, high = self.support()
        point = assume(x + TINY if low.equals(0) else x, low.low, high.high)
        value = self.recipes(quantity, point, *self.values)
        return value if gap is None else with_complement([value], point, gap)[0]

    def gap(self, x: Node, span: tuple[Node, Node] | None) -> Node | None:
        """1 - x, for an x that was computed to run up to 1, where the support ends too."""
        is_unit = span and span[1].equals(1) and self.support()[1].equals(1) and not self._density
        return complement_of(x) if is_unit else None

    def probability(self, x: Node, span: tuple[Node, Node] | None = None) -> Probability:
        """F(x), for an x that is finite and strictly inside `span`, if that is given."""
        low, high = self.support()
        if self._density:
            inside = self._density.probability(x)
        else:
            inside = Probability.from_parts(
                *(self.inner(name, x, self.gap(x, span)) for name in ("cdf", "sf", "logcdf", "logsf"))
            )
        never_below = span and (low.equals(-math.inf) or low is span[0] or low.high <= span[0].low)
        never_above = span and (high.equals(math.inf) or high is span[1] or high.low >= span[1].high)
        first, last = self._edges()
        return inside.with_ends(FALSE if never_below else x <= first, FALSE if never_above else x >= last)

    @cached_property
    def _density(self) -> Density | None:
        """What stands in for a CDF that has no closed form."""

        def near_end(direction: int, gap: Node) -> Node | None:
            name = "logpdf_from_high" if direction > 0 else "logpdf_from_low"
            return self.recipes(name, assume(gap, low=0), *self.values) if name in self.recipes else None

        if "logcdf" in self.recipes:
            return None
        return Density(partial(self.inner, "logpdf"), near_end, *self.support())

    def resolution(self) -> Node | None:
        """The size below which an x found by quadrature has no digits of its own."""
        low, high = self.support()
        return self._density.width / 16 if self._density and low.low < 0 < high.high else None

    def floors(self, quantity: str) -> tuple[Node | None, ...]:
        return (self.resolution(),) if quantity in ("quantile", "mean") else ()

    def _edges(self) -> tuple[Node, Node]:
        """The support as points are compared with it: an end that is computed counts as its double."""

        def edge(end: Node, infinity: Node) -> Node:
            if not unwrap(end).arguments:
                return end
            # What is rough enters an integral as an argument, which must be finite.
            return either(is_infinite(end), infinity, rough(either(is_infinite(end), ZERO, end)))

        low, high = self.support()
        return edge(low, -INFINITY), edge(high, INFINITY)

    def cdf(self, x: Node) -> Node:
        p = self.probability(x)
        return p.at_ends(ZERO, ONE, p.value)

    def sf(self, x: Node) -> Node:
        p = self.probability(x)
        return p.at_ends(ONE, ZERO, p.complement)

    def logcdf(self, x: Node) -> Node:
        p = self.probability(x)
        return p.at_ends(-INFINITY, ZERO, p.log)

    def logsf(self, x: Node) -> Node:
        p = self.probability(x)
        return p.at_ends(ZERO, -INFINITY, p.log_complement)

    def on_support(self, x: Node, inside: Node, outside: Node) -> Node:
        (low, high), (first, last) = self.support(), self._edges()
        beyond = either(is_infinite(high), x >= last, x > last)
        return where(either(is_infinite(low), x <= first, x < first), outside, where(beyond, outside, inside))

    def logpdf(self, x: Node) -> Node:
        return self.on_support(x, self.inner("logpdf", x), -INFINITY)

    def pdf(self, x: Node) -> Node:
        return self.on_support(x, exp(self.inner("logpdf", x)), ZERO)

    def quantile(self, w: Probability) -> Node:
        low, high = self.support()
        inside = self.recipes("quantile", w, *self.values) if "quantile" in self.recipes else self._solved(w)
        # Rounding must not carry a sample past an end.
        if is_awkward(low):
            inside = either(inside < low, low, inside)
        if is_awkward(high):
            inside = either(inside > high, high, inside)
        return assume(w.at_ends(low, high, inside), low.low, high.high)

    def _solved(self, w: Probability) -> Node:
        """A quantile within rounding of an end is that end, which spares the root a search in vain."""
        span, density, rounded = self.support(), self._density, []
        for direction, end in zip((-1, 1), span, strict=True):
            if is_awkward(end) and not (direction > 0 and self.gap(end, span) is not None):
                last = self.probability(end - direction * _LAST_DOUBLES * abs(end), span).logit
                rounded.append((either(is_infinite(end), FALSE, direction * (w.logit - last) > 0), end))
            elif density and not end.equals(0):
                last = self.probability(constant(direction * _FARTHEST), span).logit
                rounded.append((direction * (w.logit - last) > 0, NAN))

        def point(z: Node) -> Node:
            return density.point(z) if density else within(z, *span)[0]

        def side(x: Node, name: str) -> Node:
            value, gap = self.recipes(name, x, *self.values), self.gap(x, span)
            return value if gap is None else with_complement([value], x, gap)[0]

        def miss(z: Node) -> Node:
            x = point(z)
            value = None if density else peeled(partial(side, x), z, w)
            if value is None:
                value = self.probability(x, span).logit - w.logit
            return reduce(lambda rest, case: either(case[0], z, rest), rounded, value)

        return reduce(lambda rest, case: either(case[0], case[1], rest), rounded, point(root(miss)))

    def expectation(self, function: Callable[[Node], Node]) -> Node:
        """E function(X), by quadrature."""

        def over_levels(z: Node) -> Node:
            w = Probability.from_logit(z)
            return function(self.quantile(w)) * w.value * w.complement

        return self._density.expectation(function) if self._density else integral(over_levels)


def is_awkward(end: Node) -> bool:
    """Whether points can round onto this end long before they underflow or overflow."""
    return not (end.equals(0) or is_infinite(end).equals(1))
