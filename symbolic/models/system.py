"""Everything that follows for k components under one stress, of which at least s must hold."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from ...numeric.host.lazy import cached_property
from ..calculus.algebra import shortest
from ..calculus.branches import on_branches
from ..calculus.integrals import unevaluated
from ..calculus.rules.search import Reach
from ..families.definitions import ModelDefinition
from ..precise.functions import BetaI
from ..symbols import U, V, X, Y
from .closed_forms import ClosedForms, Parts, by_terms, hazard_weights, is_true
from .model import ModelFormulas, model_formulas
from .parts import ModelParts
from .reference import reliability
from .system_forms import counter, general_forms, written_out

_TRIED = ((2, 3), (1, 2))  # the s and k at which a general form is checked
_MOST_WRITTEN_OUT = 8  # components; beyond, sums and gamma functions are left standing
_MOST_MULTIPLIED_OUT, _MOST_OF_A_FRACTION = 6, 3  # components, for a polynomial copula and for another
_LARGEST_TO_FACTOR, _LONGEST_TO_READ = 40, 400  # operations


class SystemFormulas(ModelFormulas):
    """`s` and `k` are numbers or symbols. The formulas of one component are the model's."""

    quantities = (
        *("reliability_integral", "reliability", "failure_probability", "general_reliability"),
        *("reliability_gradient", "independent_reliability"),
    )

    def __init__(self, definition: ModelDefinition, s: int | None, k: int | None) -> None:
        super().__init__(definition)
        self.counts = s, k
        self.s, self.k = (
            counter(letter, definition.parameters) if number is None else sp.Integer(number)
            for letter, number in zip("sk", self.counts, strict=True)
        )

    @property
    def general(self) -> "SystemFormulas":
        """The same with s and k as symbols."""
        return system_formulas(self.definition)

    @property
    def _seconds(self) -> float:
        return super()._seconds / 3

    @cached_property
    def weights(self) -> tuple[sp.Expr, sp.Expr] | None:
        """Those of the margins' hazards or reversed hazards, if these are proportional."""
        parts = Parts(self.definition)
        return hazard_weights(parts, "sf") or hazard_weights(parts, "cdf")

    @property
    def is_best_read_in_general(self) -> bool:
        """Whether the numbers only lengthen the general form, with huge factorials or many terms."""
        if self.general is self or None in self.counts or not self.general._finite:
            return False
        return bool(self.k > _MOST_WRITTEN_OUT or sp.count_ops(self.reliability) > _LONGEST_TO_READ)

    def tail(self, chance: sp.Expr, of_failure: bool = False) -> sp.Expr:
        """The probability that the system holds (or fails), from the probability that a component does."""
        return BetaI(*(self.s, self.k - self.s + 1)[:: -1 if of_failure else 1], chance)

    def _over_stress(self, of_failure: bool) -> sp.Expr:
        (low, high), (start, end) = self.support(Y), self.support(X)
        law = self.copula.conditional_cdf_given_v if of_failure else self.copula.conditional_sf_given_v
        inside = self.tail(self.bound("copula", law).xreplace({X: Y}), of_failure)
        beyond = [(int(not of_failure), start >= Y, start <= low), (int(of_failure), end <= Y, end >= high)]
        cases = [(value, outside) for value, outside, never in beyond if never is not sp.true]
        return unevaluated(sp.Piecewise(*cases, (inside, True)) * self.of_margin(Y, "pdf"), Y, low, high)

    @cached_property
    def reliability_integral(self) -> sp.Expr:
        """R = ∫ I_p(s, k − s + 1) g(y) dy with p = P(X > y | Y = y), unevaluated."""
        return self._over_stress(False)

    @cached_property
    def failure_integral(self) -> sp.Expr:
        """1 − R, likewise."""
        return self._over_stress(True)

    @cached_property
    def failure_probability(self) -> sp.Expr:
        """The probability that fewer than s strengths exceed the stress."""
        return self._closed.failure_probability if self._closed else self.failure_integral

    @cached_property
    def general_reliability(self) -> sp.Expr:
        """R with s and k as symbols."""
        return self.general.reliability

    @cached_property
    def independent_reliability(self) -> sp.Expr:
        """R for the same margins, were the strengths independent of the stress."""
        return system_formulas(self._without_copula, *self.counts).reliability

    def laws_given(self) -> dict[sp.Symbol, sp.Expr]:
        fails, k = self.copula.conditional_cdf_given_v, self.k
        enough = range(k - self.s + 1, k + 1)
        ways = (
            (-1) ** (j - enough[0]) * sp.binomial(j - 1, enough[0] - 1) * sp.binomial(k, j) for j in enough
        )
        return {Y: sp.Add(*(way * fails**j for way, j in zip(ways, enough, strict=True)))}

    def by_quadrature(self, values: Mapping[str, Any], digits: int) -> tuple[Any, Any, Any]:
        return reliability(self.definition, values, digits, (int(self.s), int(self.k)))

    def for_digits(self, quantity: str) -> sp.Expr | None:
        """No form: finding one would take longer than quadrature, and its sums lose digits."""
        return None

    def particular(self, expr: sp.Expr) -> sp.Expr:
        """With small numbers for the counts that are left, and its sums written out."""
        s = self.s if self.s.is_Integer else sp.S(min(2, self.counts[1] or 2))
        expr = expr.xreplace({self.s: s} | ({} if self.k.is_Integer else {self.k: s + 1}))
        if (power := counter("j", self.definition.parameters)) in expr.free_symbols:
            expr = expr.xreplace({power: sp.S(2)})
        return written_out(expr)

    @cached_property
    def _finite(self) -> ClosedForms | None:
        law = self.copula.conditional_cdf_given_v
        values = {value for value, _ in law.args} if isinstance(law, sp.Piecewise) else {law}
        if self.k == 1 or values <= {0, 1}:  # then the stress fixes every strength
            return model_formulas(self.definition)._closed
        if self.counts == (None, None):
            return self._sought(self._in_general)
        if general := self.general._finite:
            return self._instance(general)
        self.notes += self.general.notes
        return None if None in self.counts else self._sought(self._multiplied_out)

    @cached_property
    def _series(self) -> ClosedForms | None:
        return None

    def _in_general(self, *_: object) -> ClosedForms | None:
        tried = [system_formulas(self.definition, *counts) for counts in _TRIED]

        def holds_for(system: SystemFormulas, found: ClosedForms) -> bool:
            sides = [written_out(side.xreplace({self.s: system.s, self.k: system.k})) for side in found[:2]]
            return is_true(ClosedForms(sides[0], sides[1]), system, system.reliability_integral)

        candidates = general_forms(Parts(self.definition), self.s, self.k)
        return next((found for found in candidates if all(holds_for(s, found) for s in tried)), None)

    def _instance(self, general: ClosedForms) -> ClosedForms:
        found = general.named({self.general.s: self.s, self.general.k: self.k})
        if None in self.counts or self.k > _MOST_WRITTEN_OUT:
            return found
        holds, fails = map(self._collected, found[:2])
        return found._replace(reliability=holds, failure_probability=fails)

    def _collected(self, expr: sp.Expr) -> sp.Expr:
        """Term by term, in powers of the copula's parameters. Gamma functions in steps of 1 cancel."""
        if isinstance(expr, sp.Piecewise):
            return on_branches(self._collected, expr)
        own = sp.Tuple(*self.definition.binding("copula").values()).free_symbols
        groups: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
        for term in sp.Add.make_args(written_out(expr)):
            cancelled = term.replace(sp.gamma, lambda z: sp.expand_func(sp.gamma(z)))
            if not cancelled.has(sp.gamma):
                term = cancelled
            if term.is_rational_function() and not term.has(sp.Function):
                term = sp.Mul(*map(sp.factor, sp.Mul.make_args(term)))
            rest, power = term.as_independent(*own, as_Add=False)
            groups[power].append(rest)

        def summed(parts: list[sp.Expr]) -> sp.Expr:
            whole = sp.Add(*parts)
            is_short = sp.count_ops(whole) <= _LARGEST_TO_FACTOR and not whole.has(sp.Function)
            return shortest(whole, sp.factor(whole) if is_short else sp.factor_terms(whole))

        return sp.Add(*(power * summed(parts) for power, parts in groups.items()))

    def _multiplied_out(self, law: ModelParts, integral: sp.Expr) -> ClosedForms | None:
        """A small system's tail is a polynomial in one component's law, and no easier than that."""
        is_polynomial = self.copula.conditional_cdf_given_v.is_polynomial(U, V)
        if self.k > (_MOST_MULTIPLIED_OUT if is_polynomial else _MOST_OF_A_FRACTION):
            return None
        return by_terms(law, integral, Reach.NAMED) if model_formulas(self.definition)._finite else None


def system_formulas(
    definition: ModelDefinition, s: int | None = None, k: int | None = None
) -> SystemFormulas:
    """The formulas of a system; a count that is None stays a symbol."""
    return _remembered(definition, s, k)


_remembered = cache(SystemFormulas)
