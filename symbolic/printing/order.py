"""The order in which a book writes terms and factors, which SymPy's expressions do not keep."""

from collections.abc import Collection
from typing import Any, NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.str import StrPrinter

from ..symbols import VARIABLES, U, V

_VARIABLE_NAMES = {*(variable.name for variable in VARIABLES), "z", "s"}


class Fraction(NamedTuple):
    """A product, by its factors above and below the line."""

    is_negative: bool
    above: list[sp.Expr]
    below: list[sp.Expr]


def is_minus(term: sp.Expr) -> bool:
    """Whether the term is written with a minus in front."""
    return bool(term.as_coeff_Mul()[0].is_extended_negative)


def ordered_terms(total: sp.Expr, sums: Collection[sp.Expr] = ()) -> list[sp.Expr]:
    """A plus comes first: 1 − θ, θ − 1, 1 + θ and θ + 2. Beside √θ − 1 among `sums`, it is √θ + 1."""
    constant, rest = total.as_coeff_Add()
    terms = list(sp.Add.make_args(rest))
    leads = 0 < constant <= 1 and rest - constant not in sums
    if not leads and all(map(_is_monomial, terms)) and not rest.has(U, V):
        terms = rest.as_ordered_terms()
    else:
        terms.sort(key=lambda term: (_size(term), is_minus(term), str(abs_term(term))))
    leads = leads or (all(map(is_minus, terms)) and (constant > 0 or not all(map(_is_monomial, terms))))
    terms = [constant, *terms] if leads else [*terms, constant]
    terms = [term for term in terms if term != 0]
    first = next((term for term in terms if not is_minus(term)), terms[0])
    return [first, *(term for term in terms if term is not first)]


def abs_term(term: sp.Expr) -> sp.Expr:
    """A term without its minus."""
    number, rest = term.as_coeff_Mul()
    if not is_minus(term):
        return term
    return (
        rest
        if number == -1
        else -number
        if rest == 1
        else sp.Mul(-number, *sp.Mul.make_args(rest), evaluate=False)
    )


def fraction(product: sp.Expr) -> Fraction:
    """Numbers come first, then parameters, variables and functions. Only a numeric exponent goes below."""
    number, rest = product.as_coeff_Mul(rational=True)
    above, below = ([sp.Integer(n)] if n != 1 else [] for n in (abs(number.p), number.q))
    for factor in sorted(sp.Mul.make_args(rest), key=_place):
        if factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
            below.append(
                factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
            )
        elif factor != 1:
            above.append(factor)
    return Fraction(bool(number < 0), _under_one_root(above), _under_one_root(below))


def is_root(factor: sp.Expr) -> bool:
    """Whether this is a square root."""
    return bool(factor.is_Pow and factor.exp == sp.S.Half)


def in_python(expr: sp.Basic) -> str:
    """As SymPy's `str`, but with the terms of each sum in a book's order."""
    text: str = _Python().doprint(expr)
    return text


class _Python(StrPrinter):  # type: ignore[misc]
    def _as_ordered_terms(self, expr: sp.Expr, order: Any = None) -> list[sp.Expr]:
        return ordered_terms(expr)


def _under_one_root(factors: list[sp.Expr]) -> list[sp.Expr]:
    roots = [factor for factor in factors if is_root(factor)]
    if len(roots) < 2:
        return factors
    radicand = sp.Mul(*(part for root in roots for part in sp.Mul.make_args(root.base)), evaluate=False)
    joined = sp.Pow(radicand, sp.S.Half, evaluate=False)
    return [joined if factor is roots[-1] else factor for factor in factors if factor not in roots[:-1]]


def _is_monomial(term: sp.Expr) -> bool:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term.as_coeff_Mul()[1]))
    return all(base.is_Symbol and power.is_Rational and power > 0 for base, power in powers)


def _size(expr: sp.Expr) -> int:
    return sum(1 for part in sp.preorder_traversal(abs_term(expr)) if not part.is_Number)


def _place(factor: sp.Expr) -> tuple[int, bool, int, int, str]:
    base = factor.base if factor.is_Pow else factor
    if isinstance(base, sp.Integral | sp.Sum | sp.Piecewise):
        kind = 5
    elif isinstance(base, AppliedUndef) or (base.is_Symbol and base.name.partition("_")[0].isupper()):
        kind = 2
    elif base.is_Function:
        kind = 1 if isinstance(base, sp.exp) else 4 if isinstance(base, sp.log) else 3
    else:
        kind = 0
    varies = any(symbol.name.lstrip("#") in _VARIABLE_NAMES for symbol in factor.free_symbols)
    shape = 0 if factor.is_number else 1 if base.is_Symbol else 2 if base.is_Mul else 3
    return kind, varies, shape, -_size(base) if kind == 2 else _size(base), f"{len(str(base)) == 1}{base}"
