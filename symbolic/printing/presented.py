"""The formulas that people are handed: in a book's form, and with a case for each removable singularity.

The generator lowers the derivations themselves, whose factors are chosen for their digits.
"""

from functools import cache
from typing import Any

import sympy as sp

from ...numeric.host.threads import serially
from ..calculus.algebra import shortest
from ..calculus.probing import Domain, variable
from ..calculus.removable import with_limits
from ..calculus.rules import compact
from ..derivations.copula import CopulaFormulas
from ..derivations.display import Typeset
from ..derivations.margin import MarginFormulas
from ..models.model import ModelFormulas
from ..models.system import SystemFormulas
from ..symbols import X, Y
from .textbook import textbook

Derivations = CopulaFormulas | MarginFormulas | ModelFormulas

_LARGEST = 600  # operations; nobody reads a longer formula, and it stays as it was derived
_LARGEST_FOR_LIMITS = 150


class Presented(Typeset):
    """Each of `quantities` is an attribute: a SymPy expression, derived when it is first asked for."""

    def __init__(self, derivations: Derivations) -> None:
        self.derivations = derivations

    @serially
    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "derivations":
            raise AttributeError(name)
        found = getattr(self.derivations, name)
        if name in self.derivations.quantities and isinstance(found, sp.Expr):
            vars(self)[name] = found = self._for_reading(found)
        elif name in self.derivations.quantities:
            vars(self)[name] = found
        return found

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self.derivations.quantities, "definition", "quantities"})

    @property
    def ranges(self) -> Domain:
        """Those of the parameters, and then of the variables."""
        if isinstance(law := self.derivations, ModelFormulas):
            return (*law.definition.parameters, *(variable(var, *law.support(var)) for var in (X, Y)))
        return law.domain

    def _for_reading(self, expr: sp.Expr) -> sp.Expr:
        size, parameters = sp.count_ops(expr), self.derivations.definition.parameters
        if size > _LARGEST or is_counted(expr, self.derivations):
            return expr
        expr = textbook(expr, self.ranges)
        if size > _LARGEST_FOR_LIMITS and expr.has(X, Y):
            return expr
        mended = with_limits(expr, parameters, self.ranges[len(parameters) :])
        if mended == expr:
            return expr
        known = {value for value, _ in expr.args} if isinstance(expr, sp.Piecewise) else {expr}
        return sp.Piecewise(*((v if v in known else self._limit(v), c) for v, c in mended.args))

    def _limit(self, value: sp.Expr) -> sp.Expr:
        value = shortest(value, compact(value)) if not value.has(sp.Limit) else value
        return textbook(value, self.ranges) if sp.count_ops(value) <= _LARGEST_FOR_LIMITS / 3 else value


def is_counted(expr: sp.Expr, law: Derivations) -> bool:
    """Whether a system's formula has whole numbers for symbols, of which a book's form knows nothing."""
    return isinstance(law, SystemFormulas) and any(symbol.is_integer for symbol in expr.atoms(sp.Symbol))


@cache
def presented(derivations: Derivations) -> Presented:
    """The formulas of a copula, a margin or a model, for people."""
    return Presented(derivations)
