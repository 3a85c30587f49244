"""The formulas of a copula: its generated recipes, rotated, and completed by roots and integrals."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

from ..backends.table import Array
from ..formulas.derivative import differentiate
from ..formulas.elementary import LEAN, comparisons, exceeds, log, maximum, minimum
from ..formulas.graph import (
    ABSOLUTE,
    FALSE,
    INFINITY,
    NAN,
    ONE,
    ZERO,
    Node,
    constant,
    either,
    substitute,
    variable,
    where,
)
from ..formulas.probability import Probability
from ..solvers.implicit import integral, root
from ..special import elliptical_cdf, normal_quantile, student_quantile
from .quantity import Quantity, Terms, kernel_for

# Within this relative distance of a singular curve, a point counts as on it: parameters that are
# meant to give ties, such as the shock model's, seldom do so exactly in floating point.
ON_CURVE = 2.0**-42
SAMPLING_TOLERANCE = 1e-10
_CURVE_WIDTH = 2.0**-37  # in logits; a quantile this near to a curve is taken to be on it
_FAR = 600  # in logits

_PROBABILITY, _MEASURE = Quantity("uv", is_probability=True), Quantity(floor=1e-2)
_QUANTITIES = {
    **dict.fromkeys(("cdf", "sf", "conditional_cdf", "conditional_sf"), _PROBABILITY),
    **dict.fromkeys(("conditional_cdf_given_v", "conditional_sf_given_v"), _PROBABILITY),
    "pdf": Quantity("uv"),
    "logpdf": Quantity("uv", floor=1),
    "conditional_quantile": Quantity("uw", tolerance=SAMPLING_TOLERANCE, is_probability=True),
    **dict.fromkeys(("blomqvist", "blomqvist_variance", "parameter_variance"), _MEASURE),
    **dict.fromkeys(("kendall", "spearman"), Quantity(floor=1e-1, tolerance=1e-10)),
    **dict.fromkeys(("lower_tail", "upper_tail", "singular_mass"), Quantity(floor=1e-4)),
}
# By whether U and whether V lies above its point.
QUADRANTS = {
    (False, False): "cdf",
    (True, True): "sf",
    (True, False): "lower_right",
    (False, True): "upper_left",
}
CORNERS = {
    (False, False): "lower_tail",
    (True, True): "upper_tail",
    (True, False): "lower_right_tail",
    (False, True): "upper_left_tail",
}


def leaning(node: Node, lean: float) -> Node:
    """`node` with points near a singular curve put below it (lean > 0) or above it."""
    return substitute([node], {LEAN: constant(lean)})[0]


def at_most(law: Node, upper: bool, strict: bool = False) -> Node:
    """P(V ≤ v | ·), or with `strict` P(V < v | ·); `upper` says that `law` and the result are complements."""
    first, second = leaning(law, ON_CURVE), leaning(law, -ON_CURVE)
    # A piece need have no value just beyond its curve.
    first = either(first <= INFINITY, first, second)
    return (maximum if upper == strict else minimum)(first, second)


def one_sided(cdf: Node, sf: Node, strict: bool) -> tuple[Node, Node]:
    """P(V ≤ v | ·) and its complement, or with `strict` P(V < v | ·) and its complement."""
    return at_most(cdf, False, strict), at_most(sf, True, strict)


@dataclass(frozen=True)
class CopulaTerms(Terms):
    """Rotation lives here alone: it flips u, v or both."""

    rotation: int = 0
    closed_inverse: bool = True

    @property
    def flips(self) -> tuple[bool, bool]:
        return self.rotation in (90, 180), self.rotation in (180, 270)

    @property
    def orientation(self) -> int:
        """-1 where the rotation turns positive dependence into negative."""
        return -1 if self.rotation in (90, 270) else 1

    def quantities(self) -> Mapping[str, Quantity]:
        return _QUANTITIES

    def is_as_generated(self) -> bool:
        return not self.rotation and self.closed_inverse

    def fallback(self, quantity: str, use_c: bool) -> Callable[..., Array] | None:
        if quantity == "conditional_quantile" and self.has_smooth_closed_inverse:
            return lambda *inputs: kernel_for(replace(self, closed_inverse=False), quantity, use_c)(*inputs)
        return None

    @property
    def has_smooth_closed_inverse(self) -> bool:
        return (
            self.closed_inverse
            and "conditional_quantile" in self.recipes
            and not self.recipes.trait("singular")
        )

    def _unrotated(self, u: Probability, v: Probability) -> tuple[Probability, Probability]:
        return u.flipped(self.flips[0]), v.flipped(self.flips[1])

    def cdf(self, u: Probability, v: Probability) -> Node:
        return self.quadrant(u, v, False, False)

    def sf(self, u: Probability, v: Probability) -> Node:
        return self.quadrant(u, v, True, True)

    def quadrant(self, u: Probability, v: Probability, u_above: bool, v_above: bool) -> Node:
        """The probability that U and V lie on the given sides of u and v."""
        sides = (u_above != self.flips[0], v_above != self.flips[1])
        first, second = self._unrotated(u, v)
        if sides == (False, True) and self.recipes.trait("exchangeable"):
            sides, first, second = (True, False), second, first
        if QUADRANTS[sides] in self.recipes:
            inside = self.recipes(QUADRANTS[sides], first, second, *self.values)
        elif "ellipse" in self.recipes:
            inside = self._elliptical(first.flipped(sides[0]), second.flipped(sides[1]), sides[0] != sides[1])
        else:
            inside = self._quadrant_integral(u, v, u_above, v_above)
        a, b = u.flipped(u_above), v.flipped(v_above)
        inside = where(a.is_one, b.value, where(b.is_one, a.value, inside))
        return where(a.is_zero, 0, where(b.is_zero, 0, inside))

    def _elliptical(self, u: Probability, v: Probability, is_mirrored: bool) -> Node:
        rho, *df = self.recipes.several("ellipse", *self.values)
        x, y = ((student_quantile if df else normal_quantile)(p.log, p.log_complement, *df) for p in (u, v))
        rho = -rho if is_mirrored else rho
        inside = elliptical_cdf(x, y, rho, *df)
        if not self.recipes.trait("edged"):
            return inside
        # The domain is closed at perfect dependence.
        overlap = maximum(either(u.value < v.value, u.value - v.complement, v.value - u.complement), ZERO)
        return where(rho >= 1, minimum(u.value, v.value), where(rho <= -1, overlap, inside))

    def _quadrant_integral(self, u: Probability, v: Probability, u_above: bool, v_above: bool) -> Node:
        """Along the shorter side: on the longer, the mass may hide hundreds of powers of ten from its end."""
        is_wide = v.flipped(v_above).value < u.flipped(u_above).value
        # A factor of NaN spares the quadrature that is not chosen.
        over_u = self._along_u(u, v, u_above, v_above, either(is_wide, NAN, 1))
        over_v = self.transposed()._along_u(v, u, v_above, u_above, either(is_wide, 1, NAN))
        return either(is_wide, over_v, over_u)

    def _along_u(self, u: Probability, v: Probability, u_above: bool, v_above: bool, factor: Node) -> Node:
        side = u.flipped(u_above)

        def integrand(z: Node) -> Node:
            share = Probability.from_logit(z)
            value, complement = side.value * share.value, side.complement + side.value * share.complement
            upper = Probability.from_both(value, complement).log_complement
            point = Probability.from_parts(value, complement, side.log + share.log, upper).flipped(u_above)
            cdf, sf = self.conditional(point, v)
            law = where(side.is_zero, 0, leaning(sf if v_above else cdf, 0))
            return law * share.value * share.complement * factor

        return side.value * integral(integrand)

    def transposed(self) -> "CopulaTerms":
        """For the conditional laws of (V, U) and their quantiles, and nothing else."""
        return _Transposed(self.recipes, self.values, self.rotation, closed_inverse=False)

    def pdf(self, u: Probability, v: Probability) -> Node:
        return self.recipes("pdf", *self._unrotated(u, v), *self.values)

    def logpdf(self, u: Probability, v: Probability) -> Node:
        return self.recipes("logpdf", *self._unrotated(u, v), *self.values)

    def conditional(self, u: Probability, v: Probability, given_v: bool = False) -> tuple[Node, Node]:
        """The conditional CDF and its complement, with the side of any singular curve left open."""
        return self._law(u, v, given_v, False), self._law(u, v, given_v, True)

    def _law(self, u: Probability, v: Probability, given_v: bool, upper: bool) -> Node:
        arguments = self._unrotated(u, v)
        flips_u, flips_v = self.flips
        is_flipped = flips_u if given_v else flips_v
        name = "conditional_sf" if upper != is_flipped else "conditional_cdf"
        if given_v and self.recipes.trait("exchangeable"):
            arguments = arguments[::-1]
        elif given_v:
            name += "_given_v"
        at_zero, at_one = (ONE, ZERO) if upper else (ZERO, ONE)
        return (u if given_v else v).at_ends(at_zero, at_one, self.recipes(name, *arguments, *self.values))

    def conditional_cdf(self, u: Probability, v: Probability) -> Node:
        return at_most(self._law(u, v, False, False), False)

    def conditional_sf(self, u: Probability, v: Probability) -> Node:
        return at_most(self._law(u, v, False, True), True)

    def conditional_cdf_given_v(self, u: Probability, v: Probability) -> Node:
        return at_most(self._law(u, v, True, False), False)

    def conditional_sf_given_v(self, u: Probability, v: Probability) -> Node:
        return at_most(self._law(u, v, True, True), True)

    def jump(self, u: Probability, v: Probability) -> Node:
        """P(V = v | U = u)."""
        cdf, sf = self.conditional(u, v)
        (closed, beyond), (open_, from_here) = one_sided(cdf, sf, False), one_sided(cdf, sf, True)
        return either(closed < from_here, closed - open_, from_here - beyond)

    def conditional_quantile(self, u: Probability, w: Probability) -> Probability:
        if self.closed_inverse and "conditional_quantile" in self.recipes:
            level = self.recipes("conditional_quantile", *self._unrotated(u, w), *self.values)
            inside = Probability.of(level).flipped(self.flips[1])
        else:
            inside = self._solved_for_v(u, w)
        return inside.with_ends(w.is_zero, w.is_one)

    def _solved_for_v(self, u: Probability, w: Probability) -> Probability:
        """A level inside a jump gives the curve, where a root would have to bisect and could not be sure."""

        def law(z: Node) -> list[Node]:
            return [leaning(side, 0) for side in self.conditional(u, Probability.from_logit(z))]

        atoms, on_a_curve = [], FALSE
        for v in self._curves(u):
            (start, from_start), (end, beyond) = (law(v.logit + side * _CURVE_WIDTH) for side in (-1, 1))
            low = where(exceeds(w.value, start), exceeds(end, w.value), FALSE)
            high = where(exceeds(from_start, w.complement), exceeds(w.complement, beyond), FALSE)
            atoms.append((either(w.value < 0.5, low, high), v))
            on_a_curve = either(atoms[-1][0], ONE, on_a_curve)

        def miss(z: Node) -> Node:
            # A side that has rounded to below 0 must still show which way the root lies.
            cdf, sf = map(ABSOLUTE, law(z))
            return either(on_a_curve, z, log(cdf) - log(sf) - w.logit)

        logit = root(miss)
        for holds, v in atoms:
            logit = where(holds, v.logit, logit)
        return Probability.from_logit(logit)

    def _curves(self, u: Probability) -> list[Probability]:
        """The values of V that may have a positive probability, given U = u."""
        if not (self.recipes.trait("singular") and "curves" in self.recipes):
            return []
        found = self.recipes.several("curves", u.flipped(self.flips[0]), *self.values)
        # Where a curve leaves the square any other point will do, since it has no jump.
        pairs = [
            [
                either(v > 0, either(rest > 0, side, other), other)
                for side, other in ((v, 0.375), (rest, 0.625))
            ]
            for v, rest in zip(found[::2], found[1::2], strict=True)
        ]
        return [Probability.from_both(*pair).flipped(self.flips[1]) for pair in pairs]

    def blomqvist(self) -> Node:
        return self.orientation * self.recipes("blomqvist", *self.values)

    def blomqvist_variance(self) -> Node:
        return self.recipes("blomqvist_variance", *self.values)

    def parameter_variance(self) -> Node:
        if len(self.values) == 1 and "parameter_variance" not in self.recipes:
            return self.blomqvist_variance() / differentiate([self.blomqvist()], self.values[0])[0] ** 2
        return self.recipes("parameter_variance", *self.values)

    def singular_mass(self) -> Node:
        return self.recipes("singular_mass", *self.values)

    def lower_tail(self) -> Node:
        return self.recipes(CORNERS[self.flips], *self.values)

    def upper_tail(self) -> Node:
        return self.recipes(CORNERS[not self.flips[0], not self.flips[1]], *self.values)

    def kendall(self) -> Node:
        if "kendall" in self.recipes:
            return self.orientation * self.recipes("kendall", *self.values)
        return 1 - 4 * _over_square(lambda u, v: self.conditional(u, v)[0] * self.conditional(u, v, True)[0])

    def spearman(self) -> Node:
        if "spearman" in self.recipes:
            return self.orientation * self.recipes("spearman", *self.values)
        return 12 * _over_square(lambda u, v: u.complement * self.conditional(u, v)[0]) - 3


class _Transposed(CopulaTerms):
    def _law(self, u: Probability, v: Probability, given_v: bool, upper: bool) -> Node:
        return super()._law(v, u, not given_v, upper)

    def _curves(self, u: Probability) -> list[Probability]:
        """The recipes give the curves the other way round, so each is found where the formula changes."""
        if not self.recipes.trait("singular"):
            return []
        place = variable("place on a curve")
        sides = comparisons(self.conditional(u, Probability.from_logit(place)), "above")
        return [Probability.from_logit(_zero(left - right, place)) for left, right in sides]


def _zero(gap: Node, place: Node) -> Node:
    """Where `gap` changes sign, or if it does not any other point, which will have no jump."""

    def at(z: Node) -> Node:
        return substitute([gap], {place: z})[0]

    low, high = (either(at(constant(end)) < 0, 0, 1) for end in (-_FAR, _FAR))
    return root(lambda z: either(abs(high - low) > 0.5, (high - low) * at(z), z))


def _over_square(function: Callable[[Probability, Probability], Node]) -> Node:
    """The integral over the unit square, cut along the diagonals, where strong dependence gathers."""
    bottom = Probability.from_both(ZERO, ONE)

    def strip(z: Node) -> Node:
        # u runs over (0, 1/2); its mirror image covers the other half.
        share = Probability.from_logit(z)
        near = Probability.from_both(share.value / 2, (1 + share.complement) / 2)
        far = near.flipped()
        cuts = [
            (bottom, near, near.value),
            (near, far, share.complement),
            (far, bottom.flipped(), near.value),
        ]

        def along(s: Node) -> Node:
            part = Probability.from_logit(s)
            points = [(start.towards(end, part), length) for start, end, length in cuts]
            total = sum((function(u, v) * length for u in (near, far) for v, length in points), ZERO)
            # The constant sets a scale, so that strips that hold nothing are not refined.
            return (leaning(total, 0) + 1) * part.value * part.complement

        return integral(along) * share.value * share.complement / 2

    return integral(strip) - constant(1, 2)
