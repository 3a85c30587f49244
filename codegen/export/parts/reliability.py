"""R, 1 - R and the gradient of R in an exported file: in closed form if that is safe, else by quadrature."""

from contextlib import suppress
from functools import reduce

import numpy as np
import sympy as sp

from ....numeric.formulas.elementary import exp
from ....numeric.formulas.graph import INFINITY, NAN, ONE, ZERO, Node, where
from ....numeric.host.lazy import cached_property
from ....numeric.laws.system import Structure
from ....symbolic.budget import OutOfTime, within
from ....symbolic.calculus.probing import sign
from ....symbolic.models.model import model_formulas
from ...recipes.model import model_functions
from ...stable.stabiliser import Stabiliser
from ..formulas.form import BOTH, IS_INFINITE, Function, ValueName, values_at
from ..formulas.levels import Level
from ..formulas.special_values import is_accurate
from ..formulas.translation import REACH
from ..formulas.vocabulary import at_least, at_least_slope, jittered, log_expit, minimum
from .margin import is_all_mass
from .model import ModelParts, Role
from .part import stated, trial_parameters

_SECONDS = 5.0  # for a closed form
_HARMLESS_LOSS = 150  # on the scale of `Trial.loss`: ten of its 400 points, half of which lie far out
_SIDES = ("holds", "fails")


