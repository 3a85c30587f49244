"""The bivariate normal and Student distribution functions, by Plackett's integral over the correlation.

With rho = tanh w, the slope in w is S(Q) / (2π cosh w), where S(r²) is the chance of a radius above r and
Q = (x² + y²)/2 + (x + y)²/4 exp(-2w) + (x - y)²/4 exp(2w). From rho = -1 upwards nothing cancels.
"""

from collections.abc import Callable
from functools import cache

from ..formulas.elementary import PI, exp, expm1, log, log1p, maximum, minimum, rough, sqrt, usually
from ..formulas.graph import NAN, NONNEGATIVE, ONE, ZERO, Node, constant, either, variable
from ..solvers.fixed_rules import unit_integral
from .normal import ndtr
from .operation import with_slopes
from .student import log_student_density, student_cdf

_DEPTH = 38  # an integrand counts for nothing once it has fallen by exp(-_DEPTH)


def elliptical_cdf(x: Node, y: Node, rho: Node, df: Node | None = None) -> Node:
    """P(X ≤ x, Y ≤ y) for standard margins: Student's with `df` degrees of freedom, or else normal."""
    return _function(False)(x, y, rho) if df is None else _function(True)(x, y, rho, df)


@cache
def _function(is_student: bool) -> Callable[..., Node]:
    x, y, rho = variable("x"), variable("y"), variable("rho", (-1, 1))
    df, width = variable("df", NONNEGATIVE) if is_student else None, (1 - rho) * (1 + rho)

    def slope(own: Node, other: Node) -> Node:
        shift = (other - rho * own) / sqrt(width)
        if df is None:
            return exp(-own * own / 2) / sqrt(2 * PI) * ndtr(shift)
        return exp(log_student_density(own, df)) * student_cdf(
            shift * sqrt((df + 1) / (df + own * own)), df + 1
        )

    in_rho = exp(_log_beyond(x * x + (y - rho * x) ** 2 / width, df)) / (2 * PI * sqrt(width))
    slopes, end = [slope(x, y), slope(y, x), in_rho], log1p(2 * rho / (1 - rho)) / 2
    end = either(rho < 0, -log1p(-2 * rho / (1 + rho)) / 2, end)
    if df is not None:
        return with_slopes("elliptical", [x, y, rho, df], _from_the_least(x, y, end, df), [*slopes, None])
    product = ndtr(x) * ndtr(y)
    near = product + _from_independence(x, y, end)
    is_sound = near > product / 64 + 1e-280
    far = _from_the_least(x, y, either(is_sound, NAN, end), None)
    return with_slopes("elliptical", [x, y, rho], usually(is_sound, near, far), slopes)


def _log_beyond(square: Node, df: Node | None) -> Node:
    """log S."""
    return -square / 2 if df is None else -df / 2 * log1p(square / df)


def _from_independence(x: Node, y: Node, end: Node) -> Node:
    """For the normal law. All points share the nodes, so each costs one exponential."""

    def integrand(share: Node) -> Node:
        grown = exp(end * share)
        steep = ((x + y) ** 2 / 8) * (1 + 1 / grown**2) + ((x - y) ** 2 / 8) * (1 + grown**2)
        return exp(-minimum(steep, constant(700))) * (1 / (grown + 1 / grown))

    return end / PI * unit_integral(integrand)


def _from_the_least(x: Node, y: Node, end: Node, df: Node | None) -> Node:
    """The integral is scaled by the greatest S, and runs only where S is not negligible beside that."""
    centre, along, across = (x * x + y * y) / 2, (x + y) ** 2 / 4, (x - y) ** 2 / 4
    floor = 1e-40 * (1 + centre)
    peak = rough(minimum(end, log((along + floor) / (across + floor)) / 4))
    a, b = along * exp(-2 * peak), across * exp(2 * peak)
    least = centre + a + b
    # In this unit the arguments of the integral are doubles, however large x and y are.
    unit = ONE if df is None else df + least
    rise = constant(2 * _DEPTH) if df is None else expm1(minimum(2 * _DEPTH / df, constant(200)))
    a, b = a / unit, b / unit
    reach = a + b + rise + sqrt((a - b) ** 2 + rise * (rise + 2 * (a + b)))
    low = rough(maximum(log(2 * a / reach) / 2, minimum(end, constant(-4)) - _DEPTH - peak))
    length = rough(minimum(end - peak, log(reach / (2 * b)) / 2) - low)

    def integrand(share: Node) -> Node:
        grown = exp(low + length * share)
        excess = a * (1 / grown**2 - 1) + b * (grown**2 - 1)
        fall = -excess / 2 if df is None else -df / 2 * log1p(excess)
        return exp(fall) / (grown * exp(peak) + exp(-peak) / grown)

    first, second = minimum(x, y), -maximum(x, y)
    lower, upper = (ndtr(z) if df is None else student_cdf(z, df) for z in (first, second))
    swept = exp(_log_beyond(least, df)) * length / PI * unit_integral(integrand, wide=True)
    return either(second < first, lower - upper, ZERO) + swept
