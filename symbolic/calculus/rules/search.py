"""The search for an integral: change the variable, split into terms, and try each rule and method on them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache, partial

import sympy as sp

from ...precise.functions import BetaI, GammaP, GammaQ, NormalCDF, StudentCDF
from ...precise.higher import Debye, FoxH, TricomiU
from ..algebra import derivative
from ..doubles import sampled_sign
from ..probing import Domain
from .compact import compact
from .expansions import expansions, series_index
from .found import HALF_LINE, LINE, UNIT, Found, Interval, Rule, combined
from .mellin import mellin_transform
from .primitives import between, primitive
from .rational import by_partial_fractions
from .table import RULES
from .terms import NoClosedForm, Term, affine, is_count, terms

_MOST_CHANGES = 2  # of variable in a row, once the interval is a standard one
_MOST_PARTS = 4  # integrations by parts in a row
_DIFFERENTIATED = (GammaP, GammaQ, NormalCDF, StudentCDF, BetaI, sp.atan, sp.log)

_T, _S, _END = (sp.Symbol(f"#{name}", positive=True) for name in "tsw")
_Z, _REAL_T = (sp.Symbol(f"#{name}", real=True) for name in "zt")

Attempt = Callable[[], Found]


class Reach(IntEnum):
    """The most advanced class of functions that a closed form may hold."""

    PLAIN = 0  # what evaluators compute: elementary, gamma, beta and normal functions, and ₂F₁
    NAMED = 1  # Bessel's, Tricomi's and Debye's functions, polylogarithms, exponential integrals
    MELLIN = 2  # Meijer's G and Fox's H
    SERIES = 3


def reach_of(value: sp.Expr) -> Reach:
    """The kind of a closed form."""
    if value.has(sp.Sum):
        return Reach.SERIES
    if value.has(sp.meijerg, FoxH):
        return Reach.MELLIN
    is_named = value.has(sp.expint, sp.besselk, sp.polylog, TricomiU, Debye)
    return Reach.NAMED if is_named or any(len(f.ap) != 2 for f in value.atoms(sp.hyper)) else Reach.PLAIN


@dataclass(frozen=True)
class ClosedFormSearch:
    """Searches for the closed form of a definite integral.

    Each method returns a `Found` that is not yet tidied or checked, or raises `NoClosedForm`.
    """

    domain: Domain
    reach: Reach
    changes: int = _MOST_CHANGES
    parts: int = _MOST_PARTS

    def integral(self, integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Found:
        """The integral from `low` to `high`."""
        if (found := _remembered(self, integrand, var, low, high)) is None:
            raise NoClosedForm
        return found

    def attempts(self, integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Iterator[Attempt]:
        """The ways to bring an interval to a standard one, the most direct first."""
        interval, new = (low, high), _other(var)
        change = partial(partial, self._changed, integrand, var, interval)
        centre = centre_of(integrand, var)
        if interval in (UNIT, HALF_LINE, LINE):
            same = var if interval == LINE else sp.Symbol(var.name, positive=True)
            yield partial(self._standard, integrand.xreplace({var: same}), same, interval)
        else:
            yield partial(self._by_primitive, integrand, var, interval, centre)
            if low == -sp.oo:
                yield change(high - new, new, HALF_LINE)
            elif high == sp.oo:
                ways = [change(low + new, new, HALF_LINE), change(low / new, new, UNIT)]
                has_roots = any(p.base == var and not p.exp.is_Integer for p in integrand.atoms(sp.Pow))
                yield from ways[:1] if sampled_sign(low, self.domain) < 1 else ways[:: -1 if has_roots else 1]
            else:
                if high != _END and not (low == 0 and high.is_positive):
                    yield partial(self._by_difference, integrand, var, interval)
                yield change(low + (high - low) * new, new, UNIT)
        if centre is not None and self.changes:
            yield partial(replace(self, changes=self.changes - 1)._about, centre, integrand, var, interval)

    def _changed(
        self,
        integrand: sp.Expr,
        var: sp.Symbol,
        interval: Interval,
        old: sp.Expr,
        new: sp.Symbol,
        onto: Interval,
    ) -> Found:
        """With `old`, a monotone function of `new`, in place of `var`."""
        slope = old.diff(new)
        inside = sp.S.Half if onto == UNIT else sp.S.One if onto == HALF_LINE else sp.S.Zero
        side = sampled_sign(slope.xreplace({new: inside}), self.domain) or 1
        changed = integrand.xreplace({var: old}) * slope * side
        is_standard = onto in (UNIT, HALF_LINE, LINE)
        found = self._standard(changed, new, onto) if is_standard else self.integral(changed, new, *onto)
        whole = sp.Integral(changed, (new, *onto))
        if found.steps and found.steps[0][:2] == (_BY_TERMS, whole):  # one step does for both
            found, whole = found._replace(steps=found.steps[1:]), found.steps[0].right
        return found.after("substituting", sp.Integral(integrand, (var, *interval)), whole, (var, old))

    def _standard(self, integrand: sp.Expr, t: sp.Symbol, interval: Interval) -> Found:
        attempts = [partial(self._by_terms, integrand, t, interval, self._of_term)]
        if interval == UNIT:
            # Terms would hide the squares that leave a root at the two ends.
            has_root = any(
                p.exp.is_Rational and p.exp.q == 2 and p.base.is_Add
                for p in integrand.atoms(sp.Pow)
                if p.has(t)
            )
            attempts.insert(0 if has_root else 1, partial(self._by_fractions, integrand, t))
        elif interval == HALF_LINE and integrand.replace(sp.log, lambda z: z).is_rational_function(t):
            new = _other(t)
            attempts.append(partial(self._changed, integrand, t, interval, new / (1 - new), new, UNIT))
        return _first(attempts)

    def _by_terms(
        self, integrand: sp.Expr, t: sp.Symbol, interval: Interval, method: Callable[..., Found]
    ) -> Found:
        parts, written = [], []
        for term in terms(integrand, t):
            try:
                parts.append((term.coefficient, method(replace(term, coefficient=sp.S.One), t, interval)))
            except NoClosedForm:
                if sp.expand(term.coefficient) == 0:
                    continue
                raise
            written.append(term.coefficient * sp.Integral(term.shape, (t, *interval)))
        return combined(parts).after(_BY_TERMS, sp.Integral(integrand, (t, *interval)), sp.Add(*written))

    def _answer(
        self, reason: str, integrand: sp.Expr, t: sp.Symbol, interval: Interval, found: Found | None
    ) -> Found:
        if not found or found.value.has(sp.nan, sp.zoo, sp.oo) or reach_of(found.value) > self.reach:
            raise NoClosedForm
        if any(condition.is_nonpositive for condition in found.positive):
            raise NoClosedForm
        return found.after(reason, sp.Integral(integrand, (t, *interval)), found.value)

    def _by_fractions(self, integrand: sp.Expr, t: sp.Symbol) -> Found:
        # Arctangents are long in coming, and an evaluator does as well with quadrature.
        quadratics = (
            p for p in integrand.atoms(sp.Pow) if p.exp.is_Integer and p.exp < 0 and p.base.is_polynomial(t)
        )
        if self.reach == Reach.PLAIN and any(p.base.is_Add and sp.degree(p.base, t) > 1 for p in quadratics):
            raise NoClosedForm
        value = by_partial_fractions(integrand, t, self.domain)
        return self._answer("by partial fractions", integrand, t, UNIT, Found(value))

    def _by_primitive(
        self, integrand: sp.Expr, var: sp.Symbol, interval: Interval, centre: sp.Expr | None
    ) -> Found:
        shift, t = centre or sp.S.Zero, _T if var.is_positive and not centre else _REAL_T
        pieces = [primitive(term, t) for term in terms(integrand.xreplace({var: t + shift}), t)]
        # Away from the positive axis, a power that is not whole may have been split wrongly.
        if any(
            p is None or (t != _T and any(not q.exp.is_Integer and q.base == t for q in p.atoms(sp.Pow)))
            for p in pieces
        ):
            raise NoClosedForm
        value = between(sp.Add(*pieces), t, interval[0] - shift, interval[1] - shift)
        return self._answer("by its antiderivative", integrand, var, interval, Found(value))

    def _by_difference(self, integrand: sp.Expr, var: sp.Symbol, interval: Interval) -> Found:
        """As the difference of two integrals from 0 or to an infinity."""

        def from_anchor(term: Term, t: sp.Symbol, anchor: sp.Expr) -> Found:
            limits, side = ((_END, anchor), -1) if anchor == sp.oo else ((anchor, _END), 1)
            found = self.integral(term.shape, t, *limits)
            start, end = (0 if e == anchor else found.value.xreplace({_END: e}) for e in interval)
            # A difference holds beyond where its two parts converge, as both are analytic.
            kept = [c.xreplace({_END: interval[1]}) for c in found.positive] if anchor in interval else []
            result = Found(side * (end - start), tuple(kept))
            return combined(
                [
                    (0, found._replace(positive=())),
                    (1, self._answer(_AT_ENDS, term.shape, t, interval, result)),
                ]
            )

        def of_term(term: Term, t: sp.Symbol, _: Interval) -> Found:
            return _first(partial(from_anchor, term, t, anchor) for anchor in (sp.S.Zero, sp.oo, -sp.oo))

        return self._by_terms(integrand, var, interval, of_term)

    def _about(self, centre: sp.Expr, integrand: sp.Expr, var: sp.Symbol, interval: Interval) -> Found:
        """In the distance from a centre, on each side of it that the interval has."""
        new, parts, written = _other(var), [], []
        low, high = (end if end.is_infinite else sp.cancel(end - centre) for end in interval)
        signs = [
            1 if e == sp.oo else -1 if e == -sp.oo else e and sampled_sign(e, self.domain)
            for e in (low, high)
        ]
        if any(sign == 0 and end != 0 for sign, end in zip(signs, (low, high), strict=True)):
            raise NoClosedForm
        low_sign, high_sign = signs
        sides = (-1, -high, high_sign, -low, low_sign), (1, low, low_sign, high, high_sign)
        for side, near, near_sign, far, far_sign in sides:
            if far_sign == side:
                onto = (near if near_sign == side else sp.S.Zero, far)
                own = tuple(centre + side * end for end in onto)[::side]
                parts.append((1, self._changed(integrand, var, own, centre + side * new, new, onto)))
                written.append(sp.Integral(integrand, (var, *own)))
        whole = sp.Integral(integrand, (var, *interval))
        return combined(parts).after(
            "splitting the interval", whole, sp.Add(*written) if written[1:] else whole
        )

    def _of_term(self, term: Term, t: sp.Symbol, interval: Interval) -> Found:
        return _first(self._methods(term, t, interval))

    def _methods(self, term: Term, t: sp.Symbol, interval: Interval) -> Iterator[Attempt]:
        answer = partial(partial, self._answer)
        for rule, name in RULES[interval].items():
            if found := _with_logarithms(term, t, rule):
                yield answer(f"by {name}", term.shape, t, interval, found)
        # A series is the last resort, and is taken in the variable at hand.
        closed = replace(self, reach=min(self.reach, Reach.MELLIN))
        yield partial(closed._by_splitting, term, t, interval)
        if self.parts:
            yield partial(replace(closed, parts=self.parts - 1)._by_parts, term, t, interval)
        for way in _substitutions(term, t, interval) if self.changes else ():
            yield partial(replace(closed, changes=self.changes - 1)._changed, term.shape, t, interval, *way)
        if interval != LINE and self.reach >= Reach.NAMED:
            found = _with_logarithms(term, t, partial(mellin_transform, interval=interval))
            yield answer(
                "by Mellin transforms", term.shape, t, interval, found or mellin_transform(term, t, interval)
            )
        if self.reach == Reach.SERIES:
            yield from closed._series(term, t, interval)

    def _by_splitting(self, term: Term, t: sp.Symbol, interval: Interval) -> Found:
        """Partial fractions leave each term one linear factor beside its exponential."""
        lines = [(base, n) for base, n in term.besides(t) if n.is_Integer and n < 0 and affine(base, t)]
        if len(lines) < 2 or term.exponent == 0:
            raise NoClosedForm
        fraction = Term(powers=tuple(lines))
        rest = (term * fraction**sp.S.NegativeOne).shape
        return self._by_terms(sp.apart(fraction.shape, t) * rest, t, interval, self._of_term)

    def _by_parts(self, term: Term, t: sp.Symbol, interval: Interval) -> Found:
        """Differentiating the one factor that is a distribution function, a logarithm or an arctangent."""
        match [(base, n) for base, n in term.powers if isinstance(base, _DIFFERENTIATED)]:
            case [(call, n)] if is_count(n):
                other, slope = term * Term(powers=((call, -n),)), derivative(call, t)
            case _:
                raise NoClosedForm
        match terms(slope, t):
            case [own] if own.powers == other.powers and sp.expand(own.exponent - other.exponent) == 0:
                value = between(call ** (n + 1), t, *interval) / ((n + 1) * own.coefficient)
                return self._answer("by its antiderivative", term.shape, t, interval, Found(value))
        if (whole := primitive(other, t)) is None:
            raise NoClosedForm
        boundary, rest = between(whole * call**n, t, *interval), n * call ** (n - 1) * slope * whole
        found = self._standard(rest, t, interval)
        right = boundary - sp.Integral(rest, (t, *interval))
        found = found._replace(value=boundary - found.value)
        return found.after("integrating by parts", sp.Integral(term.shape, (t, *interval)), right)

    def _series(self, term: Term, t: sp.Symbol, interval: Interval) -> Iterator[Attempt]:
        n = series_index(self.domain)
        for name, rest, ratio, coefficient, positive in expansions(term, t, n, interval, self.domain):

            def summed(
                name: str, rest: Term, general: Term, weight: sp.Expr, holds: tuple[sp.Expr, ...]
            ) -> Found:
                later, first = (self._of_term(part, t, interval) for part in (general, rest))
                both = combined([(1, first), (0, later)])
                value = first.value + sp.Sum(sp.powsimp(weight * compact(later.value)), (n, 1, sp.oo))
                integrals = [sp.Integral(part.shape, (t, *interval)) for part in (term, rest, general)]
                right = integrals[1] + sp.Sum(weight * integrals[2], (n, 1, sp.oo))
                found = Found(value, (*first.positive, *holds), both.steps)
                return found.after(f"by {name}, term by term", integrals[0], right)

            yield partial(summed, name, rest, rest * ratio**n, coefficient, positive)


_BY_TERMS = "term by term"
_AT_ENDS = "taking that at both ends"


@lru_cache(maxsize=2048)
def _remembered(
    search: ClosedFormSearch, integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr
) -> Found | None:
    try:
        return _first(search.attempts(integrand, var, low, high))
    except NoClosedForm:
        return None


def _first(attempts: Iterable[Attempt]) -> Found:
    for attempt in attempts:
        try:
            return attempt()
        except (NoClosedForm, sp.BasePolynomialError, NotImplementedError):  # SymPy's ways to say the same
            continue
    raise NoClosedForm


def _other(var: sp.Symbol) -> sp.Symbol:
    return _S if var.name == _T.name else _T


def centre_of(integrand: sp.Expr, var: sp.Symbol) -> sp.Expr | None:
    """The zero of the one linear function that is raised to a power, if that is not 0."""
    bases = [p.base for p in integrand.atoms(sp.Pow) if p.exp != -1] + [
        f.args[0] for f in integrand.atoms(sp.Abs)
    ]
    lines = [(base, base.diff(var)) for base in bases if base.has(var) and base.is_polynomial(var)]
    zeros = {sp.cancel(-base.xreplace({var: 0}) / slope) for base, slope in lines if not slope.has(var)} - {0}
    return zeros.pop() if len(zeros) == 1 else None


def _substitutions(
    term: Term, t: sp.Symbol, interval: Interval
) -> Iterator[tuple[sp.Expr, sp.Symbol, Interval]]:
    """Changes of variable that remove a logarithm or an inner exponential, or reflect the interval."""
    new = _other(t)
    if term.shape.has(sp.log(t)):
        yield (sp.exp(-new), new, HALF_LINE) if interval == UNIT else (sp.exp(_Z), _Z, LINE)
    if interval == UNIT:
        yield 1 - new, new, UNIT
    inner = sp.Tuple(term.exponent, *(base for base, _ in term.powers)).atoms(sp.exp)
    lines = (affine(exponential.exp, t) for exponential in sp.ordered(inner))
    # Partial fractions take a rational function of an exponential as it is.
    is_rational = all(power.is_Integer for _, power in term.powers) and not term.exponent.has(sp.exp)
    for rate in dict.fromkeys(line[1] for line in lines if line and line[1] != 0):
        if interval == UNIT and not is_rational:
            yield sp.log(1 - (1 - sp.exp(rate)) * new) / rate, new, UNIT
        elif interval != UNIT:
            yield -sp.log(new) / abs(rate), new, UNIT if interval == HALF_LINE else HALF_LINE


def _with_logarithms(term: Term, t: sp.Symbol, rule: Rule) -> Found | None:
    """Apply `rule`, reading a factor (log b)ⁿ as the nth derivative of bˢ at s = 0."""
    orders = {}
    for call, n in term.powers:
        if isinstance(call, sp.log) and is_count(n):
            orders[s := sp.Dummy("s", real=True)] = n
            term *= Term(powers=((call.args[0], s), (call, -n)))
    found = rule(term, t)
    if found is None or not orders:
        return found
    if any(
        call.has(*orders)
        for call in found.value.atoms(sp.hyper, sp.expint, sp.meijerg, sp.besselk, FoxH, TricomiU)
    ):
        return None
    slope, origin = found.value.diff(*orders.items()), dict.fromkeys(orders, sp.S.Zero)
    if slope.has(sp.Derivative, sp.Subs, GammaP, GammaQ):
        return None
    return Found(slope.xreplace(origin), tuple(c.xreplace(origin) for c in found.positive))
