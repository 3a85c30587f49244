"""A formula as a book would print it: the shortest of many equal forms, with its minus signs in place."""

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np
import sympy as sp

from ..budget import OutOfTime, within
from ..calculus.algebra import as_rational, power, powers, product
from ..calculus.doubles import in_doubles, sample, sampled_sign
from ..calculus.probing import Domain, variable
from ..precise.functions import OverInterval
from ..symbols import U, V
from .order import abs_term

BUDGET_SECONDS = 10.0  # past it the formula stays as it was derived

_LARGEST_SUM = 70  # operations, with functions hidden; a larger one keeps its form
_LONG = 100  # operations; such a formula has so many sums that only its small ones are rearranged
_MOST_TERMS, _MOST_SYMBOLS = 12, 4  # of a polynomial whose groupings are all tried
_SWAP = {U: V, V: U}


def textbook(expr: sp.Expr, domain: Domain) -> sp.Expr:
    """An equal formula for a reader. Signs are read off `domain`, and the result is compared with `expr`."""
    try:
        polished = _joined(within(BUDGET_SECONDS, _Polisher(domain, sp.count_ops(expr)).leading, expr))
    except OutOfTime:
        return expr
    if polished == expr or expr.has(sp.Integral, sp.Sum, OverInterval):
        return polished
    points = sample(domain, 8, expr)
    before, after = in_doubles(expr, points), in_doubles(polished, points)
    differ = np.isfinite(before) & ~np.isclose(before, after, rtol=1e-6, atol=1e-12)
    return expr if differ.sum() > 2 else polished  # rounding may spoil a point or two


@lru_cache(maxsize=16384)
def length(expr: sp.Expr) -> float:
    """The count of operations, and more for a leading minus, a fraction in a denominator and each symbol."""
    parts = list(sp.preorder_traversal(expr))
    extras = 0.6 * sum(_is_all_minus(part) for part in parts if part.is_Add)
    extras += 2 * sum(map(_is_nested_fraction, parts)) + 0.05 * sum(part.is_Symbol for part in parts)
    extras -= sum(part.is_Pow and abs(part.exp) == sp.S.Half for part in parts)  # a root is one operation
    extras += 0.1 * sum(part.is_Pow and part.exp.is_Integer and abs(part.exp.p) > 1 for part in parts)
    return float(sp.count_ops(expr) + extras)


def _is_nested_fraction(factor: sp.Expr) -> bool:
    if not (factor.is_Pow and factor.exp.is_Integer and factor.exp < 0 and factor.base.is_Add):
        return False
    inner = (f for term in factor.base.args for f in sp.Mul.make_args(term))
    return any(f.is_Pow and f.exp.is_Integer and f.exp < 0 for f in inner)


def _is_all_minus(total: sp.Expr) -> bool:
    return all(term.as_coeff_Mul()[0].is_negative for term in total.args)


def _cost_of_forms(expr: sp.Expr) -> Callable[[sp.Expr], float]:
    """A product's minus costs nothing, as a sum or a factor absorbs it. Hiding a symmetry costs much."""
    mirror = expr.xreplace(_SWAP)
    is_symmetric = mirror == expr or (expr.is_polynomial() and sp.expand(mirror - expr) == 0)
    return lambda form: length(abs_term(form)) * (1.4 if is_symmetric and form.xreplace(_SWAP) != form else 1)


def _best(*forms: sp.Expr) -> sp.Expr:
    return min(forms, key=length)


