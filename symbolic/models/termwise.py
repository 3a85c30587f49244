"""R as a few integrals of one margin's density against powers of the two distribution functions.

A polynomial copula has finitely many, each of the kind that independence has. Any other is integrated whole.
"""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import sympy as sp

from ..calculus.algebra import shortest, tidy
from ..calculus.doubles import in_doubles, sample
from ..calculus.probing import Domain
from ..calculus.rules.compact import compact
from ..calculus.rules.elementary import elementary
from ..calculus.rules.found import Found, Step, combined
from ..calculus.rules.search import ClosedFormSearch, Reach, reach_of
from ..calculus.rules.terms import NoClosedForm, terms, total
from ..precise.functions import Root, SpecialFunction
from ..symbols import U, V, X, Y
from .overlap import Ends, overlaps
from .parts import ModelParts

R = sp.Symbol("R")

_LARGEST_TO_COLLECT = 260  # operations in the sum of the integrals that one monomial of the copula weighs


class Termwise(NamedTuple):
    """R and 1 − R, which hold where each of `positive` is positive."""

    reliability: sp.Expr
    failure_probability: sp.Expr
    steps: tuple[Step, ...] = ()
    positive: tuple[sp.Expr, ...] = ()


def termwise(parts: ModelParts, reach: Reach) -> Termwise | None:
    """By cases, if the supports can lie in several ways. Nothing here has been checked."""
    if parts.copula.conditional_cdf.has(sp.Piecewise, sp.Integral, SpecialFunction, Root):
        return None
    if any(parts.of_margin(var, "cdf").has(sp.Integral, sp.Piecewise) for var in (X, Y)):
        return None
    if sp.Tuple(*parts.support(X), *parts.support(Y)).has(sp.Piecewise):
        return None
    (a, b), (c, d), cases = parts.support(X), parts.support(Y), []
    ways, is_whole = overlaps((a, b), (c, d), parts.definition.parameters)
    for holds, ends, certain in ways:
        found = _plainest(parts, ends, reach) if certain is None else Termwise(certain, 1 - certain)
        if found is None:
            return None
        when = holds & (b > c) & (d > a)
        cases.append((found._replace(steps=tuple(step._replace(when=when) for step in found.steps)), holds))
    return Termwise(
        _by_cases([(found.reliability, holds) for found, holds in cases], is_whole),
        _by_cases([(found.failure_probability, holds) for found, holds in cases], is_whole),
        tuple(step for found, _ in cases for step in found.steps),
        tuple(dict.fromkeys(condition for found, _ in cases for condition in found.positive)),
    )


def _by_cases(cases: list[tuple[sp.Expr, sp.Basic]], is_whole: bool) -> sp.Expr:
    """If a case was left out, no other may claim its part of the domain."""
    return sp.Piecewise(*cases[:-1], (cases[-1][0], sp.true if is_whole else cases[-1][1]))


def _plainest(parts: ModelParts, ends: Ends, reach: Reach) -> Termwise | None:
    """Over the strength or over the stress, whichever gives the plainer first integral."""
    sides = [_Side(parts, var, ends) for var in parts.laws_given()]
    for kind in (kind for kind in Reach if min(reach, Reach.NAMED) <= kind <= reach):
        ranked = []
        for side in sides:
            with suppress(NoClosedForm):
                ranked.append((_rank(side.leading(kind).value, parts.definition.parameters), side))
            if ranked and ranked[0][0][:2] == (Reach.PLAIN, 0):
                break
        order = [side for _, side in sorted(ranked, key=lambda pair: pair[0])]
        for side in order + [side for side in sides if order and side not in order]:
            with suppress(NoClosedForm):
                return side.integrated(kind)
    return None


def _rank(value: sp.Expr, domain: Domain) -> tuple[Reach, float, int, int]:
    """The plainest functions come first; of two series, that whose terms fall faster."""
    if sums := value.atoms(sp.Sum):
        far, near = (
            sp.Add(*(abs(s.function.xreplace({s.variables[0]: sp.S(n)})) for s in sums)) for n in (40, 20)
        )
        fall = np.nan_to_num(in_doubles(far / near, sample(domain, 8)), nan=1)
        return Reach.SERIES, round(float(np.median(fall)), 2), 0, sp.count_ops(value)
    special = [call for call in value.atoms(sp.Function) if not isinstance(call, sp.exp | sp.log)]
    height = max((reach_of(call) + len(call.args) for call in special), default=0)
    return reach_of(value), height, len(special), sp.count_ops(value)


