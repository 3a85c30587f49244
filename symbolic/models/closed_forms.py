"""Closed forms of R: reductions of its integral, chosen by the shape of the formulas and never by name."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import mpmath as mp
import sympy as sp

from ..calculus.algebra import complement, derivative, logarithm, merge, shortest, tidy
from ..calculus.branches import conditions, on_branches, other_side
from ..calculus.parameter_points import generic_points
from ..calculus.probing import agree, sign, variable
from ..calculus.rules.check import agrees
from ..calculus.rules.compact import compact
from ..calculus.rules.found import Step
from ..calculus.rules.integration import derived
from ..calculus.rules.search import Reach
from ..derivations.copula import CopulaFormulas, copula_formulas
from ..derivations.margin import margin_formulas
from ..families.definitions import ModelDefinition
from ..precise.evaluation import evaluate
from ..precise.functions import SymmetricCDF
from ..symbols import U, V, W, X
from .parts import ModelParts
from .termwise import R, termwise

_Z = sp.Symbol("z", positive=True)
_REAL_Z = sp.Symbol("z", real=True)
_WEIGHTS = sp.symbols("#a #b", positive=True)
_CHECKED_DIGITS = 10


class ClosedForms(NamedTuple):
    """P(Y < X), P(Y ≥ X) and P(Y = X), and the steps that lead to the first."""

    reliability: sp.Expr
    failure_probability: sp.Expr
    tie_probability: sp.Expr = sp.S.Zero
    steps: tuple[Step, ...] = ()

    def named(self, names: Mapping[sp.Symbol, sp.Expr]) -> "ClosedForms":
        """With formulas in place of the symbols that stood for them."""

        def put(expr: sp.Expr) -> sp.Expr:
            return expr.xreplace(names)

        steps = (
            Step(
                s.reason,
                put(s.left),
                put(s.right),
                s.change and (s.change[0], put(s.change[1])),
                tuple(map(put, s.positive)),
            )
            for s in self.steps
        )
        return ClosedForms(
            put(self.reliability), put(self.failure_probability), self.tie_probability, tuple(steps)
        )


@dataclass(frozen=True)
class Parts:
    """A model's formulas in its own parameters, with the copula's still in u and v."""

    model: ModelDefinition

    def of(self, part: Literal["strength", "stress"], quantity: str) -> sp.Expr:
        return getattr(margin_formulas(getattr(self.model, part)), quantity).xreplace(
            self.model.binding(part)
        )

    def turned(self, turn: int) -> CopulaFormulas:
        return copula_formulas(self.model.copula, (self.model.rotation + turn) % 360)

    def copula(self, quantity: str, turn: int = 0) -> sp.Expr:
        return getattr(self.turned(turn), quantity).xreplace(self.model.binding("copula"))

    @property
    def common_support(self) -> list[sp.Expr] | None:
        first = [end.xreplace(self.model.binding("strength")) for end in self.model.strength.support]
        second = [end.xreplace(self.model.binding("stress")) for end in self.model.stress.support]
        return first if first == second else None

    def integrated(
        self, reason: str, u: sp.Expr, v: sp.Expr, weight: sp.Expr, *limits: sp.Expr
    ) -> ClosedForms | None:
        """The conditional CDF and its complement along the path (u, v), against `weight`."""
        if self.copula("conditional_cdf").has(sp.Piecewise):
            return None
        own = {p.name for p in self.model.copula.parameters}
        by = [p.symbol for p in self.model.parameters if p.name in own]
        holds, fails = (
            sp.Integral(sp.expand_log(self.copula(name).xreplace({U: u, V: v}), force=True) * weight, limits)
            for name in ("conditional_cdf", "conditional_sf")
        )
        if (found := derived(holds, self.model.parameters, Reach.NAMED)) is None:
            return None
        value, steps = compact(found.value, by), (Step(reason, R, holds), *found.steps)
        if isinstance(value, SymmetricCDF):
            return ClosedForms(value, complement(value), steps=steps)
        other = derived(fails, self.model.parameters, Reach.NAMED)
        return ClosedForms(value, 1 - value if other is None else compact(other.value, by), steps=steps)


def closed_forms(law: ModelParts, integral: sp.Expr) -> ClosedForms | None:
    """The first reduction whose formulas agree with `integral`, R's definition, across the domain."""
    parts = Parts(law.definition)
    reductions: list[Callable[[Parts], Iterator[ClosedForms | None]]] = [_common_hazard, _standardised]
    for reduction in reductions:
        for found in reduction(parts):
            if found and is_true(found, law, integral):
                return found
    return by_terms(law, integral, Reach.MELLIN)


