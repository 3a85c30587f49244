"""Everything that follows from a copula and two margins."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath as mp
import sympy as sp

from ...numeric.host.lazy import cached_property
from ...numeric.host.threads import serially
from ..budget import OutOfTime, give_up, noting, within
from ..calculus.algebra import complement
from ..calculus.branches import conditions, other_side
from ..calculus.integrals import unevaluated
from ..calculus.rules.found import Step
from ..derivations.composed import OF_A_MODEL, public
from ..derivations.likelihood import ScoreFormulas
from ..families.catalogue import COPULAS
from ..families.definitions import ModelDefinition
from ..precise.evaluation import Undefined, evaluate
from ..precise.higher import FoxH
from ..symbols import U, V, X, Y
from .bounds import BOUND_QUANTITIES, BoundFormulas
from .closed_forms import ClosedForms, closed_forms, series
from .lifetime import LIFETIME_QUANTITIES, LifetimeFormulas
from .parts import ModelParts

BUDGET_SECONDS = 60.0


class ModelFormulas(LifetimeFormulas, BoundFormulas, ScoreFormulas):
    """SymPy expressions in x, y and the parameters, each derived when it is first asked for."""

    definition: ModelDefinition
    quantities: tuple[str, ...] = (
        *public(OF_A_MODEL),
        *("score", "hessian"),
        *("reliability_integral", "reliability", "failure_probability", "tie_probability"),
        *("reliability_series", "reliability_gradient", "independent_reliability"),
        *LIFETIME_QUANTITIES,
        *BOUND_QUANTITIES,
    )

    def __init__(self, definition: ModelDefinition) -> None:
        super().__init__(definition)
        self.notes: list[str] = []  # what a derivation had to give up on

    def _over_strength(self, law: sp.Expr, upper: bool = False) -> sp.Expr:
        """The mean over X of a conditional CDF at y = x, or with `upper` of its complement."""
        low, high = (self.bound("strength", end) for end in self.definition.strength.support)
        start, end = (self.bound("stress", end) for end in self.definition.stress.support)
        inside = self.bound("copula", complement(law) if upper else law).xreplace({Y: X})
        beyond = [(int(upper), start >= X, start <= low), (int(not upper), end <= X, end >= high)]
        cases = [(value, outside) for value, outside, never in beyond if never is not sp.true]
        integrand = sp.Piecewise(*cases, (inside, True)) * self.bound("strength", self.strength.pdf)
        return unevaluated(integrand, X, low, high)

    @cached_property
    def reliability_integral(self) -> sp.Expr:
        """R = ∫ P(Y < x | X = x) f(x) dx, unevaluated."""
        return self._over_strength(self._strict_law)

    @property
    def _strict_law(self) -> sp.Expr:
        """P(V < v | U = u)."""
        law = self.copula.conditional_cdf
        return other_side(law, conditions(law, V))

    @property
    def _seconds(self) -> float:
        return BUDGET_SECONDS

    def _sought(self, search: Callable[[ModelParts, sp.Expr], ClosedForms | None]) -> ClosedForms | None:
        with noting(self.notes):
            try:
                return within(self._seconds, search, self, self.reliability_integral)
            except OutOfTime:
                give_up(f"The search for a closed form ran past {self._seconds:g} s; R stays an integral.")
                return None

    @cached_property
    def _finite(self) -> ClosedForms | None:
        return self._sought(closed_forms)

    @cached_property
    def _series(self) -> ClosedForms | None:
        return None if self._finite or self.notes else self._sought(series)

    @cached_property
    def _closed(self) -> ClosedForms | None:
        """A series stands for R only if it is easily summed. An exponential one may first grow for long."""
        if self._finite or not self.copula.conditional_cdf.is_polynomial(U, V):
            return self._finite
        found = self._series
        return (
            found
            if found and not found.reliability.has(FoxH, sp.meijerg, sp.factorial, sp.Integral)
            else None
        )

    @cached_property
    def reliability_series(self) -> sp.Expr:
        """R as a convergent series, if it has one and no finite form; otherwise as `reliability`."""
        return self._series.reliability if self._series else self.reliability

    @property
    def steps(self) -> tuple[Step, ...]:
        """The equalities that lead from R's integral to its closed form or its series."""
        found = self._finite or self._series
        return found.steps if found else ()

    def for_digits(self, quantity: str) -> sp.Expr | None:
        """One of the probabilities in a form that is quicker than quadrature, if it has one."""
        formula = getattr(self, quantity)
        return None if formula.has(sp.Integral, sp.Sum) else formula

    def particular(self, expr: sp.Expr) -> sp.Expr:
        """A side of a step, as it is checked."""
        return expr

    @cached_property
    def reliability(self) -> sp.Expr:
        """R = P(Y < X): in closed form where a rule finds one, and otherwise the integral."""
        return self._closed.reliability if self._closed else self.reliability_integral

    @cached_property
    def failure_probability(self) -> sp.Expr:
        """P(Y ≥ X), ties included."""
        if self._closed:
            return self._closed.failure_probability
        return self._over_strength(self._strict_law, upper=True)

    @cached_property
    def tie_probability(self) -> sp.Expr:
        """P(Y = X)."""
        if not conditions(self.copula.conditional_cdf, V):
            return sp.S.Zero
        if self._closed:
            return self._closed.tie_probability
        return self._over_strength(self.copula.conditional_cdf) - self.reliability_integral

    @cached_property
    def reliability_gradient(self) -> dict[str, sp.Expr]:
        """The derivative of R in each parameter, for the delta method.

        Where the closed form has none, as in an index of a special function, it is taken under the integral.
        It stays unevaluated if the integrand has a jump that a parameter may move.
        """
        slopes, integral = {}, self.reliability_integral
        has_jumps = integral.has(sp.Piecewise)
        for p in self.definition.parameters:
            is_closed = not self.reliability.has(sp.Integral, sp.Sum)
            slope = self.reliability.diff(p.symbol) if is_closed else None
            if slope is None or slope.has(sp.Derivative, sp.Subs):
                slope = sp.Derivative(self.reliability, p.symbol) if has_jumps else integral.diff(p.symbol)
            slopes[p.name] = slope
        return slopes

    @cached_property
    def independent_reliability(self) -> sp.Expr:
        """R for the same margins under independence."""
        return model_formulas(self._without_copula).reliability

    @property
    def _without_copula(self) -> ModelDefinition:
        arguments = ((), *self.definition.arguments[1:])
        return replace(self.definition, copula=COPULAS["independence"], rotation=0, arguments=arguments)


@cache
def model_formulas(definition: ModelDefinition) -> ModelFormulas:
    """The formulas of a model."""
    return ModelFormulas(definition)


@serially
def precise_value(formulas: ModelFormulas, quantity: str, values: Mapping[str, Any], digits: int) -> Any:
    """A quantity to `digits` digits, or a dict of them. A float counts as the decimal that it prints as."""
    if not isinstance(digits, int) or digits < 1:
        raise ValueError(f"digits must be a positive integer, not {digits!r}")
    exact = {
        name: Fraction(str(v)) if isinstance(v, float) and mp.isfinite(v) else v for name, v in values.items()
    }
    if (name := quantity.removesuffix("_series")) in ClosedForms._fields:
        if (formula := formulas.for_digits(quantity)) is not None:
            with suppress(Undefined):  # mpmath's higher functions give up at some extreme arguments
                return evaluate(formula, exact, digits)
        return formulas.by_quadrature(exact, digits)[ClosedForms._fields.index(name)]
    formula = getattr(formulas, quantity)
    if isinstance(formula, dict):
        return {key: evaluate(entry, exact, digits) for key, entry in formula.items()}
    return evaluate(formula, exact, digits)
