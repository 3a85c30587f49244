"""The functions of a margin."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from ....numeric.backends.table import Array
from ....numeric.formulas.derivative import bottleneck
from ....numeric.formulas.elementary import exp, log
from ....numeric.formulas.graph import (
    INFINITY,
    MULTIPLY,
    NAN,
    NEGATE,
    ONE,
    WHERE,
    ZERO,
    Node,
    constant,
    dependents,
    substitute,
    variable,
    walk,
    where,
)
from ....numeric.host.lazy import cached_property
from ....numeric.laws.margin import Margin
from ....numeric.solvers.implicit import within
from ....numeric.terms.margin import is_awkward
from ....symbolic.derivations.margin import margin_formulas
from ....symbolic.families.definitions import MarginDefinition
from ...recipes.margin import MarginWriter
from ...stable.trial import SIZE, Trial
from ..formulas.form import BOTH, EITHER_ONE, EQUAL, Derivative, Function, ValueName
from ..formulas.levels import Level, at_levels
from ..formulas.near_an_end import END, OFFSET, at_offset, beyond
from ..formulas.special_values import is_accurate
from ..formulas.tidying import tidied
from ..formulas.translation import REACH
from ..formulas.vocabulary import expit, log_expit, log_near_one
from .far_tail import far_tail
from .part import PROBES, Part, listing

X, _Z = variable("x"), variable("z")
_DEEPEST_QUADRATURE = 600  # in logits
_TINY_OFFSET = 1e-30
_LEVELS = np.array([0.37, 0.83, 0.12, 0.64, 0.02, 0.97])
# What each function is, which formula states it, and its values below and above the support.
_SIDES = {
    "cdf": ("F(x)", "cdf", ZERO, ONE),
    "sf": ("1 - F(x)", "sf", ONE, ZERO),
    "logcdf": ("The log of F(x)", "cdf", -INFINITY, ZERO),
    "logsf": ("The log of 1 - F(x)", "sf", ZERO, -INFINITY),
}


def is_all_mass(total: Node) -> Node:
    """The condition that quadrature of a density has found all its mass."""
    return abs(total - 1) < constant(1, 10**10)


class MarginPart(Part):
    """Points outside the support follow scipy.stats. A margin with only a density is integrated."""

    law: Margin

    def __init__(self, law: Margin, definition: MarginDefinition) -> None:
        super().__init__(law, definition, law.name, f"The {law.name} margin")
        self.formulas = margin_formulas(definition)
        self.has_cdf = "logcdf" in self.recipes
        self.support = self.translate(self.recipes.several("support", *self.parameters))
        given = {node.label: values for node, values in self.probes.items()}
        self.probes[X] = law.with_backend("numpy").quantile(_LEVELS, **given)
        for level in (Level("w", False), Level("w", True)):
            self.probes[level.node] = np.log(_LEVELS / (1 - _LEVELS)) if level.is_logit else _LEVELS
            self.value_names |= level.value_names()
        self.value_names |= {
            end: ValueName(f"{side}_end") for end, side in zip(self.support, ("lower", "upper"), strict=True)
        }
        flipping = [side for end in self.support if end.operation is WHERE for side in end.arguments[1:]]
        self.value_names |= {side: ValueName("finite_end") for side in flipping if side.arguments}

    def _inside(self, name: str) -> Node:
        return self.translate([self.recipes(name, X, *self.parameters)])[0]

    def far_points(self, trial: Trial, rng: np.random.Generator) -> Mapping[Node, Array]:
        low, high = (np.broadcast_to(trial.evaluate(end), SIZE) for end in self.support)
        # Distances of every size, with many at the limits of the doubles and many where exp(-x) underflows.
        exponents = [rng.uniform(*ends, SIZE) for ends in ((-320, 308), (-3, 8), (300, 308), (-323, -300))]
        distance = 10 ** np.choose(rng.integers(4, size=SIZE), exponents)
        upward = np.where(np.isfinite(low), low + distance, distance)
        downward = np.where(np.isfinite(high), high - distance, -distance)
        is_upward = np.where(np.isfinite(low) == np.isfinite(high), rng.random(SIZE) < 0.5, np.isfinite(low))
        x = np.where(is_upward, upward, downward)
        ordinary = trial.evaluate(trial.point("inside", *self.support))
        levels = {level.node: level.far_values(rng) for level in (Level("w", False), Level("w", True))}
        return {X: np.where((low < x) & (x < high), x, ordinary), **levels}

    def glossary(self) -> Mapping[ValueName, Array]:
        known = {ValueName("density"): np.exp(self.at_probes(self._inside("logpdf")))}
        if self.has_cdf:
            below, above = (self.at_probes(self._inside(name)) for name in ("cdf", "sf"))
            known |= {ValueName("below", "F(x)"): below, ValueName("above", "1 - F(x)"): above}
            known[ValueName("cum_hazard", "-log(1 - F(x))")] = -np.log(above)
        return known

    def _on_support(self, inside: Node, below: Node, above: Node, with_poles: bool = False) -> Node:
        """`inside` on the support, and `below` and `above` off it.

        An end needs no test if the formula has the right value there.
        """
        domains = zip(self.parameters, self.law.parameters.values(), strict=True)
        zeros = [
            {node: np.zeros(PROBES)} for node, d in domains if d.low < 0 or (d.low == 0 and not d.low_open)
        ]
        tests = []
        for end, outside, sign in zip(self.support, (below, above), (1, -1), strict=True):
            there = self.at_probes(inside, {X: self.at_probes(end)})
            if abs(end).equals(np.inf) and all(
                (self.at_probes(inside, {X: self.at_probes(end), **zero}) == self.at_probes(outside)).all()
                for zero in ({}, *zeros)
            ):
                continue
            is_closed = below is above and (~np.isnan(there) if with_poles else np.isfinite(there)).all()
            beyond = (
                (end > X if is_closed else end >= X) if sign > 0 else (end < X if is_closed else end <= X)
            )
            tests.append((EQUAL(X, end) if abs(end).equals(np.inf) else beyond, outside))
        if below is above and len(tests) == 2:
            tests = [(EITHER_ONE(tests[0][0], tests[1][0]), below)]
        return reduce(lambda rest, test: where(test[0], test[1], rest), reversed(tests), inside)

    def side(self, name: str) -> Function:
        """The distribution function or the survival function, or the logarithm of one."""
        meaning, formula, below, above = _SIDES[name]
        sign, is_logarithm = 1 if formula == "cdf" else -1, name.startswith("log")
        comment = self.stated(meaning, getattr(self.formulas, formula))
        if not self.has_cdf:
            comment = f"{meaning}, by quadrature of the density."
        if is_logarithm and self.is_integrated:
            value = log_expit(sign * self.far_logit(X, *self.parameters))
        elif self.has_cdf:
            value = self._on_support(self.without_underflow(self._inside(name)), below, above)
        else:
            value = expit(sign * self.logit(X, *self.parameters))
        return self.function(name, (X,), {name: value}, comment)

    @cached_property
    def is_integrated(self) -> bool:
        """Whether F comes from a quadrature, which cannot go below the smallest double."""
        if not self.has_cdf:
            return True
        return any(
            getattr(node.operation, "solver", "") == "mean_over_level" for node in walk(self._logarithms)
        )

    @cached_property
    def far_logit(self) -> Function:
        """As `logit`, but never infinite inside the support merely because a quadrature has underflowed."""
        if not self.is_integrated:
            return self.logit
        z, (low, high) = self.logit(X, *self.parameters), self.support
        is_low, is_high = BOTH(z < -_DEEPEST_QUADRATURE, low < X), BOTH(z > _DEEPEST_QUADRATURE, high > X)
        lower = far_tail(self.logpdf, low, -1, f"{self.stem}_lower_tail")(is_low, X, *self.parameters)
        upper = far_tail(self.logpdf, high, 1, f"{self.stem}_upper_tail")(is_high, X, *self.parameters)
        self.value_names |= {
            z: ValueName("logit"),
            is_low: ValueName("is_far_below"),
            is_high: ValueName("is_far_above"),
        }
        results = {"logit": where(is_low, lower, where(is_high, -upper, z))}
        return self.function("far_logit", (X,), results, "The logit of F(x), even where a tail underflows.")

    @cached_property
    def _logarithms(self) -> list[Node]:
        """log F and log(1 - F). In a logit only their absolute errors count."""
        found = [self._inside(name) for name in ("logcdf", "logsf")]
        return [
            log(n.arguments[0]) if getattr(n.operation, "function", None) is log_near_one else n
            for n in found
        ]

    @cached_property
    def logit(self) -> Function:
        if self.has_cdf:
            inside = self.without_underflow(self._logarithms[0] - self._logarithms[1], floor=1)
            comment = self.stated("The logit of F(x)", self.formulas.cdf)
        else:
            below, above = self._tails("tails", []).all(X, *self.parameters, solver="mean_over_level")
            inside = where(is_all_mass(below + above), log(below) - log(above), NAN)
            comment = "The logit of F(x), by quadrature of the density; NaN if that misses any mass."
        return self.function("logit", (X,), {"logit": self._on_support(inside, -INFINITY, INFINITY)}, comment)

    @property
    def has_nonzero_end(self) -> bool:
        return any(map(is_awkward, self.support))

    @cached_property
    def logit_beside(self) -> Function | None:
        """The logit at end + offset, if there is a form that keeps an offset which x itself would lose."""
        if not (self.has_cdf and self.has_nonzero_end) or any(e.operation is WHERE for e in self.support):
            return None
        sides = [at_offset(self.recipes(name, X, *self.parameters), X) for name in ("logcdf", "logsf")]
        below, above = self.translate(sides)
        value = below - above
        for end, sign in zip(self.support, (1, -1), strict=True):
            if is_awkward(end):
                moved = {END: self.at_probes(end), OFFSET: np.full(PROBES, sign * _TINY_OFFSET)}
                if not is_accurate([value], {node: x[0] for node, x in (self.probes | moved).items()}):
                    return None
        for end, sign in zip(self.support, (1, -1), strict=True):
            if not abs(end).equals(np.inf):
                value = where(beyond(end) <= 0 if sign > 0 else beyond(end) >= 0, -sign * INFINITY, value)
        self.probes |= {END: self.probes[X], OFFSET: np.zeros(PROBES)}
        self.value_names[END + OFFSET] = ValueName("x")
        comment = "The logit of F(x) at x = end + offset, where the offset may be too small to show in x."
        return self.function("logit_beside", (END, OFFSET), {"logit": value}, comment)

    @cached_property
    def quantile_beside(self) -> Function | None:
        """The quantile as the nearer end and an offset."""
        w, (low, high) = Level("w", True), self.support
        if not self.logit_beside:
            return None
        if "quantile" in self.recipes:
            writer = MarginWriter(self.definition)
            found = [writer.offset(side) if is_awkward(self.support[side]) else ZERO for side in (0, 1)]
            closed = [offset for offset in found if offset is not None]
            if len(closed) < 2:
                return None
            x = self.recipes("quantile", w.probability, *self.parameters)
            x, *offsets = self.translate([x, *at_levels(closed, writer.stabiliser.trial, w=w.probability)])
            offsets = [o if is_awkward(end) else x for o, end in zip(offsets, self.support, strict=True)]
            place = self._from_nearer_end(x < (low + high) / 2, *offsets)
        else:
            width = high - low if self.is_bounded else None
            offsets = [exp(_Z), -exp(-_Z)] if width is None else [width * expit(_Z), -width * expit(-_Z)]
            place = self._from_nearer_end(_Z < 0, *offsets)
            results = {"miss": self.logit_beside(*place, *self.parameters) - w.node}
            text = "logit(F(x)) - logit(w), where x nears an end as z runs out along the line."
            miss = Function(f"{self.stem}_miss", (_Z, w.node), self.parameters, results, text, self.section)
            place = substitute(place, {_Z: miss(w.node, *self.parameters, solver="find_root")})
        comment = "The x with F(x) = w, as the nearer end of the support and the offset from it."
        results = dict(zip(("end", "offset"), place, strict=True))
        return self.function("quantile_beside", (w.node,), results, comment)

    @property
    def is_bounded(self) -> bool:
        return not any(abs(end).equals(np.inf) for end in self.support)

    def _from_nearer_end(self, is_lower: Node, from_low: Node, from_high: Node) -> list[Node]:
        low, high = self.support
        if not self.is_bounded:
            return [low, from_low] if high.equals(np.inf) else [high, from_high]
        return [where(is_lower, low, high), where(is_lower, from_low, from_high)]

    @cached_property
    def may_round(self) -> bool:
        """Whether a quantile far out in a tail can be too coarse to give its level back."""
        w = Level("w", True).node
        if self.has_nonzero_end or "quantile" not in self.recipes:
            return self.has_nonzero_end
        back = self.logit(self.quantile(w, *self.parameters), *self.parameters)
        return not all(
            np.allclose(self.at_probes(back, {w: np.full(PROBES, z)}), z, 1e-12) for z in (-30.0, 30.0)
        )

    def along(self, z: Node, low: Node, high: Node) -> tuple[Node, Node]:
        """A point that runs between two ends as t = expit(z) runs over (0, 1), and its derivative in t."""
        point, speed = self.translate(within(z, low, high))
        in_t = speed / (expit(z) * expit(-z))
        return point, tidied([in_t])[in_t]

    def _tails(self, name: str, scores: list[Node]) -> Function:
        t, results = Level("t", True), dict[str, Node]()
        value_names: dict[Node, ValueName | Derivative] = {**t.value_names()}
        weighted: dict[str, Node] = {}
        for side, ends in (("below", (self.support[0], X)), ("above", (X, self.support[1]))):
            point, speed = self.along(t.node, *ends)
            log_density = self.logpdf(point, *self.parameters)
            if t.node in walk([speed]):  # towards an infinite end it overflows as the density underflows
                log_speed = log(self.translate([within(t.node, *ends)[1]])[0])
                log_density, speed = (
                    log_density + log_speed - t.probability.log - t.probability.log_complement,
                    ONE,
                )
            results[side] = exp(log_density) * speed
            value_names[point] = ValueName(f"point_{side}")
            for parameter, score in zip(self.parameters, substitute(scores, {X: point}), strict=False):
                weighted[f"d{side}_d{parameter.label}"] = results[side] * score
        comment = "Integrands over 0 < t < 1 for F(x) and 1 - F(x)"
        comment += ", and their derivatives." if scores else "."
        points = t.node, REACH, X
        return Function(
            f"{self.stem}_{name}",
            points,
            self.parameters,
            results | weighted,
            comment,
            self.section,
            value_names,
        )

    @cached_property
    def _log_density(self) -> Node:
        return self.without_underflow(self._inside("logpdf"), floor=1)

    @cached_property
    def logpdf(self) -> Function:
        value = self._on_support(self._log_density, -INFINITY, -INFINITY)
        return self.function(
            "logpdf", (X,), {"logpdf": value}, self.stated("The log of f(x)", self.formulas.pdf)
        )

    def logpdf_with_ends(self) -> Function:
        """The log-density, with its limit at a finite end: 0, a pole, or for the power 0 a finite value."""
        if not self.has_cdf:
            return self.logpdf
        inside = self._log_density
        ends = [{X: self.at_probes(end)} for end in self.support if not abs(end).equals(np.inf)]
        moving, guarded = dependents(walk([inside]), [X]), {}
        for term in (node for node in walk([inside]) if node.operation is MULTIPLY):
            degree, logarithm = sorted(term.arguments, key=moving.__contains__)
            may_vanish = degree not in moving and degree.arguments and degree.low <= 0 <= degree.high
            if may_vanish and any(np.isinf(self.at_probes(logarithm, end)).all() for end in ends):
                guarded[term] = where(EQUAL(degree, 0), 0, term)
        value = self._on_support(substitute([inside], guarded)[0], -INFINITY, -INFINITY, with_poles=True)
        return self.function("logpdf", (X,), {"logpdf": value}, self.logpdf.comment)

    def _scores(self) -> list[Node]:
        return [slope for (slope,) in self.slopes([self._inside("logpdf")], self.parameters)]

    def _by_parameter(self, of: str, slopes: list[Node]) -> dict[str, Node]:
        return {f"d{of}_d{node.label}": slope for node, slope in zip(self.parameters, slopes, strict=True)}

    @cached_property
    def score(self) -> Function:
        results = self._by_parameter("logf", self._scores())
        return self.function(
            "score", (X,), results, "The derivatives of log f(x) by parameter, inside the support."
        )

    @cached_property
    def all_slopes(self) -> Function:
        slopes = list(map(self._logit_slope, self.parameters)) if self.has_cdf else self._integrated_slopes()
        results = self._by_parameter("logit", slopes) | self._by_parameter("logf", self._scores())
        comment = f"The derivatives in {listing(self.parameters)} of the logit of F(x), then of log f(x)."
        return self.function("slopes", (X,), results, comment)

    def _logit_slope(self, parameter: Node) -> Node:
        """The logit's derivative. Parameters that act through one quantity share the derivative in that."""
        whole, through = self._logarithms[0] - self._logarithms[1], bottleneck(self._logarithms, parameter)
        through = -through if through.operation is NEGATE else through  # `whole` has taken in the sign
        self.value_names[whole] = ValueName("logit")
        ((outer,),), ((inner,),) = self.slopes([whole], [through]), self.slopes([through], [parameter])
        return tidied([outer * inner], {outer, inner})[outer * inner]

    def _integrated_slopes(self) -> list[Node]:
        if any(end.arguments or end in self.parameters for end in self.support):
            raise NotImplementedError(f"{self.law.name} has only a density, and a support that moves")
        below, above, *slopes = self._tails("tail_slopes", self._scores()).all(
            X, *self.parameters, solver="mean_over_level"
        )
        count = len(self.parameters)
        return [
            rise / below - fall / above for rise, fall in zip(slopes[:count], slopes[count:], strict=True)
        ]

    def quantile_of(self, w: Level) -> Function:
        if "quantile" in self.recipes:
            (value,) = self.translate([self.recipes("quantile", w.probability, *self.parameters)])
            value = self.without_underflow(value)
            comment = self.stated("The inverse of F at w, x", self.formulas.quantile)
        elif not w.is_logit:
            results = {"x": self.quantile(w.logit, *self.parameters)}
            return self.function("quantile", (w.node,), results, "The x with F(x) = w.")
        else:
            (point,) = self.translate([within(_Z, *self.support)[0]])
            level = Level("w", True).node
            results = {"miss": self.far_logit(point, *self.parameters) - level}
            text = "logit(F(x)) - logit(w), where x runs over the support as z runs over the line."
            miss = Function(
                f"{self.stem}_quantile_miss", (_Z, level), self.parameters, results, text, self.section
            )
            value = substitute([point], {_Z: miss(w.logit, *self.parameters, solver="find_root")})[0]
            comment = "The x with F(x) = w, by root finding."
        ends = (-np.inf, np.inf) if w.is_logit else (0.0, 1.0)
        found = [self.at_probes(value, {w.node: np.full(PROBES, end)}) for end in ends]
        if not np.allclose(found, list(map(self.at_probes, self.support)), 1e-14, 0):
            value = w.at_ends(self.support[0], self.support[1], value)
        return self.function("quantile", (w.node,), {"x": value}, comment)

    @cached_property
    def quantile(self) -> Function:
        return self.quantile_of(Level("w", True))