def series(law: ModelParts, integral: sp.Expr) -> ClosedForms | None:
    """R as a convergent series. Where that is so on a part of the domain, the other case is `integral`."""
    return by_terms(law, integral, Reach.SERIES)


def by_terms(law: ModelParts, integral: sp.Expr, reach: Reach) -> ClosedForms | None:
    """The termwise form, if it agrees with `integral`."""
    if (found := termwise(law, reach)) is None:
        return None
    region = sp.And(*(1 - edge < 1 for edge in found.positive if edge.has(sp.Abs) and reach == Reach.SERIES))
    domain = law.definition.parameters
    if not agrees(found.reliability, integral, domain, when=region):
        return None
    # A series is slow at some points, where its sum says little. Its general term can be tried anywhere.
    general = (step for step in found.steps if any(s.is_integer for s in step.left.free_symbols))
    if not all(agrees(step.right, step.left, domain, step.positive, step.when) for step in general):
        return None
    holds, fails = (
        sp.Piecewise((form, region), (other, True))
        for form, other in zip(found[:2], (integral, 1 - integral), strict=True)
    )
    return ClosedForms(holds, fails, steps=found.steps)


def is_true(found: ClosedForms, law: ModelParts, integral: sp.Expr) -> bool:
    """Tries a reduction; the integration rules have tried the ends of the domain."""
    model = law.definition
    if not law.copula.conditional_cdf.has(sp.Piecewise):
        return all(
            agrees(*sides, model.parameters) for sides in zip(found, (integral, 1 - integral), strict=False)
        )
    for point in generic_points(model.parameters, 3 if found.reliability.has(sp.Piecewise) else 1):
        for formula, truth in zip(found[:3], law.by_quadrature(point, _CHECKED_DIGITS), strict=True):
            if not mp.almosteq(evaluate(formula, point, _CHECKED_DIGITS), truth, 1e-9, 1e-30):
                return False
    return True


def are_proportional(model: ModelDefinition, quantity: Literal["sf", "cdf"]) -> bool:
    """Whether the margins have proportional hazards ("sf"), or proportional reversed hazards ("cdf")."""
    return hazard_weights(Parts(model), quantity) is not None


def hazard_weights(parts: Parts, quantity: str) -> tuple[sp.Expr, sp.Expr] | None:
    """(a, b) if the two margins' `quantity` are exp(-aH) and exp(-bH) for some function H of x."""
    support = parts.common_support
    if not support:
        return None
    x = _Z if support[0].is_nonnegative else _REAL_Z
    weights, shapes = [], []
    for part in ("strength", "stress"):
        hazard = -logarithm(parts.of(part, quantity).xreplace({X: x}))
        hazard = sp.expand_power_base(sp.expand_log(hazard, force=True), force=True)
        hazard = hazard.replace(sp.exp, lambda a: sp.expand_power_exp(sp.exp(sp.expand_mul(a))))
        weight, shape = sp.factor_terms(hazard).as_independent(x, as_Add=False)
        side = sign(weight, parts.model.parameters)
        weights.append(sp.powdenest(side * weight, force=True))
        shapes.append(side * shape)
    if shapes[0] == 0 or sp.expand(shapes[0] - shapes[1]) != 0:
        return None
    a, b = (weights[0] / weights[1]).as_numer_denom()
    return a, b


def _common_hazard(parts: Parts) -> Iterator[ClosedForms | None]:
    """Proportional hazards or reversed hazards: two weights are all that is left of the margins."""
    for quantity, turn in (("cdf", 0), ("sf", 180)):
        if weights := hazard_weights(parts, quantity):
            a, b = weights
            if parts.turned(turn).is_max_stable:
                yield max_stable(parts, a, b, turn)[0]
            # Weights such as scale**shape stand aside until the form is compact.
            first, second = (w if w.is_Atom else name for w, name in zip(weights, _WEIGHTS, strict=True))
            u, v = sp.exp(-first * _Z), sp.exp(-second * _Z)
            reason = f"as the margins have proportional {'' if turn else 'reversed '}hazards"
            levels = (1 - u, 1 - v) if turn else (u, v)
            found = parts.integrated(reason, *levels, first * u, _Z, sp.S.Zero, sp.oo)
            yield found and found.named({first: a, second: b})


