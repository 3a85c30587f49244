"""The tails and means of a margin that has only its density, by quadrature outwards from its peak."""

from collections.abc import Callable
from dataclasses import dataclass

from ..formulas.derivative import differentiate
from ..formulas.elementary import exp, expm1, is_infinite, log, log1mexp, rough
from ..formulas.graph import FALSE, NAN, ONE, ZERO, Node, assume, either, substitute, variable
from ..formulas.probability import Probability
from ..host.lazy import cached_property
from ..solvers.implicit import integral, root, within

Function = Callable[[Node], Node]

_LOST_MASS = 1e-8
_DEEP = -5000  # a log-density below which rounding spoils the integrand
_STRAIGHT, _FAR = 1e-13, 1e4
_STEP = variable("outward step", (0, float("inf")))


@dataclass(frozen=True)
class Density:
    """`near_end` gives the log-density at a distance from the lower (-1) or upper (1) end, or else None."""

    logpdf: Function
    near_end: Callable[[int, Node], Node | None]
    low: Node
    high: Node

    def _on_line(self, t: Node) -> Node:
        point, speed = within(t, self.low, self.high)
        return self.logpdf(point) + log(speed)

    @cached_property
    def _peak(self) -> Node:
        """On the line that `within` maps onto the support, where every density has a peak."""
        return rough(root(lambda t: -differentiate([self._on_line(t)], t)[0]))

    @cached_property
    def _centre(self) -> Node:
        return rough(within(self._peak, self.low, self.high)[0])

    @cached_property
    def width(self) -> Node:
        """About the width of the peak."""
        return rough(exp(-self.logpdf(self._centre)))

    def point(self, z: Node) -> Node:
        """A point that runs over the support, and across the peak as z runs from -1 to 1."""
        return within(self._peak + z * rough(exp(-self._on_line(self._peak))), self.low, self.high)[0]

    def _ray(self, start: Node, direction: int, step: Node) -> tuple[Node, Node]:
        """A point that nears an end exponentially in `step`, and the logarithm of its mass per step."""
        end = self.high if direction > 0 else self.low
        reach, room = self._reach(start), direction * (end - start)
        gap = room * exp(-step)
        towards = either(step < 0.5, start - direction * room * expm1(-step), end - direction * gap)
        point = either(is_infinite(end), start + direction * reach * expm1(step), towards)
        height = self.logpdf(point)
        if (near := self.near_end(direction, gap)) is not None:
            height = either(8 * gap < abs(point), near, height)
        return point, height + either(is_infinite(end), log(reach) + step, log(room) - step)

    def _reach(self, start: Node) -> Node:
        return rough(self.width + abs(start - self._centre))

    def _at_start(self, start: Node, direction: int) -> list[Node]:
        """The logarithm of the mass per step at the start of a ray, and its first two derivatives."""
        height = self._ray(start, direction, _STEP)[1]
        slope = differentiate([height], _STEP)[0]
        return substitute([height, slope, *differentiate([slope], _STEP)], {_STEP: ZERO})

    def _outward(self, start: Node, direction: int, weight: Function) -> tuple[Node, Node]:
        """The integral of `weight` times the density beyond `start`: a number, and the log of a factor."""
        end, (first, slope, _) = self.high if direction > 0 else self.low, self._at_start(start, direction)
        narrow = either(is_infinite(end), 0, abs(end - start) / self._reach(start))
        unit, level = rough(1 / (1 + abs(slope) + narrow)), rough(first)

        def integrand(z: Node) -> Node:
            point, height = self._ray(start, direction, unit * exp(z))
            return weight(point) * exp(height - level + z)

        return integral(integrand), level + log(unit)

    def _log_tail(self, start: Node, direction: int, is_wanted: Node) -> Node:
        """By Laplace's method where that is exact: very deep in a tail, or far out in that of a power."""
        first, slope, curvature = self._at_start(start, direction)
        is_straight = either(
            abs(curvature) < _STRAIGHT * slope * slope, self._reach(start) > _FAR * self.width, FALSE
        )
        is_plain = either(first < _DEEP, ONE, is_straight)
        # A factor of NaN spares the quadrature that is not needed.
        factor = rough(either(is_wanted, either(is_plain, NAN, 1), NAN))
        share, scale = self._outward(start, direction, lambda _: factor)
        return either(is_plain, first - log(curvature / (slope - 1) - slope), log(share) + scale)

    @cached_property
    def _if_whole(self) -> Node:
        """1, or NaN if quadrature misses some of the mass, as it may that of a second, distant peak."""
        return rough(either(abs(self.expectation(lambda _: ONE, ONE) - 1) < _LOST_MASS, 1, NAN))

    def expectation(self, function: Function, factor: Node | None = None) -> Node:
        """E function(X)."""
        sides = (self._outward(self._centre, direction, function) for direction in (-1, 1))
        total = sum((share * exp(scale) for share, scale in sides), ZERO)
        return total * (self._if_whole if factor is None else factor)

    def probability(self, x: Node) -> Probability:
        """F(x), from the tail on the side of the peak where x lies."""
        start = rough(x)
        is_lower, height = start < self._centre, self.logpdf(start)
        tails = self._log_tail(start, -1, is_lower), self._log_tail(start, 1, start >= self._centre)
        smaller = either(is_lower, *tails) * self._if_whole
        # Taylor's terms are 0, but carry the error of x and both its derivatives, with no further integral.
        rate, offset = either(is_lower, 1, -1) * exp(height - smaller), x - start
        curvature = rough(rate * (differentiate([height], start)[0] - rate))
        smaller = assume(smaller + offset * (rate + offset * curvature / 2), high=0)
        below = Probability.from_parts(exp(smaller), -expm1(smaller), smaller, log1mexp(smaller))
        return Probability.from_parts(
            *(
                either(is_lower, getattr(below, name), getattr(below.flipped(), name))
                for name in ("value", "complement", "log", "log_complement")
            )
        )
