"""What the terminal and LaTeX share in writing a formula, and equations that are ready for either."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

from ..symbols import VARIABLES
from .notation import Notation
from .order import abs_term, is_minus, ordered_terms


@dataclass(frozen=True)
class Equation:
    """`left` is a formula, or our own words for a quantity, as in "P(X ≤ x)"; `holds` are its conditions."""

    left: sp.Expr | str
    right: sp.Expr
    holds: Sequence[Sequence[sp.Expr | str]] = ()  # each a chain, such as (0, "<", theta, "<=", 1)


class Writer:
    """Writes sums and conditions. A subclass adds the rest, and the words of its language."""

    relations: dict[str, str]
    conjunction: str

    def __init__(self, notation: Notation) -> None:
        self.notation = notation
        self._sums: set[sp.Expr] = set()

    def write(self, expr: sp.Basic) -> str:
        """The formula on one line."""
        raise NotImplementedError

    def formula(self, expr: sp.Expr) -> str:
        """A whole formula, whose sums are ordered alike."""
        self._sums = expr.atoms(sp.Add)
        return self.write(expr)

    def signed_terms(self, total: sp.Expr) -> list[tuple[str, sp.Expr]]:
        """Each term without its sign, after what is written before it."""
        terms = ordered_terms(total, self._sums)
        signs = ["-" if is_minus(terms[0]) else ""]
        signs += [" - " if is_minus(term) else " + " for term in terms[1:]]
        return list(zip(signs, map(abs_term, terms), strict=True))

    def chain(self, links: Sequence[sp.Expr | str]) -> str:
        """Formulas with relations between them."""
        return " ".join(self.relations[link] if isinstance(link, str) else self.write(link) for link in links)

    def condition(self, holds: sp.Basic) -> str:
        """A comparison, or several that all hold."""
        if isinstance(holds, sp.And):
            return self.conjunction.join(map(self.condition, sp.ordered(holds.args)))
        left, right = holds.args
        if right == 0 and left.is_Add and (minus := [t for t in left.args if is_minus(t)]):
            left, right = left - sp.Add(*minus), -sp.Add(*minus)
        holds = holds.func(left, right, evaluate=False)
        holds = holds.reversed if left.is_number or _varies(right) > _varies(left) else holds
        return self.chain((holds.lhs, holds.rel_op, holds.rhs))


def _varies(expr: sp.Expr) -> bool:
    return any(symbol.name == var.name for symbol in expr.free_symbols for var in VARIABLES)


def rows(cases: sp.Piecewise) -> list[tuple[sp.Expr, sp.Basic]]:
    """The cases with no "or" in their conditions."""
    return [
        (value, alternative)
        for value, condition in cases.args
        for alternative in sp.ordered(sp.Or.make_args(sp.to_dnf(sp.to_nnf(condition, simplify=False))))
    ]
