"""The functions of a copula, rotated as it is asked for."""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np

from ....numeric.backends.table import Array
from ....numeric.formulas.elementary import LOG
from ....numeric.formulas.graph import INFINITY, NAN, Node, constant, substitute, variable, walk, where
from ....numeric.formulas.probability import Probability
from ....numeric.host.lazy import cached_property
from ....numeric.laws.copula import Copula
from ....numeric.solvers.implicit import within
from ....numeric.terms.copula import QUADRANTS
from ....symbolic.derivations.copula import copula_formulas
from ....symbolic.families.definitions import CopulaDefinition
from ....symbolic.precise.evaluation import compile_precise
from ....symbolic.symbols import U, V
from ...recipes.family import is_closed
from ...stable.functions import Unsupported
from ...stable.stabiliser import Stabiliser
from ...stable.trial import Trial
from ..formulas.form import BOTH, EITHER_ONE, EQUAL, IS_INFINITE, Function, ValueName, argument
from ..formulas.levels import Level, at_levels
from ..formulas.special_values import is_accurate
from ..formulas.translation import REACH
from ..formulas.vocabulary import expit, log1mexp, log_expit, maximum, minimum
from .part import PROBES, Part, listing

_LEVELS = {
    "u": (0.37, 0.83, 0.12, 0.64, 1e-7, 1 - 1e-7),
    "v": (0.71, 0.29, 0.19, 0.93, 0.45, 0.58),
    "w": (0.23, 0.61, 0.88, 0.42, 0.55, 0.07),
}
_CORNERS = ((0.3, 1e-9), (1e-9, 0.95), (1 - 1e-9, 0.45), (1e-9, 1e-9))  # u and w
_Z, _BETA = variable("z"), argument("beta")