def max_stable(parts: Parts, a: sp.Expr, b: sp.Expr, turn: int) -> tuple[ClosedForms, sp.Expr]:
    """With ℓ(a, b) = -log C(exp(-a), exp(-b)), the first is the larger with probability a ℓ₁/ℓ. And ℓ."""
    first, second = _WEIGHTS
    point = {U: sp.exp(-first), V: sp.exp(-second)}

    def at_point(expr: sp.Expr) -> sp.Expr:
        expr = expr.replace(
            lambda c: c.is_Relational, lambda c: c.func(*(logarithm(side.xreplace(point)) for side in c.args))
        )
        return expr.xreplace(point)

    def settled(expr: sp.Expr) -> sp.Expr:
        expr = expr.xreplace({first: a, second: b})
        expr = expr.replace(lambda c: c.is_Relational, lambda c: c.func(sp.factor(c.lhs - c.rhs), 0))
        return on_branches(lambda e: shortest(tidy(e), sp.factor(e) if e.is_rational_function() else e), expr)

    tail = on_branches(lambda cdf: -logarithm(cdf), at_point(parts.copula("cdf", turn)))
    tail = on_branches(lambda e: sp.expand_log(e, force=True), tail)

    def share(weight: sp.Symbol, quantity: str, free: sp.Symbol, strict: bool) -> sp.Expr:
        law = parts.copula(quantity, turn)
        if not law.has(sp.Piecewise):
            slope = sp.powsimp(
                merge(sp.expand_log(at_point(law), force=True) * sp.exp(tail - weight)), combine="exp"
            )
            slope = slope.replace(sp.exp, lambda exponent: sp.exp(sp.expand_mul(exponent)))
            return settled(merge(weight * slope / tail))
        law = at_point(other_side(law, conditions(law, free)) if strict else law)
        branches = zip(law.args, tail.args, strict=True)
        return settled(sp.Piecewise(*((weight * sp.diff(t, weight) / t, c) for (_, c), (t, _) in branches)))

    sides = [(first, "conditional_cdf", V), (second, "conditional_cdf_given_v", U)][:: -1 if turn else 1]
    holds, fails = share(*sides[0], True), share(*sides[1], False)
    ties = on_branches(sp.factor, sp.piecewise_fold(share(*sides[0], False) - holds))
    reason = (
        "as the copula is max-stable and the margins are powers of one law, by the slope of its tail function"
    )
    return ClosedForms(holds, fails, ties, (Step(reason, R, holds),)), settled(tail)


def _standard_form(parts: Parts, part: Literal["strength", "stress"]) -> tuple[sp.Expr, sp.Expr] | None:
    """The quantile in terms of z, and z(w), if z is a standard variable on the whole line."""
    quantile = parts.of(part, "quantile")
    core = next((e for e in sp.preorder_traversal(quantile) if e.free_symbols == {W}), None)
    if core is None or (in_z := quantile.xreplace({core: _REAL_Z})).has(W):
        return None
    return (in_z, core) if agree(core.xreplace({W: 1 - W}), -core, (variable(W),)) else None


def _standardised(parts: Parts) -> Iterator[ClosedForms | None]:
    """The strength as a function of a symmetric standard variable z, such as a normal score."""
    strength, stress = _standard_form(parts, "strength"), _standard_form(parts, "stress")
    if not (strength and stress and strength[1] == stress[1]):
        return

    def level(part: Literal["strength", "stress"]) -> sp.Expr:
        cdf = parts.of(part, "cdf").xreplace({X: strength[0]})
        return sp.expand_log(cdf, force=True)

    u = level("strength")
    partner = parts.copula("conditional_quantile")
    if partner not in (U, 1 - U):
        reason = "in terms of the standardised strength"
        yield parts.integrated(reason, u, level("stress"), derivative(u, _REAL_Z), _REAL_Z, -sp.oo, sp.oo)
        return
    # The stress is a function of the strength, and the two differ by gap + slope·z.
    x, y = strength[0], stress[0].xreplace({_REAL_Z: _REAL_Z if partner == U else -_REAL_Z})
    difference = x.exp - y.exp if isinstance(x, sp.exp) and isinstance(y, sp.exp) else x - y
    gap, slope = difference.xreplace({_REAL_Z: 0}), difference.diff(_REAL_Z)
    if slope.has(_REAL_Z):
        return
    parallel = sp.Eq(slope, 0)
    holds = sp.Piecewise(
        (1, parallel & (gap > 0)), (0, parallel), (u.xreplace({_REAL_Z: gap / abs(slope or 1)}), True)
    )
    ties = sp.Piecewise((1, parallel & sp.Eq(gap, 0)), (0, True))
    reason = "as the two margins are linear in one standard variable"
    yield ClosedForms(holds, complement(holds), ties, (Step(reason, R, holds),))