class _Polisher:
    def __init__(self, domain: Domain, size: int) -> None:
        self.domain, self._size = domain, size
        self._largest = _LARGEST_SUM if size <= _LONG else _LARGEST_SUM // 3
        self._forms: dict[sp.Basic, sp.Expr] = {}

    def form(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Atom or isinstance(expr, OverInterval | sp.Derivative | sp.Limit | sp.Subs):
            return expr
        if expr not in self._forms:
            self._forms[expr] = self._form(expr)
        return self._forms[expr]

    def leading(self, expr: sp.Expr) -> sp.Expr:
        """The form of what no sum holds. A factor that has no sign of its own takes up a minus."""
        return self._without_minus(self.form(expr))

    def _without_minus(self, expr: sp.Expr) -> sp.Expr:
        if expr.is_Add and _is_all_minus(expr):
            return sp.Add(*map(self._without_minus, expr.args))
        if not (expr.is_Mul and expr.as_coeff_Mul()[0].is_negative):
            return expr
        factors = powers(expr)
        odd = [base for base, exponent in factors.items() if base.is_Add and exponent.is_odd]
        opposites = {b: self._without_minus(-b) for b in odd if not sampled_sign(b, self.domain)}
        if not (free := [base for base in opposites if not _is_all_minus(opposites[base])]):
            return expr
        turned = min(free, key=lambda base: length(opposites[base]) - length(base))
        return sp.Mul(-1, *((opposites[b] if b == turned else b) ** e for b, e in factors.items()))

    def _form(self, expr: sp.Expr) -> sp.Expr:
        if isinstance(expr, sp.Piecewise):
            return sp.Piecewise(*((self.leading(value), condition) for value, condition in expr.args))
        if isinstance(expr, sp.Integral | sp.Sum):
            inner = _Polisher(
                (*self.domain, *(variable(*limits) for limits in expr.limits[::-1])), self._size
            )
            return expr.func(inner.leading(expr.function), *expr.limits)
        expr = expr.func(*map(self.form if expr.is_Add or expr.is_Mul else self.leading, expr.args))
        if expr.is_Add or expr.is_Mul:
            return self._rearranged(expr)
        if expr.is_Pow and expr.exp.is_Integer:
            return self._signed(expr)
        if expr.is_Pow:
            return _best(expr, *self._other_powers(*expr.args))
        if isinstance(expr, sp.exp):
            logarithms = [f for f in sp.Mul.make_args(expr.exp) if isinstance(f, sp.log)]
            return _best(expr, *(f.args[0] ** (expr.exp / f) for f in logarithms if f.args[0].is_positive))
        if isinstance(expr, sp.log):
            return _best(*(self._logarithm(z) for z in (expr.args[0], _hyperbolic(expr.args[0]))), expr)
        if isinstance(expr, sp.expint) and not expr.args[0].is_Integer:
            n, z = expr.args
            return power(z, n - 1) * sp.uppergamma(_best(1 - n, sp.factor(1 - n)), z)
        return expr

    def _rearranged(self, expr: sp.Expr) -> sp.Expr:
        """Another form must gain something."""
        own = self._signed(expr)
        cost = _cost_of_forms(expr)
        best = min([_cleared(expr), *self._regrouped(expr)], key=cost)
        best = best.replace(lambda part: part.is_Mul, self._signed) if cost(best) < cost(own) + 1 else own
        return best if cost(best) < cost(own) - 0.01 else own

    def _regrouped(self, total: sp.Expr) -> Iterator[sp.Expr]:
        rational, hidden = as_rational(total)
        if sp.count_ops(rational) > self._largest or total.has(sp.oo, -sp.oo, sp.nan, sp.Integral, sp.Sum):
            return
        named = [s for s, part in hidden.items() if part.is_Function and len(part.args) > 1]
        if len(named) > 1 or any(len(hidden[symbol].args) > 2 for symbol in named):
            return  # a sum of special functions has been collected already, and is best read term by term
        forms = [_factored(rational)]
        for symbol in hidden if len(hidden) <= _MOST_SYMBOLS else ():
            if symbol in rational.free_symbols and (parts := _by_powers(rational, symbol)):
                forms.append(sp.Add(*(_factored(part) * symbol**degree for degree, part in parts.items())))
        constant, rest = rational.as_coeff_Add()
        if constant:
            forms.append(constant + _factored(rest))
        for form in forms:
            yield _restored(form, hidden)

    def _other_powers(self, base: sp.Expr, exponent: sp.Expr) -> Iterator[sp.Expr]:
        if base.is_Rational and base.p == 1:
            yield sp.Integer(base.q) ** -exponent
        rational, hidden = as_rational(base)
        if not exponent.is_Rational and sp.count_ops(rational) <= _LARGEST_SUM // 4:
            factors = self._signed(_restored(_factored(rational), hidden))
            if factors.is_Mul and self._has_positive_factors(factors):
                yield power(factors, exponent)

    def _has_positive_factors(self, expr: sp.Expr) -> bool:
        return all(sampled_sign(base, self.domain) > 0 for base in powers(expr))

    def _logarithm(self, argument: sp.Expr) -> sp.Expr:
        if not self._has_positive_factors(argument):
            return sp.log(argument)
        return sp.Add(*(exponent * sp.log(base) for base, exponent in powers(argument).items()))

    def _signed(self, expr: sp.Expr) -> sp.Expr:
        """Each sum among the factors is turned to be positive."""
        if expr.is_Add:
            return expr
        factors = []
        for base, exponent in powers(expr).items():
            may_turn = base.is_Add and exponent.is_Integer and not _is_all_minus(-base)
            if may_turn and (_is_all_minus(base) or sampled_sign(base, self.domain) < 0):
                factors.append(sp.S.NegativeOne**exponent)
                base = -base
            factors.append(product({base: exponent}))
        return _absorbed(sp.Mul(*factors))


def _absorbed(expr: sp.Expr) -> sp.Expr:
    """4·2ᵃ as 2ᵃ⁺², and each base once."""
    number, rest = expr.as_coeff_Mul(rational=True)
    factors = powers(rest)
    for base in factors:
        if base.is_Integer and base > 1 and abs(number) != 1 and not factors[base].is_Rational:
            times = sp.multiplicity(base, number)
            if abs(number) == base**times:
                number, factors[base] = sp.sign(number), factors[base] + times
    return sp.Mul(number, *sp.Mul.make_args(product(factors)))


def _restored(form: sp.Expr, hidden: dict[sp.Symbol, sp.Expr]) -> sp.Expr:
    if form.is_Add or form.is_Mul or form.is_Pow:
        whole = form.func(*(_restored(argument, hidden) for argument in form.args))
        return whole if whole.is_Add else _absorbed(whole)
    return hidden.get(form, form)


def _cleared(expr: sp.Expr) -> sp.Expr:
    """A product without fractions inside its denominators."""
    if not any(map(_is_nested_fraction, sp.Mul.make_args(expr))):
        return expr
    rational, hidden = as_rational(expr)
    factors = (sp.together(f) if _is_nested_fraction(f) else f for f in sp.Mul.make_args(rational))
    return _restored(sp.Mul(*factors), hidden)


def _hyperbolic(expr: sp.Expr) -> sp.Expr:
    """With each factor 1 + exp(2a) as 2 exp(a) cosh(a)."""
    factors = []
    for base, exponent in powers(expr).items():
        if isinstance(growth := base - 1, sp.exp):
            base = 2 * sp.exp(growth.exp / 2) * sp.cosh(growth.exp / 2)
        factors.append(base**exponent)
    return sp.Mul(*factors)


def _by_powers(rational: sp.Expr, symbol: sp.Symbol) -> dict[int, sp.Expr] | None:
    """The coefficients of a rational function that is a sum of powers of `symbol`, some perhaps negative."""
    numerator, denominator = sp.fraction(sp.together(rational))
    rest, below = denominator.as_independent(symbol, as_Add=False)
    if below != 1 and below.as_base_exp()[0] != symbol:
        return None
    shift = sp.degree(below, symbol)
    return {degree - shift: c / rest for (degree,), c in sp.Poly(numerator, symbol).terms()}


@lru_cache(maxsize=4096)
def _factored(rational: sp.Expr) -> sp.Expr:
    factors = (factor.as_base_exp() for factor in sp.Mul.make_args(sp.factor(rational)))
    parts = []
    for base, exponent in factors:
        if base.is_Add:
            opposite = -(grouped := _grouped(base))
            tie_break = 0.1 if base.as_coeff_Add()[0].is_negative else 0
            is_turned = length(opposite) - tie_break < length(grouped)
            parts += [sp.S.NegativeOne**exponent, opposite**exponent] if is_turned else [grouped**exponent]
        else:
            parts.append(base**exponent)
    return sp.Mul(*parts)


@lru_cache(maxsize=4096)
def _grouped(polynomial: sp.Expr) -> sp.Expr:
    """The shortest way to write a polynomial in powers of one of its symbols, or of 1 minus it."""
    symbols = sorted(polynomial.free_symbols, key=str)
    if not 2 < len(polynomial.args) <= _MOST_TERMS or not 1 < len(symbols) <= _MOST_SYMBOLS + 1:
        return polynomial
    ways = []
    for symbol in symbols:
        whole = sp.Poly(polynomial, symbol)
        for unit, shifted in ((symbol, whole), (symbol - 1, whole.shift(1))):
            monomials = sum(len(sp.Add.make_args(c)) for c in shifted.coeffs())
            if len(shifted.terms()) < monomials <= len(polynomial.args):
                ways.append((monomials + len(shifted.terms()), unit, shifted))
    forms = [polynomial]
    for _, unit, shifted in sorted(ways, key=lambda way: way[0])[: 2 if len(symbols) > 3 else 6]:
        terms = ((_best(c, _factored(c)), degree) for (degree,), c in shifted.terms())
        forms.append(sp.Add(*(_times_power(c, unit, degree) for c, degree in terms)))
    return min(forms, key=_cost_of_forms(polynomial))


def _times_power(coefficient: sp.Expr, unit: sp.Expr, degree: int) -> sp.Expr:
    return _best(coefficient * unit**degree, coefficient * (-1) ** degree * (-unit) ** degree)


def _joined(expr: sp.Expr) -> sp.Expr:
    """Powers of one exponent as one: uᵃvᵃ is (uv)ᵃ, and e⁻ᵃᵘe⁻ᵃᵛ has the exponent −a(u + v)."""
    if expr.is_Atom or isinstance(expr, OverInterval | sp.Derivative | sp.Limit | sp.Subs):
        return expr
    expr = expr.func(*map(_joined, expr.args))
    if expr.is_Add:
        logs = [term for term in expr.args if isinstance(abs_term(term), sp.log)]
        ratio = sp.Mul(*(abs_term(term).args[0] ** term.as_coeff_Mul()[0] for term in logs))
        return _best(expr, expr - sp.Add(*logs) + sp.log(ratio)) if logs[1:] else expr
    if isinstance(expr, sp.exp):
        return sp.exp(_best(expr.exp, sp.factor_terms(expr.exp)))
    if not expr.is_Mul:
        return expr
    bases: dict[sp.Expr, sp.Expr] = {}
    rest = []
    for factor in expr.args:
        if not factor.is_Pow or factor.exp.is_Rational or factor.base.is_negative:
            rest.append(factor)
        elif (opposite := -factor.exp) in bases:
            bases[opposite] /= factor.base
        else:
            bases[factor.exp] = bases.get(factor.exp, 1) * factor.base
    for exponent, base in bases.items():
        is_turned = exponent.could_extract_minus_sign() and sp.denom(base) != 1
        rest.append((1 / base) ** -exponent if is_turned else base**exponent)
    return _best(sp.Mul(*rest), expr)
