"""Closed forms of a system's R, with s and k as symbols. The integration rules find each integral.

With w(y) the chance of an event for one component given the stress, at least r of k components have it with
probability Σ (−1)ʲ⁻ʳ C(j − 1, r − 1) C(k, j) E wʲ over r ≤ j ≤ k. The event is to hold, or else to fail.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count, cycle

import sympy as sp

from ..calculus.algebra import tidy
from ..calculus.probing import Domain
from ..calculus.rules.found import Found, Step
from ..calculus.rules.search import ClosedFormSearch, Reach
from ..calculus.rules.terms import NoClosedForm, terms
from ..symbols import U, V, X
from .closed_forms import ClosedForms, Parts, hazard_weights, max_stable
from .termwise import R

_T, _Y = sp.Symbol("t", positive=True), sp.Symbol("y", positive=True)
_RATIO, _FACTOR, _POWER = sp.symbols("#nu #c #gamma", positive=True)
_INDICES = "jmli"  # and so the most sums in one another
COUNTERS = "sk" + _INDICES

Limits = tuple[sp.Symbol, sp.Expr, sp.Expr]


def counter(letter: str, domain: Domain, least: int = 1) -> sp.Symbol:
    """A whole number called `letter`, with a subscript if a parameter has that name."""
    names = (f"{letter}_{index}" if index else letter for index in count())
    name = next(name for name in names if all(p.name != name for p in domain))
    return sp.Symbol(name, integer=True, **{"positive" if least else "nonnegative": True})


def written_out(expr: sp.Expr) -> sp.Expr:
    """`expr` with its sums between numbers taken term by term."""
    if not expr.has(sp.Sum):
        return expr
    if isinstance(expr, sp.Sum) and all(end.is_Integer for end in expr.limits[-1][1:]):
        *inner, (index, first, last) = expr.limits
        body = sp.Sum(expr.function, *inner) if inner else expr.function
        return sp.Add(*(written_out(body.xreplace({index: sp.S(n)})) for n in range(first, last + 1)))
    return expr.func(*map(written_out, expr.args))


@dataclass(frozen=True)
class _Path:
    """The levels of both margins along the stress, each from above if it is in `upper`, and their weight."""

    reason: str
    levels: Mapping[sp.Symbol, sp.Expr]
    upper: tuple[sp.Symbol, ...]
    weight: sp.Expr
    limits: Limits
    names: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class _Reduction:
    parts: Parts
    path: _Path
    s: sp.Expr
    k: sp.Expr

    @property
    def of_holding(self) -> bool:
        """Whether the event is that a component holds: its chance then vanishes with the strength's level."""
        return U in self.path.upper

    @property
    def needed(self) -> sp.Expr:
        return self.s if self.of_holding else self.k - self.s + 1

    @property
    def chance(self) -> sp.Expr:
        law = self.parts.copula("conditional_sf_given_v" if self.of_holding else "conditional_cdf_given_v")
        return law.xreplace({level: 1 - level for level in self.path.upper})

    def _integrated(self, integrand: sp.Expr) -> tuple[sp.Integral, Found]:
        search, limits = ClosedFormSearch(self.parts.model.parameters, Reach.PLAIN), self.path.limits
        return sp.Integral(integrand, limits), search.integral(integrand, *limits)

    def _forms(self, reason: str, written: sp.Expr, value: sp.Expr, steps: tuple[Step, ...]) -> ClosedForms:
        """From the chance that enough components have the event, as it is `written` and its `value`."""
        holds, fails = (value, 1 - value)[:: 1 if self.of_holding else -1]
        first = Step(f"{self.path.reason}, {reason}", R, written if self.of_holding else 1 - written)
        return ClosedForms(holds, fails, steps=(first, *steps)).named(self.path.names)

    def by_order_statistic(self) -> ClosedForms:
        """Under independence one of the ordered strengths decides, and its level has a beta law."""
        if sp.expand(self.chance) != U or self.path.levels[U] != _T:
            raise NoClosedForm
        r, k = self.needed, self.k
        integral, found = self._integrated(_T ** (r - 1) * (1 - _T) ** (k - r) * self.path.levels[V])
        height = sp.gamma(k + 1) / (sp.gamma(r) * sp.gamma(k - r + 1))
        reason = "by the law of the ordered strength that decides"
        return self._forms(reason, 1 - height * integral, 1 - height * found.value, found.steps)

    def by_powers(self, chance: sp.Expr, keeps_complement: bool = True) -> ClosedForms:
        """By inclusion and exclusion, with each power of the chance expanded until the rules apply."""
        domain, r, path = self.parts.model.parameters, self.needed, self.path
        j, *inner = (counter(letter, domain, int(letter == _INDICES[0])) for letter in _INDICES)
        own = self.parts.copula("cdf").free_symbols - {U, V}
        term, limits = _expanded(chance, j, inner, own, keeps_complement)
        coefficient, shape = term.as_independent(U, V, as_Add=False)
        integral, found = self._integrated(shape.xreplace(path.levels) * path.weight)
        power = sp.Integral(chance.xreplace(path.levels) ** j * path.weight, path.limits)
        share = (-1) ** (j - r) * sp.binomial(j - 1, r - 1) * sp.binomial(self.k, j)
        steps = found.steps
        if limits:
            steps = (Step("by the binomial theorem", power, sp.Sum(coefficient * integral, *limits)), *steps)
        written, value = (
            sp.Sum(share * summand, *more, (j, r, self.k))
            for summand, more in ((power, []), (coefficient * found.value, limits))
        )
        return self._forms("by inclusion and exclusion", written, value, steps)