class Reliability:
    """R is the mean, over one variable, of the conditional probability that the strength holds.

    A system's is the mean, over the stress, of a binomial tail in that.
    """

    def __init__(self, parts: ModelParts, conditions: list[Node], system: Structure | None = None) -> None:
        self.parts, self._conditions = parts, conditions
        self.system = system if system and system.k > 1 else None
        self._translate = parts.translate
        ways = [(parts.stress, parts.strength), (parts.strength, parts.stress)]
        # Given the stress, a jump of the conditional law falls on the side of failure, as ties should.
        over_stress = self.system or parts.copula.law.is_singular
        self.outer, self.inner = ways[0] if over_stress else min(ways, key=_difficulty)
        self._t = Level(self.outer.level if self.outer.part.has_cdf else "t", True).node

    def probability(self, side: int) -> tuple[Node, str]:
        """R (side 0) or 1 - R, and how it is found."""
        if self._closed:
            formulas = model_formulas(self.parts.definition)
            formula = formulas.failure_probability if side else formulas.reliability
            return self._closed[side], stated("", formula, [p.label for p in self.parts.parameters])
        found = self._integrals(self._given)[side]
        return minimum(found, ONE), f", by quadrature over the {self.outer.word}."

    def gradient(self) -> tuple[dict[str, Node], str]:
        parts, parameters = self.parts, self.parts.parameters
        if self._closed:
            return self._closed_gradient(self._closed), "from its closed form"
        if self._is_not_smooth:
            slopes = [self._both(index, *parameters, solver="slope") for index in range(len(parameters))]
            return parts.by_parameter(
                (parameters, slopes)
            ), "by extrapolated differences, as its integrand is not smooth"
        owners, found = (parts.copula, self.inner, self.outer), iter(self._integrals(self._given_slopes)[2:])
        terms = [(owner.parameters, [next(found) for _ in owner.parameters]) for owner in owners]
        return parts.by_parameter(*terms), "under the integral sign"

    @cached_property
    def _closed(self) -> list[Node] | None:
        with suppress(OutOfTime, NotImplementedError):
            return None if self.system else within(_SECONDS, self._safe_closed_form)
        return None

    def _safe_closed_form(self) -> list[Node] | None:
        """The closed R and 1 - R, unless they cancel, overflow or divide by zero: a file has no fallback."""
        definition = self.parts.definition
        stabiliser, formulas = Stabiliser(definition.parameters), model_formulas(definition)
        found = {f.name: f.results[0] for f in model_functions(definition, formulas, stabiliser)}
        sides = [found[name] for name in ("reliability", "failure_probability") if name in found]
        if len(sides) < 2 or any(stabiliser.trial.loss(side) > _HARMLESS_LOSS for side in sides):
            return None
        divisors = [p.base for p in formulas.reliability.atoms(sp.Pow) if p.exp.is_negative]
        if formulas.reliability.has(sp.hyper) or not all(sign(d, definition.parameters) for d in divisors):
            return None
        sides = self._translate(sides)
        outputs = [*sides, *self._closed_gradient(sides).values()]
        return sides if all(is_accurate(outputs, point) for point in self._singular_points()) else None

    def _singular_points(self) -> list[dict[Node, float]]:
        """Where a form may be 0/0: equal margins, and each parameter at 0 or 1."""
        parts = self.parts
        start = {
            node: float(values[0])
            for node, values in trial_parameters(parts.definition, parts.parameters).items()
        }
        alike = zip(parts.strength.parameters, parts.stress.parameters, strict=False)
        points = [start | {node: value} for node in start for value in (0.0, 1.0)]
        points.append(start | {y: start[x] for x, y in alike if x in start and y in start})
        return [
            p for p in points if all(values_at(self._conditions, {n: np.float64(x) for n, x in p.items()}))
        ]

    def _closed_gradient(self, sides: list[Node]) -> dict[str, Node]:
        parameters = self.parts.parameters
        found, value_names = self._translate.slopes(sides, parameters)
        self.parts.value_names |= {**value_names, sides[0]: ValueName("R"), sides[1]: ValueName("failure")}
        probes = trial_parameters(self.parts.definition, parameters)
        is_lower = sides[0] < 0.5
        self.parts.value_names[is_lower] = ValueName("mostly_fails")
        slopes = []
        for rise, fall in found:
            # The derivative of the larger side may cancel in a tail.
            far = [probes | {node: probes[node] * factor} for node in parameters for factor in (1e-9, 1e9)]
            pairs = [values_at([rise, -fall], point) for point in far]
            is_one = all(np.allclose(a, b, 1e-11, 0, equal_nan=True) for a, b in pairs)
            slopes.append(rise if is_one else where(is_lower, rise, -fall))
        return self.parts.by_parameter((parameters, slopes))

    @property
    def _is_not_smooth(self) -> bool:
        """Whether the integrand has jumps or cusps, or points round onto an end, which spoils its slopes."""
        recipes, ends = self.parts.copula.recipes, (*self.outer.support, *self.inner.support)
        if recipes.trait("singular") or recipes.trait("edged") or _ends_inside(self.outer, self.inner):
            return True
        return not all(end.equals(0) or abs(end).equals(np.inf) for end in ends)

    def _integrals(self, integrand: Function) -> list[Node]:
        found = integrand.all(*self.parts.parameters, solver="mean_over_level")
        if self.outer.part.has_cdf:
            return found
        self.parts.value_names[whole := is_all_mass(found[0] + found[1])] = ValueName("is_all_mass")
        return [where(whole, value, NAN) for value in found]

    @cached_property
    def _both(self) -> Function:
        valid = reduce(BOTH, self._conditions)
        self.parts.value_names[valid] = ValueName("in_domain")
        results = {
            name: where(valid, side, NAN)
            for name, side in zip(_SIDES, self._integrals(self._given), strict=True)
        }
        return self.parts.function("both_probabilities", (), results, "R and 1 - R; NaN outside the domains.")

    @cached_property
    def _path(self) -> tuple[Node, Node, Node, Node]:
        """The value that both variables are compared at, the logits of both levels there, and its weight."""
        outer, inner = self.outer, self.inner
        if outer.part.has_cdf and inner.part.logit_beside and (place := outer.place(self._t)):
            return place[0] + place[1], self._t, inner.logit_beside(*place), ONE
        if outer.part.has_cdf:
            point, own, weight = outer.quantile(self._t), self._t, ONE
            if outer.part.may_round:
                point = jittered(point, own, outer.part.logit(point, *outer.parameters), outer.logpdf(point))
                self.parts.value_names[point] = ValueName(f"{outer.variable}_jittered")
        else:  # its quantile would be the root of an integral
            point, speed = outer.part.along(self._t, *outer.support)
            own, weight = outer.logit(point), exp(outer.logpdf(point)) * speed
            self.parts.value_names |= {point: ValueName(outer.variable), weight: ValueName("weight")}
        return point, own, inner.logit(point), weight

    def _in_order(self, own: Node, other: Node) -> tuple[Node, Node]:
        return (own, other) if self.outer is self.parts.strength else (other, own)

    @cached_property
    def _chances(self) -> tuple[Node, Node]:
        """The probabilities that one strength holds and that it fails, given the variable of integration."""
        point, own, other, _ = self._path
        # A level within exp(-reach) of an end moves the integral by less than that, and spares an overflow.
        far = other * INFINITY
        if self.outer.part.has_cdf and not self.outer.part.is_bounded:
            far = where(IS_INFINITE(point), NAN, far)  # a point may leave the doubles while it has mass
        cut = where(abs(other) < REACH, other, far)
        self.parts.value_names[cut] = ValueName("within_reach", "beyond it, as good as 0 or 1")
        law = self.parts.copula.law_given(self.outer.level, *self._in_order(own, cut))
        holds, fails = law if self.outer is self.parts.strength else law[::-1]
        one = "one_" if self.system else ""
        self.parts.value_names |= {holds: ValueName(f"{one}holds"), fails: ValueName(f"{one}fails")}
        return holds, fails

    @cached_property
    def _given(self) -> Function:
        (holds, fails), weight = self._chances, self._path[3]
        given = f"{self.outer.variable.upper()} = {self.outer.variable}"
        comment = f"P(Y < X | {given}) and P(Y >= X | {given})"
        if self.system:
            s, k = self.system
            holds, fails = at_least(s, k, holds), at_least(k - s + 1, k, fails)
            self.parts.value_names |= {holds: ValueName("holds"), fails: ValueName("fails")}
            comment = f"The chances, given {given}, that the system holds and that it fails"
        comment += (
            f", whose means over {self.outer.level} are R and 1 - R."
            if weight is ONE
            else ", times the density."
        )
        results = {"holds": _weighted(holds, weight), "fails": _weighted(fails, weight)}
        return self.parts.function(f"given_{self.outer.word}", (self._t, REACH), results, comment)

    @cached_property
    def _given_slopes(self) -> Function:
        parts, outer, inner, (point, own, other, weight) = self.parts, self.outer, self.inner, self._path
        copula, levels = parts.copula, self._in_order(own, other)
        direction = 1 if outer is parts.strength else -1
        log_c = copula.logpdf(*levels, *copula.parameters)
        by_inner = exp(log_c + log_expit(other) + log_expit(-other))
        by_outer = exp(log_c + log_expit(own) + log_expit(-own) + inner.logpdf(point) - outer.logpdf(point))
        parts.value_names |= {
            log_c: ValueName("log_c"),
            direction * by_inner: ValueName(f"dholds_dlogit_{inner.level}"),
            -direction * by_outer: ValueName("through_quantile", f"{outer.variable} moves to keep its level"),
        }
        slopes = [direction * slope for slope in copula.law_slopes(outer.level, *levels)]
        slopes += [direction * by_inner * slope for slope in inner.slopes(point)[0]]
        slopes += [-direction * by_outer * slope for slope in outer.slopes(point)[0]]
        if self.system:
            gain = at_least_slope(*self.system, *self._chances)
            parts.value_names[gain] = ValueName("gain", "d holds / d one_holds")
            slopes = [gain * slope for slope in slopes]
        parts.value_names[seen := abs(other) < REACH] = ValueName("in_reach")
        results = dict(zip(_SIDES, self._given.all(self._t, REACH, *parts.parameters), strict=True))
        parts.value_names[flat := minimum(results["holds"], ZERO)] = ValueName(
            "flat", "0, unless `holds` is NaN"
        )
        names = [node.label for node in copula.parameters]
        names += [f"{node.label}_{role.variable}" for role in (inner, outer) for node in role.part.parameters]
        for name, slope in zip(names, slopes, strict=True):
            results[f"d_{name}"] = where(seen, _weighted(slope, weight), flat)
        comment = "The same two, then the derivatives of the first."
        return parts.function(f"given_{outer.word}_slopes", (self._t, REACH), results, comment)


def _weighted(value: Node, weight: Node) -> Node:
    """Far out, where there is no mass, a value need not be a number."""
    return value if weight is ONE else where(weight > 0, value * weight, weight)


def _ends_inside(outer: Role, inner: Role) -> bool:
    """Whether the support of `inner` can end inside that of `outer`."""
    low, high = outer.support
    return any(end not in (low, high) and low.low < end.high and end.low < high.high for end in inner.support)


def _difficulty(way: tuple[Role, Role]) -> tuple[bool, bool, bool]:
    outer, inner = way
    return not outer.part.has_cdf, _ends_inside(outer, inner), "quantile" not in outer.part.recipes
