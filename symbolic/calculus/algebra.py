"""Derivatives and complements that stay products of factors, as a textbook prints them.

Every base of a power that is not a whole number is taken to be positive, as it must be for the
formula to be real. SymPy may not assume so, and its own `diff` and `simplify` swell or stall.
"""

from collections.abc import Callable
from functools import lru_cache, reduce

import sympy as sp

from ..precise.functions import BetaI, GammaP, GammaQ, Root, SymmetricCDF
from .probing import Domain, sign

Powers = dict[sp.Expr, sp.Expr]  # base → exponent, with exp(a) under the base E

_LARGEST_TO_FACTOR = 120  # operations, once all that is not a polynomial is hidden


def powers(expr: sp.Expr) -> Powers:
    """The factors of a product, with the exponents of equal bases added."""
    found: Powers = {}
    for factor in sp.Mul.make_args(expr):
        base, exponent = (factor.base, factor.exp) if _is_power(factor) else (factor, sp.S.One)
        if _is_power(base) and not base.exp.is_Integer:
            base, exponent = base.base, base.exp * exponent
        if base.is_Add and exponent.is_Integer:
            content, base = base.primitive() if base.is_polynomial() else (sp.S.One, base)
            if -base in found:
                content, base = -content, -base
            if content != 1:
                found[content] = found.get(content, sp.S.Zero) + exponent
        found[base] = found.get(base, sp.S.Zero) + exponent
    return found


def product(factors: Powers) -> sp.Expr:
    """The inverse of `powers`."""
    return sp.Mul(
        *(
            base ** (exponent if base == sp.E else _short_exponent(exponent))
            for base, exponent in factors.items()
        )
    )


def merge(expr: sp.Expr) -> sp.Expr:
    """A product with each base once."""
    return product(powers(expr))


