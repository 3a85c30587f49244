"""From a SymPy expression to a formula graph, taking at each sum the form that loses fewest digits."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import reduce

import sympy as sp

from ...numeric.backends.kernel import SMALLEST
from ...numeric.formulas.elementary import (
    above,
    exceeds,
    exp,
    log,
    log1mexp,
    log1p,
    log_near_one,
    logaddexp,
    rough,
    softplus,
    sqrt,
)
from ...numeric.formulas.graph import NAN, ONE, ZERO, Node, constant, either, substitute, where
from ...numeric.formulas.probability import FIELDS, Probability
from ...numeric.special import log_ndtr, normal_quantile, student_quantile
from ...symbolic.precise.functions import NormalCDF, NormalQuantile, Root, StudentQuantile
from ...symbolic.symbols import U, V, X
from .functions import Unsupported, apply_function, gamma_sign, log_bessel, lower_integral, lower_root
from .rewriting import (
    LEVELS,
    Either,
    Expm1,
    Log,
    constants_first,
    is_exponential,
    logarithm,
    other_forms,
    prepare,
    varies,
)
from .trial import Trial

_DEEPEST = 3  # rewritings within rewritings
_EFFORT = 6  # rewritings within one outermost rewriting
_NEGLIGIBLE = 1e-2
_HARMLESS = 8  # a loss not worth a search


class Lowering:
    """`tight` asks for logarithms with small relative, not only absolute, errors.

    With `jumps`, a comparison of points separates two pieces between which the function may jump.
    Without a `trial`, formulas are taken as written; `inner_trial` then serves integrands and equations.
    With `is_measure`, their errors count absolutely.
    """

    def __init__(
        self,
        symbols: Mapping[sp.Symbol, Node],
        levels: Mapping[sp.Symbol, Probability],
        trial: Trial | None,
        tight: bool = True,
        jumps: bool = False,
        inner_trial: Trial | None = None,
        is_measure: bool = False,
    ) -> None:
        self.is_measure = is_measure
        self.symbols: dict[sp.Symbol, Node] = dict(symbols)
        self.levels, self.trial, self._inner_trial = levels, trial, trial or inner_trial
        self._floor, self._jumps = SMALLEST if tight else 1.0, jumps
        self._known: dict[sp.Expr, Node] = {}
        self._open: set[sp.Expr] = set()
        self._effort = _EFFORT
        for symbol, p in levels.items():
            level = LEVELS[symbol]
            self._known |= {
                level.value: p.value,
                level.complement: p.complement,
                level.depth: -p.log,
                level.complement_depth: -p.log_complement,
                Log(level.depth): p.loglog,
                Log(level.complement_depth): p.loglog_complement,
            }

    def value(self, expr: sp.Expr) -> Node:
        if expr not in self._known:
            self._known[expr] = self._lower(expr)
        return self._known[expr]

    def log(self, expr: sp.Expr) -> Node:
        """log|expr|."""
        return self.value(logarithm(expr))

    def inside(self, expr: sp.Expr, symbol: sp.Symbol, point: Node | Probability) -> Node:
        """`expr` with a bound variable set to `point`."""
        if isinstance(point, Node):
            return Lowering({**self.symbols, symbol: point}, self.levels, None).value(prepare(expr))
        spare = next((s for s in LEVELS if not expr.has(s)), None)
        if spare is None:
            return self.inside(expr, symbol, point.value)
        # The trial has no values for `point`, so the form is chosen on a stand-in that it has them for.
        stand_in = self._inner_trial.probability(spare.name) if self._inner_trial else point
        levels, body = {**self.levels, spare: stand_in}, prepare(expr.xreplace({symbol: spare}))
        node = Lowering(self.symbols, levels, self._inner_trial).value(body)
        if self._inner_trial and self.is_measure:
            # A measure needs no digits of a negligible integrand, and a form that keeps them may overflow.
            node = self._inner_trial.best(
                [Lowering(self.symbols, levels, None).value(body), node], _NEGLIGIBLE
            )
        return substitute([node], {getattr(stand_in, field): getattr(point, field) for field in FIELDS})[0]

    def _best(self, first: Node, others: Callable[[], Iterator[Node]], floor: float = SMALLEST) -> Node:
        if not self.trial or self.trial.loss(first, floor) < _HARMLESS:
            return first
        forms = [first]
        for form in others():
            forms.append(form)
            if self.trial.loss(form, floor) < _HARMLESS and self.trial.agree(first, form):
                break
        return self.trial.best(forms, floor)

    def sign(self, expr: sp.Expr) -> int:
        node = self.value(expr)
        return self.trial.sign(node) if self.trial else node.sign

    def _lower(self, expr: sp.Expr) -> Node:
        if expr in self.symbols:
            return self.symbols[expr]
        if expr.is_Rational:
            return constant(Fraction(expr.p, expr.q))
        if expr in (sp.oo, -sp.oo, sp.nan):
            return NAN if expr is sp.nan else constant(float(expr))
        if isinstance(expr, sp.Add):
            return self._sum(expr)
        if isinstance(expr, sp.Mul | sp.Pow):
            return self._product(expr)
        if isinstance(expr, Log):
            return self._logarithm(expr.args[0])
        if isinstance(expr, sp.log):
            return self._best(log(self.value(expr.args[0])), lambda: iter([self.log(expr.args[0])]))
        if isinstance(expr, sp.Piecewise):
            return self._pieces(expr, self.value)
        if isinstance(expr, Either):
            test, first, second = map(self.value, expr.args)
            return either(test < 0, first, second)
        if isinstance(expr, NormalQuantile | StudentQuantile):
            level, *shape = expr.args
            quantile = student_quantile if shape else normal_quantile
            return quantile(self.log(level), self.log(prepare(1 - level)), *map(self.value, shape))
        if isinstance(expr, sp.Integral | Root):
            return (lower_root if isinstance(expr, Root) else lower_integral)(self, expr)
        return apply_function(self, expr)

    def _rewritten(self, total: sp.Add, is_logarithm: bool) -> Iterator[Node]:
        """The other forms of a sum, or their logarithms, within limits on the search."""
        if total in self._open or len(self._open) >= _DEEPEST or (self._open and self._effort <= 0):
            return
        if not (
            self.trial and self.trial.cancels(map(self.value, total.args), is_logarithm and not self._open)
        ):
            return
        outermost = not self._open
        for form in other_forms(total):
            if form == total or form in self._open:
                continue
            # Each form of an outermost sum gets its own allowance, so that the first cannot use it all.
            self._effort = _EFFORT if outermost else self._effort - 1
            if self._effort < 0:
                return
            self._open.add(total)
            try:
                node = self.log(form) if is_logarithm else self.value(form)
            except Unsupported:
                continue
            finally:
                self._open.discard(total)
            yield node

    def _sum(self, total: sp.Add) -> Node:
        plain = reduce(Node.__add__, map(self.value, constants_first(total)))
        return self._best(plain, lambda: self._rewritten(total, False))

    def _product(self, expr: sp.Expr) -> Node:
        factors = constants_first(expr)

        def with_exponent(joins: Callable[[sp.Expr], bool]) -> Node:
            chosen = sp.Mul(*filter(joins, factors))
            above_, below = ONE, ONE
            for base, exponent in (
                f.as_base_exp() if f.is_Pow else (f, sp.S.One) for f in factors if not joins(f)
            ):
                part = self.value(base) if exponent.is_Integer else sqrt(self.value(base))
                part **= abs(exponent.p)
                above_, below = (above_ * part, below) if exponent > 0 else (above_, below * part)
            return gamma_sign(self, chosen) * above_ / below * exp(self.log(chosen))

        def is_positive(factor: sp.Expr) -> bool:
            base = factor.base if factor.is_Pow else factor
            return is_exponential(factor) or (varies(factor) and self.value(base).sign > 0)

        def others() -> Iterator[Node]:
            if any(map(is_exponential, factors)):
                yield with_exponent(lambda f: is_exponential(f) or f.as_base_exp()[0] in self._level_symbols)
                yield with_exponent(is_positive)
                if sign := self.trial and self.trial.sign(first):
                    yield sign * exp(self.log(expr))

        first = with_exponent(is_exponential)
        return self._best(first, others)

    @property
    def _level_symbols(self) -> list[sp.Symbol]:
        return [s for symbol in self.levels for s in (symbol, LEVELS[symbol].complement)]

    def _logarithm(self, expr: sp.Expr) -> Node:
        if isinstance(expr, NormalCDF):
            return log_ndtr(self.value(expr.args[0]))
        if isinstance(expr, sp.Piecewise):
            return self._pieces(expr, self.log)
        if isinstance(expr, sp.besseli | sp.besselk):
            return log_bessel(self, expr)
        if self._is_mixture(expr):
            return reduce(logaddexp, map(self.log, expr.as_ordered_terms()))
        plain = log(abs(self.value(expr)))
        if isinstance(expr, Expm1):
            return self._best(plain, lambda: iter([self._log_expm1(expr.args[0])]), self._floor)
        if isinstance(expr, sp.Add):
            return self._best(plain, lambda: self._logarithms_of_sum(expr), self._floor)
        if isinstance(expr, Either):
            test, first, second = expr.args
            return either(self.value(test) < 0, self.log(first), self.log(second))
        return self._best(plain, lambda: iter([self._near_one(expr)]), self._floor)

    def _is_mixture(self, expr: sp.Expr) -> bool:
        """Whether it is a sum of positive terms that each decay in their own way, and may all underflow."""
        if not expr.is_Add or self._floor < 1:
            return False
        factors = [
            {f for f in sp.Mul.make_args(term) if isinstance(f, sp.exp) and f.has(X)} for term in expr.args
        ]
        return all(factors) and not set.intersection(*factors) and all(self.sign(t) > 0 for t in expr.args)

    def _near_one(self, expr: sp.Expr) -> Node:
        return log_near_one(self.value(expr), self.value(prepare(expr - 1)))

    def _log_expm1(self, exponent: sp.Expr) -> Node:
        z, sign = self.value(exponent), self.sign(exponent)
        if sign:
            return log1mexp(z) if sign < 0 else z + log1mexp(-z)
        return either(z < 0, 0, z) + log1mexp(-abs(z))

    def _logarithms_of_sum(self, total: sp.Add) -> Iterator[Node]:
        number, rest = total.as_coeff_Add()
        if number:
            ratio = rest / number
            shift = log(abs(self.value(number)))
            if self.sign(total) * number > 0:
                yield shift + log1p(self.value(ratio))
            if self.sign(ratio) > 0:
                yield shift + softplus(self.log(ratio))
            elif self.sign(ratio) < 0:
                yield shift + self._log_expm1(logarithm(ratio))
        terms = total.as_ordered_terms()
        if abs(sum(map(self.sign, terms))) == len(terms):
            yield reduce(logaddexp, map(self.log, terms))
        if self._floor < 1 and self.sign(total) > 0:
            yield self._near_one(total)
        yield from self._rewritten(total, True)

    def _pieces(self, expr: sp.Piecewise, lower: Callable[[sp.Expr], Node]) -> Node:
        result = NAN
        for piece, condition in reversed(expr.args):
            result = self.choose(condition, lower(piece), result)
        return result

    def choose(self, condition: sp.Basic, if_true: Node, if_false: Node) -> Node:
        """One of two values. Conditions on parameters come first, since the others may be undefined."""
        if condition is sp.true:
            return if_true
        parts = sorted(condition.args, key=lambda part: not varies(part))
        if isinstance(condition, sp.And):
            return reduce(lambda inner, part: self.choose(part, inner, if_false), parts, if_true)
        if isinstance(condition, sp.Or):
            return reduce(lambda inner, part: self.choose(part, if_true, inner), parts, if_false)
        if isinstance(condition, sp.Ne | sp.LessThan | sp.GreaterThan):
            return self.choose(condition.negated, if_false, if_true)
        if isinstance(condition, sp.Eq):
            left, right = (rough(n) if n.arguments else n for n in map(self.value, condition.args))
            return where(abs(left - right) <= 0, if_true, if_false)
        if not isinstance(condition, sp.StrictLessThan | sp.StrictGreaterThan):
            raise Unsupported(f"the condition {condition}")
        if not varies(condition):
            return where(self.value(condition.gts) > self.value(condition.lts), if_true, if_false)
        larger, smaller = self._sides(condition.gts - condition.lts)
        return where((above if self._jumps else exceeds)(larger, smaller), if_true, if_false)

    def _balanced(self, difference: sp.Expr) -> tuple[Node, Node] | None:
        """The sides of a(u) + b(v) + c, with the constant joined to the term that it cancels."""
        parts = {U: sp.S.Zero, V: sp.S.Zero, None: sp.S.Zero}
        for term in sp.Add.make_args(sp.expand_mul(difference, deep=False)):
            owners = [p for p in (U, V) if term.has(*vars(LEVELS[p]).values())]
            if len(owners) > 1:
                return None
            parts[owners[0] if owners else None] += term
        a, b, c = parts.values()
        if 0 in (a, b, c):
            return None
        first, second = ((self.value(prepare(p + c)), -self.value(q)) for p, q in ((a, b), (b, a)))
        is_finer = abs(first[1]) < abs(second[1])
        return either(is_finer, first[0], second[0]), either(is_finer, first[1], second[1])

    def _sides(self, difference: sp.Expr) -> tuple[Node, Node]:
        """Two values that compare as `difference` does with 0: logarithms, which tell both tails apart."""
        for symbol in self.levels:
            folded = sp.expand_mul(difference.xreplace({symbol: 1 - LEVELS[symbol].complement}), deep=False)
            if len(sp.Add.make_args(folded)) < len(sp.Add.make_args(difference)):
                difference = folded
        terms = sp.Add.make_args(difference)
        if len(terms) != 2 and (balanced := self._balanced(difference)):
            return balanced
        smaller = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
        larger = difference + smaller
        with suppress(Unsupported):
            if len(terms) == 2 and not any(
                self.value(s).sign < 1 or self.value(s) is ZERO for s in (larger, smaller)
            ):
                return self.log(larger), self.log(smaller)
        return self.value(larger), self.value(smaller)