class CopulaPart(Part):
    """In a model the levels come as logits; a lone copula takes them as they are."""

    law: Copula

    def __init__(self, law: Copula, definition: CopulaDefinition, in_logits: bool) -> None:
        rotated = f"_{law.rotation}" if law.rotation else ""
        super().__init__(law, definition, f"{law.name}{rotated}_copula", f"The {law.name} copula")
        self.formulas, self.terms = copula_formulas(definition, law.rotation), law.terms
        self.u, self.v, self.w = levels = [Level(letter, in_logits) for letter in _LEVELS]
        for level in levels:
            values = np.array(_LEVELS[level.letter])
            self.probes[level.node] = np.log(values / (1 - values)) if in_logits else values
            self.value_names |= level.value_names()
        self._uv = self.u.node, self.v.node
        self._levels = self.u.probability, self.v.probability

    def glossary(self) -> Mapping[ValueName, Array]:
        flips, known = self.terms.flips, dict[ValueName, Array]()
        u, v = (self.at_probes(p.flipped(flip).value) for p, flip in zip(self._levels, flips, strict=True))
        a, b = (f"1 - {letter}" if flip else letter for letter, flip in zip("uv", flips, strict=True))
        if self.definition.form == "generator":
            first, second = self._defining(u), self._defining(v)
            known[ValueName("phi_u", f"phi({a})")], known[ValueName("phi_v", f"phi({b})")] = first, second
            known[ValueName("phi_sum", f"phi({a}) + phi({b})")] = first + second
            for letter, (top, bottom), ratio in (
                ("u", (b, a), second / first),
                ("v", (a, b), first / second),
            ):
                known[ValueName(f"share_{letter}", f"phi({bottom}) / (phi({a}) + phi({b}))")] = 1 / (
                    1 + ratio
                )
                known[ValueName("phi_ratio", f"phi({top}) / phi({bottom})")] = ratio
                known[ValueName(f"sum_over_phi_{letter}", f"1 + phi({top}) / phi({bottom})")] = 1 + ratio
        if self.definition.form == "pickands":
            known[ValueName("pickands", "A(t)")] = self._defining(np.log(v) / np.log(u * v))
        if (cdf := self._closed_cdf((False, False))) is not None:
            note = f"the unrotated C({a}, {b})" if any(flips) else "C(u, v)"
            known[ValueName("C", note if any(flips) else "")] = values = self.at_probes(cdf)
            known[ValueName("loglog_C", f"log(-log({note}))")] = np.log(-np.log(values))
        return known

    def far_points(self, trial: Trial, rng: np.random.Generator) -> Mapping[Node, Array]:
        return {level.node: level.far_values(rng) for level in (self.u, self.v, self.w)}

    def _defining(self, t: Array) -> Array:
        formula = compile_precise(self.definition.formula)
        at = [{p.label: float(self.probes[p][k]) for p in self.parameters} for k in range(PROBES)]
        return np.array([float(formula.once(point | {"t": x}, 100)) for point, x in zip(at, t, strict=True)])

    def _closed_cdf(self, sides: tuple[bool, bool]) -> Node | None:
        """The unrotated copula's mass in one quadrant, unless that is an integral."""
        name, levels = (
            QUADRANTS[sides],
            [p.flipped(f) for p, f in zip(self._levels, self.terms.flips, strict=True)],
        )
        if name == "upper_left" and self.recipes.trait("exchangeable"):
            name, levels = "lower_right", levels[::-1]
        if name not in self.recipes:
            return None
        mass = self.recipes(name, *levels, *self.parameters)
        if any(node.operation.integrates for node in walk([mass])):
            return None
        return self.translate([self._without_cancelling(name, *levels) if any(sides) else mass])[0]

    def _without_cancelling(self, quadrant: str, u: Probability, v: Probability) -> Node:
        """A quadrant's mass in a form that does not cancel, since a file has no higher precision."""
        stabiliser = Stabiliser(self.definition.parameters, self.definition.formula)
        trial, cdf = stabiliser.trial, copula_formulas(self.definition).cdf
        known = self.recipes(quadrant, trial.probability("u"), trial.probability("v"), *self.parameters)
        above = {"sf": [U, V], "lower_right": [U], "upper_left": [V]}[quadrant]
        return at_levels([stabiliser.mass_beyond(known, cdf, above)], trial, u=u, v=v)[0]

    def _clipped(self, level: Node) -> Node:
        return expit(level) if self.u.is_logit else minimum(maximum(level, 0), 1)

    @cached_property
    def cdf(self) -> Function:
        on_edge = EITHER_ONE(self.u.is_as_good_as_an_end, self.v.is_as_good_as_an_end)
        self.value_names[on_edge] = ValueName("on_edge")
        if (inside := self._closed_cdf(self.terms.flips)) is None:
            sides = (minimum(*self._uv), maximum(*self._uv)) if self._is_symmetric else self._uv
            mean = self._law_below_u.all(*sides, *self.parameters, solver="mean_over_level")[0]
            inside = (expit(sides[0]) if self.u.is_logit else sides[0]) * mean
            comment = "C(u, v) = u * integral(P(V <= v | U = u*t), t, 0, 1)"
            if self._is_symmetric:
                comment += ", or the same with u and v exchanged if v is the smaller"
        else:
            comment = self.stated("C(u, v)", self.formulas.cdf)
        value = where(on_edge, self._clipped(minimum(*self._uv)), inside)
        return self.function("cdf", self._uv, {"cdf": value}, comment)

    @cached_property
    def _law_below_u(self) -> Function:
        t = Level("t", True)
        log_level = self.u.probability.log + log_expit(t.node)
        level = log_level - log1mexp(log_level) if self.u.is_logit else self.u.node * expit(t.node)
        results = dict(zip(("below", "above"), self.law_given("u", level, self.v.node), strict=True))
        comment = "P(V <= v | U = u*t) and its complement."
        points, name = (t.node, REACH, *self._uv), f"{self.stem}_cdf_integrand"
        return Function(
            name, points, self.parameters, results, comment, self.section, {log_level: ValueName("log_ut")}
        )

    @cached_property
    def _log_density(self) -> Node:
        return self.translate([self.terms.logpdf(*self._levels)])[0]

    @cached_property
    def logpdf(self) -> Function:
        part = "the continuous part's density " if self.law.is_singular else ""
        comment = self.stated(f"The log of {part}c(u, v)", self.formulas.pdf)
        value = self.without_underflow(self._log_density, floor=1)
        is_positive = not (self.law.is_singular or self.recipes.trait("edged"))
        if self.u.is_logit and is_positive and np.any(self.far_trial.evaluate(value) == -np.inf):
            # Inside the square such a density is 0 only because its formula has cancelled.
            is_inside = abs(self.u.node) + abs(self.v.node) < INFINITY
            self.value_names[value] = ValueName("log_c")
            value = where(BOTH(EQUAL(value, -INFINITY), is_inside), NAN, value)
        return self.function("logpdf", self._uv, {"logpdf": value}, comment)

    @cached_property
    def score(self) -> Function:
        levels = list(self._uv) if self.u.is_logit else []
        if self._is_symmetric:
            levels = levels[:1]
        sources = [*self.parameters, *levels]
        found = self.slopes([self._log_density], sources)
        results = {f"dlogc_d{source.label}": slope for source, (slope,) in zip(sources, found, strict=True)}
        return self.function(
            "score", self._uv, results, f"The derivatives of log c(u, v) in {listing(sources)}."
        )

    def all_scores(self, u: Node, v: Node) -> list[Node]:
        """The derivatives of the log-density in the parameters, and then in both logits."""
        found = self.score.all(u, v, *self.parameters)
        return [*found, self.score.all(v, u, *self.parameters)[-1]] if self._is_symmetric else found

    def _sides(self, given: str) -> list[Node]:
        free = self.v if given == "u" else self.u

        def rises(value: Node) -> bool:
            moved = {free.node: self.probes[free.node] * (1 - 1e-9)}
            changes = (self.at_probes(value) - self.at_probes(value, moved)) * np.sign(self.probes[free.node])
            return bool(np.nansum(np.sign(changes[:4])) > 0)

        law = self.terms.conditional(*self._levels, given == "v")
        return self.translate(law, rises if self.law.is_singular else None)

    def _law(self, given: str) -> Function:
        (below, above), free = self._sides(given), self.v if given == "u" else self.u
        at_an_end, clipped = free.is_at_an_end, self._clipped(free.node)
        self.value_names[at_an_end] = ValueName("on_edge")
        self.value_names.setdefault(clipped, ValueName(f"{free.letter}_clipped"))
        rest = expit(-free.node) if free.is_logit else 1 - clipped
        results = {"below": where(at_an_end, clipped, below), "above": where(at_an_end, rest, above)}
        formula = self.formulas.conditional_cdf if given == "u" else self.formulas.conditional_cdf_given_v
        event = f"P({free.letter.upper()} <= {free.letter} | {given.upper()} = {given})"
        return self.function(
            f"given_{given}", self._uv, results, self.stated(event, formula) + ", and 1 minus that."
        )

    @cached_property
    def given_u(self) -> Function:
        return self._law("u")

    @cached_property
    def _given_v(self) -> Function:
        return self._law("v")

    @property
    def _is_symmetric(self) -> bool:
        return self.recipes.trait("exchangeable") and self.terms.orientation > 0

    def law_given(self, given: str, u: Node, v: Node) -> list[Node]:
        """The conditional distribution function of the other level, and its complement."""
        if given == "v" and not self._is_symmetric:
            return self._given_v.all(u, v, *self.parameters)
        return self.given_u.all(*((u, v) if given == "u" else (v, u)), *self.parameters)

    def law_slopes(self, given: str, u: Node, v: Node) -> list[Node]:
        """The derivatives of that distribution function in the parameters."""
        if not self.parameters:
            return []
        if given == "v" and self._is_symmetric:
            given, u, v = "u", v, u
        below, above = self._sides(given)
        results = {}
        for source, (rise, fall) in zip(
            self.parameters, self.slopes([below, above], self.parameters), strict=True
        ):
            # The derivative of the larger side may cancel in a tail.
            other = (self.v if given == "u" else self.u).node
            tails = [{other: np.full(PROBES, z)} for z in (-25.0, 25.0)]
            is_one = all(
                np.allclose(self.at_probes(rise, p), -self.at_probes(fall, p), 1e-11, 0) for p in tails
            )
            results[f"dbelow_d{source.label}"] = rise if is_one else where(below < 0.5, rise, -fall)
        event = "P(V <= v | U = u)" if given == "u" else "P(U <= u | V = v)"
        comment = f"The derivative of {event} in {listing(self.parameters)}."
        return self.function(f"given_{given}_slope", self._uv, results, comment).all(u, v, *self.parameters)

    def _closed_quantile(self) -> Node | None:
        """The unrotated v, unless root finding would keep a tail that this formula loses."""
        (flips_u, flips_v), u, w = self.terms.flips, self.u, self.w
        if "conditional_quantile" not in self.recipes:
            return None
        levels = u.probability.flipped(flips_u), w.probability.flipped(flips_v)
        (v,) = self.translate([self.recipes("conditional_quantile", *levels, *self.parameters)])
        if not self.terms.has_smooth_closed_inverse or self.recipes.trait("edged"):
            return v
        found = self.v.carrying(v, flips_v)
        for index, corner in enumerate(_CORNERS):
            at = [np.log(p / (1 - p)) if u.is_logit else p for p in corner]
            point = {node: self.probes[node][index] for node in self.parameters}
            point |= {u.node: at[0], w.node: at[1]}
            if not is_accurate([found if u.is_logit else LOG(found)], point, 1e-10):
                return None
        return v

    @cached_property
    def quantile(self) -> Function:
        flips_v, u, w = self.terms.flips[1], self.u, self.w
        if (v := self._closed_quantile()) is not None:
            inside = self.v.carrying(v, flips_v)
            self.value_names.setdefault(v, ValueName("v_bar" if flips_v else "v"))
            if v.operation.name == "exp":
                self.value_names[v.arguments[0]] = ValueName("log_v_bar" if flips_v else "log_v")
            comment = self.stated("P(V <= v | U = u) = w at v", self.formulas.conditional_quantile)
        else:
            z = self._quantile_equation(u.node, w.node, *self.parameters, solver="find_root")
            inside = where(IS_INFINITE(z), NAN, z) if u.is_logit else expit(z)
            comment = "The least v with P(V <= v | U = u) >= w, by root finding."
        value = where(w.is_at_an_end, w.node, inside)
        return self.function("quantile", (u.node, w.node), {"v": value}, comment)

    @cached_property
    def _quantile_equation(self) -> Function:
        z, w = variable("logit_v"), self.w.probability
        below, above = self.law_given("u", self.u.node, z if self.u.is_logit else expit(z))
        results = {"miss": where(w.value < 0.5, below - w.value, w.complement - above)}
        comment = "P(V <= v | U = u) - w, from the smaller tail."
        points, name = (z, self.u.node, self.w.node), f"{self.stem}_quantile_miss"
        return Function(name, points, self.parameters, results, comment, self.section, self.value_names)

    @cached_property
    def blomqvist(self) -> Function:
        if "blomqvist" not in self.recipes:
            raise Unsupported("no formula for it could be derived")
        comment = self.stated("Blomqvist's beta, 4 C(1/2, 1/2) - 1", self.formulas.blomqvist)
        return self.function("blomqvist", (), {"beta": self.translate([self.terms.blomqvist()])[0]}, comment)

    @cached_property
    def blomqvist_inverse(self) -> Function:
        if len(self.parameters) != 1 or "blomqvist_inverse" not in self.recipes:
            raise Unsupported(f"Blomqvist's beta does not determine the parameters of {self.law.name}")
        ((name, domain),) = self.law.parameters.items()
        comment, ends = "The inverse of Blomqvist's beta", domain.end_graphs({})
        if is_closed(formula := self.formulas.blomqvist_inverse):
            (value,) = self.translate([self.recipes("blomqvist_inverse", self.terms.orientation * _BETA)])
            comment = self.stated(f"{comment}, {name}", formula).replace("beta_C", "beta")
        else:
            (point,) = self.translate([within(_Z, *ends)[0]])
            low, high = (self.at_probes(self.blomqvist(point), {_Z: np.float64(z)})[0] for z in (-1, 1))
            miss = self.blomqvist(point) - _BETA if low < high else _BETA - self.blomqvist(point)
            text = f"Rises through 0 where z, which runs over the domain of {name}, gives that beta."
            equation = Function(
                f"{self.stem}_blomqvist_miss", (_Z, _BETA), (), {"miss": miss}, text, self.section
            )
            z = equation(_BETA, solver="find_root")
            value, comment = substitute([point], {_Z: z})[0], f"{comment}, by root finding."
        for limit, end, is_open in (
            (maximum, ends[0], domain.low_open),
            (minimum, ends[1], domain.high_open),
        ):
            value = value if is_open else limit(value, end)  # rounding may overshoot
        reach = self.law.with_backend("numpy")._blomqvist_range[1]
        least, most = (constant(Fraction(f"{end:.14f}")) for end in (reach.low, reach.high))
        beyond = EITHER_ONE(
            least >= _BETA if reach.low_open else least - _slack(least) > _BETA,
            most <= _BETA if reach.high_open else most + _slack(most) < _BETA,
        )
        results = {name: where(beyond, NAN, value)}
        value_names = {value: ValueName(name), beyond: ValueName("out_of_range")}
        return Function(
            f"{self.stem}_blomqvist_inverse", (_BETA,), (), results, comment, self.section, {**value_names}
        )


def _slack(end: Node) -> Fraction:
    """What an end of beta's range may have lost by being rounded."""
    return Fraction(1, 10**14) if end.label.denominator > 1000 else Fraction(0)