def _expanded(
    base: sp.Expr, power: sp.Expr, indices: list[sp.Symbol], own: set[sp.Symbol], keeps_complement: bool
) -> tuple[sp.Expr, list[Limits]]:
    """`base`**`power` as the general term of nested sums, and their limits from the inside out.

    A factor is split into its value without the copula's `own` parameters, or else at 0, and the rest.
    """
    if not base.is_polynomial(U, V):
        return sp.expand_power_base(base**power, force=True), []
    constant, factors = sp.factor_list(base)
    term, limits = sp.S.One, list[Limits]()
    for factor, times in factors:
        if factor.xreplace(dict.fromkeys({U, V, *own}, sp.S.Zero)).is_negative:
            factor, constant = -factor, constant * (-1) ** times
        if not (factor.is_Add and factor.has(U, V)) or (keeps_complement and factor == 1 - U):
            term *= factor ** (times * power)
            continue
        first, rest = factor.as_independent(*(own if factor.has(*own) else (U, V)), as_Add=True)
        if not indices or first == 0 or first.has(U, V):
            raise NoClosedForm
        index = indices.pop(0)
        inner, more = _expanded(rest, index, indices, own, keeps_complement)
        term *= sp.binomial(times * power, index) * first ** (times * power - index) * inner
        limits += [*more, (index, sp.S.Zero, times * power)]
    return constant**power * term, limits


def general_forms(parts: Parts, s: sp.Expr, k: sp.Expr) -> Iterator[ClosedForms]:
    """Candidates, the plainest first. None has been checked."""
    is_smooth = not parts.copula("conditional_cdf_given_v").has(sp.Piecewise, sp.Integral)
    for path, weights in _paths(parts):
        reduction = _Reduction(parts, path, s, k)
        with suppress(NoClosedForm):
            yield reduction.by_order_statistic()
        if weights and parts.turned(turn := 180 * reduction.of_holding).is_max_stable:
            yield _of_max_stable(reduction, *weights, turn)
        for keeps_complement in (True, False) if is_smooth and reduction.chance.is_polynomial(U, V) else ():
            with suppress(NoClosedForm):
                yield reduction.by_powers(reduction.chance, keeps_complement)


def _of_max_stable(reduction: _Reduction, a: sp.Expr, b: sp.Expr, turn: int) -> ClosedForms:
    """Along the path the chance is a multiple of a power, which the tail function and one component fix."""
    single, tail = max_stable(reduction.parts, a, b, turn)
    # Here t is the law of which both margins are powers.
    found = replace(reduction, path=replace(reduction.path, names={_RATIO: b})).by_powers(_FACTOR * U**_POWER)

    def named(chance: sp.Expr, tail: sp.Expr) -> ClosedForms:
        factor, power = (tidy(sp.factor_terms(expr)) for expr in (chance * tail / b, tail - b))
        return found.named({_FACTOR: factor, _POWER: power})

    chance = single[0] if reduction.of_holding else single[1]
    if not isinstance(chance, sp.Piecewise):
        return named(chance, tail)
    # The tail function has the same cases, and is continuous across them.
    tails = [value for value, _ in tail.args] if isinstance(tail, sp.Piecewise) else [tail]
    cases = [
        (named(value, own), holds) for (value, holds), own in zip(chance.args, cycle(tails), strict=False)
    ]
    holds, fails = (sp.Piecewise(*((case[side], holds) for case, holds in cases)) for side in (0, 1))
    return ClosedForms(holds, fails, steps=(Step(found.steps[0].reason, R, holds),))


def _paths(parts: Parts) -> Iterator[tuple[_Path, tuple[sp.Expr, sp.Expr] | None]]:
    for quantity, upper in (("sf", (U, V)), ("cdf", ())):
        if weights := hazard_weights(parts, quantity):
            reason = f"as the margins have proportional {'' if upper else 'reversed '}hazards"
            levels, weight = {U: _T, V: _T**_RATIO}, _RATIO * _T ** (_RATIO - 1)
            unit = _T, sp.S.Zero, sp.S.One
            yield _Path(reason, levels, upper, weight, unit, {_RATIO: weights[1] / weights[0]}), weights
            return
    if not (support := parts.common_support) or not support[0].is_nonnegative:
        return
    sides = {
        level: [parts.of(part, name).xreplace({X: _Y}) for name in ("cdf", "sf")]  # type: ignore[arg-type]
        for level, part in ((U, "strength"), (V, "stress"))
    }
    if any(side.has(sp.Integral, sp.Piecewise) for both in sides.values() for side in both):
        return
    with suppress(NoClosedForm):
        upper = tuple(
            level for level, (cdf, sf) in sides.items() if len(terms(sf, _Y)) <= len(terms(cdf, _Y))
        )
        levels = {level: sf if level in upper else cdf for level, (cdf, sf) in sides.items()}
        weight = parts.of("stress", "pdf").xreplace({X: _Y})
        yield _Path("conditioning on the stress", levels, upper, weight, (_Y, support[0], support[1])), None