def power(expr: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    """A power of a positive product, with powers of powers multiplied out."""
    inner = {base: e for base, e in powers(expr).items() if base == sp.E or not e.is_Integer}
    rest = product({base: e for base, e in powers(expr).items() if base not in inner})
    return merge(rest**exponent * product({base: sp.cancel(e * exponent) for base, e in inner.items()}))


def logarithm(expr: sp.Expr, domain: Domain | None = None) -> sp.Expr:
    """The log of a positive product as a sum. Given a domain, factors of one sign there split off too."""
    if expr == 0:
        return -sp.oo
    terms, rest = [], sp.S.One
    for base, exponent in powers(expr).items():
        side = 1 if base == sp.E or not exponent.is_Integer else sign(base, domain) if domain else 0
        if not side:
            rest *= base**exponent
            continue
        rest *= side**exponent
        terms.append(
            exponent * (sp.loggamma(*base.args) if _is_positive_gamma(base) else sp.log(side * base))
        )
    return sp.Add(*terms, sp.log(rest))


def derivative(expr: sp.Expr, var: sp.Symbol) -> sp.Expr:
    """The derivative as a product of factors, on each branch of a Piecewise."""
    if var not in expr.free_symbols:
        return sp.S.Zero
    if isinstance(expr, sp.Piecewise):
        return sp.Piecewise(*((derivative(value, var), condition) for value, condition in expr.args))
    if expr.is_Add:
        return factored(sp.Add(*(derivative(term, var) for term in expr.args)))
    if expr.is_Mul:
        return factored(
            sp.Add(
                *(
                    merge(sp.Mul(derivative(factor, var), *expr.args[:index], *expr.args[index + 1 :]))
                    for index, factor in enumerate(expr.args)
                )
            )
        )
    if expr.is_Pow and var not in expr.exp.free_symbols:
        return merge(factored(expr.exp) * expr.base ** (expr.exp - 1) * derivative(expr.base, var))
    if expr.is_Pow:
        return merge(expr * derivative(expr.exp * sp.log(expr.base), var))
    if isinstance(expr, sp.tanh):  # SymPy's 1 - tanh² cancels in both tails
        return merge(derivative(expr.args[0], var) / sp.cosh(expr.args[0]) ** 2)
    if expr.is_Function and not isinstance(expr, Root | sp.hyper):
        slopes = [(index, derivative(argument, var)) for index, argument in enumerate(expr.args, 1)]
        return factored(sp.Add(*(merge(expr.fdiff(index) * slope) for index, slope in slopes if slope != 0)))
    return expr.diff(var)


def complement(probability: sp.Expr) -> sp.Expr:
    """1 − probability, without the subtraction wherever a formula for it exists."""
    if isinstance(probability, sp.Piecewise):
        return sp.Piecewise(*((complement(value), condition) for value, condition in probability.args))
    if isinstance(probability, SymmetricCDF):
        return probability.func(-probability.args[0], *probability.args[1:])
    if isinstance(probability, GammaP | GammaQ):
        return (GammaQ if isinstance(probability, GammaP) else GammaP)(*probability.args)
    if isinstance(probability, BetaI):
        a, b, z = probability.args
        return BetaI(b, a, complement(z))
    return tidy_sum(1 - probability)


def tidy(expr: sp.Expr) -> sp.Expr:
    """An equal expression that is no longer: sums factored and powers merged, from the inside out."""
    if expr.is_Atom or isinstance(expr, Root | sp.Integral) or expr.is_Relational:
        return expr
    expr = expr.func(*map(tidy, expr.args))
    if expr.is_Add:
        return shortest(expr, factored(expr))
    if expr.is_Pow and expr.base.is_Mul and not expr.exp.is_Rational:
        return shortest(merge(expr), power(expr.base, expr.exp))
    return merge(expr) if expr.is_Mul or expr.is_Pow else expr


def tidy_sum(expr: sp.Expr) -> sp.Expr:
    """A sum as a product, if that is shorter or if it splits into factors that cannot cancel."""
    candidate = factored(expr)
    numerator = [base for base, exponent in powers(candidate).items() if base.is_Add and exponent.is_positive]
    return candidate if len(numerator) > 1 and expr.is_rational_function() else shortest(expr, candidate)


@lru_cache(maxsize=4096)
def factored(expr: sp.Expr) -> sp.Expr:
    """A sum with its common factors and denominators taken out, and the rest factored if that helps."""
    if not expr.is_Add:
        return merge(expr)
    terms = [powers(term) for term in expr.args]
    common: Powers = {}
    for base in sp.ordered({base for term in terms for base in term if not base.is_Rational}):
        common[base] = _common_exponent([term.get(base, sp.S.Zero) for term in terms], base)
    rest = sp.Add(
        *(product(term | {b: term.get(b, sp.S.Zero) - e for b, e in common.items()}) for term in terms)
    )
    return merge(product(common) * _polynomial_form(rest))


def shortest(*forms: sp.Expr) -> sp.Expr:
    """The first of the forms with the fewest operations."""
    return min(forms, key=sp.count_ops)


def hide_functions(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """`expr` as a rational function of symbols, and what each new symbol stands for."""
    hidden: dict[sp.Expr, sp.Symbol] = {}

    def hide(part: sp.Expr) -> sp.Expr:
        if part.is_Symbol or part.is_Rational:
            return part
        if isinstance(part, sp.Add | sp.Mul | sp.Tuple) or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(hide, part.args))
        if _is_power(part):  # exp(2a) is exp(a)², and u^(a+1) is u·u^a
            whole, symbolic = part.exp.as_coeff_Add()
            times, unit = symbolic.as_coeff_Mul()
            if symbolic != 0 and whole.is_Integer and times.is_Integer and (whole or abs(times) > 1):
                return hide(part.base) ** whole * hide(part.base ** (sp.sign(times) * unit)) ** abs(times)
        return hidden.setdefault(part, sp.Symbol(f"#{len(hidden):03}"))

    return hide(expr), {symbol: part for part, symbol in hidden.items()}


def as_rational(expr: sp.Expr) -> tuple[sp.Expr, dict[sp.Symbol, sp.Expr]]:
    """As `hide_functions`, but all powers of one base share a symbol: θ is (√θ)², and e⁻ᵃ is 1/eᵃ."""
    multiples: dict[tuple[sp.Expr, sp.Expr], list[sp.Rational]] = {}
    names: dict[sp.Expr, sp.Symbol] = {}

    def rebuilt(part: sp.Expr, power: Callable[[sp.Expr, sp.Expr, sp.Rational], sp.Expr]) -> sp.Expr:
        if part.is_Rational:
            return part
        if isinstance(part, sp.Add | sp.Mul | sp.Tuple) or (part.is_Pow and part.exp.is_Integer):
            return part.func(*(rebuilt(argument, power) for argument in part.args))
        base, exponent = (part.base, part.exp) if _is_power(part) else (part, sp.S.One)
        summands = (term.as_coeff_Mul(rational=True) for term in sp.Add.make_args(sp.expand_mul(exponent)))
        return sp.Mul(
            *(
                rebuilt(base, power) ** times
                if unit == 1 and times.is_Integer and base != part
                else power(base, unit, times)
                for times, unit in summands
            )
        )

    def note(base: sp.Expr, unit: sp.Expr, times: sp.Rational) -> sp.Expr:
        multiples.setdefault((base, unit), []).append(times)
        return sp.S.One

    def hide(base: sp.Expr, unit: sp.Expr, times: sp.Rational) -> sp.Expr:
        seen = multiples[base, unit]
        step = reduce(sp.Rational.gcd, seen, sp.S.Zero)
        step *= -1 if unit != 1 and sum(map(sp.sign, seen)) <= 0 else 1
        part = base ** (step * unit)
        symbol = part if part.is_Symbol else names.setdefault(part, sp.Symbol(f"#{len(names):03}"))
        return symbol ** (times / step)

    rebuilt(expr, note)
    return rebuilt(expr, hide), {symbol: part for part, symbol in names.items()}


def _common_exponent(exponents: list[sp.Expr], base: sp.Expr) -> sp.Expr:
    gaps = [sp.expand(exponent - exponents[0]) for exponent in exponents]
    if all(gap.is_Rational for gap in gaps):
        return exponents[0] + min(gaps)
    if 0 in exponents:
        return sp.S.Zero
    return min(
        exponents, key=lambda e: (sum(sp.count_ops(base ** (o - e)) for o in exponents), sp.count_ops(e))
    )


def _polynomial_form(expr: sp.Expr) -> sp.Expr:
    polynomial, hidden = hide_functions(expr)
    if not expr.is_Add or sp.count_ops(polynomial) > _LARGEST_TO_FACTOR:
        return expr
    split = _factors(polynomial, nested=True)
    radicals = [symbol for symbol, part in hidden.items() if part.is_Pow and part.exp == sp.S.Half]
    if any(p.base in radicals and p.exp > 1 for p in split.atoms(sp.Pow)):  # squares that may now cancel
        again, more = hide_functions(split.xreplace(hidden))
        split = _factors(again, nested=True).xreplace(more)
    split = split.xreplace(hidden)
    grouped = shortest(expr, *(sp.collect(polynomial, symbol).xreplace(hidden) for symbol in hidden))
    allowance = 0 if split.is_Add else 2
    return split if sp.count_ops(split) <= sp.count_ops(grouped) + allowance else grouped


def _factors(polynomial: sp.Expr, nested: bool) -> sp.Expr:
    """Irreducible factors, written 1 − u rather than u − 1, and each collected if `nested`."""
    parts = []
    for factor in sp.Mul.make_args(sp.factor(polynomial)):
        base, exponent = factor.as_base_exp()
        if base.is_Add:
            if base.as_coeff_Add()[0] < 0:
                base = -base
                parts.append(sp.S.NegativeOne**exponent)
            if nested:
                base = shortest(base, *(_collected(base, s) for s in sp.ordered(base.free_symbols)))
        parts.append(base**exponent)
    return sp.Mul(*parts)


def _collected(polynomial: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    terms = sp.Poly(polynomial, symbol).terms()
    return sp.Add(*(shortest(c, _factors(c, nested=False)) * symbol**degree for (degree,), c in terms))


@lru_cache(maxsize=4096)
def _short_exponent(exponent: sp.Expr) -> sp.Expr:
    exponent = sp.S(exponent)
    if exponent.is_Atom or not exponent.is_rational_function() or exponent.has(sp.Function):
        return exponent
    return shortest(sp.expand_mul(exponent), exponent, sp.factor(exponent))


def _is_power(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.Pow | sp.exp)


def _is_positive_gamma(expr: sp.Expr) -> bool:
    return isinstance(expr, sp.gamma) and bool(expr.args[0].is_positive)
