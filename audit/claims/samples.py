"""Sums over a sample, as in a likelihood equation.

Inside a sum over i = 1, …, n, the symbols x and y stand for x_i and y_i. Such a formula is checked on
samples that hold n − 1 copies of one pair and one other pair, with n free. That tells a sum of products
from a product of sums, and finds a missing n, at the cost of two terms.
"""

import sympy as sp

from ...symbolic.symbols import X, Y

SIZE = sp.Symbol("n", positive=True, integer=True)
INDEX = sp.Symbol("i", integer=True)
OTHER_PAIR = {X: sp.Symbol("x_n", real=True), Y: sp.Symbol("y_n", real=True)}


def total(term: sp.Expr) -> sp.Expr:
    """The sum of a function of x and y over the sample."""
    return sp.Sum(term, (INDEX, 1, SIZE))


def is_over_sample(expression: sp.Expr) -> bool:
    """Whether this is a sum or product over the sample's pairs."""
    if not isinstance(expression, sp.Sum | sp.Product):
        return False
    (index, *ends), *others = expression.limits
    return not others and ends == [1, SIZE] and index not in expression.function.free_symbols


def written_out(expression: sp.Expr) -> sp.Expr:
    """The formula with its sums and products over the sample written out."""

    def two_terms(operator: sp.Expr) -> sp.Expr:
        term, last = operator.function, operator.function.xreplace(OTHER_PAIR)
        return (SIZE - 1) * term + last if isinstance(operator, sp.Sum) else term ** (SIZE - 1) * last

    return expression.replace(is_over_sample, two_terms)