class _Side:
    """The mean, over the margin `var`, of the probability that the other lies below it or above it."""

    def __init__(self, parts: ModelParts, var: sp.Symbol, ends: Ends) -> None:
        self.parts, self.var, self.ends = parts, var, ends
        self.x = sp.Symbol(X.name, positive=True) if parts.is_nonnegative(X) or parts.is_nonnegative(Y) else X
        self.own, self.other = (U, V) if var == X else (V, U)
        self.law = parts.laws_given()[var].xreplace(parts.definition.binding("copula"))
        # Of each distribution function and its complement, powers are taken of the one with fewer terms.
        self.is_upper = {
            level: len(terms(self._of(margin, "sf"), self.x)) <= len(terms(self._of(margin, "cdf"), self.x))
            for level, margin in ((U, X), (V, Y))
        }
        self.levels = {
            level: self._of(margin, "sf" if self.is_upper[level] else "cdf")
            for level, margin in ((U, X), (V, Y))
        }

    def _of(self, var: sp.Symbol, quantity: str) -> sp.Expr:
        return self.parts.of_margin(var, quantity).xreplace({var: self.x})

    def _integrands(self) -> Iterator[tuple[sp.Expr, sp.Expr]]:
        """Coefficients and functions of the levels, simplest first. Each vanishes with the other level."""
        law = 1 - self.law if self.is_upper[self.other] else self.law
        law = law.xreplace({level: 1 - level for level in (U, V) if self.is_upper[level]})
        if not law.is_polynomial(U, V):
            yield sp.S.One, law
            return
        for (i, j), coefficient in sp.Poly(law, U, V).terms()[::-1]:
            yield coefficient, U**i * V**j

    def _integral(self, function: sp.Expr, reach: Reach) -> tuple[sp.Integral, Found]:
        integrand = function.xreplace(self.levels) * self._of(self.var, "pdf")
        used = sp.Tuple(integrand, *self.parts.support(X), *self.parts.support(Y)).free_symbols
        domain = tuple(p for p in self.parts.definition.parameters if p.symbol in used)
        return sp.Integral(integrand, (self.x, *self.ends)), ClosedFormSearch(domain, reach).integral(
            integrand, self.x, *self.ends
        )

    def leading(self, reach: Reach) -> Found:
        """The first of the integrals."""
        return self._integral(next(self._integrands())[1], reach)[1]

    def integrated(self, reach: Reach) -> Termwise:
        """R and its complement, collected by the monomials in the copula's parameters."""
        integrals = [(c, *self._integral(function, reach)) for c, function in self._integrands()]
        by_monomial: dict[sp.Expr, sp.Expr] = defaultdict(int)
        steps: list[Step] = []
        for coefficient, integral, found in integrals:
            value = _short(elementary(found.value, self.parts.definition.parameters))
            steps += found.steps
            if steps[-1].right != value and len(integrals) > 1:
                steps.append(Step("collecting", integral, value, positive=found.positive))
            for monomial, number in sp.expand(coefficient).as_coefficients_dict().items():
                by_monomial[monomial] += number * value
        constant = by_monomial.pop(sp.S.One, sp.S.Zero) + (outside := self._outside())
        rest = sp.Add(*(monomial * _collected(weight) for monomial, weight in by_monomial.items()))
        # As one fraction, 1 − constant keeps its digits where it is small.
        is_fraction = constant.is_rational_function() and not constant.atoms(sp.Function)
        other = (
            sp.factor(1 - constant)
            if is_fraction and sp.count_ops(constant) <= 40
            else _collected(1 - constant)
        )
        direct, opposite = _collected(constant) + rest, other - rest
        written = outside + sp.Add(*(c * integral for c, integral, _ in integrals))
        is_reliability = (self.var == X) != self.is_upper[self.other]
        reason = f"conditioning on the {'strength' if self.var == X else 'stress'}"
        if len(integrals) > 1:
            reason += " and expanding"
        first = Step(reason, R, written if is_reliability else 1 - written)
        positive = combined((1, found) for _, _, found in integrals).positive
        holds, fails = (direct, opposite) if is_reliability else (opposite, direct)
        return Termwise(holds, fails, (first, *steps), positive)

    def _outside(self) -> sp.Expr:
        """This margin's mass beyond the other's support, on the side where the integrand is 1."""
        index, quantity = (0, "cdf") if self.is_upper[self.other] else (1, "sf")
        if self.ends[index] == self.parts.support(self.var)[index]:
            return sp.S.Zero
        return tidy(total(terms(self._of(self.var, quantity), self.x)).xreplace({self.x: self.ends[index]}))


def _short(value: sp.Expr) -> sp.Expr:
    if value.atoms(sp.Function) or not value.is_rational_function() or sp.count_ops(value) < 30:
        return compact(value)
    by_terms = sp.factor_terms(sp.Add(*map(sp.factor, sp.Add.make_args(value))))
    return shortest(by_terms, compact(value)) if sp.count_ops(value) <= _LARGEST_TO_COLLECT else by_terms


def _collected(values: sp.Expr) -> sp.Expr:
    is_worth_it = values.is_Add and sp.count_ops(values) <= _LARGEST_TO_COLLECT
    return shortest(compact(values), values) if is_worth_it else values
