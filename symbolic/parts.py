"""The formulas of a model's copula and margins, in the model's own symbols."""

from typing import Any, Literal

import sympy as sp

from .copula import copula_formulas
from .definitions import ModelDefinition
from .display import Typeset
from .functions import bound_variable
from .integrals import integral, unevaluated
from .margin import margin_formulas
from .sampling import Domain, variable
from .symbols import U, V, X, Y

Part = Literal["copula", "strength", "stress"]

_PART: dict[sp.Symbol, Part] = {X: "strength", Y: "stress"}


class ModelParts(Typeset):
    """A margin is named by its variable: x for the strength and y for the stress."""

    def __init__(self, definition: ModelDefinition) -> None:
        self.definition = definition
        self.copula = copula_formulas(definition.copula, definition.rotation)
        self.strength, self.stress = margin_formulas(definition.strength), margin_formulas(definition.stress)

    def bound(self, part: Part, expr: sp.Expr) -> sp.Expr:
        """A part's formula in the model's symbols: the stress's in y, the copula's at (F(x), G(y))."""
        change = dict(self.definition.binding(part))
        if part == "copula":
            change |= {U: self.of_margin(X, "cdf"), V: self.of_margin(Y, "cdf")}
        return expr.xreplace(change | ({X: Y} if part == "stress" else {}))

    def of_margin(self, var: sp.Symbol, name: str) -> Any:
        """A formula of a margin, or a pair of them."""
        return self.bound(_PART[var], sp.sympify(getattr(getattr(self, _PART[var]), name), strict=True))

    def support(self, var: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """The ends of a margin's support."""
        low, high = (self.bound(_PART[var], end) for end in getattr(self.definition, _PART[var]).support)
        return low, high

    def integrate(
        self, integrand: sp.Expr, var: sp.Symbol, low: sp.Expr, high: sp.Expr, more: Domain | None = ()
    ) -> sp.Expr:
        """An integral over x or y. `more` covers any further symbols; None if it converges on no open set."""
        if more is None:
            return unevaluated(integrand, var, low, high)
        inner = bound_variable(integrand, positive=self.is_nonnegative(var))
        body = integrand.xreplace({var: inner})
        free = [variable(v, *self.support(v)) for v in (X, Y) if v in sp.Tuple(body, low, high).free_symbols]
        return integral(body, inner, low, high, (*self.definition.parameters, *more, *free))

    def is_nonnegative(self, *variables: sp.Symbol) -> bool:
        """Whether these margins are lifetimes."""
        return all(self.support(var)[0].is_nonnegative for var in variables)

    def moment_exists(self, order: int, *variables: sp.Symbol) -> sp.Basic:
        """The condition for these margins to have a moment of this order."""
        return sp.And(*(self.of_margin(var, "moment_bound") > order for var in variables))

    def if_moment_exists(self, value: sp.Expr, order: int, *variables: sp.Symbol) -> sp.Expr:
        """`value` on that condition; otherwise oo for lifetimes and nan for the rest."""
        otherwise = sp.oo if self.is_nonnegative(*variables) else sp.nan
        return sp.Piecewise((value, self.moment_exists(order, *variables)), (otherwise, True))
